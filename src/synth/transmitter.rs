//! The shape of a first-generation burst (T.001 2.2 and 2.3). Times count from the moment at which
//! the power reaches 90 %, as the specification's do.

use std::f64::consts::PI;

use crate::message::Bits;

/// What varies from one beacon to the next. The default is nominal.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transmitter {
    pub bit_rate_bps: f64,
    /// The unmodulated carrier.
    pub preamble_s: f64,
    /// Peak phase. A negative one mirrors the modulation, as swapped I and Q do.
    pub deviation_rad: f64,
    /// Of the phase, from leaving one peak to 90 % of the other (figure 2.6).
    pub rise_time_s: f64,
    /// The positive half-bit less the negative one, over their sum.
    pub asymmetry: f64,
    /// Of the power, between 10 % and 90 %.
    pub power_rise_s: f64,
    /// If not zero, the data shifts the frequency between two tones this far apart, and not the phase.
    pub shift_hz: f64,
}

impl Default for Transmitter {
    fn default() -> Self {
        Self {
            bit_rate_bps: 400.0,
            preamble_s: 0.160,
            deviation_rad: 1.1,
            rise_time_s: 150e-6,
            asymmetry: 0.0,
            power_rise_s: 1e-3,
            shift_hz: 0.0,
        }
    }
}

impl Transmitter {
    /// Drawn evenly from all that T.001 2.2.3, 2.2.4, 2.3.2 and 2.3.6 allow.
    pub fn random(rng: &mut fastrand::Rng) -> Self {
        let mut within = |middle: f64, tolerance: f64| middle + tolerance * (2.0 * rng.f64() - 1.0);
        let nominal = Self::default();
        Self {
            bit_rate_bps: nominal.bit_rate_bps * within(1.0, 0.01),
            preamble_s: nominal.preamble_s * within(1.0, 0.01),
            deviation_rad: within(nominal.deviation_rad, 0.1),
            rise_time_s: within(nominal.rise_time_s, 100e-6),
            asymmetry: within(0.0, 0.05),
            power_rise_s: within(2.5e-3, 2.5e-3),
            shift_hz: 0.0,
        }
    }

    pub fn duration_s(&self, bits: &Bits) -> f64 {
        self.preamble_s + bits.len() as f64 / self.bit_rate_bps
    }

    /// The power rises linearly from zero (2.3.2), and falls likewise after the last bit.
    pub(super) fn envelope(&self, bits: &Bits, time_s: f64) -> f64 {
        let inside_s = time_s.min(self.duration_s(bits) - time_s);
        (0.9 + 0.8 * inside_s / self.power_rise_s.max(f64::MIN_POSITIVE)).clamp(0.0, 1.0).sqrt()
    }

    /// Biphase L: a one is an advance and then a delay (2.3.5). Each edge is half a sine.
    pub(super) fn phase_rad(&self, bits: &Bits, time_s: f64) -> f64 {
        let level = |half: i64| {
            let Ok(half) = usize::try_from(half) else { return 0.0 };
            let half = half.min(2 * bits.len() - 1);
            if bits.bit(half / 2 + 1) == (half % 2 == 0) { 1.0 } else { -1.0 }
        };
        let half_bit_s = 0.5 / self.bit_rate_bps;
        let halves = (time_s - self.preamble_s) / half_bit_s;
        if self.shift_hz != 0.0 {
            // The plain carrier is the upper tone, and each bit's two halves undo each other's phase.
            let into_bit = halves.rem_euclid(2.0);
            let climbed = level(2 * (halves / 2.0) as i64) * into_bit.min(2.0 - into_bit);
            return PI * self.shift_hz * half_bit_s * if halves < 0.0 { halves } else { climbed };
        }
        let edge = halves.round();
        let (before, after): (f64, f64) = (level(edge as i64 - 1), level(edge as i64));
        if before == after {
            return self.deviation_rad * after;
        }
        // Rising edges come early and falling ones late, which lengthens the positive halves.
        let past_edge_s = (halves - edge + after * self.asymmetry / 2.0) * half_bit_s;
        let edge_s = (self.rise_time_s / (0.5 + 0.9f64.asin() / PI)).max(f64::MIN_POSITIVE);
        let progress = (PI * (past_edge_s / edge_s).clamp(-0.5, 0.5)).sin();
        self.deviation_rad * (before + after + (after - before) * progress) / 2.0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::parse_hex;

    fn message() -> Bits {
        parse_hex("56E6804002202009655250").unwrap()
    }

    #[test]
    fn a_nominal_burst_is_carrier_and_then_biphase_l() {
        let (nominal, bits) = (Transmitter::default(), message());
        assert!((nominal.duration_s(&bits) - 0.440).abs() < 1e-12);
        assert!((nominal.envelope(&bits, 0.0).powi(2) - 0.9).abs() < 1e-12);
        assert!((nominal.envelope(&bits, -1e-3).powi(2) - 0.1).abs() < 1e-12);
        assert_eq!(nominal.phase_rad(&bits, 0.159), 0.0);
        for number in 1..=112 {
            let halves = [-0.75, -0.25]
                .map(|part| nominal.phase_rad(&bits, 0.160 + (number as f64 + part) / 400.0));
            assert_eq!(halves, if bits.bit(number) { [1.1, -1.1] } else { [-1.1, 1.1] });
        }
    }

    #[test]
    fn rise_time_and_asymmetry_measure_as_set() {
        let bits = message();
        for seed in 0..5 {
            let set = Transmitter::random(&mut fastrand::Rng::with_seed(seed));
            // One bit among the fifteen ones, which holds a rising and a falling edge.
            let share = |wanted: fn(f64) -> bool| {
                let times =
                    (0..10_000).map(|step| (3.25 + f64::from(step) / 1e4) / set.bit_rate_bps);
                let phases = times.map(|time_s| set.phase_rad(&bits, set.preamble_s + time_s));
                phases.filter(|phase| wanted(phase / set.deviation_rad)).count() as f64 / 1e4
            };
            let rise_time_s = share(|level| level > -1.0 && level < 0.9) / set.bit_rate_bps / 2.0;
            assert!((rise_time_s - set.rise_time_s).abs() < 1e-6);
            assert!((2.0 * share(|level| level > 0.0) - 1.0 - set.asymmetry).abs() < 1e-3);
        }
    }
}
