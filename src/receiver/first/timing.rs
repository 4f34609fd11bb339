//! Searches the start of the data and the bit rate together.

use std::ops::Range;

use super::format::{
    BIT_RATE_REACH, BIT_RATE_TOLERANCE, LONG_BITS, SHORT_BITS, SYNC_BITS, sync_signs,
};
use crate::receiver::stats::{Integral, best_by, ln_cosh, softplus, vertex};

/// Moves the last bit by a twelfth of its length.
const RATE_STEP: f64 = 0.0006;
/// The prior against a bit rate that is out of tolerance, in nats.
const STRAY_RATE_PENALTY: f32 = 5.0;
const MOST_STARTS: usize = 5;
/// A start whose sync is this far behind the best cannot catch up, in nats,
const START_MARGIN: f32 = 22.0;
/// and a timing this far behind cannot change the posterior.
const TIMING_MARGIN: f32 = 20.0;

/// In samples.
#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub start: f64,
    pub bit_len: f64,
    /// -1 where the spectrum or the audio is inverted.
    pub sense: f32,
    pub self_test: bool,
    /// Against no modulation at all, in nats.
    pub evidence: f32,
}

impl Timing {
    pub fn bit_start(&self, index: usize) -> f64 {
        self.start + index as f64 * self.bit_len
    }

    /// Shifted, and stretched about the start of bit `pivot`.
    pub fn moved(self, shift: f64, stretch: f64, pivot: usize) -> Self {
        let start = self.start + shift - pivot as f64 * self.bit_len * stretch;
        Self { start, bit_len: self.bit_len * (1.0 + stretch), ..self }
    }

    /// Climbs to the nearest peak of `score`, first in steps of `step` bits.
    pub fn refined(mut self, mut step: f64, mut score: impl FnMut(&Self) -> f32) -> Self {
        const PIVOT: usize = 60;
        for _ in 0..2 {
            for (shift, stretch) in [(step * self.bit_len, 0.0), (0.0, 1.5 * step / PIVOT as f64)] {
                let moved = |steps: f64| self.moved(steps * shift, steps * stretch, PIVOT);
                self = moved(vertex(score(&moved(-1.0)), score(&self), score(&moved(1.0))));
            }
            step *= 0.6;
        }
        Self { evidence: score(&self), ..self }
    }
}

/// Biphase data of a known amplitude in noise of a known variance.
pub struct Search<'a> {
    pub signal: &'a Integral<f32>,
    pub len: usize,
    pub nominal_bit_len: f64,
    pub amplitude: f32,
    pub variance: f32,
    /// Whether bits 113 to 144 may count.
    pub may_be_long: bool,
}

impl Search<'_> {
    /// The likely timings that start in `starts`, best first.
    pub fn timings(&self, starts: Range<f64>) -> Vec<Timing> {
        let halves: Vec<f32> =
            (0..self.len).map(|at| self.half_llr(at as f64, self.nominal_bit_len)).collect();
        let unknowns: Vec<f32> = halves.iter().map(|&half| ln_cosh(half)).collect();
        let coarse = |timing: &Timing| {
            self.evidence(timing, |at| nearest(&halves, at), |at| nearest(&unknowns, at))
        };
        let exact = |timing: &Timing| {
            let half = |at| self.half_llr(at, timing.bit_len);
            self.evidence(timing, half, |at| ln_cosh(half(at)))
        };
        let steps = (BIT_RATE_REACH / RATE_STEP) as i32;
        let mut timings: Vec<Timing> = Vec::new();
        for start in self.sync_peaks(&halves, starts) {
            let trials = (-steps..=steps).flat_map(|step| {
                let stretch = f64::from(step) * RATE_STEP;
                [-0.08, 0.0, 0.08]
                    .map(|shift| start.moved(shift * start.bit_len, stretch, SYNC_BITS / 2))
            });
            timings.extend(
                best_by(trials, coarse).map(|(timing, evidence)| Timing { evidence, ..timing }),
            );
        }
        keep_best(&mut timings, TIMING_MARGIN);
        timings.iter_mut().for_each(|timing| *timing = timing.refined(0.05, exact));
        keep_best(&mut timings, TIMING_MARGIN);
        timings
    }

    fn half_llr(&self, start: f64, bit_len: f64) -> f32 {
        self.signal.biphase(start, bit_len) * self.amplitude / self.variance
    }

    /// Correlation over the known bits, plus the log cosh of the rest.
    fn evidence(
        &self,
        timing: &Timing,
        known: impl Fn(f64) -> f32,
        unknown: impl Fn(f64) -> f32,
    ) -> f32 {
        let cost = self.amplitude * self.amplitude / (2.0 * self.variance);
        let data =
            |bits: Range<usize>| bits.map(|bit| unknown(timing.bit_start(bit)) - cost).sum::<f32>();
        let stray = (timing.bit_len / self.nominal_bit_len - 1.0).abs() > 1.1 * BIT_RATE_TOLERANCE;
        sync_match(timing, known) - cost * SYNC_BITS as f32
            + data(SYNC_BITS..SHORT_BITS)
            + if self.may_be_long { softplus(data(SHORT_BITS..LONG_BITS)) } else { 0.0 }
            - if stray { STRAY_RATE_PENALTY } else { 0.0 }
    }

    fn sync_peaks(&self, halves: &[f32], starts: Range<f64>) -> Vec<Timing> {
        let bit_len = self.nominal_bit_len;
        let stride = (bit_len / 10.0).max(1.0) as usize;
        let mut peaks = Vec::new();
        for start in (starts.start as usize..starts.end as usize).step_by(stride) {
            for self_test in [false, true] {
                let timing =
                    Timing { start: start as f64, bit_len, sense: 1.0, self_test, evidence: 0.0 };
                let matched = sync_match(&timing, |at| nearest(halves, at));
                peaks.push(Timing { sense: matched.signum(), evidence: matched.abs(), ..timing });
            }
        }
        keep_best(&mut peaks, START_MARGIN);
        peaks
    }
}

fn nearest(values: &[f32], position: f64) -> f32 {
    values.get((position + 0.5) as usize).copied().unwrap_or(0.0)
}

fn sync_match(timing: &Timing, value_at: impl Fn(f64) -> f32) -> f32 {
    let signs = sync_signs(timing.self_test).into_iter().enumerate();
    timing.sense * signs.map(|(bit, sign)| sign * value_at(timing.bit_start(bit))).sum::<f32>()
}

/// Keeps the few best timings within `margin` of the best, and one of any that nearly coincide.
fn keep_best(timings: &mut Vec<Timing>, margin: f32) {
    let top = timings.iter().fold(f32::MIN, |top, timing| top.max(timing.evidence));
    timings.retain(|timing| timing.evidence >= top - margin);
    timings.sort_by(|a, b| b.evidence.total_cmp(&a.evidence));
    let mut kept: Vec<Timing> = Vec::new();
    for timing in timings.drain(..) {
        let apart = |other: &Timing| {
            other.sense != timing.sense
                || (other.start - timing.start).abs() > 0.35 * timing.bit_len
        };
        if kept.len() < MOST_STARTS && kept.iter().all(apart) {
            kept.push(timing);
        }
    }
    *timings = kept;
}
