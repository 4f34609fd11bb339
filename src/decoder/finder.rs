//! The decoder's first half: all the work on samples.
//!
//! A finder remembers only a few seconds, so several can share a long recording between them.

use std::mem;
use std::ops::Range;

use jiff::Timestamp;

use super::closeup::{Closeup, Examined};
use super::config::Config;
use super::diagnosis::Evidence;
use super::event::{Event, Input};
use super::excerpt::Excerpt;
use super::history::History;
use super::monitor::Monitor;
use super::sweep::ChannelWatch;
use crate::receiver::{Burst, Detections, Effort, Receiver};
use crate::stream::Block;

/// No burst that started this long before another can overlap it or any that is still to come.
const OVERLAP_MEMORY_S: f64 = 3.0;
/// A burst is reported within this time of its start. The second generation's takes the longest.
const NEIGHBOUR_WAIT_S: f64 = 1.1;
/// Two finders' estimates of one burst's start differ by less than this.
const START_ERROR_S: f64 = 0.02;

/// A burst, with what was taken from the history for it.
pub(super) struct Sighting {
    pub burst: Burst,
    /// When the stream began, as best known when the burst was heard.
    pub start_time: Option<Timestamp>,
    pub examined: Examined,
    /// It takes the place of `examined` for a burst whose bits may yet be read by combining.
    pub closeup: Option<Closeup>,
    pub excerpt: Option<Box<Excerpt>>,
}

/// What one input completed.
#[derive(Default)]
pub struct Found {
    pub(super) sightings: Vec<Sighting>,
    /// These need no further work.
    pub(super) events: Vec<Event>,
}

impl Found {
    pub fn is_only_progress(&self) -> bool {
        self.sightings.is_empty()
            && self.events.iter().all(|it| matches!(it, Event::Progress { .. }))
    }

    pub fn is_empty(&self) -> bool {
        self.sightings.is_empty() && self.events.is_empty()
    }

    pub fn warning(text: String) -> Self {
        Self { sightings: Vec::new(), events: vec![Event::Warning(text)] }
    }

    /// Leaves out what belongs to another segment. A burst at the very edge is kept by both, and
    /// the reporter then passes it on once.
    pub fn keep_within(&mut self, span_s: &Range<f64>) {
        let widened_s = span_s.start - START_ERROR_S..span_s.end + START_ERROR_S;
        self.sightings.retain(|it| widened_s.contains(&it.burst.start_s));
        self.events.retain(|event| match event {
            Event::Dropped(dropped) => span_s.contains(&dropped.time_s),
            Event::Sweep(sweep) => {
                sweep.start_s < span_s.end && sweep.start_s + sweep.duration_s > span_s.start
            }
            Event::Progress { received_s } => span_s.contains(received_s),
            _ => true,
        });
    }
}

pub struct Finder {
    config: Config,
    receiver: Receiver,
    /// There is none unless bursts get a closer look.
    history: Option<History>,
    /// Bursts whose tail is yet to come, and the last few that were passed on.
    waiting: Detections,
    passed: Vec<Burst>,
    sweeps: Option<ChannelWatch>,
    monitor: Option<Monitor>,
    evidence: Evidence,
    has_read_a_burst: bool,
    found: Found,
    received_s: f64,
    lost_s: f64,
}

impl Finder {
    /// Its first sample lies `start_s` into the stream.
    pub fn new(config: &Config, start_s: f64) -> Self {
        let Config { info, is_live, tasks } = config;
        let looks_closer = tasks.instrument.is_some() || tasks.cuts_excerpts || info.elements > 1;
        Self {
            config: config.clone(),
            receiver: Receiver::starting_at(config.receiver_settings(), start_s),
            history: looks_closer.then(|| History::new(info)),
            waiting: Detections::default(),
            passed: Vec::new(),
            sweeps: tasks
                .sweeps
                .as_ref()
                .and_then(|it| ChannelWatch::new(it, info, *is_live, start_s)),
            monitor: tasks.monitors.then(Monitor::default),
            evidence: Evidence::default(),
            has_read_a_burst: false,
            found: Found::default(),
            received_s: start_s,
            lost_s: 0.0,
        }
    }

