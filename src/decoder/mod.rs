//! One stream's samples to its bursts, sweeps and levels.
//!
//! A `Decoder` is built whole from a `Config`, and has no thread, clock or file. `pipeline` drives
//! one from a source, and the library from its caller's samples.

mod band;
mod diagnosis;
mod event;
mod examiner;
mod excerpt;
mod history;
mod monitor;
mod sweep;
mod tuned;

use std::ops::RangeInclusive;

use jiff::Timestamp;

use crate::message::channels::DISTRESS_BAND_HZ;
use crate::receiver::{Burst, Front, Receiver, Settings};
use crate::stream::{Block, StreamInfo};
use diagnosis::Evidence;
pub use event::{Found, Input};
pub use examiner::Examined;
use examiner::Examiner;
pub use excerpt::Excerpt;
use history::History;
use monitor::Monitor;
pub use monitor::Signal;
use sweep::ChannelWatch;
pub use sweep::SweepChannel;
pub use tuned::Tuned;

/// From a recording, bursts may come this much later, which is kinder to the cache.
const RECORDING_SLACK_S: f64 = 0.4;
/// No burst that started this long before another can overlap it or any that is still to come.
const OVERLAP_MEMORY_S: f64 = 3.0;

#[derive(Clone, Debug)]
pub struct Config {
    /// Of one element.
    pub info: StreamInfo,
    /// More than 1 for an array.
    pub elements: usize,
    /// `None` for the distress band.
    pub band_hz: Option<RangeInclusive<f64>>,
    /// How far from nominal to search for weak second-generation bursts, if at all.
    pub deep_reach_hz: Option<f64>,
    /// Whether results are wanted as soon as they can be had.
    pub is_live: bool,
    /// `None` leaves 121.5 MHz unwatched even where the input holds it.
    pub homing: Option<SweepChannel>,
    pub measures: bool,
    pub cuts_excerpts: bool,
    pub monitors: bool,
    pub tells_of_dropped: bool,
}

impl Config {
    /// For the bursts of a recording, and nothing else.
    pub fn new(info: StreamInfo) -> Self {
        Self {
            info,
            elements: 1,
            band_hz: None,
            deep_reach_hz: None,
            is_live: false,
            homing: None,
            measures: false,
            cuts_excerpts: false,
            monitors: false,
            tells_of_dropped: false,
        }
    }

    /// Whether a band was chosen that the input is not known to hold. All of it is watched then.
    pub fn misses_band(&self) -> bool {
        self.band_hz.is_some() && band::offsets_hz(&self.info, self.watched_hz()).is_none()
    }

    fn watched_hz(&self) -> &RangeInclusive<f64> {
        self.band_hz.as_ref().unwrap_or(&DISTRESS_BAND_HZ)
    }
}

pub struct Decoder {
    config: Config,
    receiver: Receiver,
    /// The input as it came, one for each element. There are none unless bursts get a closer look.
    histories: Vec<History>,
    /// Bursts whose tail is yet to come, and the last few that were passed on.
    waiting: Vec<Burst>,
    passed: Vec<Burst>,
    homing: Option<ChannelWatch>,
    monitor: Option<Monitor>,
    evidence: Evidence,
    found: Vec<Found>,
    received_s: f64,
    lost_s: f64,
    bursts_read: u64,
}

impl Decoder {
    pub fn new(config: Config) -> Self {
        let band_hz = band::offsets_hz(&config.info, config.watched_hz());
        // The middle of the distress band is 406.050 MHz (T.018 2.3.1.1).
        let spread_offset_hz =
            band_hz.as_ref().map_or(0.0, |band| band.start().midpoint(*band.end()));
        let StreamInfo { rate_hz, channels, content, .. } = config.info;
        let mut receiver =
            Receiver::new(&Settings { rate_hz, channels, content, band_hz, spread_offset_hz });
        receiver.slack_s = if config.is_live { 0.0 } else { RECORDING_SLACK_S };
        receiver.search_deeply(config.deep_reach_hz);
        if config.tells_of_dropped {
            receiver.keep_dropped();
        }
        let looks_closer = config.measures || config.cuts_excerpts || config.elements > 1;
        let histories = (0..config.elements).filter(|_| looks_closer);
        let watch = |channel| ChannelWatch::new(channel, &config.info, config.is_live);
        Self {
            receiver,
            histories: histories.map(|_| History::new(&config.info)).collect(),
            waiting: Vec::new(),
            passed: Vec::new(),
            homing: config.homing.as_ref().and_then(watch),
            monitor: config.monitors.then(Monitor::default),
            evidence: Evidence::default(),
            found: Vec::new(),
            received_s: 0.0,
            lost_s: 0.0,
            bursts_read: 0,
            config,
        }
    }

    /// Returns all that this input completes.
    pub fn push(&mut self, input: Input) -> impl Iterator<Item = Found> {
        match input {
            Input::Samples(block) => self.receive(block),
            Input::Tuned(tuned) => {
                self.account_for(tuned.frames as f64 / self.config.info.rate_hz);
                self.evidence.add_values(&tuned.evidence);
                self.receiver.push_tuned(tuned.frames, &tuned.samples, &mut self.waiting);
                self.pass_on(false);
            }
            Input::Gap { lost_s } => {
                self.lost_s += lost_s;
                self.receiver.skip(lost_s, &mut self.waiting);
                self.break_off();
            }
            Input::End => {
                self.receiver.finish(&mut self.waiting);
                self.break_off();
            }
        }
        self.found.drain(..)
    }

