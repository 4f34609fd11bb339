//! The second stage: parcels to bursts, with the stream's time kept across gaps.

use std::mem;
use std::ops::RangeInclusive;

use jiff::{SignedDuration, Timestamp};

use super::depth::Depth;
use super::diagnosis::{self, Evidence};
use super::examiner::{Examined, Examiner};
use super::excerpt::Cutter;
use super::monitor::{Monitor, Signal};
use super::reader::{Parcel, Tuned};
use super::sweep::ChannelWatch;
use super::{DISTRESS_BAND_HZ, Outcome};
use crate::input::{ArrivalClock, Block, Content, StreamInfo};
use crate::receiver::{Burst, Dropped, Front, Receiver, Settings};
use crate::report::Sweep;

/// Keeps the sidebands of a burst at the band's very edge.
const BAND_MARGIN_HZ: f64 = 2e3;

const FILE_SLACK_S: f64 = 0.4;

pub enum Found {
    Burst {
        burst: Box<Burst>,
        /// When the stream began, as best known when the burst was heard.
        start_time: Option<Timestamp>,
        examined: Examined,
    },
    Dropped(Dropped),
    Warning(String),
    Gap {
        lost_s: f64,
        cause: String,
    },
    Signal(Signal),
    Sweep(Box<Sweep>),
    Progress {
        received_s: f64,
    },
}

pub struct Decoder {
    info: StreamInfo,
    receiver: Receiver,
    /// Only a live input is timed by the computer's clock.
    clock: Option<ArrivalClock>,
    bursts: Vec<Burst>,
    results: Vec<Found>,
    finished: bool,
    band_hz: RangeInclusive<f64>,
    evidence: Evidence,
    deep_reach_hz: Option<f64>,
    depth: Depth,
    pub cutter: Option<Cutter>,
    pub examiner: Option<Examiner>,
    pub homing: Option<ChannelWatch>,
    pub monitor: Option<Monitor>,
    pub outcome: Outcome,
}

impl Decoder {
    pub fn new(info: &StreamInfo, chosen_hz: Option<&RangeInclusive<f64>>, live: bool) -> Self {
        let band_hz = offsets_hz(info, chosen_hz.unwrap_or(&DISTRESS_BAND_HZ));
        let mut results = Vec::new();
        if chosen_hz.is_some() && band_hz.is_none() {
            let text = "--band is outside the input, or needs --center; watching the whole input";
            results.push(Found::Warning(text.into()));
        }
        // The middle of the distress band is 406.050 MHz (T.018 2.3.1.1).
        let spread_offset_hz =
            band_hz.as_ref().map_or(0.0, |band| band.start().midpoint(*band.end()));
        let StreamInfo { rate_hz, channels, content, .. } = *info;
        let settings = Settings { rate_hz, channels, content, band_hz, spread_offset_hz };
        let mut receiver = Receiver::new(&settings);
        receiver.slack_s = if live { 0.0 } else { FILE_SLACK_S };
        Self {
            info: info.clone(),
            receiver,
            clock: live.then(ArrivalClock::default),
            bursts: Vec::new(),
            results,
            finished: false,
            band_hz: chosen_hz.unwrap_or(&DISTRESS_BAND_HZ).clone(),
            evidence: Evidence::default(),
            deep_reach_hz: None,
            depth: Depth::new(),
            cutter: None,
            examiner: None,
            homing: None,
            monitor: None,
            outcome: Outcome::default(),
        }
    }

    pub fn search_deeply(&mut self, reach_hz: Option<f64>) {
        self.deep_reach_hz = reach_hz.filter(|_| self.receiver.hears_spread_bursts());
        self.receiver.search_deeply(self.deep_reach_hz);
    }

    pub fn tell_of_dropped(&mut self) {
        self.receiver.keep_dropped();
    }

    /// A copy of the receiver's first stage, if nothing else needs the input as it came.
    pub fn front(&mut self) -> Option<Front> {
        let needs_input = self.cutter.is_some()
            || self.examiner.is_some()
            || self.homing.is_some()
            || self.monitor.is_some();
        self.receiver.front().filter(|_| !needs_input).cloned()
    }

