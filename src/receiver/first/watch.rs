//! Watches a band: each carrier that comes up is timed, demodulated and subtracted, strongest
//! first. All times here count from the ring's first sample.

use std::ops::Range;

use super::bit_rate::Strongest;
use super::cancel::{Scratch, cancel};
use super::candidates::{Candidate, Candidates, DATA_S, DATA_STARTS_S};
use super::demodulated::{Demodulated, Path};
use super::detector::{Detector, Peak};
use super::format::CARRIER_S;
use super::stages::{Input, Stages, Step, UnreadCut};
use crate::dsp::{Complex, Ring};
use crate::message::Generation;
use crate::receiver::burst::{Burst, SoftAccount, Symbols};
use crate::receiver::detections::Detections;
use crate::receiver::dropped::{DropReason, Dropped};
use crate::receiver::effort::Effort;
use crate::receiver::panorama::Panorama;
use crate::receiver::recent::Recent;
use crate::receiver::stats::decibels;

/// Below this a burst hides nothing that could be read.
const HIDING_CN0_DBHZ: f64 = 33.0;
/// From this level a burst's skirts raise the floor of the whole band.
const LOUD_CN0_DBHZ: f64 = 50.0;
/// A spectrum whose middle lies within this of a burst holds some of it.
const HALF_FRAME_S: f64 = 0.07;
/// The sync evidence, in nats, for a burst to be kept for combining.
const KEPT_SYNC: f32 = 3.0;

pub struct Watch {
    rate_hz: f64,
    detector: Detector,
    peaks: Vec<Peak>,
    candidates: Candidates,
    recent: Recent,
    scratch: Scratch,
    stages: Stages,
    loud_spans_s: Vec<Range<f64>>,
}

impl Watch {
    /// The past that the ring must hold.
    pub const HISTORY_S: f64 = 2.0;

    pub fn new(rate_hz: f64, band_hz: Range<f64>) -> Self {
        Self {
            rate_hz,
            detector: Detector::new(rate_hz, band_hz.start, band_hz.end),
            peaks: Vec::new(),
            candidates: Candidates::default(),
            recent: Recent::default(),
            scratch: Scratch::default(),
            stages: Stages::default(),
            loud_spans_s: Vec::new(),
        }
    }

    /// Also tries frequency-shift keying, which audio has other ways to read.
    pub fn with_keying(mut self) -> Self {
        self.stages.tries_keying = true;
        self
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
            let Some(candidate) = self.candidates.take_due(now_s, ended) else { return };
            let (peak, followed_s) = (candidate.peak, candidate.followed_s);
            let found = match self.stages.run(&input, candidate) {
                Step::Again(candidate) => {
                    self.candidates.put_back(candidate);
                    continue;
                }
                Step::Done(found) => found.map(|found| *found),
            };
            if !matches!(found, Err(DropReason::NoCarrier | DropReason::EndlessCarrier)) {
                self.candidates.finish(peak, followed_s, now_s - 2.0 * Self::HISTORY_S);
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

    /// Whether no carrier waits to be demodulated.
    pub fn is_idle(&self) -> bool {
        self.candidates.is_empty()
    }

    /// When the latest loud bursts that were read were on the air.
    pub fn loud_spans_s(&self) -> &[Range<f64>] {
        &self.loud_spans_s
    }

    pub fn set_effort(&mut self, effort: Effort) {
        (self.detector.effort, self.stages.effort) = (effort, effort);
    }

    pub fn panorama(&self) -> Panorama<'_> {
        self.detector.panorama()
    }

    pub fn take_unread(&mut self) -> Strongest<UnreadCut> {
        std::mem::take(&mut self.stages.unread)
    }

    fn conclude(
        &mut self,
        input: &mut Input,
        peak: &Peak,
        found: Demodulated,
        out: &mut Detections,
    ) {
        if found.reading.is_err() && found.soft.sync_evidence() < KEPT_SYNC {
            return out.dropped.push(dropped(peak, DropReason::NoSync));
        }
        let (cn0_dbhz, is_burst) = (found.cn0_dbhz(), found.is_burst());
        let is_keyed = matches!(found.path, Path::Keyed { .. });
        let (waveform, faults) = ((!is_keyed).then(|| found.waveform()), found.faults());
        let mut burst = Burst {
            generation: Generation::First,
            start_s: found.data_start_s - CARRIER_S,
            offset_hz: Some(peak.offset_hz + found.carrier.offset_hz),
            cn0_dbhz: Some(cn0_dbhz),
            level_dbfs: Some(decibels(found.power)),
            waveform: waveform.clone().filter(|_| found.reading.is_ok()),
            faults: if found.reading.is_ok() { faults.clone() } else { Vec::new() },
            reading: found.reading.clone().ok(),
            soft: None,
            symbols: Symbols::of_first_generation(&found.soft, found.bit_s),
        };
        if found.reading.is_ok() && cn0_dbhz > LOUD_CN0_DBHZ {
            self.loud_spans_s.retain(|span_s| burst.start_s - span_s.end < Self::HISTORY_S);
            self.loud_spans_s
                .push(burst.start_s - HALF_FRAME_S..found.data_start_s + DATA_S + HALF_FRAME_S);
        }
        let is_echo = self.recent.has_source_of(&burst);
        let hides_others = match found.reading {
            Ok(_) => cn0_dbhz > HIDING_CN0_DBHZ || self.candidates.is_crowded(peak),
            // What is left of a burst whose bits are not known cannot be subtracted any better.
            Err(_) => is_burst && cn0_dbhz > HIDING_CN0_DBHZ && !is_echo,
        };
        if hides_others {
            self.subtract(input, peak, &found);
        }
        let unread = match found.reading {
            Ok(_) => None,
            Err(_) if is_echo => Some(DropReason::Echo),
            Err(reason) => Some(if is_burst { reason } else { DropReason::NoSync }),
        };
        let is_faint = unread.is_some() && (is_echo || !is_burst);
        if is_faint && found.reading.is_err_and(|reason| reason >= DropReason::Broken) {
            return out.dropped.extend(unread.map(|reason| burst.dropped(reason)));
        }
        let (bits, bit_s) = (found.soft, found.bit_s);
        burst.soft = Some(SoftAccount { bits, bit_s, unread, is_faint, waveform, faults }.into());
        self.recent.report(burst, out);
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
        self.stages.note_subtracted(peak, found);
    }
}

fn dropped(peak: &Peak, reason: DropReason) -> Dropped {
    Dropped {
        generation: Generation::First,
        time_s: peak.time_s,
        offset_hz: Some(peak.offset_hz),
        reason,
    }
}
