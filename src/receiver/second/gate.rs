//! Notices a spread burst by the rise of the noise floor across its band.
//!
//! At 38 dB-Hz the floor rises by a ninth, whatever the chips' shape, rate or drift. The spectra are
//! those that the first generation's detector has made anyway. A loud first-generation burst raises
//! the floor too, so each spectrum waits until it is known whether one lay in it.

use std::collections::VecDeque;
use std::ops::Range;

use crate::receiver::panorama::Panorama;

/// Most of the main lobe, if the radio's crystal is within 30 ppm. A burst that is further off must be
/// strong enough for its skirt to show here.
const HALF_WIDTH_HZ: f64 = 25e3;
/// Spectra are summed over this many frames, 0.4 s,
const RUN: usize = 4;
/// and compared with as many earlier runs. That keeps the gate open while a burst lasts.
const EARLIER_RUNS: usize = 3;
/// Four standard deviations of steady noise.
const RISE: f32 = 1.062;

#[derive(Clone, Debug, PartialEq)]
pub enum Change {
    /// With the times of the first and the last spectrum that show it.
    Rise(Range<f64>),
    Fall,
}

/// A spectrum's time, and its densities across the band.
type Frame = (f64, Vec<f32>);

#[derive(Default)]
pub struct Gate {
    /// Oldest first.
    waiting: VecDeque<Frame>,
    /// Newest first.
    frames: VecDeque<Frame>,
    /// The sum of the run that ends with each frame.
    runs: VecDeque<Vec<f32>>,
    last_number: i64,
}

impl Gate {
    /// Takes the latest spectrum, and ignores one that it has had.
    pub fn observe(&mut self, panorama: &Panorama, center_hz: f64) {
        // The first frame is half empty.
        if panorama.number > self.last_number {
            self.last_number = panorama.number;
            let near =
                panorama.densities_within(center_hz - HALF_WIDTH_HZ..center_hz + HALF_WIDTH_HZ);
            self.waiting.push_back((panorama.time_s, near));
        }
    }

    /// Judges the spectra from before `settled_s`, but for those that lie in one of `loud_s`.
    pub fn changes(&mut self, settled_s: f64, loud_s: &[Range<f64>]) -> Vec<Change> {
        let settled = self.waiting.iter().take_while(|frame| frame.0 < settled_s).count();
        let frames: Vec<Frame> = self.waiting.drain(..settled).collect();
        let is_clear = |frame: &Frame| !loud_s.iter().any(|span_s| span_s.contains(&frame.0));
        frames.into_iter().filter(is_clear).filter_map(|frame| self.judge(frame)).collect()
    }

    fn judge(&mut self, frame: Frame) -> Option<Change> {
        self.frames.truncate(RUN - 1);
        self.frames.push_front(frame);
        self.runs.truncate(RUN * EARLIER_RUNS);
        self.runs.push_front(sum(self.frames.make_contiguous().get(..RUN)?));
        let span_s = self.frames[RUN - 1].0..self.frames[0].0;
        let (latest, earlier) = (&self.runs[0], self.runs.iter().skip(RUN).step_by(RUN));
        // Counting, like a median, takes no notice of narrow signals.
        let exceeds = |one: &[f32], other: &[f32]| {
            let higher = one.iter().zip(other).map(|(one, other)| u32::from(*one > RISE * *other));
            2 * higher.sum::<u32>() as usize > one.len()
        };
        let rise = earlier.clone().any(|run| exceeds(latest, run)).then_some(Change::Rise(span_s));
        rise.or_else(|| earlier.clone().any(|run| exceeds(run, latest)).then_some(Change::Fall))
    }
}

fn sum(frames: &[Frame]) -> Vec<f32> {
    let mut sums = vec![f32::MIN_POSITIVE; frames[0].1.len()];
    for (_, frame) in frames {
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
            gate.observe(&watch.panorama(), 0.0);
            assert!(gate.changes(f64::MAX, &[]).iter().all(|it| *it == Change::Fall));
        }
    }
}
