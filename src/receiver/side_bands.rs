//! Narrow chains that are opened only when a carrier comes up where the main chain does not watch.
//!
//! That is beside the distress band, where a poor crystal puts beacons, and all over a band that is
//! too wide for its history to be kept in memory.

use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};

use super::burst::Burst;
use super::detections::Detections;
use super::effort::Effort;
use super::first::bit_rate::Strongest;
use super::first::{Detector, UnreadCut};
use super::iq::{IqChain, STEP_S, Sighted};
use crate::dsp::{Complex, Level, Ring, Samples, kernels};

/// A chain watches this far to either side of the carrier that opened it.
const HALF_WIDTH_HZ: f64 = 12e3;
/// Each tunes the whole input, so their number bounds the work.
const MOST_CHAINS: usize = 16;
/// By this time after a carrier was sighted, its chain has a candidate or there was none.
const TRIAL_S: f64 = 0.3;
/// By this time after that, any burst has been read.
const LONGEST_BURST_S: f64 = 1.2;
/// A signal that has given no burst, such as a neighbour's speech, opens no chain until it has been
/// unseen for this long, or has grown by this much.
const BUSY_S: f64 = 2.0;
const GROWTH: f32 = 10.0;
/// A chain that has read a burst beside the band stays for the next, which it can then hear whole.
const LONGEST_PERIOD_S: f64 = 130.0;
/// From a burst's start until the detector has surely found it.
const BACKLOG_S: f64 = 0.42;
/// Room for a step and a chunk, or for one part of a replay. At low rates a part lasts longer, and
/// the chain's ring then grows.
const TUNED_AHEAD_S: f64 = 0.03;
/// A burst waits this long for the same from the main chain, or from another that hears it better.
const HOLD_S: f64 = 0.05;

struct Side {
    chain: IqChain,
    band_hz: Range<f64>,
    /// The frame that is its first, and that from which it may be closed.
    origin: u64,
    until: u64,
    /// Of the carrier that opened it.
    power: f32,
    has_read: bool,
}

/// A signal beside the band that is no beacon's.
struct Busy {
    band_hz: Range<f64>,
    power: f32,
    until: u64,
}

/// The whole input's last moments, and a detector on them.
struct Survey {
    ring: Ring<Complex>,
    detector: Detector,
    floats: Vec<Complex>,
}

pub struct SideBands {
    rate_hz: f64,
    /// Where a chain may be opened, from the input's centre.
    bands_hz: Vec<Range<f64>>,
    survey: Option<Survey>,
    sides: Vec<Side>,
    busy: Vec<Busy>,
    frames: u64,
    effort: Effort,
    /// What the chains have found, each with the frame from which it is passed on.
    found: Vec<(u64, Detections)>,
    pub unread: Strongest<UnreadCut>,
}

impl SideBands {
    /// With `surveys` it finds the carriers itself, however weak. Otherwise it is told of them.
    pub fn new(rate_hz: f64, bands_hz: Vec<Range<f64>>, surveys: bool) -> Self {
        let whole_hz = bands_hz.first().zip(bands_hz.last()).filter(|_| surveys);
        let survey = whole_hz.map(|(lowest, highest)| Survey {
            ring: Ring::new((BACKLOG_S * rate_hz) as usize),
            detector: Detector::new(rate_hz, lowest.start, highest.end),
            floats: Vec::new(),
        });
        let (sides, busy, frames, effort, found, unread) = Default::default();
        Self { rate_hz, bands_hz, survey, sides, busy, frames, effort, found, unread }
    }

    pub fn set_effort(&mut self, effort: Effort) {
        self.effort = effort;
        self.sides.iter_mut().for_each(|side| side.chain.set_effort(effort));
    }

    /// `sighted` are the carriers that came up within these samples.
    pub fn push(&mut self, samples: Samples, mut sighted: Vec<Sighted>) {
        let (step, frames) = (self.frames_in(STEP_S), samples.len() / 2);
        let mut done = 0;
        while done < frames {
            let next = sighted.first().map_or(u64::MAX, |it| it.frame.max(self.frames + 1));
            let count =
                (frames - done).min((step - self.frames % step).min(next - self.frames) as usize);
            let part = samples.slice(2 * done..2 * (done + count));
            for Side { chain, .. } in &mut self.sides {
                chain.tune(part);
                chain.step(count);
            }
            self.survey.iter_mut().for_each(|survey| survey.push(part));
            (done, self.frames) = (done + count, self.frames + count as u64);
            let now = self.frames;
            sighted
                .extract_if(.., |it| it.frame <= now)
                .for_each(|it| self.open(it.offset_hz, it.power));
            if now.is_multiple_of(step) {
                self.advance(false);
            }
        }
    }

    pub fn is_idle(&self) -> bool {
        self.found.is_empty() && self.sides.iter().all(|side| side.chain.is_idle())
    }

    pub fn finish(&mut self) {
        self.advance(true);
    }

