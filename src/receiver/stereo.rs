//! Tells two channels that hold one sound from two that hold IQ.
//!
//! The IQ chain can read a burst from such audio too, by taking a harmonic of the bit clock for the
//! carrier. The frequency, level and modulation that it then reports describe nothing real.

use crate::dsp::{Complex, Level, Samples, kernels};

/// The samples are averaged over about as long as a burst waits to be reported.
const MEMORY_S: f64 = 1.0;
/// One sound, in any balance, gives 1. A burst at the very centre of IQ gives up to 0.8.
const LEAST_LIKENESS: f32 = 0.95;

pub struct Stereo {
    rate_hz: f64,
    /// Of the steps from frame to frame, which leave out any constant offset.
    square: Complex,
    power: f32,
    last: Complex,
}

impl Stereo {
    pub fn new(rate_hz: f64) -> Self {
        Self { rate_hz, square: Complex::ZERO, power: 0.0, last: Complex::ZERO }
    }

    pub fn push(&mut self, samples: Samples) {
        let mut values = vec![0.0; samples.len()];
        kernels::to_float(Level::new(), samples, &mut values);
        let kept = 1.0 - (MEMORY_S * self.rate_hz).recip() as f32;
        for frame in values.chunks_exact(2).map(|pair| Complex::new(pair[0], pair[1])) {
            let step = frame - std::mem::replace(&mut self.last, frame);
            self.square = self.square * kept + step * step;
            self.power = self.power * kept + step.norm_sqr();
        }
    }

    pub fn is_one_sound(&self) -> bool {
        self.square.norm() > LEAST_LIKENESS * self.power
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::fixtures::Noise;

    #[test]
    fn one_sound_in_any_balance_is_told_from_two() {
        let is_one_sound = |values: Vec<f32>| {
            let mut stereo = Stereo::new(8e3);
            stereo.push(Samples::F32(&values));
            stereo.is_one_sound()
        };
        let noise = Noise::new().floats(8000);
        for right in [1.0, -0.5, 0.0] {
            assert!(is_one_sound(noise.iter().flat_map(|it| [*it, right * it + 0.2]).collect()));
        }
        assert!(!is_one_sound(noise));
    }
}
