//! What happens to a burst between a real oscillator and a real recorder. Times count from the
//! burst's start.

use std::f64::consts::TAU;
use std::ops::Range;

use fastrand::Rng;
use num_complex::Complex64;

use super::noise::gaussian;

/// The random gain is drawn at this rate, and interpolated between.
const KNOT_RATE_HZ: f64 = 4000.0;
/// Scatterers lie evenly round the receiver, and each has a Gaussian amplitude.
const SCATTERERS: usize = 24;
/// A pulled oscillator settles with this time constant.
const SETTLING_S: f64 = 0.05;

/// The default leaves a burst as it is.
#[derive(Clone, Debug, PartialEq)]
pub struct Channel {
    /// The greatest Doppler shift of Rayleigh fading with a mean power of 1. Zero is no fading.
    pub doppler_hz: f64,
    /// The full width at half power of the carrier's line, which a random walk of the phase gives.
    pub linewidth_hz: f64,
    /// How far from its final frequency the carrier starts.
    pub pull_hz: f64,
    /// The level steps by this much at `event_s`. The louder side has the burst's stated level.
    pub step_db: f64,
    /// The level falls evenly by this much over the burst.
    pub sag_db: f64,
    /// This much of the burst is dropped at `event_s`, and the rest comes earlier.
    pub lost_s: f64,
    pub event_s: f64,
    /// Nothing of the burst is heard outside this.
    pub heard_s: Range<f64>,
    pub seed: u64,
}

impl Default for Channel {
    fn default() -> Self {
        Self {
            doppler_hz: 0.0,
            linewidth_hz: 0.0,
            pull_hz: 0.0,
            step_db: 0.0,
            sag_db: 0.0,
            lost_s: 0.0,
            event_s: 0.3,
            heard_s: f64::MIN..f64::MAX,
            seed: 0,
        }
    }
}

impl Channel {
    /// The burst's own time at this time of the recording.
    pub(super) fn sent_s(&self, received_s: f64) -> f64 {
        received_s + if received_s >= self.event_s { self.lost_s } else { 0.0 }
    }

    /// The amplitude that the gain passes about once in a thousand bursts.
    pub(super) fn crest(&self) -> f64 {
        if self.doppler_hz > 0.0 { 3.3 } else { 1.0 }
    }

    /// The gain as a function of the burst's own time.
    pub(super) fn gain(&self, duration_s: f64) -> impl Fn(f64) -> Complex64 {
        let knots = self.random_gains(duration_s);
        move |time_s| {
            if !self.heard_s.contains(&time_s) {
                return Complex64::ZERO;
            }
            let position = (time_s * KNOT_RATE_HZ).max(0.0);
            let random = match knots.get(position as usize..position as usize + 2) {
                Some(&[before, after]) => before + (after - before) * position.fract(),
                _ => knots.last().copied().unwrap_or(Complex64::ONE),
            };
            if (self.step_db, self.sag_db, self.pull_hz) == (0.0, 0.0, 0.0) {
                return random;
            }
            let stepped_db = if time_s < self.event_s { -self.step_db } else { self.step_db };
            let level_db = stepped_db.min(0.0) - self.sag_db * time_s / duration_s;
            let pulled = self.pull_hz * SETTLING_S * (1.0 - (-time_s / SETTLING_S).exp());
            random * Complex64::from_polar(10f64.powf(level_db / 20.0), TAU * pulled)
        }
    }

    /// Fading and phase noise, or nothing if there is neither.
    fn random_gains(&self, duration_s: f64) -> Vec<Complex64> {
        if self.doppler_hz == 0.0 && self.linewidth_hz == 0.0 {
            return Vec::new();
        }
        let mut rng = Rng::with_seed(self.seed);
        let first_bearing = rng.f64();
        // Each has its wave, and the turn that its Doppler shift gives it from knot to knot.
        let mut waves: [(Complex64, Complex64); SCATTERERS] = std::array::from_fn(|number| {
            let bearing = TAU * (first_bearing + number as f64) / SCATTERERS as f64;
            let drawn = gaussian(&mut rng) / (SCATTERERS as f32).sqrt();
            let turn = Complex64::cis(TAU * self.doppler_hz * bearing.cos() / KNOT_RATE_HZ);
            (Complex64::new(drawn.re.into(), drawn.im.into()), turn)
        });
        // The real part of a unit Gaussian has a variance of a half.
        let (stride_rad, mut phase_rad) =
            ((2.0 * TAU * self.linewidth_hz / KNOT_RATE_HZ).sqrt(), 0.0);
        let knot = |_| {
            waves.iter_mut().for_each(|(wave, turn)| *wave *= *turn);
            phase_rad += stride_rad * f64::from(gaussian(&mut rng).re);
            let sum = waves.iter().map(|(wave, _)| wave).sum();
            Complex64::cis(phase_rad) * if self.doppler_hz > 0.0 { sum } else { Complex64::ONE }
        };
        (0..(duration_s * KNOT_RATE_HZ) as usize + 2).map(knot).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The mean over many draws of a function of the gains at two times.
    fn mean(channel: Channel, apart_s: f64, of: impl Fn(Complex64, Complex64) -> f64) -> f64 {
        let draw = |seed| {
            let channel = Channel { seed, ..channel.clone() };
            let gain = channel.gain(0.05);
            of(gain(0.01), gain(0.01 + apart_s))
        };
        (0..4000).map(draw).sum::<f64>() / 4000.0
    }

    #[test]
    fn fading_has_rayleighs_levels_and_clarkes_correlation() {
        let fading = Channel { doppler_hz: 20.0, ..Channel::default() };
        let correlation = |apart_s| mean(fading.clone(), apart_s, |a, b| (a * b.conj()).re);
        // Bessel's J0 at 0, at 1, and at its first zero.
        for (argument, expected) in [(0.0, 1.0), (1.0, 0.7652), (2.4048, 0.0)] {
            assert!((correlation(argument / TAU / 20.0) - expected).abs() < 0.05, "{argument}");
        }
        let ten_db_down = mean(fading, 0.0, |gain, _| f64::from(gain.norm_sqr() < 0.1));
        assert!((ten_db_down - 0.095).abs() < 0.015, "{ten_db_down}");
    }

    #[test]
    fn phase_noise_has_a_lorentzian_line_of_the_stated_width() {
        let noisy = Channel { linewidth_hz: 10.0, ..Channel::default() };
        let correlation = mean(noisy, 0.03, |a, b| (a * b.conj()).re);
        assert!((correlation - (-TAU * 5.0 * 0.03).exp()).abs() < 0.03, "{correlation}");
    }

    #[test]
    fn steps_sags_and_pull_are_as_stated() {
        let level_db = |channel: &Channel, time_s| 20.0 * channel.gain(0.5)(time_s).norm().log10();
        let rising = Channel { step_db: 12.0, ..Channel::default() };
        assert!(
            (level_db(&rising, 0.29) + 12.0).abs() < 1e-9 && level_db(&rising, 0.31).abs() < 1e-9
        );
        assert!(
            (level_db(&Channel { sag_db: 10.0, ..Channel::default() }, 0.25) + 5.0).abs() < 1e-9
        );
        let pulled = Channel { pull_hz: 300.0, ..Channel::default() };
        let hz = |time_s: f64| {
            (pulled.gain(0.5)(time_s + 1e-5) / pulled.gain(0.5)(time_s)).arg() / TAU / 1e-5
        };
        assert!((hz(0.0) - 300.0).abs() < 0.1 && hz(0.45).abs() < 0.1);
    }
}
