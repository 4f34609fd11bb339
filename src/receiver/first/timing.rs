//! Searches the start of the data and the bit rate together.

use std::ops::Range;

use super::format::{
    BIT_RATE_TOLERANCE, LONG_BITS, SHORT_BITS, STRAY_BIT_RATE_ERROR, SYNC_BITS, sync_signs,
};
use crate::receiver::stats::{Integral, best_by, ln_cosh, softplus, vertex};

/// Moves the last bit by a twelfth of its length.
const RATE_STEP: f64 = 0.0006;
/// The prior against a bit rate that is out of tolerance, in nats.
const STRAY_RATE_PENALTY: f32 = 5.0;
/// Each start costs a search of the bit rate, and a decoding.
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
        /// A stretch about the message's middle is nearly independent of a shift.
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
pub struct TimingSearch<'a> {
    pub signal: &'a Integral<f32>,
    pub len: usize,
    pub nominal_bit_len: f64,
    pub amplitude: f32,
    pub variance: f32,
    /// Whether bits 113 to 144 may count.
    pub may_be_long: bool,
}

impl TimingSearch<'_> {
    /// The likely timings that start in `starts`, best first.
    pub fn timings(&self, starts: Range<f64>) -> Vec<Timing> {
        let scale = self.amplitude / self.variance;
        let mut halves = self.signal.biphases(self.nominal_bit_len, self.len);
        halves.iter_mut().for_each(|half| *half *= scale);
        let unknowns: Vec<f32> = halves.iter().map(|&half| ln_cosh(half)).collect();
        let coarse = |timing: &Timing| {
            self.evidence(timing, sync_match(timing, &halves), |bits| {
                // Four sums, so that no addition waits for the last.
                let (mut values, mut sums) = (nearest(&unknowns, timing, bits.start), [0.0; 4]);
                for _ in 0..bits.len() / sums.len() {
                    sums.iter_mut().for_each(|sum| *sum += values());
                }
                sums.iter().sum()
            })
        };
        let exact = |timing: &Timing| {
            // Each edge of a half-bit serves two halves, and is read once.
            let (mut edges, mut halves) = ([0.0; 2 * LONG_BITS + 1], [0.0; LONG_BITS]);
            for (at, edge) in edges.iter_mut().enumerate() {
                *edge =
                    self.signal.up_to(timing.start + f64::from(at as i32) * timing.bit_len / 2.0);
            }
            let scale = scale / timing.bit_len as f32;
            for (half, edges) in halves.iter_mut().zip(edges.windows(3).step_by(2)) {
                *half = ((edges[1] - edges[0]) - (edges[2] - edges[1])) * scale;
            }
            let signs = sync_signs(timing.self_test);
            let sync: f32 = halves.iter().zip(signs).map(|(half, sign)| half * sign).sum();
            let mut unknowns = halves;
            unknowns.iter_mut().for_each(|half| *half = ln_cosh(*half));
            self.evidence(timing, timing.sense * sync, |bits| unknowns[bits].iter().sum())
        };
        let steps = (STRAY_BIT_RATE_ERROR / RATE_STEP) as i32;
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

    /// `sync` is the correlation over the known bits, and `unknown` sums the log cosh of others.
    fn evidence(&self, timing: &Timing, sync: f32, unknown: impl Fn(Range<usize>) -> f32) -> f32 {
        let cost = self.amplitude * self.amplitude / (2.0 * self.variance);
        let data = |bits: Range<usize>| -cost * bits.len() as f32 + unknown(bits);
        let stray = (timing.bit_len / self.nominal_bit_len - 1.0).abs() > 1.1 * BIT_RATE_TOLERANCE;
        sync - cost * SYNC_BITS as f32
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
                let matched = sync_match(&timing, halves);
                peaks.push(Timing { sense: matched.signum(), evidence: matched.abs(), ..timing });
            }
        }
        keep_best(&mut peaks, START_MARGIN);
        peaks
    }
}

/// Gives the value nearest to the start of each bit in turn, from bit `first` on.
fn nearest(values: &[f32], timing: &Timing, first: usize) -> impl FnMut() -> f32 {
    const FRACTION_BITS: u32 = 24;
    let fixed = |samples: f64| (samples * f64::from(1 << FRACTION_BITS)) as i64;
    let (mut position, step) = (fixed(timing.bit_start(first) + 0.5), fixed(timing.bit_len));
    move || {
        let value = values.get((position >> FRACTION_BITS) as usize).copied().unwrap_or(0.0);
        position += step;
        value
    }
}

fn sync_match(timing: &Timing, halves: &[f32]) -> f32 {
    let mut half = nearest(halves, timing, 0);
    timing.sense * sync_signs(timing.self_test).iter().map(|sign| sign * half()).sum::<f32>()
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
