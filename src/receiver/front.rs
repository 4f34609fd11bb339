//! The part of the IQ chain that works at the input's rate: tuning and blanking.
//!
//! It remembers so little that two threads can share a stream's blocks: one runs some and skips the
//! rest, and gives the other a copy of itself to run those.

use super::blanker::blank_impulses;
use crate::dsp::{Complex, Level, Samples, Tuner};

#[derive(Clone)]
pub struct Front {
    pub(super) tuner: Tuner,
    level: Level,
}

impl Front {
    pub(super) fn new(tuner: Tuner) -> Self {
        Self { tuner, level: Level::new() }
    }

    pub fn run(&mut self, samples: Samples, mut emit: impl FnMut(&[Complex])) {
        self.tuner.push(samples, |chunk| {
            blank_impulses(self.level, chunk);
            emit(chunk);
        });
    }

    /// Frames in for each sample out.
    pub fn decimation(&self) -> usize {
        const FRAMES: u64 = 1 << 40;
        (FRAMES / self.tuner.output_len(FRAMES)) as usize
    }

    pub fn skip(&mut self, samples: Samples) {
        self.tuner.skip(samples);
    }
}