    /// Passes on what is due by this frame. A burst's image is found with it, and must come second.
    pub fn take(&mut self, frame: u64, out: &mut Detections) {
        if self.found.first().is_some_and(|first| first.0 <= frame) {
            let (last, mut due) =
                (frame.saturating_add(self.frames_in(HOLD_S)), Detections::default());
            for (_, mut found) in self.found.extract_if(.., |it| it.0 <= last) {
                due.take_shifted(&mut found, 0.0, 0.0);
            }
            let level = |burst: &Burst| burst.level_dbfs.unwrap_or(f64::MIN);
            due.bursts.sort_by(|a, b| level(b).total_cmp(&level(a)));
            out.take_shifted(&mut due, 0.0, 0.0);
        }
    }

    fn frames_in(&self, seconds: f64) -> u64 {
        (seconds * self.rate_hz) as u64
    }

    fn advance(&mut self, ended: bool) {
        let mut peaks = Vec::new();
        if let Some(Survey { ring, detector, .. }) = &mut self.survey {
            detector.scan(ring, self.frames as f64 / self.rate_hz, &mut peaks);
        }
        peaks.into_iter().for_each(|peak| self.open(peak.offset_hz, peak.power));
        let (now, due, mut all) =
            (self.frames, self.frames + self.frames_in(HOLD_S), Detections::default());
        let kept_until =
            now + if self.survey.is_some() { 0 } else { self.frames_in(LONGEST_PERIOD_S) };
        for side in &mut self.sides {
            let mut found = Detections::default();
            side.chain.advance(ended, &mut found);
            if found.bursts.iter().any(|burst| burst.reading.is_some()) {
                (side.until, side.has_read) = (side.until.max(kept_until), true);
            }
            all.take_shifted(&mut found, side.origin as f64 / self.rate_hz, 0.0);
        }
        let (overtime, busy_until) =
            (self.frames_in(LONGEST_BURST_S), now + self.frames_in(BUSY_S));
        let is_over = |side: &mut Side| {
            ended || now >= side.until + if side.chain.is_idle() { 0 } else { overtime }
        };
        for Side { mut chain, band_hz, power, has_read, .. } in self.sides.extract_if(.., is_over) {
            self.unread.merge(chain.take_unread());
            let is_busy = !has_read && self.survey.is_none();
            self.busy.extend(is_busy.then_some(Busy { band_hz, power, until: busy_until }));
        }
        if all != Detections::default() {
            self.found.push((due, all));
        }
    }

    fn open(&mut self, offset_hz: f64, power: f32) {
        let (now, is_lookouts) = (self.frames, self.survey.is_none());
        let [until, busy_until] = [TRIAL_S, BUSY_S].map(|it| now + self.frames_in(it));
        if let Some(side) = self.sides.iter_mut().find(|side| side.band_hz.contains(&offset_hz)) {
            if !is_lookouts || power > GROWTH * side.power {
                side.until = side.until.max(until);
            }
            side.power = side.power.max(power);
            return;
        }
        self.busy.retain(|busy| busy.until > now);
        let explains =
            |busy: &&mut Busy| busy.band_hz.contains(&offset_hz) && power < GROWTH * busy.power;
        if let Some(busy) = self.busy.iter_mut().find(explains) {
            busy.until = busy_until;
            return;
        }
        let Some(allowed) = self.bands_hz.iter().find(|band| band.contains(&offset_hz)) else {
            return;
        };
        let band_hz = allowed.start.max(offset_hz - HALF_WIDTH_HZ)
            ..allowed.end.min(offset_hz + HALF_WIDTH_HZ);
        if self.sides.len() >= MOST_CHAINS {
            self.sides.sort_by(|a, b| b.power.total_cmp(&a.power));
            if self.sides.pop_if(|weakest| weakest.power < power).is_none() {
                return;
            }
        }
        let mut chain = IqChain::for_first_generation(self.rate_hz, band_hz.clone(), TUNED_AHEAD_S);
        chain.set_effort(self.effort);
        let backlog =
            self.survey.as_ref().map_or(0, |it| it.replay(self.frames_in(BACKLOG_S), &mut chain));
        self.sides.push(Side {
            chain,
            band_hz,
            origin: self.frames - backlog,
            until,
            power,
            has_read: false,
        });
    }
}

impl Survey {
    fn push(&mut self, samples: Samples) {
        self.floats.resize(samples.len() / 2, Complex::ZERO);
        kernels::to_float(Level::new(), samples, cast_slice_mut(&mut self.floats));
        self.ring.push(&self.floats);
    }

    /// Gives a chain the last frames, up to `most`. Returns how many they were.
    fn replay(&self, most: u64, chain: &mut IqChain) -> u64 {
        let (end, mut part) = (self.ring.end(), vec![Complex::ZERO; 1 << 14]);
        let count = end.min(most as i64);
        for start in (end - count..end).step_by(part.len()) {
            part.truncate((end - start) as usize);
            self.ring.read(start, &mut part);
            chain.tune(Samples::F32(cast_slice(&part)));
            chain.step(part.len());
        }
        count as u64
    }
}
