//! Takes one candidate through the demodulators, a stage at a time.

use std::ops::Range;

use super::bit_rate::{self, Strongest};
use super::candidates::{Candidate, DATA_S, DATA_STARTS_S, PREAMBLE_S, SLOWEST_DATA_S, Stage};
use super::carrier::Carrier;
use super::demodulated::Demodulated;
use super::detector::Peak;
use super::format::CARRIER_S;
use super::preamble::{self, Preamble};
use super::remnants::Subtracted;
use super::steady::{self, START_ERROR_S};
use super::{keyed, tracked};
use crate::dsp::{Complex, Ring, Tuner};
use crate::receiver::cut::Cut;
use crate::receiver::dropped::DropReason;
use crate::receiver::effort::Effort;

/// Holds the data's main lobes cleanly, and times an edge to a twentieth of a bit.
const CUT_RATE_HZ: f64 = 8000.0;
/// A carrier with no data yet is tried again this much later, for at most so long.
const NEXT_TRY_S: f64 = 0.2;
const LONGEST_CARRIER_S: f64 = 5.0;
/// The tracking demodulator would find the same again from a peak this close to one it has had.
const SAME_TRACK_S: f64 = 0.15;
const SAME_TRACK_HZ: f64 = 450.0;
/// Nor could it read a burst this close under a signal so much stronger, which it failed to read.
const COVERED_HZ: f64 = 1500.0;
const COVERED_SHARE: f32 = 0.5;
/// A weaker burst is not worth tracking.
const TRACKED_CN0_DBHZ: f64 = 33.0;
/// No candidate is older than this, so what was done before can be forgotten.
const MEMORY_S: f64 = 2.0;

/// The ring as it stands, and the time in it that the input covers.
pub struct Input<'a> {
    pub ring: &'a mut Ring<Complex>,
    pub rate_hz: f64,
    pub covered_s: Range<f64>,
    /// No cut reaches further.
    pub latest_s: f64,
}

impl Input<'_> {
    fn cut(&self, peak: &Peak, span_s: Range<f64>, least_rate_hz: f64) -> Cut {
        let factor = (self.rate_hz / least_rate_hz).max(1.0) as usize;
        let tuner = Tuner::new(self.rate_hz, peak.offset_hz, factor);
        let span_s = span_s.start..span_s.end.min(self.latest_s);
        Cut::through(tuner, self.ring, self.rate_hz, span_s, self.covered_s.clone())
    }
}

pub enum Step {
    /// The candidate at its next stage, which may have to wait for more input.
    Again(Candidate),
    Done(Result<Box<Demodulated>, DropReason>),
}

/// A signal that the steady demodulator could not read.
pub struct UnreadCut {
    cut: Cut,
    data_start_s: f64,
}

impl UnreadCut {
    pub fn bit_rate_bps(&self) -> Option<f64> {
        let (carrier, mut cut) =
            (Carrier::fit(&self.cut, self.data_start_s, 0.0), self.cut.clone());
        cut.derotate(|time_s| carrier.turns_at(time_s));
        bit_rate::find_bps(&cut.samples, cut.rate_hz)
    }
}

#[derive(Default)]
pub struct Stages {
    pub tries_keying: bool,
    pub effort: Effort,
    /// The peaks that the tracking demodulator has had since the ring last changed.
    tracked: Vec<Peak>,
    subtracted: Subtracted,
    pub unread: Strongest<UnreadCut>,
}

impl Stages {
    pub fn run(&mut self, input: &Input, candidate: Candidate) -> Step {
        let Candidate { peak, followed_s, stage } = candidate;
        let found = match stage {
            Stage::Preamble if self.subtracted.has_line_at(&peak) => {
                return Step::Done(Err(DropReason::Echo));
            }
            Stage::Preamble => match find_preamble(input, peak, followed_s) {
                Ok(candidate) => return Step::Again(candidate),
                Err(reason) => Err(reason),
            },
            Stage::Steady { data_start_s } => self.read_steady(input, &peak, data_start_s),
            Stage::Tracked(earlier) => {
                let found = self.read_tracked(input, &peak, earlier.map(|it| *it));
                return Step::Done(found.map(Box::new));
            }
        };
        if self.effort > Effort::Least
            && needs_tracking(&peak, &found)
            && !self.subtracted.may_have_left(&peak)
        {
            Step::Again(Candidate { peak, followed_s, stage: Stage::Tracked(found.map(Box::new)) })
        } else {
            Step::Done(found.map(Box::new))
        }
    }

    pub fn note_subtracted(&mut self, peak: &Peak, found: &Demodulated) {
        self.tracked.clear();
        self.subtracted.add(peak, found);
    }

