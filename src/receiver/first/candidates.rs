//! The carriers that wait to be demodulated, and the order in which their turns come.

use std::ops::Range;

use super::demodulated::Demodulated;
use super::detector::Peak;
use super::format::{BIT_RATE_TOLERANCE, BIT_S, CARRIER_S, DAMAGED_BIT_RATE_ERROR, LONG_BITS};
use crate::receiver::dropped::DropReason;

/// Where the preamble is sought, about a peak's time.
pub const PREAMBLE_S: Range<f64> = -0.2..0.26;
/// Where a burst's data may start, about a peak anywhere in the burst.
pub const DATA_STARTS_S: Range<f64> = -0.33..0.24;
pub const DATA_S: f64 = LONG_BITS as f64 * BIT_S * (1.0 + BIT_RATE_TOLERANCE);
pub const SLOWEST_DATA_S: f64 = LONG_BITS as f64 * BIT_S / (1.0 - DAMAGED_BIT_RATE_ERROR);
/// The wait for data that starts later than the preamble said. It adds to every record's delay.
const LATE_START_S: f64 = 0.02;
/// Peaks this close in time and frequency are one carrier's.
const SAME_CARRIER_S: f64 = 0.22;
const SAME_CARRIER_HZ: f64 = 30.0;
/// A burst disturbs others this far away.
const NEIGHBOUR_HZ: f64 = 6000.0;
/// A candidate waits for stronger ones until this long after its peak.
const LONGEST_WAIT_S: f64 = 1.25;

pub enum Stage {
    Preamble,
    Steady {
        data_start_s: f64,
    },
    /// With what the earlier stages made of it.
    Tracked(Result<Box<Demodulated>, DropReason>),
}

pub struct Candidate {
    pub peak: Peak,
    /// How long its carrier has outlasted the first search for the preamble's end.
    pub followed_s: f64,
    pub stage: Stage,
}

impl Candidate {
    fn new(peak: Peak) -> Self {
        Self { peak, followed_s: 0.0, stage: Stage::Preamble }
    }

    /// When the input will hold all that its stage needs.
    fn due_s(&self) -> f64 {
        match &self.stage {
            Stage::Preamble => self.peak.time_s + PREAMBLE_S.end,
            Stage::Steady { data_start_s } => data_start_s + DATA_S + LATE_START_S,
            Stage::Tracked(Ok(steady)) if steady.reading.is_ok() => {
                steady.data_start_s + SLOWEST_DATA_S
            }
            Stage::Tracked(_) => self.peak.time_s + DATA_STARTS_S.end + SLOWEST_DATA_S,
        }
    }
}

#[derive(Default)]
pub struct Candidates {
    waiting: Vec<Candidate>,
    /// Carriers already demodulated, which a second scan must not bring back.
    done: Vec<Peak>,
}

impl Candidates {
    pub fn notice(&mut self, peak: Peak) {
        let same = |other: &Peak| {
            (other.time_s - peak.time_s).abs() < SAME_CARRIER_S
                && (other.offset_hz - peak.offset_hz).abs() < SAME_CARRIER_HZ
        };
        // Subtraction has the band searched again, and only this ensures that the searches end.
        if self.done.iter().any(same) {
            return;
        }
        match self.waiting.iter_mut().find(|candidate| same(&candidate.peak)) {
            Some(known) => {
                let is_strong = peak.is_strong || known.peak.is_strong;
                if peak.power > known.peak.power {
                    *known = Candidate::new(peak);
                }
                known.peak.is_strong = is_strong;
            }
            None => self.waiting.push(Candidate::new(peak)),
        }
    }

    pub fn put_back(&mut self, candidate: Candidate) {
        self.waiting.push(candidate);
    }

    /// `followed_s` is how far the peak has moved on from where it was found.
    pub fn finish(&mut self, peak: Peak, followed_s: f64, forgotten_s: f64) {
        self.done.retain(|done| done.time_s > forgotten_s);
        self.done.extend([peak, Peak { time_s: peak.time_s - followed_s, ..peak }]);
    }

    pub fn is_empty(&self) -> bool {
        self.waiting.is_empty()
    }

    pub fn retain(&mut self, keep: impl FnMut(&Candidate) -> bool) {
        self.waiting.retain(keep);
    }

    /// A candidate waits for any stronger one that overlaps it nearby, and for any that started
    /// with it, whose image it may be.
    pub fn take_due(&mut self, now_s: f64, ended: bool) -> Option<Candidate> {
        let index = self.waiting.iter().position(|candidate| {
            let peak = &candidate.peak;
            let outranks = |other: &Peak| {
                let near = (other.offset_hz - peak.offset_hz).abs() < NEIGHBOUR_HZ;
                let within_s = if near { CARRIER_S + DATA_S } else { CARRIER_S / 2.0 };
                other.power > peak.power && (other.time_s - peak.time_s).abs() < within_s
            };
            (ended || candidate.due_s() <= now_s)
                && (!ended && now_s > peak.time_s + LONGEST_WAIT_S
                    || !self.waiting.iter().any(|other| outranks(&other.peak)))
        })?;
        Some(self.waiting.remove(index))
    }

    /// The time of the earliest strong peak that is still undecided.
    pub fn earliest_strong_s(&self) -> Option<f64> {
        let strong = self.waiting.iter().filter(|it| it.peak.is_strong);
        strong.map(|it| it.peak.time_s).min_by(f64::total_cmp)
    }

    /// Whether another carrier waits close by. An interferer counts as noise, so it can make a
    /// burst look too weak to be worth subtracting.
    pub fn is_crowded(&self, peak: &Peak) -> bool {
        self.waiting
            .iter()
            .any(|other| (other.peak.offset_hz - peak.offset_hz).abs() < NEIGHBOUR_HZ)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn peak(time_s: f64, power: f32) -> Peak {
        Peak { time_s, offset_hz: 0.0, power, is_strong: true }
    }

    #[test]
    fn scanning_the_same_peaks_again_and_again_comes_to_an_end() {
        for followed_s in [0.0, 0.6] {
            let (mut candidates, mut turns) = (Candidates::default(), 0);
            while turns < 10 {
                (1..=4u8).for_each(|at| candidates.notice(peak(0.2 * f64::from(at), at.into())));
                let Some(Candidate { peak, .. }) = candidates.take_due(9.0, true) else { break };
                candidates.finish(
                    Peak { time_s: peak.time_s + followed_s, ..peak },
                    followed_s,
                    0.0,
                );
                turns += 1;
            }
            assert!((1..=4).contains(&turns), "{turns}");
        }
    }
}
