//! Watches a band: each carrier that comes up is timed, demodulated and subtracted, strongest
//! first. All times here count from the ring's first sample.

use std::ops::Range;

use super::cancel::{Scratch, cancel};
use super::carrier::Carrier;
use super::coherent::{Demodulated, START_REACH_S, demodulate};
use super::detector::{Detector, Peak};
use super::format::{BIT_RATE_TOLERANCE, BIT_S, CARRIER_S, LONG_BITS};
use super::look::{Look, look};
use super::misfit::{self, Misfits};
use super::repeats::{Heard, Repeats};
use crate::dsp::{Complex, Ring, Tuner};
use crate::receiver::burst::{Burst, Recent, completeness};
use crate::receiver::cut::Cut;
use crate::receiver::panorama::Panorama;
use crate::receiver::stats::decibels;

/// Holds the data's main lobes cleanly, and times an edge to a twentieth of a bit.
const CUT_RATE_HZ: f64 = 8000.0;
/// The first look, about a peak's time.
const LOOK_S: Range<f64> = -0.2..0.26;
/// A carrier that outlasts it is looked at again this much later, for at most so long.
const NEXT_LOOK_S: f64 = 0.2;
const LONGEST_CARRIER_S: f64 = 5.0;
const DATA_S: f64 = LONG_BITS as f64 * BIT_S * (1.0 + BIT_RATE_TOLERANCE);
/// The wait for data that starts later than the first look said. It adds to every record's delay.
const LATE_START_S: f64 = 0.02;
/// Peaks this close in time and frequency are one carrier's.
const SAME_CARRIER_S: f64 = 0.22;
const SAME_CARRIER_HZ: f64 = 30.0;
/// A burst disturbs others this far away.
const NEIGHBOUR_HZ: f64 = 6000.0;
/// A candidate waits for stronger ones until this long after its peak.
const LONGEST_WAIT_S: f64 = 1.25;
/// Below this a burst hides nothing that could be read.
const HIDING_CN0_DBHZ: f64 = 33.0;
/// The sync evidence, in nats, for a burst to be kept for combining.
const KEPT_SYNC: f32 = 3.0;

#[derive(Clone, Copy)]
struct Candidate {
    peak: Peak,
    /// How long its carrier has outlasted the first look.
    followed_s: f64,
    /// Known after the first look.
    data_start_s: Option<f64>,
}

impl Candidate {
    fn new(peak: Peak) -> Self {
        Self { peak, followed_s: 0.0, data_start_s: None }
    }

    fn due_s(&self) -> f64 {
        self.data_start_s
            .map_or(self.peak.time_s + LOOK_S.end, |start_s| start_s + DATA_S + LATE_START_S)
    }
}

