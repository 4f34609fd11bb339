//! Removes impulses, such as ignition noise, while they are still only a few samples wide.

use crate::dsp::{Complex, Level, kernels};

/// A sample is an impulse when it has this many times the mean power. Noise passes that once in
/// 60,000 samples, and no sum of a few carriers does.
const IMPULSE_RATIO: f32 = 11.0;
/// A big impulse hides its own ringing, and smaller ones, until it is gone.
const MOST_PASSES: usize = 3;

pub fn blank_impulses(level: Level, chunk: &mut [Complex]) {
    for _ in 0..MOST_PASSES {
        let (total, peak) = kernels::total_and_peak_power(level, chunk);
        let limit = IMPULSE_RATIO * total / chunk.len() as f32;
        if peak <= limit {
            return;
        }
        for sample in chunk.iter_mut().filter(|sample| sample.norm_sqr() > limit) {
            *sample = Complex::ZERO;
        }
    }
}