    pub fn info(&self) -> &StreamInfo {
        &self.config.info
    }

    /// A live stream's start is known better as it goes on.
    pub fn set_start_time(&mut self, time: Option<Timestamp>) {
        self.config.info.start_time = time;
    }

    /// Stops or resumes the deep search, where the configuration asks for one.
    pub fn allow_deep_search(&mut self, is_allowed: bool) {
        self.receiver.search_deeply(self.config.deep_reach_hz.filter(|_| is_allowed));
    }

    /// Whether a deep search was asked for, and the input holds the band for it.
    pub fn can_search_deeply(&self) -> bool {
        self.config.deep_reach_hz.is_some() && self.receiver.hears_spread_bursts()
    }

    pub fn watches_homing(&self) -> bool {
        self.homing.is_some()
    }

    /// The receiver's first stage, if nothing else needs the input as it came. Another thread may
    /// run a copy for `Input::Tuned`, and must put that copy here before any other input.
    pub fn front(&mut self) -> Option<&mut Front> {
        let needs_input =
            !self.histories.is_empty() || self.homing.is_some() || self.monitor.is_some();
        self.receiver.front().filter(|_| !needs_input)
    }

    pub fn received_s(&self) -> f64 {
        self.received_s
    }

    pub fn lost_s(&self) -> f64 {
        self.lost_s
    }

    pub fn bursts_read(&self) -> u64 {
        self.bursts_read
    }

    /// The likeliest reason that no burst was read, and its remedy. This is slow.
    pub fn diagnose(&self) -> String {
        let (config, bit_rate_bps) = (&self.config, self.receiver.misfit_bit_rate_bps());
        self.evidence.explain(&config.info, config.watched_hz(), self.received_s, bit_rate_bps)
    }

    fn account_for(&mut self, duration_s: f64) {
        let received_s = self.received_s + duration_s;
        if received_s.floor() > self.received_s {
            self.found.push(Found::Progress { received_s });
        }
        self.received_s = received_s;
    }

    fn receive(&mut self, block: &Block) {
        let count = self.config.elements;
        let split: Vec<Block> =
            (0..count).filter(|_| count > 1).map(|at| block.element(at, count)).collect();
        let elements = if count > 1 { &split[..] } else { std::slice::from_ref(block) };
        // The first element does for all but the bearing.
        let samples = elements[0].samples();
        self.account_for(self.config.info.duration_s(&elements[0]));
        if self.bursts_read == 0 {
            diagnosis::sample(samples, |values| self.evidence.add_values(values));
        }
        let now_s = self.received_s + self.lost_s;
        for (history, block) in self.histories.iter_mut().zip(elements) {
            history.push(block, now_s);
        }
        self.receiver.push(samples, &mut self.waiting);
        self.pass_on(false);

        let (info, mut sweeps) = (&self.config.info, Vec::new());
        self.homing.iter_mut().for_each(|homing| homing.push(samples, now_s, info, &mut sweeps));
        self.found.extend(sweeps.into_iter().map(|sweep| Found::Sweep(sweep.into())));
        if let Some(monitor) = &mut self.monitor {
            let signal = monitor.observe(samples, &self.receiver, info.center_hz, self.received_s);
            self.found.extend(signal.map(Found::Signal));
        }
    }

    /// At a gap or the end, nothing that is under way can be completed.
    fn break_off(&mut self) {
        let (now_s, mut sweeps) = (self.received_s + self.lost_s, Vec::new());
        if let Some(homing) = &mut self.homing {
            homing.restart(now_s, &self.config.info, &mut sweeps);
        }
        self.found.extend(sweeps.into_iter().map(|sweep| Found::Sweep(sweep.into())));
        self.pass_on(true);
        self.histories.iter_mut().for_each(History::clear);
    }

    /// Passes on the bursts that are whole, or with `is_broken` all.
    fn pass_on(&mut self, is_broken: bool) {
        self.found.extend(self.receiver.take_dropped().into_iter().map(Found::Dropped));
        let (history, start_time) = (self.histories.first(), self.config.info.start_time);
        let is_due = |burst: &Burst| is_broken || history.is_none_or(|it| it.has_tail_of(burst));
        while let Some(index) = self.waiting.iter().position(is_due) {
            let burst = self.waiting.remove(index);
            match burst.reading {
                Some(_) => self.bursts_read += 1,
                None => self.evidence.add_unread(&burst),
            }
            let mut examined = Examined::default();
            if let Some(history) = history {
                if self.config.cuts_excerpts {
                    let excerpt = Excerpt::cut(history, &burst, start_time);
                    self.found.push(Found::Excerpt(excerpt.into()));
                }
                let others = self.waiting.iter().chain(&self.passed).collect();
                let examiner = Examiner { histories: &self.histories, others };
                examined = examiner.look_at(&burst, self.config.measures);
                self.passed.retain(|other| burst.start_s - other.start_s < OVERLAP_MEMORY_S);
                self.passed.push(burst.clone());
            }
            self.found.push(Found::Burst { burst: burst.into(), start_time, examined });
        }
    }
}
