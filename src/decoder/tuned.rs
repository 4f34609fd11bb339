//! A block that another thread has put through the receiver's first stage.

use super::diagnosis;
use crate::dsp::{Complex, Samples};
use crate::receiver::Front;

#[derive(Default)]
pub struct Tuned {
    /// Of the block. Zero if this holds none.
    pub frames: usize,
    pub(super) samples: Vec<Complex>,
    /// Some of the block's values as they came.
    pub(super) evidence: Vec<f32>,
    /// Once a burst has been read, the decoder has no diagnosis to make and needs no evidence.
    pub is_evidence_spare: bool,
}

impl Tuned {
    pub fn fill(&mut self, front: &mut Front, samples: Samples) {
        self.frames = samples.len() / 2;
        self.samples.clear();
        front.run(samples, |chunk| self.samples.extend_from_slice(chunk));
        self.evidence.clear();
        if !self.is_evidence_spare {
            diagnosis::sample(samples, |values| self.evidence.extend_from_slice(values));
        }
    }
}