    pub fn push(&mut self, input: Input) -> Found {
        match input {
            Input::Samples(block) => self.receive(block, false),
            Input::Pause(block) => self.receive(block, true),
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
        mem::take(&mut self.found)
    }

    /// Begins anew where it stands in the stream.
    pub(super) fn retune(&mut self, config: &Config) {
        let (received_s, lost_s, effort) = (self.received_s, self.lost_s, self.receiver.effort());
        *self = Self { received_s, lost_s, ..Self::new(config, received_s + lost_s) };
        self.set_effort(effort);
    }

    /// A live stream's start is known better as it goes on.
    pub fn set_start_time(&mut self, time: Option<Timestamp>) {
        self.config.info.start_time = time;
    }

    pub fn set_effort(&mut self, effort: Effort) {
        self.receiver.set_effort(effort);
    }

    /// Whether a deep search was asked for, and the input holds the band for it.
    pub fn can_search_deeply(&self) -> bool {
        self.config.tasks.deep_range_hz.is_some() && self.receiver.hears_spread_bursts()
    }

    /// Whether nothing is under way, so that the next samples are in no hurry.
    pub fn is_idle(&self) -> bool {
        self.receiver.is_idle() && self.waiting.bursts.is_empty() && self.sweeps.is_none()
    }

    /// How far the stream has come, without its gaps.
    pub fn received_s(&self) -> f64 {
        self.received_s
    }

    pub fn lost_s(&self) -> f64 {
        self.lost_s
    }

    /// What can tell why no burst was read.
    pub fn into_evidence(mut self) -> Evidence {
        self.evidence.signals = self.receiver.take_unread_signals();
        self.evidence.no_sweep = self.sweeps.as_ref().and_then(ChannelWatch::diagnosis);
        self.evidence
    }

    fn receive(&mut self, block: &Block, is_pause: bool) {
        let duration_s = self.config.info.duration_s(block);
        let before_s = self.received_s;
        self.received_s += duration_s;
        if self.received_s.floor() > before_s {
            self.found.events.push(Event::Progress { received_s: self.received_s });
        }
        let now_s = self.received_s + self.lost_s;
        if let Some(history) = &mut self.history {
            history.push(block, now_s);
        }
        // An array's first element does for all but the bearing.
        let samples = block.element(0, self.config.info.elements);
        if !self.has_read_a_burst {
            self.evidence.add_samples(samples);
        }
        self.receiver.push(samples, &mut self.waiting);
        self.pass_on(false);

        let (info, events) = (&self.config.info, &mut self.found.events);
        if let Some(watch) = &mut self.sweeps {
            let sweeps = watch.push(samples, now_s, info);
            events.extend(sweeps.into_iter().map(|sweep| Event::Sweep(sweep.into())));
        }
        if let Some(monitor) = &mut self.monitor {
            monitor.observe(samples, if is_pause { 0.0 } else { duration_s }, &self.receiver);
            events.extend(monitor.signal(self.received_s, &self.receiver, info).map(Event::Signal));
        }
    }

    /// At a gap or the end, nothing that is under way can be completed.
    fn break_off(&mut self) {
        if let Some(watch) = &mut self.sweeps {
            let ended = watch.restart(self.received_s + self.lost_s, &self.config.info);
            self.found.events.extend(ended.into_iter().map(|sweep| Event::Sweep(sweep.into())));
        }
        self.pass_on(true);
        self.history.iter_mut().for_each(History::clear);
    }

    /// Passes on the bursts that are whole, or with `is_broken` all.
    fn pass_on(&mut self, is_broken: bool) {
        let dropped = self.waiting.dropped.drain(..).filter(|_| self.config.tasks.reports_dropped);
        self.found.events.extend(dropped.map(Event::Dropped));
        while self.waiting.bursts.first().is_some_and(|burst| is_broken || self.is_ready(burst)) {
            let burst = self.waiting.bursts.remove(0);
            self.has_read_a_burst |= burst.reading.is_some();
            let sighting = self.sighting(burst);
            self.found.sightings.push(sighting);
        }
    }

    /// A measurement's verdict depends on the bursts that overlap it, so it waits for those too.
    fn is_ready(&self, burst: &Burst) -> bool {
        let waits_for_neighbours = self.config.tasks.instrument.is_some()
            && burst.may_have_waveform()
            && self.receiver.searched_s() < burst.latest_end_s() + NEIGHBOUR_WAIT_S;
        !waits_for_neighbours && self.history.as_ref().is_none_or(|it| it.has_tail_of(burst))
    }

    /// Each use of the history has its line here.
    fn sighting(&mut self, burst: Burst) -> Sighting {
        let Config { info, tasks, .. } = &self.config;
        let (start_time, mut closeup, mut excerpt) = (info.start_time, None, None);
        if let Some(history) = &self.history {
            let others = self.waiting.bursts.iter().chain(&self.passed);
            let others: Vec<&Burst> = others.filter(|it| !it.is_faint()).collect();
            let measures = tasks.instrument.is_some();
            closeup =
                burst.may_have_waveform().then(|| Closeup::cut(history, &burst, &others, measures));
            excerpt = tasks.cuts_excerpts.then(|| Excerpt::cut(history, &burst, start_time).into());
            self.passed.retain(|other| burst.start_s - other.start_s < OVERLAP_MEMORY_S);
            self.passed.push(burst.clone());
        }
        let settled = closeup.take_if(|_| !burst.may_be_combined());
        let examined = settled.map(|it| it.examine(&burst)).unwrap_or_default();
        Sighting { burst, start_time, examined, closeup, excerpt }
    }
}
