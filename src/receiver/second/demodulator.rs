//! From despread parts to a message and a level.

use super::band::CHIP_GAIN;
use super::despread::{PART_S, PARTS_A_BIT, PREAMBLE_S};
use super::{reading, steady, tracked};
use crate::dsp::Complex;
use crate::message::spreading::CHIPS_A_BIT;
use crate::receiver::burst::{Reading, Symbols};

/// On each arm.
const BIT_S: f64 = PART_S * PARTS_A_BIT as f64;

pub struct Demodulated {
    pub reading: Option<Reading>,
    pub drift_hz_s: f64,
    pub power: f32,
    pub cn0_hz: f32,
    /// Those of the fit that read it, or else of the steady one.
    pub llrs: Vec<f32>,
}

/// `noise_before` is the matched filter's mean power just before the burst, if the input has that.
pub fn demodulate(
    arms: &[Vec<Complex>; 2],
    self_test: bool,
    noise_before: Option<f32>,
) -> Demodulated {
    // Chips also disturb their neighbours, which is no noise.
    let before = noise_before.map(|power| power / (2 * CHIPS_A_BIT) as f32);
    let measured = |reading, llrs, drift_hz_s, power: f32, noise: f32| {
        let is_strong = power > 50.0 * noise;
        let noise =
            before.filter(|_| is_strong).map_or(noise, |it| it.min(noise)).max(power * 1e-9);
        let cn0_hz = power / noise / BIT_S as f32;
        Demodulated { reading, drift_hz_s, power: power / CHIP_GAIN.powi(2), cn0_hz, llrs }
    };
    let steady = steady::fit(arms);
    let power = steady.amplitude.powi(2);
    let reading = reading::by_likelihood(&steady.llrs, self_test, 1)
        .or_else(|| reading::despite_faults(&steady.llrs, self_test));
    // Fading shows along the bits' own axis. Each arm leaks into the other's imaginary part.
    let is_steady = steady.along < 0.75 * (2.0 * steady.variance);
    let noise = if power > 50.0 * steady.variance { steady.along } else { steady.variance };
    if reading.is_some() && is_steady {
        return measured(reading, steady.llrs, steady.drift_hz_s, power, noise);
    }
    let reading_was_steady = reading.is_some();
    // Fading can pass for a drift, and then the search for one does harm.
    for drift_hz_s in [0.0, steady.drift_hz_s] {
        let fit = tracked::Fit::new(arms, drift_hz_s);
        if let Some(reading) = reading.clone().or_else(|| fit.read(self_test)) {
            let llrs = if reading_was_steady { steady.llrs } else { fit.llrs() };
            return measured(Some(reading), llrs, drift_hz_s, fit.power(), fit.variance());
        }
    }
    measured(None, steady.llrs, steady.drift_hz_s, power, noise)
}

pub fn symbols(arms: &[Vec<Complex>; 2], llrs: Vec<f32>) -> Symbols {
    let bits = |arm: usize| {
        arms[arm].chunks(PARTS_A_BIT).map(|it| it.iter().sum::<Complex>() / it.len() as f32)
    };
    let despread = bits(0).zip(bits(1)).flat_map(|(i, q)| [i, q]).collect();
    Symbols { llrs, first_bit_s: PREAMBLE_S, bit_s: BIT_S / 2.0, despread }
}
