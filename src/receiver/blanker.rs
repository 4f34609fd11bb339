//! Removes impulses, such as ignition noise, while they are still only a few samples wide.

use crate::dsp::{Complex, Level, kernels};

/// Over the mean power. Noise passes it once in 60,000 samples, and no sum of a few carriers does.
const THRESHOLD: f32 = 11.0;
/// A big impulse hides its own ringing, and smaller ones, until it is gone.
const MOST_PASSES: usize = 3;

#[derive(Clone)]
pub struct Blanker {
    level: Level,
    powers: Vec<f32>,
}

impl Blanker {
    pub fn new() -> Self {
        Self { level: Level::new(), powers: Vec::new() }
    }

    pub fn run(&mut self, chunk: &mut [Complex]) {
        self.powers.resize(chunk.len(), 0.0);
        let mut whole = [(0.0, 0.0)];
        for _ in 0..MOST_PASSES {
            kernels::power(self.level, chunk, &mut self.powers);
            kernels::sums_and_peaks(self.level, &self.powers, chunk.len(), &mut whole);
            let [(sum, peak)] = whole;
            let limit = THRESHOLD * sum / chunk.len() as f32;
            if peak <= limit {
                return;
            }
            for (sample, _) in
                chunk.iter_mut().zip(&self.powers).filter(|(_, power)| **power > limit)
            {
                *sample = Complex::ZERO;
            }
        }
    }
}
