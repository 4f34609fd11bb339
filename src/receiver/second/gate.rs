//! Notices a spread burst by the rise of the noise floor across its band.
//!
//! At 38 dB-Hz the floor rises by a ninth, whatever the chips' shape, rate or drift. The spectra are
//! those that the first generation's detector has made anyway.

use std::collections::VecDeque;

use crate::receiver::panorama::Panorama;

/// Most of the main lobe, at any offset that is searched.
const HALF_WIDTH_HZ: f64 = 25e3;
/// Spectra are summed over this many frames, 0.4 s,
const RUN: usize = 4;
/// and compared with as many earlier runs. That keeps the gate open while a burst lasts.
const EARLIER_RUNS: usize = 3;
/// Four standard deviations of steady noise.
const RISE: f32 = 1.062;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Change {
    Rise,
    Fall,
}

#[derive(Default)]
pub struct Gate {
    /// Newest first.
    frames: VecDeque<Vec<f32>>,
    /// The sum of the run that ends with each frame.
    runs: VecDeque<Vec<f32>>,
    last_number: i64,
}

impl Gate {
    /// Takes the latest spectrum, and ignores one that it has had.
    pub fn observe(&mut self, panorama: &Panorama, center_hz: f64) -> Option<Change> {
        // The first frame is half empty.
        if panorama.number <= self.last_number {
            return None;
        }
        self.last_number = panorama.number;
        let near = panorama.densities().filter(|(hz, _)| (hz - center_hz).abs() < HALF_WIDTH_HZ);
        self.frames.truncate(RUN - 1);
        self.frames.push_front(near.map(|(_, density)| density).collect());
        self.runs.truncate(RUN * EARLIER_RUNS);
        self.runs.push_front(sum(self.frames.make_contiguous().get(..RUN)?));
        let (latest, earlier) = (&self.runs[0], self.runs.iter().skip(RUN).step_by(RUN));
        // Counting, like a median, takes no notice of narrow signals.
        let exceeds = |one: &[f32], other: &[f32]| {
            2 * one.iter().zip(other).filter(|(one, other)| **one > RISE * **other).count()
                > one.len()
        };
        let rise = earlier.clone().any(|run| exceeds(latest, run)).then_some(Change::Rise);
        rise.or_else(|| earlier.clone().any(|run| exceeds(run, latest)).then_some(Change::Fall))
    }
}

fn sum(frames: &[Vec<f32>]) -> Vec<f32> {
    let mut sums = vec![f32::MIN_POSITIVE; frames[0].len()];
    for frame in frames {
        sums.iter_mut().zip(frame).for_each(|(sum, density)| *sum += density);
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::Ring;
    use crate::receiver::first::Watch;
    use crate::synth::Scene;

    #[test]
    fn half_a_minute_of_noise_leaves_the_gate_shut() {
        let scene = Scene { rate_hz: 60e3, duration_s: 30.0, seed: 1, bursts: Vec::new() };
        let (mut gate, mut ring) = (Gate::default(), Ring::new(120_000));
        let mut watch = Watch::new(60e3, -30e3..30e3);
        for step in scene.samples().collect::<Vec<_>>().chunks(1200) {
            ring.push(step);
            watch.advance(&mut ring, 0.0..30.0, false, &mut Default::default());
            assert_ne!(gate.observe(&watch.panorama(), 0.0), Some(Change::Rise));
        }
    }
}