    pub fn is_finished(&self) -> bool {
        self.finished
    }

    /// Empties the parcel, and returns what came of it.
    pub fn take(&mut self, parcel: &mut Parcel) -> impl Iterator<Item = Found> {
        let Parcel {
            mut warnings,
            mut gaps,
            lost_s,
            dropped_s,
            front,
            block,
            mut tuned,
            arrived,
            end,
        } = mem::take(parcel);
        if let Some((own, theirs)) = self.receiver.front().zip(front) {
            *own = *theirs;
        }
        if dropped_s > 0.0 {
            gaps += 1;
            warnings.push(format!(
                "the decoder fell behind; {dropped_s:.3} s of signal lost; lower --rate or free \
                 the processor"
            ));
        }
        self.results.extend(warnings.iter().cloned().map(Found::Warning));
        if gaps > 0 {
            self.results
                .push(Found::Gap { lost_s: lost_s + dropped_s, cause: warnings.join("; ") });
            self.outcome.gaps += gaps;
            self.outcome.lost_s += lost_s + dropped_s;
            self.receiver.skip(lost_s + dropped_s, &mut self.bursts);
            self.collect_bursts(true);
        }
        if tuned.frames > 0 {
            self.receive_tuned(&tuned);
        } else if let Some(arrived) = arrived {
            self.receive(&block, arrived);
        }
        if let Some(end) = end {
            self.finished = true;
            self.receiver.finish(&mut self.bursts);
            self.collect_bursts(true);
            self.outcome.failure = end.failure;
            if self.outcome.bursts_read == 0
                && self.homing.is_none()
                && self.outcome.failure.is_none()
            {
                self.outcome.diagnosis = end.doubt.or_else(|| Some(self.diagnose()));
            }
        }
        (tuned.frames, tuned.is_evidence_spare) = (0, self.outcome.bursts_read > 0);
        (parcel.block, parcel.tuned) = (block, tuned);
        self.results.drain(..)
    }

    fn receive_tuned(&mut self, tuned: &Tuned) {
        self.account_for(tuned.frames as f64 / self.info.rate_hz);
        if self.outcome.bursts_read == 0 {
            self.evidence.add_values(&tuned.evidence);
        }
        self.receiver.push_tuned(tuned.frames, &tuned.samples, &mut self.bursts);
        self.collect_bursts(false);
    }

    fn account_for(&mut self, duration_s: f64) {
        let received_s = self.outcome.received_s + duration_s;
        if received_s.floor() > self.outcome.received_s {
            self.results.push(Found::Progress { received_s });
        }
        self.outcome.received_s = received_s;
    }

    fn receive(&mut self, block: &Block, arrived: Timestamp) {
        let count = self.examiner.as_ref().map_or(1, |it| it.histories.len());
        let split: Vec<Block> =
            (0..count).filter(|_| count > 1).map(|at| block.element(at, count)).collect();
        let elements = if count > 1 { &split[..] } else { std::slice::from_ref(block) };
        // The first element does for all but the bearing.
        let (block, samples) = (&elements[0], elements[0].samples());
        self.account_for(self.info.duration_s(block));
        if self.outcome.bursts_read == 0 {
            diagnosis::sample(samples, |values| self.evidence.add_values(values));
        }
        let received_s = self.outcome.received_s;
        self.set_time(arrived);
        self.adjust_depth(arrived);
        let now_s = received_s + self.outcome.lost_s;
        self.cutter.iter_mut().for_each(|cutter| cutter.history.push(block, now_s));
        for (history, block) in
            self.examiner.iter_mut().flat_map(|it| &mut it.histories).zip(elements)
        {
            history.push(block, now_s);
        }
        self.receiver.push(samples, &mut self.bursts);
        self.collect_bursts(false);
        if let Some(homing) = &mut self.homing {
            homing.push(samples, now_s, &self.info, &mut self.results);
        }
        if let Some(monitor) = &mut self.monitor {
            let signal = monitor.observe(samples, &self.receiver, self.info.center_hz, received_s);
            self.results.extend(signal.map(Found::Signal));
        }
    }

