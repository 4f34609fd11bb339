//! Watches a band: each carrier that comes up is timed, demodulated and subtracted, strongest
//! first. All times here count from the ring's first sample.

use std::ops::Range;

use super::cancel::{Scratch, cancel};
use super::candidates::{
    Candidate, Candidates, DATA_S, DATA_STARTS_S, PREAMBLE_S, SLOWEST_DATA_S, Stage,
};
use super::carrier::Carrier;
use super::demodulated::{Demodulated, Path};
use super::detector::{Detector, Peak};
use super::format::CARRIER_S;
use super::misfit::{self, Misfits};
use super::preamble::{self, Preamble};
use super::repeats::{Heard, Repeats};
use super::steady::{self, START_ERROR_S};
use super::{keyed, tracked};
use crate::dsp::{Complex, Ring, Tuner};
use crate::receiver::burst::{Burst, completeness};
use crate::receiver::cut::Cut;
use crate::receiver::detections::Detections;
use crate::receiver::dropped::{DropReason, Dropped};
use crate::receiver::panorama::Panorama;
use crate::receiver::recent::Recent;
use crate::receiver::stats::decibels;

/// Holds the data's main lobes cleanly, and times an edge to a twentieth of a bit.
const CUT_RATE_HZ: f64 = 8000.0;
/// A carrier with no data yet is tried again this much later, for at most so long.
const NEXT_TRY_S: f64 = 0.2;
const LONGEST_CARRIER_S: f64 = 5.0;
/// Below this a burst hides nothing that could be read.
const HIDING_CN0_DBHZ: f64 = 33.0;
/// The sync evidence, in nats, for a burst to be kept for combining.
const KEPT_SYNC: f32 = 3.0;
/// The tracking demodulator would find the same again from a peak this close to one it has had.
const SAME_TRACK_S: f64 = 0.15;
const SAME_TRACK_HZ: f64 = 450.0;

/// The ring as it stands, and the time in it that the input covers.
struct Input<'a> {
    ring: &'a mut Ring<Complex>,
    rate_hz: f64,
    covered_s: Range<f64>,
    /// No cut reaches further.
    latest_s: f64,
}

impl Input<'_> {
    fn cut(&self, peak: &Peak, span_s: Range<f64>, least_rate_hz: f64) -> Cut {
        let factor = (self.rate_hz / least_rate_hz).max(1.0) as usize;
        let tuner = Tuner::new(self.rate_hz, peak.offset_hz, factor);
        let span_s = span_s.start..span_s.end.min(self.latest_s);
        Cut::through(tuner, self.ring, self.rate_hz, span_s, self.covered_s.clone())
    }
}

pub struct Watch {
    rate_hz: f64,
    /// Whether to try frequency-shift keying, which audio has other ways to read.
    tries_keying: bool,
    detector: Detector,
    peaks: Vec<Peak>,
    candidates: Candidates,
    /// The peaks that the tracking demodulator had since the ring last changed.
    tracked: Vec<Peak>,
    /// The peaks of the bursts that were subtracted, each at the start of its data.
    subtracted: Vec<Peak>,
    recent: Recent,
    repeats: Repeats,
    scratch: Scratch,
    /// Each with the start of its data.
    misfits: Misfits<(Cut, f64)>,
}

impl Watch {
    /// The past that the ring must hold.
    pub const HISTORY_S: f64 = 2.0;

    pub fn new(rate_hz: f64, band_hz: Range<f64>) -> Self {
        Self {
            rate_hz,
            tries_keying: false,
            detector: Detector::new(rate_hz, band_hz.start, band_hz.end),
            peaks: Vec::new(),
            candidates: Candidates::default(),
            tracked: Vec::new(),
            subtracted: Vec::new(),
            recent: Recent::default(),
            repeats: Repeats::default(),
            scratch: Scratch::default(),
            misfits: Misfits::new(),
        }
    }

