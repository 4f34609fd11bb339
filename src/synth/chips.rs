//! The shape of a second-generation burst (T.018 2.2 and 2.3).

use std::f64::consts::{FRAC_1_SQRT_2, PI};

use num_complex::Complex64;

use crate::message::Bits;
use crate::message::spreading::{CHIP_RATE_HZ, CHIPS, CHIPS_A_BIT, PREAMBLE_CHIPS, chip_levels};

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum ChipShape {
    HalfSine,
    /// Root raised cosine, with a roll-off of 0.8
    Rrc,
    Rectangular,
}

/// What varies from one beacon to the next. The default is nominal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Chips {
    pub shape: ChipShape,
    pub rate_hz: f64,
    /// How late Q is, in chips.
    pub q_delay: f64,
    /// Q's amplitude over I's.
    pub q_gain: f64,
}

impl Default for Chips {
    fn default() -> Self {
        Self { shape: ChipShape::HalfSine, rate_hz: CHIP_RATE_HZ, q_delay: 0.5, q_gain: 1.0 }
    }
}

impl Chips {
    /// Drawn evenly from all that T.018 2.3.1.2 and 2.3.3 allow.
    pub fn random(rng: &mut fastrand::Rng) -> Self {
        let shape = [ChipShape::HalfSine, ChipShape::Rrc][rng.usize(..2)];
        let mut within = |middle: f64, tolerance: f64| middle + tolerance * (2.0 * rng.f64() - 1.0);
        Self {
            shape,
            rate_hz: within(CHIP_RATE_HZ, 0.6),
            q_delay: within(0.5, 0.01),
            q_gain: within(1.0, 0.13),
        }
    }

    pub fn duration_s(&self) -> f64 {
        (CHIPS as f64 + self.q_delay) / self.rate_hz
    }

    /// Of unit mean power. Odd bits go on I and even bits on Q (2.2.7).
    pub(super) fn sample(&self, bits: &Bits, self_test: bool, time_s: f64) -> Complex64 {
        let arm = |arm: usize, position: f64| {
            let level = |chip: i64| {
                let code = *chip_levels(self_test)[arm].get(usize::try_from(chip).ok()?)?;
                let bit = (chip as usize).checked_sub(PREAMBLE_CHIPS).map(|it| it / CHIPS_A_BIT);
                let inverted = bit.is_some_and(|bit| bits.bit(2 * bit + arm + 1));
                Some(f64::from(if inverted { -code } else { code }))
            };
            let (now, half_len) =
                (position.floor() as i64, if self.shape == ChipShape::Rrc { 3 } else { 0 });
            let part = |chip| Some(level(chip)? * self.shape.pulse(position - chip as f64 - 0.5));
            (now - half_len..=now + half_len).filter_map(part).sum::<f64>()
        };
        let position = time_s * self.rate_hz;
        Complex64::new(arm(0, position), self.q_gain * arm(1, position - self.q_delay))
            / self.q_gain.hypot(1.0)
    }
}

impl ChipShape {
    /// Of unit energy, `x` chips from its middle.
    fn pulse(self, x: f64) -> f64 {
        const ROLL_OFF: f64 = 0.8;
        match self {
            Self::HalfSine => (PI * x).cos() / FRAC_1_SQRT_2,
            Self::Rectangular => 1.0,
            Self::Rrc => {
                let below = |x: f64| PI * x * (1.0 - (4.0 * ROLL_OFF * x).powi(2));
                // The formula is 0/0 at three points.
                let x = if below(x).abs() < 1e-7 { x + 1e-6 } else { x };
                let above = (PI * x * (1.0 - ROLL_OFF)).sin()
                    + 4.0 * ROLL_OFF * x * (PI * x * (1.0 + ROLL_OFF)).cos();
                above / below(x)
            }
        }
    }
}
