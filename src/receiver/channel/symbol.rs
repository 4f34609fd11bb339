//! What the channel estimator is told of a burst.

use crate::dsp::Complex;

/// `LEN` samples that carry one of `VALUES` values. A symbol whose value is known has the same
/// entries for all values.
#[derive(Clone, Copy, Debug)]
pub struct Symbol<const LEN: usize, const VALUES: usize> {
    /// For each value, the gain that each sample shows if that value was sent.
    pub gains: [[Complex; LEN]; VALUES],
    /// For each value, the power that no gain could explain. With the right value it is noise,
    /// as much as `spare_samples` samples hold.
    pub misfits: [f32; VALUES],
    pub spare_samples: f32,
}

impl<const LEN: usize, const VALUES: usize> Symbol<LEN, VALUES> {
    /// A symbol whose samples hold nothing but the gain and noise.
    pub fn of(gains: [[Complex; LEN]; VALUES]) -> Self {
        Self { gains, misfits: [0.0; VALUES], spare_samples: 0.0 }
    }

    pub fn mean_gain(&self, value: usize) -> Complex {
        self.gains[value].iter().sum::<Complex>() / LEN as f32
    }

    /// The noise in a sample, judged by their scatter about a gain that moves by `slope` a sample.
    pub fn scatter(&self, value: usize, slope: Complex) -> f32 {
        let (mean, middle) = (self.mean_gain(value), (LEN - 1) as f32 / 2.0);
        let errors = self.gains[value].iter().enumerate();
        let power: f32 =
            errors.map(|(at, gain)| (gain - mean - slope * (at as f32 - middle)).norm_sqr()).sum();
        (power + self.misfits[value]) / ((LEN - 1) as f32 + self.spare_samples)
    }
}