    fn read_steady(
        &mut self,
        input: &Input,
        peak: &Peak,
        data_start_s: f64,
    ) -> Result<Demodulated, DropReason> {
        let span_s =
            data_start_s - CARRIER_S - 2.0 * START_ERROR_S..data_start_s + DATA_S + START_ERROR_S;
        let whole = || input.cut(peak, span_s.clone(), CUT_RATE_HZ);
        let found = steady::demodulate(whole(), data_start_s);
        if !found.as_ref().is_ok_and(|found| found.reading.is_ok()) {
            self.unread.offer(peak.power, || UnreadCut { cut: whole(), data_start_s });
        }
        found
    }

    fn read_tracked(
        &mut self,
        input: &Input,
        peak: &Peak,
        earlier: Result<Demodulated, DropReason>,
    ) -> Result<Demodulated, DropReason> {
        let read = earlier.as_ref().ok().filter(|steady| steady.reading.is_ok());
        let data_starts_s = match read {
            Some(steady) => steady.data_start_s - START_ERROR_S..steady.data_start_s + 0.015,
            None => peak.time_s + DATA_STARTS_S.start..peak.time_s + DATA_STARTS_S.end,
        };
        self.tracked.retain(|other| peak.time_s - other.time_s < MEMORY_S);
        let is_same = |other: &Peak| {
            let is_covered = peak.power < COVERED_SHARE * other.power;
            (other.time_s - peak.time_s).abs() < SAME_TRACK_S
                && (other.offset_hz - peak.offset_hz).abs()
                    < if is_covered { COVERED_HZ } else { SAME_TRACK_HZ }
        };
        if read.is_none() && self.tracked.iter().any(is_same) {
            return earlier;
        }
        self.tracked.push(*peak);
        let span_s = data_starts_s.start - CARRIER_S..data_starts_s.end + SLOWEST_DATA_S;
        let mut cut = input.cut(peak, span_s.clone(), CUT_RATE_HZ);
        cut.remove_spurs();
        let found = better_of(earlier, tracked::demodulate(cut, data_starts_s.clone()));
        if !self.tries_keying || found.as_ref().is_ok_and(|it| it.reading.is_ok() || it.soft.clean)
        {
            return found;
        }
        // Phase modulation can look like keying, so only a reading counts.
        match keyed::demodulate(&input.cut(peak, span_s, keyed::CUT_RATE_HZ), data_starts_s) {
            Ok(keyed) if keyed.reading.is_ok() => Ok(keyed),
            _ => found,
        }
    }
}

/// The candidate at its next stage.
fn find_preamble(input: &Input, peak: Peak, followed_s: f64) -> Result<Candidate, DropReason> {
    let span_s = peak.time_s + PREAMBLE_S.start..peak.time_s + PREAMBLE_S.end;
    let mut around = input.cut(&peak, span_s, CUT_RATE_HZ);
    around.remove_spurs();
    match preamble::find(&around) {
        Preamble::DataFrom(data_start_s) => {
            Ok(Candidate { peak, followed_s, stage: Stage::Steady { data_start_s } })
        }
        Preamble::Unfinished if followed_s < LONGEST_CARRIER_S => Ok(Candidate {
            peak: Peak { time_s: peak.time_s + NEXT_TRY_S, ..peak },
            followed_s: followed_s + NEXT_TRY_S,
            stage: Stage::Preamble,
        }),
        Preamble::Unfinished => Err(DropReason::EndlessCarrier),
        Preamble::Absent => Err(DropReason::NoCarrier),
    }
}

/// Whether a signal is strong enough to be tracked, and the steady model has not explained it.
fn needs_tracking(peak: &Peak, found: &Result<Demodulated, DropReason>) -> bool {
    let is_explained = |found: &Demodulated| found.is_whole() && found.soft.distortion <= 1.0;
    // A peak that comes late in a burst shows no rise, however strong the burst.
    let is_strong =
        |found: &Demodulated| found.reading.is_ok() && found.cn0_dbhz() > TRACKED_CN0_DBHZ;
    (peak.is_strong || found.as_ref().is_ok_and(is_strong))
        && !found.as_ref().is_ok_and(is_explained)
}

fn better_of(
    one: Result<Demodulated, DropReason>,
    other: Result<Demodulated, DropReason>,
) -> Result<Demodulated, DropReason> {
    match (one, other) {
        (Ok(one), Ok(other)) if one.is_refuted_by(&other) => Ok(other),
        (Ok(one), Ok(other)) => Ok(one.reconciled(other)),
        (Err(DropReason::EndlessCarrier), Err(_)) => Err(DropReason::EndlessCarrier),
        (Err(one), Err(other)) => Err(one.max(other)),
        (Ok(only), _) | (_, Ok(only)) => Ok(only),
    }
}
