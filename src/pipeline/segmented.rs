//! A long recording, or a stretch of any: a finder for each segment, as many at once as there are threads, and one
//! reporter for them all.

use std::io;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crossbeam_channel::Sender;

use super::ordered::{self, Limits, QUEUED_EVENTS};
use super::outcome::Outcome;
use crate::decoder::segments::{self, Segment};
use crate::decoder::{Config, Event, Evidence, Finder, Found, Input, Reporter};
use crate::input::{Block, Read, Seekable, Source};

/// An excerpt takes about a megabyte.
const QUEUED_EXCERPTS: usize = 64;

/// Whether `run` would cut the recording. A swept tone can last for any time, so no overlap would
/// do for it.
pub fn applies(config: &Config, source: &dyn Source) -> bool {
    let is_long = |it: &dyn Seekable| segments::is_cut(it.frames() as f64 / config.info.rate_hz);
    source.seekable().is_some_and(|it| is_long(&*it)) && !config.watches_sweeps()
}

/// How a segment's work ended.
struct Finished {
    evidence: Evidence,
    received_s: f64,
    failure: Option<anyhow::Error>,
}

pub struct Segmented<'a> {
    pub config: &'a Config,
    pub stretch_s: Range<f64>,
    pub stop: &'a AtomicBool,
}

impl Segmented<'_> {
    pub fn run(
        &self,
        source: Box<dyn Source>,
        threads: usize,
        sink: &mut dyn FnMut(Event) -> io::Result<()>,
    ) -> io::Result<Outcome> {
        let (mut merge, other_format) = (Merge::new(self.config, sink), source.other_format());
        if let Some(recording) = source.seekable() {
            self.find_all(&*recording, threads, &mut merge)?;
        } else {
            let whole = Segment::of(self.stretch_s.clone(), self.config.info.rate_hz);
            let finished = self.find(source, 0, &whole, &mut |found| merge.take(found))?;
            merge.finish(finished);
        }
        let (Merge { mut outcome, reporter, evidence, .. }, from_s) =
            (merge, self.stretch_s.start.max(0.0));
        if from_s > 0.0 && outcome.received_s <= from_s && !self.stop.load(Relaxed) {
            let length_s = outcome.received_s;
            let failure = anyhow::anyhow!("it ends at {length_s:.1} s; give an earlier --from");
            outcome.failure.get_or_insert(failure);
        }
        outcome.received_s = (outcome.received_s.min(self.stretch_s.end) - from_s).max(0.0);
        Ok(outcome.explained(self.config, &reporter, &evidence, other_format))
    }

    fn find_all(
        &self,
        recording: &dyn Seekable,
        threads: usize,
        merge: &mut Merge,
    ) -> io::Result<()> {
        let (frames, rate_hz) = (recording.frames(), self.config.info.rate_hz);
        let plan =
            segments::plan(frames, rate_hz, self.stretch_s.clone(), !self.config.watches_sweeps());
        let find = |segment: &Segment, tell: &mut dyn FnMut(Found) -> io::Result<()>| {
            let first_frame = segment.first_frame.min(frames);
            let source = recording.open(first_frame, segment.end_frame.filter(|it| *it < frames));
            self.find(source, first_frame, segment, tell)
        };
        if threads == 1 {
            for segment in plan {
                let finished = find(&segment, &mut |found| merge.take(found))?;
                if !merge.finish(finished) || self.stop.load(Relaxed) {
                    break;
                }
            }
        } else {
            let workers = threads.min(plan.len());
            let has_excerpts = self.config.tasks.cuts_excerpts;
            let messages = if has_excerpts { QUEUED_EXCERPTS } else { QUEUED_EVENTS };
            let work = |segment: Segment, tell: Sender<Found>| {
                find(&segment, &mut |found| match found {
                    _ if found.is_only_progress() && !tell.is_empty() => Ok(()),
                    found => tell.send(found).map_err(|_| io::ErrorKind::BrokenPipe.into()),
                })
            };
            let limits = Limits { workers, jobs_ahead: 2 * workers, messages };
            ordered::run(&limits, plan.map(|segment| ((), segment)), work, |job| {
                job.messages.iter().try_for_each(|found| merge.take(found))?;
                io::Result::Ok(merge.finish(job.result()??) && !self.stop.load(Relaxed))
            })?;
        }
        Ok(())
    }

    /// `source` stands at `frame`, which may be before the segment.
    fn find(
        &self,
        mut source: Box<dyn Source>,
        mut frame: u64,
        segment: &Segment,
        tell: &mut dyn FnMut(Found) -> io::Result<()>,
    ) -> io::Result<Finished> {
        let (info, mut block) = (&self.config.info, Block::default());
        let finder_at = |frame: u64| Finder::new(self.config, frame as f64 / info.rate_hz);
        let (mut finder, end_frame) = (None, segment.end_frame.unwrap_or(u64::MAX));
        let mut tell = |mut found: Found| {
            found.keep_within(&segment.own_s);
            if found.is_empty() { Ok(()) } else { tell(found) }
        };
        let failure = loop {
            let is_over = self.stop.load(Relaxed) || frame >= end_frame;
            match if is_over { Ok(Read::End) } else { source.read(&mut block) } {
                Ok(Read::Samples) => {
                    let first = frame;
                    frame += (block.value_count() / info.channels / info.elements) as u64;
                    if frame > segment.first_frame {
                        let finder = finder.get_or_insert_with(|| finder_at(first));
                        tell(finder.push(Input::Samples(&block)))?;
                    }
                }
                Ok(Read::Warning(text)) => tell(Found::warning(text))?,
                Ok(Read::End) => break None,
                Ok(Read::Pause | Read::Idle | Read::Retuned | Read::Gap { .. }) => {}
                Err(error) => break Some(error),
            }
        };
        let mut finder = finder.unwrap_or_else(|| finder_at(frame));
        tell(finder.push(Input::End))?;
        Ok(Finished { received_s: finder.received_s(), evidence: finder.into_evidence(), failure })
    }
}

/// Joins the segments, which it must be given in order.
struct Merge<'a> {
    reporter: Reporter,
    sink: &'a mut dyn FnMut(Event) -> io::Result<()>,
    /// The warnings so far, without their figures. Each segment may come upon the same fault.
    warned: Vec<String>,
    evidence: Evidence,
    outcome: Outcome,
}

impl<'a> Merge<'a> {
    fn new(config: &Config, sink: &'a mut dyn FnMut(Event) -> io::Result<()>) -> Self {
        let (evidence, outcome) = Default::default();
        Self { reporter: Reporter::new(config), sink, warned: Vec::new(), evidence, outcome }
    }

    fn take(&mut self, found: Found) -> io::Result<()> {
        for event in self.reporter.push(found) {
            if let Event::Warning(text) = &event {
                let words = text.replace(|it: char| it.is_ascii_digit(), "");
                if self.warned.contains(&words) {
                    continue;
                }
                self.warned.push(words);
            }
            (self.sink)(event)?;
        }
        Ok(())
    }

    /// Returns whether the recording can be read further.
    fn finish(&mut self, Finished { evidence, received_s, failure }: Finished) -> bool {
        self.evidence.merge(evidence);
        (self.outcome.received_s, self.outcome.failure) = (received_s, failure);
        self.outcome.failure.is_none()
    }
}
