//! Where a burst's data stops.
//!
//! A sound burst stops after bit 112 or bit 144. Lost samples always shorten it, so an early stop
//! warns of a splice that nothing else may show. A fade is no stop.

use super::format::{LONG_BITS, SHORT_BITS, SYNC_BITS};
use crate::receiver::stats::{best_by, mean};

#[derive(Clone, Debug, PartialEq)]
pub struct Ending {
    /// The evidence that the data stopped dead after each number of bits, against its going on to
    /// bit 144, in nats.
    stops: [f32; LONG_BITS + 1],
    /// That bits 113 to 144 were sent, in nats. It is zero where the input ends before them.
    pub tail_evidence: f32,
}

impl Ending {
    /// For a steady signal, from the evidence that each bit was sent.
    pub fn of_presence(presence: &[f32; LONG_BITS], tail_evidence: f32) -> Self {
        let mut stops = [0.0; LONG_BITS + 1];
        for bits in (0..LONG_BITS).rev() {
            stops[bits] = stops[bits + 1] - presence[bits];
        }
        Self { stops, tail_evidence }
    }

    /// For a signal of any changing level, from the magnitude of each bit over the noise's RMS.
    pub fn of_levels(levels: &[Option<f32>]) -> Self {
        /// Noise has a mean power of 1, and data that could be read at least twice this.
        const HEARD_POWER: f32 = 2.0;
        let covered = levels.iter().rposition(Option::is_some).map_or(0, |last| last + 1);
        let heard: Vec<f32> = levels[..covered].iter().map(|it| it.unwrap_or(0.0)).collect();
        let stop = |bits: usize| match heard.split_at_checked(bits) {
            Some((before, after @ [_, ..])) if bits > SYNC_BITS => stop_evidence(before, after),
            _ => 0.0,
        };
        let stops: [f32; LONG_BITS + 1] = std::array::from_fn(stop);
        let tail = heard.iter().skip(SHORT_BITS);
        let excess: f32 = tail.map(|level| (level * level).min(10.0) - HEARD_POWER).sum();
        let tail_evidence = if excess > 0.0 { excess } else { -stops[SHORT_BITS].max(0.0) };
        Self { stops, tail_evidence }
    }

    /// Takes other evidence of a stop after this many bits, if it is the stronger.
    pub fn suspect_stop(&mut self, bits: usize, evidence: f32) {
        self.stops[bits] = self.stops[bits].max(self.stops[bits + 1] + evidence);
    }

    /// The evidence that the data stopped after this many bits, and not after 144.
    pub fn stop(&self, bits: usize) -> f32 {
        self.stops[bits]
    }

    /// The likeliest number of bits by which a message of `len` bits falls short, and the evidence
    /// for that against its being whole.
    pub fn shortfall(&self, len: usize) -> (usize, f32) {
        let (bits, evidence) = best_by(SYNC_BITS..len, |&it| self.stops[it]).unwrap_or_default();
        (len - bits, evidence - self.stops[len])
    }

    /// Whether the data plainly stops after bit 112, as a self-test's may (T.001 4.5.4).
    pub fn is_short(&self) -> bool {
        /// The evidence needed that bits 113 to 144 were not sent, in nats.
        const NO_TAIL: f32 = 7.0;
        /// Another stop may be this much likelier by chance, in nats.
        const CHANCE: f32 = 6.0;
        // A transmitter takes a moment to turn off, so the stop may come a bit late.
        let near = self.stops[SHORT_BITS].max(self.stops[SHORT_BITS + 1]);
        self.tail_evidence < -NO_TAIL && self.stops.iter().all(|&other| other <= near + CHANCE)
    }
}

/// That the level falls to the noise between `before` and `after` faster than it ever changes.
fn stop_evidence(before: &[f32], after: &[f32]) -> f32 {
    /// The variance of a level in noise.
    const NOISE: f32 = 0.5;
    let [.., first, second, third, last] = *before else { return 0.0 };
    // The stop may lie within the last bit before it.
    let level = ((first + second + third) / 3.0).min(1.5 * last + 0.5);
    let power = mean(after.iter().map(|level| level * level));
    let is_noise = power < 1.5 + 3.0 / (after.len() as f32).sqrt();
    if !is_noise && !matches!(after, [only] if *only < level / 2.0) {
        return 0.0;
    }
    // The square of the level's slope, from a short lag for fast fading and a long one for slow.
    let slope_over = |lag: usize| {
        let recent = before[..before.len() - 1].windows(lag + 1).rev().take(SYNC_BITS);
        (mean(recent.map(|it| (it[lag] - it[0]).powi(2))) - 2.0 * NOISE) / (lag * lag) as f32
    };
    let slope = slope_over(2).max(slope_over(6)).max(0.0);
    let over = |count: &usize| {
        let (fall, count) = (level - mean(after[..*count].iter().copied()), *count as f32);
        let variance = NOISE / count + NOISE / 3.0 + slope * (2.5 + count / 2.0).powi(2);
        fall.max(0.0).powi(2) / (2.0 * variance)
    };
    best_by(1..=after.len().min(8), over).map_or(0.0, |best| best.1)
}