    fn diagnose(&self) -> String {
        let bit_rate_bps = self.receiver.misfit_bit_rate_bps();
        self.evidence.explain(&self.info, &self.band_hz, self.outcome.received_s, bit_rate_bps)
    }

    fn adjust_depth(&mut self, arrived: Timestamp) {
        if self.clock.is_none() || self.deep_reach_hz.is_none() {
            return;
        }
        let lag_s = Timestamp::now().duration_since(arrived).as_secs_f64();
        if let Some(deep) = self.depth.observe(self.outcome.received_s, lag_s) {
            self.receiver.search_deeply(self.deep_reach_hz.filter(|_| deep));
            self.results.push(Found::Warning(String::from(if deep {
                "the deep search for weak second-generation bursts is on again"
            } else {
                "no time to spare for the deep search, so second-generation bursts under 38 dB-Hz \
                 are missed for now; lower --deep-range or free the processor"
            })));
        }
    }

    fn set_time(&mut self, arrived: Timestamp) {
        let Some(clock) = &mut self.clock else { return };
        let position_s = self.outcome.received_s + self.outcome.lost_s;
        clock.observe(arrived.as_duration().as_secs_f64(), position_s);
        let origin = clock.origin_s().map(SignedDuration::from_secs_f64);
        self.info.start_time = origin.and_then(|origin| Timestamp::from_duration(origin).ok());
    }

    /// `broken` at a gap or the end.
    fn collect_bursts(&mut self, broken: bool) {
        if let Some(homing) = self.homing.as_mut().filter(|_| broken) {
            homing.restart(
                self.outcome.received_s + self.outcome.lost_s,
                &self.info,
                &mut self.results,
            );
        }
        if let Some(cutter) = &mut self.cutter {
            let warnings = cutter.cut(&self.bursts, self.info.start_time, broken);
            self.results.extend(warnings.into_iter().map(Found::Warning));
        }
        self.results.extend(self.receiver.take_dropped().into_iter().map(Found::Dropped));
        let bursts = match &mut self.examiner {
            Some(examiner) => examiner.take(self.bursts.drain(..), broken),
            None => self.bursts.drain(..).map(|burst| (burst, Examined::default())).collect(),
        };
        for (burst, examined) in bursts {
            match burst.reading {
                Some(_) => self.outcome.bursts_read += 1,
                None => self.evidence.add_unread(&burst),
            }
            self.results.push(Found::Burst {
                burst: burst.into(),
                start_time: self.info.start_time,
                examined,
            });
        }
    }
}

/// The band as offsets from the input's centre, if the input is known to hold some of it.
fn offsets_hz(info: &StreamInfo, band_hz: &RangeInclusive<f64>) -> Option<RangeInclusive<f64>> {
    let center_hz = info.center_hz.filter(|_| info.content != Content::Audio)?;
    let (low, high) = (band_hz.start() - center_hz, band_hz.end() - center_hz);
    let overlaps = low < info.rate_hz / 2.0 && high > -info.rate_hz / 2.0;
    overlaps.then_some(low - BAND_MARGIN_HZ..=high + BAND_MARGIN_HZ)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_band_is_watched_only_where_the_input_is_known_to_hold_it() {
        for (center_hz, expected) in [
            (Some(405.9e6), Some(98e3..=202e3)),
            (Some(406.2e6), Some(-202e3..=-98e3)),
            (Some(405.8e6), None),
            (Some(1544.5e6), None),
            (None, None),
        ] {
            let (name, content) = (String::new(), Content::Iq);
            let info = StreamInfo {
                name,
                content,
                channels: 2,
                rate_hz: 250e3,
                center_hz,
                start_time: None,
            };
            assert_eq!(offsets_hz(&info, &DISTRESS_BAND_HZ), expected);
        }
    }
}
