//! Several recordings at once, a thread each, with their results in the order given.

use std::io;
use std::sync::atomic::Ordering::Relaxed;

use anyhow::Result;
use crossbeam_channel::Sender;

use super::ordered::{self, Limits};
use super::{EventSink, Outcome, Pipeline, QUEUED_EVENTS};
use crate::decoder::Event;
use crate::input::Source;

/// How many recordings may be finished before their turn.
const AHEAD: usize = 64;

/// What is known of a recording before it is read.
pub struct Title {
    pub name: String,
    pub duration_s: Option<f64>,
    pub provenance: Vec<String>,
}

impl Title {
    pub fn of(source: &dyn Source) -> Self {
        Self {
            name: source.info().name.clone(),
            duration_s: source.duration_s().filter(|_| !source.is_live()),
            provenance: source.provenance().to_vec(),
        }
    }
}

/// Does what `Pipeline::run` would for one recording.
pub type Run<'a> = &'a mut dyn FnMut(EventSink) -> io::Result<Outcome>;

/// Gives `take` each source's title and run in turn, or the error that stands in its place.
pub fn run(
    pipeline: &Pipeline,
    workers: usize,
    sources: impl Iterator<Item = Result<Box<dyn Source>>> + Send,
    mut take: impl FnMut(Result<(&Title, Run)>) -> Result<()>,
) -> Result<()> {
    let single = Pipeline { threads: 1, ..pipeline.clone() };
    let tasks = sources.map(|source| match source {
        Ok(source) => (Ok(Title::of(&*source)), Some(source)),
        Err(error) => (Err(error), None),
    });
    let decode = |source: Option<Box<dyn Source>>, tell: Sender<Event>| {
        let pass_on = |event| match event {
            Event::Progress { .. } if !tell.is_empty() => Ok(()),
            event => tell.send(event).map_err(|_| io::ErrorKind::BrokenPipe.into()),
        };
        source.map_or(Ok(Outcome::default()), |source| single.run(source, pass_on))
    };
    let limits = Limits { workers, jobs_ahead: AHEAD, messages: QUEUED_EVENTS };
    ordered::run(&limits, tasks, decode, |job| {
        let taken = match job.head {
            Ok(ref title) => take(Ok((title, &mut |sink: EventSink| {
                job.messages.iter().try_for_each(sink)?;
                job.result()?
            }))),
            Err(error) => take(Err(error)),
        };
        taken.map(|()| true).inspect_err(|_| pipeline.stop.store(true, Relaxed))
    })
}
