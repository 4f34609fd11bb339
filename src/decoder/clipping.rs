//! Counts the values at full scale, and says how many are too many.

use crate::dsp::{Level, Samples, kernels};

/// This many values are looked at in a row.
pub const PROBE_LEN: usize = 2048;
/// An 8-bit converter's last step lies beyond this.
const CLIPPED_LEVEL: f32 = 0.99;
/// No converter gives more than this, so floats that do have another scale.
const OVERRANGE_LEVEL: f32 = 1.01;
/// With this share clipped, levels read too low and a direction finder must be told.
pub const OVERLOAD_SHARE: f64 = 0.002;
/// With this share clipped, measurements are spoilt and weak bursts are lost.
pub const HARMFUL_SHARE: f64 = 0.02;

#[derive(Clone, Copy, Debug, Default)]
pub struct Clipping {
    pub values: u64,
    clipped: u64,
    is_overrange: bool,
}

impl Clipping {
    pub fn count(&mut self, values: &[f32]) {
        self.values += values.len() as u64;
        let largest = kernels::largest(Level::new(), values);
        if largest > CLIPPED_LEVEL {
            let clipped = values.iter().map(|value| u32::from(value.abs() > CLIPPED_LEVEL));
            self.clipped += u64::from(clipped.sum::<u32>());
            self.is_overrange |= largest > OVERRANGE_LEVEL;
        }
    }

    pub fn merge(&mut self, other: Self) {
        self.values += other.values;
        self.clipped += other.clipped;
        self.is_overrange |= other.is_overrange;
    }

    pub fn share(&self) -> f64 {
        self.clipped as f64 / self.values.max(1) as f64
    }

    pub fn is_harmful(&self) -> bool {
        self.share() > HARMFUL_SHARE && !self.is_overrange
    }
}

/// Gives `look` the first `PROBE_LEN` of every `stride` values, as floats.
pub fn probe(samples: Samples, stride: usize, mut look: impl FnMut(&[f32])) {
    for start in (0..samples.len()).step_by(stride) {
        let values = &mut [0.0; PROBE_LEN][..PROBE_LEN.min(samples.len() - start)];
        kernels::to_float(Level::new(), samples.slice(start..start + values.len()), values);
        look(values);
    }
}

/// Whether there is any signal or noise in one or two interleaved channels.
pub fn varies(values: &[f32]) -> bool {
    values.windows(3).any(|three| three[0] != three[2])
}
