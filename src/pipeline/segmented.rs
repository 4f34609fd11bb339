//! A long recording: a finder for each segment, as many at once as there are threads, and one
//! reporter for them all.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use crossbeam_channel::Sender;

use super::ordered::{self, Limits, QUEUED_EVENTS};
use super::outcome::Outcome;
use crate::decoder::segments::{self, Segment};
use crate::decoder::{Config, Event, Evidence, Finder, Found, Input, Reporter};
use crate::input::{Block, Read, Seekable};

/// An excerpt takes about a megabyte.
const QUEUED_EXCERPTS: usize = 64;

/// Whether `run` would cut the recording. A swept tone can last for any time, so no overlap would
/// do for it.
pub fn applies(config: &Config, recording: &dyn Seekable) -> bool {
    segments::plan(recording.frames(), config.info.rate_hz).len() > 1 && !config.watches_sweeps()
}

/// How a segment's work ended.
struct Finished {
    evidence: Evidence,
    received_s: f64,
    failure: Option<anyhow::Error>,
}

pub struct Segmented<'a> {
    pub config: &'a Config,
    pub recording: &'a dyn Seekable,
    pub stop: &'a AtomicBool,
}

impl Segmented<'_> {
    /// `doubt` is the source's.
    pub fn run(
        &self,
        threads: usize,
        doubt: Option<String>,
        sink: impl FnMut(Event) -> io::Result<()>,
    ) -> io::Result<Outcome> {
        let mut merge = Merge::new(self.config, sink);
        let plan = segments::plan(self.recording.frames(), self.config.info.rate_hz);
        if threads == 1 {
            for segment in plan {
                let finished = self.find(&segment, |found| merge.take(found))?;
                if !merge.finish(finished) || self.stop.load(Relaxed) {
                    break;
                }
            }
        } else {
            let workers = threads.min(plan.len());
            let has_excerpts = self.config.tasks.cuts_excerpts;
            let messages = if has_excerpts { QUEUED_EXCERPTS } else { QUEUED_EVENTS };
            let work = |segment: Segment, tell: Sender<Found>| {
                self.find(&segment, |found| match found {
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
        Ok(merge.outcome.explained(self.config, &merge.reporter, &merge.evidence, doubt))
    }

    fn find(
        &self,
        segment: &Segment,
        mut tell: impl FnMut(Found) -> io::Result<()>,
    ) -> io::Result<Finished> {
        let mut source = self.recording.open(segment.first_frame, segment.end_frame);
        let start_s = segment.first_frame as f64 / self.config.info.rate_hz;
        let (mut finder, mut block) = (Finder::new(self.config, start_s), Block::default());
        let mut tell = |mut found: Found| {
            found.keep_within(&segment.own_s);
            if found.is_empty() { Ok(()) } else { tell(found) }
        };
        let failure = loop {
            match if self.stop.load(Relaxed) { Ok(Read::End) } else { source.read(&mut block) } {
                Ok(Read::Samples) => tell(finder.push(Input::Samples(&block)))?,
                Ok(Read::Warning(text)) => tell(Found::warning(text))?,
                Ok(Read::End) => break None,
                Ok(Read::Pause | Read::Idle | Read::Retuned | Read::Gap { .. }) => {}
                Err(error) => break Some(error),
            }
        };
        tell(finder.push(Input::End))?;
        Ok(Finished { received_s: finder.received_s(), evidence: finder.into_evidence(), failure })
    }
}

/// Joins the segments, which it must be given in order.
struct Merge<Sink> {
    reporter: Reporter,
    sink: Sink,
    /// The warnings so far, without their figures. Each segment may come upon the same fault.
    warned: Vec<String>,
    evidence: Evidence,
    outcome: Outcome,
}

impl<Sink: FnMut(Event) -> io::Result<()>> Merge<Sink> {
    fn new(config: &Config, sink: Sink) -> Self {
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