pub struct Watch {
    rate_hz: f64,
    detector: Detector,
    peaks: Vec<Peak>,
    candidates: Vec<Candidate>,
    /// Carriers already demodulated, which a second scan must not bring back.
    done: Vec<Peak>,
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
            detector: Detector::new(rate_hz, band_hz.start, band_hz.end),
            peaks: Vec::new(),
            candidates: Vec::new(),
            done: Vec::new(),
            recent: Recent::default(),
            repeats: Repeats::default(),
            scratch: Scratch::default(),
            misfits: Misfits::new(),
        }
    }

    /// Does all that the ring's samples allow. `input_s` is the time that the input covers.
    pub fn advance(
        &mut self,
        ring: &mut Ring<Complex>,
        input_s: Range<f64>,
        ended: bool,
        out: &mut Vec<Burst>,
    ) {
        let now_s = ring.end() as f64 / self.rate_hz;
        self.done.retain(|peak| now_s - peak.time_s < Self::HISTORY_S);
        loop {
            self.scan(ring, now_s);
            let Some(index) = self.next_due(now_s, ended) else { return };
            let candidate @ Candidate { peak, data_start_s, followed_s } =
                self.candidates.remove(index);
            let cut = |span_s: Range<f64>| {
                let span_s = span_s.start..if ended { span_s.end } else { span_s.end.min(now_s) };
                let factor = (self.rate_hz / CUT_RATE_HZ).max(1.0) as usize;
                let tuner = Tuner::new(self.rate_hz, peak.offset_hz, factor);
                Cut::through(tuner, ring, self.rate_hz, span_s, input_s.clone())
            };
            let Some(start_s) = data_start_s else {
                let mut around = cut(peak.time_s + LOOK_S.start..peak.time_s + LOOK_S.end);
                around.remove_spurs();
                match look(&around) {
                    Look::DataFrom(start_s) => {
                        self.candidates
                            .push(Candidate { data_start_s: Some(start_s), ..candidate });
                    }
                    Look::Carrier if followed_s < LONGEST_CARRIER_S => {
                        self.candidates.push(Candidate {
                            peak: Peak { time_s: peak.time_s + NEXT_LOOK_S, ..peak },
                            followed_s: followed_s + NEXT_LOOK_S,
                            ..candidate
                        })
                    }
                    Look::Carrier | Look::Nothing => {}
                }
                continue;
            };
            self.done.push(peak);
            let whole =
                || cut(start_s - CARRIER_S - 2.0 * START_REACH_S..start_s + DATA_S + START_REACH_S);
            let burst = demodulate(whole(), start_s);
            if burst.as_ref().is_none_or(|burst| burst.reading.is_none()) {
                self.misfits.offer(peak.power, || (whole(), start_s));
            }
            if let Some(burst) = burst {
                self.conclude(ring, &peak, burst, out);
            }
        }
    }

    /// Gives up all that came before this time.
    pub fn pass_over(&mut self, time_s: f64) {
        self.candidates.retain(|candidate| candidate.peak.time_s > time_s);
        self.detector.pass_over(time_s);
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

    fn scan(&mut self, ring: &Ring<Complex>, now_s: f64) {
        self.detector.scan(ring, now_s, &mut self.peaks);
        for peak in self.peaks.drain(..) {
            let same = |other: &Peak| {
                (other.time_s - peak.time_s).abs() < SAME_CARRIER_S
                    && (other.offset_hz - peak.offset_hz).abs() < SAME_CARRIER_HZ
            };
            match self.candidates.iter_mut().find(|candidate| same(&candidate.peak)) {
                Some(known) if peak.power > known.peak.power => *known = Candidate::new(peak),
                None if !self.done.iter().any(same) => self.candidates.push(Candidate::new(peak)),
                _ => {}
            }
        }
    }

    /// A candidate waits for any stronger one that overlaps it nearby, and for any that started
    /// with it, whose image it may be.
    fn next_due(&self, now_s: f64, ended: bool) -> Option<usize> {
        self.candidates.iter().position(|candidate| {
            let peak = &candidate.peak;
            let outranks = |other: &Peak| {
                let near = (other.offset_hz - peak.offset_hz).abs() < NEIGHBOUR_HZ;
                let reach_s = if near { CARRIER_S + DATA_S } else { CARRIER_S / 2.0 };
                other.power > peak.power && (other.time_s - peak.time_s).abs() < reach_s
            };
            (ended || candidate.due_s() <= now_s)
                && (!ended && now_s > peak.time_s + LONGEST_WAIT_S
                    || !self.candidates.iter().any(|other| outranks(&other.peak)))
        })
    }

    fn conclude(
        &mut self,
        ring: &mut Ring<Complex>,
        peak: &Peak,
        mut found: Demodulated,
        out: &mut Vec<Burst>,
    ) {
        if found.reading.is_none() && found.soft.sync_evidence() < KEPT_SYNC {
            return;
        }
        let start_s = found.data_start_s - CARRIER_S;
        let offset_hz = peak.offset_hz + found.carrier.offset_hz;
        let heard = Heard { start_s, offset_hz, bit_s: found.bit_s, soft: found.soft.clone() };
        if found.reading.as_ref().is_none_or(|reading| reading.partial) {
            let combined = self.repeats.read(&heard);
            if completeness(&combined) > completeness(&found.reading) {
                found.reading = combined;
            }
        }
        let (cn0_dbhz, is_burst) = (found.cn0_dbhz(), found.is_burst());
        if is_burst && cn0_dbhz > HIDING_CN0_DBHZ
            || found.reading.is_some() && self.is_crowded(peak)
        {
            cancel(ring, self.rate_hz, peak.offset_hz, &found, &mut self.scratch);
            let from_s = start_s - CARRIER_S;
            self.candidates.retain(|other| other.peak.time_s - other.followed_s < from_s);
            self.detector.rewind(from_s);
        }
        let burst = Burst {
            generation: 1,
            start_s,
            offset_hz: Some(offset_hz),
            cn0_dbhz: Some(cn0_dbhz),
            level_dbfs: Some(decibels(found.power)),
            waveform: found.reading.is_some().then(|| found.waveform()),
            reading: found.reading,
        };
        if self.recent.has_source_of(&burst) {
            return;
        }
        self.repeats.remember(heard);
        if is_burst {
            self.recent.report(burst, out);
        }
    }

    /// Whether another carrier waits close by. An interferer counts as noise, so it can make a
    /// burst look too weak to be worth subtracting.
    fn is_crowded(&self, peak: &Peak) -> bool {
        self.candidates
            .iter()
            .any(|other| (other.peak.offset_hz - peak.offset_hz).abs() < NEIGHBOUR_HZ)
    }
}