    pub fn with_keying(self) -> Self {
        Self { tries_keying: true, ..self }
    }

    /// Does all that the ring's samples allow. `input_s` is the time that the input covers.
    pub fn advance(
        &mut self,
        ring: &mut Ring<Complex>,
        input_s: Range<f64>,
        ended: bool,
        out: &mut Detections,
    ) {
        let now_s = ring.end() as f64 / self.rate_hz;
        let latest_s = if ended { f64::MAX } else { now_s };
        let mut input = Input { ring, rate_hz: self.rate_hz, covered_s: input_s, latest_s };
        loop {
            self.detector.scan(input.ring, now_s, &mut self.peaks);
            self.peaks.drain(..).for_each(|peak| self.candidates.notice(peak));
            let Some(Candidate { peak, followed_s, stage }) =
                self.candidates.take_due(now_s, ended)
            else {
                return;
            };
            let is_last = matches!(stage, Stage::Tracked(_));
            let found = match stage {
                Stage::Preamble => match find_preamble(&input, peak, followed_s) {
                    Ok(candidate) => {
                        self.candidates.put_back(candidate);
                        continue;
                    }
                    Err(reason) => Err(reason),
                },
                Stage::Steady { data_start_s } => self.read_steady(&input, &peak, data_start_s),
                Stage::Tracked(earlier) => self.read_tracked(&input, &peak, earlier.map(|it| *it)),
            };
            if !is_last && needs_tracking(&peak, &found) && !self.may_be_remnant(&peak) {
                let stage = Stage::Tracked(found.map(Box::new));
                self.candidates.put_back(Candidate { peak, followed_s, stage });
                continue;
            }
            if !matches!(found, Err(DropReason::NoCarrier | DropReason::EndlessCarrier)) {
                self.candidates.finish(peak, now_s - Self::HISTORY_S);
            }
            match found {
                Ok(found) => self.conclude(&mut input, &peak, found, out),
                Err(reason) => out.dropped.push(dropped(&peak, reason)),
            }
        }
    }

    /// Gives up all that came before this time.
    pub fn pass_over(&mut self, time_s: f64) {
        self.candidates.retain(|candidate| candidate.peak.time_s > time_s);
        self.detector.pass_over(time_s);
    }

    /// No strong burst that started before this time is still to come.
    pub fn settled_s(&self) -> f64 {
        self.candidates
            .earliest_strong_s()
            .map_or(f64::MAX, |it| it + DATA_STARTS_S.start - CARRIER_S)
    }

    pub fn panorama(&self) -> Panorama<'_> {
        self.detector.panorama()
    }

    pub fn misfit_bit_rate_bps(&self) -> Option<f64> {
        self.misfits.iter().find_map(|(cut, data_start_s)| {
            let (carrier, mut cut) = (Carrier::fit(cut, *data_start_s, 0.0), cut.clone());
            cut.derotate(|time_s| carrier.turns_at(time_s));
            misfit::bit_rate_bps(&cut.samples, cut.rate_hz)
        })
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
            self.misfits.offer(peak.power, || (whole(), data_start_s));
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
        self.tracked.retain(|other| peak.time_s - other.time_s < Self::HISTORY_S);
        let is_same = |other: &Peak| {
            (other.time_s - peak.time_s).abs() < SAME_TRACK_S
                && (other.offset_hz - peak.offset_hz).abs() < SAME_TRACK_HZ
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

    fn conclude(
        &mut self,
        input: &mut Input,
        peak: &Peak,
        mut found: Demodulated,
        out: &mut Detections,
    ) {
        if found.reading.is_err() && found.soft.sync_evidence() < KEPT_SYNC {
            return out.dropped.push(dropped(peak, DropReason::NoSync));
        }
        let start_s = found.data_start_s - CARRIER_S;
        let offset_hz = peak.offset_hz + found.carrier.offset_hz;
        let heard = Heard { start_s, offset_hz, bit_s: found.bit_s, soft: found.soft.clone() };
        // Earlier bursts cannot mend a splice or settle a dispute.
        if found.reading.as_ref().map_or_else(|&it| it < DropReason::Broken, |it| it.partial) {
            let combined = self.repeats.read(&heard);
            if completeness(combined.as_ref()) > found.completeness() {
                found.reading = combined.ok_or(DropReason::NoCodeword);
            }
        }
        let (cn0_dbhz, is_burst) = (found.cn0_dbhz(), found.is_burst());
        if is_burst && cn0_dbhz > HIDING_CN0_DBHZ
            || found.reading.is_ok() && self.candidates.is_crowded(peak)
        {
            self.subtract(input, peak, &found);
        }
        let is_keyed = matches!(found.path, Path::Keyed { .. });
        let burst = Burst {
            generation: 1,
            start_s,
            offset_hz: Some(offset_hz),
            cn0_dbhz: Some(cn0_dbhz),
            level_dbfs: Some(decibels(found.power)),
            waveform: (found.reading.is_ok() && !is_keyed).then(|| found.waveform()),
            faults: if found.reading.is_ok() { found.faults() } else { Vec::new() },
            reading: found.reading.clone().ok(),
        };
        if self.recent.has_source_of(&burst) {
            return out.dropped.push(burst.dropped(DropReason::Echo));
        }
        self.repeats.remember(heard);
        if let Err(reason) = found.reading {
            out.dropped.push(burst.dropped(if is_burst { reason } else { DropReason::NoSync }));
        }
        if is_burst {
            self.recent.report(burst, out);
        }
    }

    /// Takes a burst out of the ring, and searches again underneath it.
    fn subtract(&mut self, input: &mut Input, peak: &Peak, found: &Demodulated) {
        /// The sidebands of a keyed burst are strong this far beyond its tones.
        const KEYED_SKIRT_HZ: f64 = 3000.0;
        let from_s = found.data_start_s - 2.0 * CARRIER_S;
        if let Path::Keyed { shift_hz } = found.path {
            // It cannot be rebuilt, so the candidates that are its own lines are given up.
            let middle_hz = peak.offset_hz + found.carrier.offset_hz;
            return self.candidates.retain(|Candidate { peak, .. }| {
                (peak.offset_hz - middle_hz).abs() > shift_hz / 2.0 + KEYED_SKIRT_HZ
                    || !(from_s..found.data_start_s + DATA_S).contains(&peak.time_s)
            });
        }
        cancel(input.ring, self.rate_hz, peak.offset_hz, found, &mut self.scratch);
        self.candidates.retain(|other| other.peak.time_s - other.followed_s < from_s);
        self.detector.rewind(from_s);
        self.tracked.clear();
        self.subtracted.retain(|earlier| from_s - earlier.time_s < Self::HISTORY_S);
        self.subtracted.push(Peak { time_s: found.data_start_s, ..*peak });
    }

    /// What a subtraction leaves has the burst's own bit clock and sync, and would be tracked at
    /// great cost. A burst so far under another can be read only if it is steady.
    fn may_be_remnant(&self, peak: &Peak) -> bool {
        const REMNANT_SHARE: f32 = 3e-3;
        const SIDEBANDS_HZ: f64 = 6000.0;
        const AROUND_DATA_S: Range<f64> = -CARRIER_S - 0.07..DATA_S + 0.07;
        self.subtracted.iter().any(|burst| {
            peak.power < REMNANT_SHARE * burst.power
                && AROUND_DATA_S.contains(&(peak.time_s - burst.time_s))
                && (peak.offset_hz - burst.offset_hz).abs() < SIDEBANDS_HZ
        })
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
    peak.is_strong && !found.as_ref().is_ok_and(is_explained)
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

fn dropped(peak: &Peak, reason: DropReason) -> Dropped {
    Dropped { generation: 1, time_s: peak.time_s, offset_hz: Some(peak.offset_hz), reason }
}
