//! Several recordings at once, a thread each, with their results in the order given.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::{Mutex, PoisonError};
use std::{io, thread};

use anyhow::Result;
use crossbeam_channel::{Receiver, bounded};

use super::{Event, Outcome, Pipeline, QUEUED_RESULTS};
use crate::input::Source;
use crate::receiver::Dropped;
use crate::record::{Record, Sweep};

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

enum News {
    Record(Box<Record>),
    Sweep(Box<Sweep>),
    Dropped(Dropped),
    Warning(String),
    Progress(f64),
    End(io::Result<Outcome>),
}

/// A recording that another thread is decoding.
pub struct Job {
    pub title: Title,
    news: Receiver<News>,
}

impl Job {
    /// Does what `Pipeline::run` would.
    pub fn follow(&self, mut sink: impl FnMut(Event) -> io::Result<()>) -> io::Result<Outcome> {
        for news in &self.news {
            match news {
                News::Record(report) => sink(Event::Record(&report))?,
                News::Sweep(sweep) => sink(Event::Sweep(&sweep))?,
                News::Dropped(dropped) => sink(Event::Dropped(dropped))?,
                News::Warning(text) => sink(Event::Warning(&text))?,
                News::Progress(received_s) => sink(Event::Progress { received_s })?,
                News::End(outcome) => return outcome,
            }
        }
        Err(io::Error::other("the decoding thread failed"))
    }
}

/// Gives `take` each source's job in turn, or the error that stands in its place.
pub fn run(
    pipeline: &Pipeline,
    workers: usize,
    sources: impl Iterator<Item = Result<Box<dyn Source>>> + Send,
    take: impl FnMut(Result<Job>) -> Result<()>,
) -> Result<()> {
    let (queue, jobs) = bounded(AHEAD);
    let (single, sources) = (Pipeline { threads: 1, ..pipeline.clone() }, Mutex::new(sources));
    thread::scope(|scope| {
        for _ in 0..workers {
            let (queue, sources, single) = (queue.clone(), &sources, &single);
            let work = move || -> Option<()> {
                while !single.stop.load(Relaxed) {
                    // The lock is held until the job is queued, which keeps the order.
                    let mut sources = sources.lock().unwrap_or_else(PoisonError::into_inner);
                    let source = match sources.next()? {
                        Ok(source) => source,
                        Err(error) => {
                            queue.send(Err(error)).ok()?;
                            continue;
                        }
                    };
                    let (tell, news) = bounded(QUEUED_RESULTS);
                    queue.send(Ok(Job { title: Title::of(&*source), news })).ok()?;
                    drop(sources);
                    let outcome = single.run(source, |event| {
                        let news = match event {
                            Event::Record(report) => News::Record(Box::new(report.clone())),
                            Event::Sweep(sweep) => News::Sweep(Box::new(sweep.clone())),
                            Event::Dropped(dropped) => News::Dropped(dropped),
                            Event::Warning(text) => News::Warning(text.into()),
                            Event::Gap { .. } | Event::Signal(_) => return Ok(()),
                            Event::Progress { .. } if !tell.is_empty() => return Ok(()),
                            Event::Progress { received_s } => News::Progress(received_s),
                        };
                        tell.send(news).map_err(|_| io::ErrorKind::BrokenPipe.into())
                    });
                    tell.send(News::End(outcome)).ok()?;
                }
                None
            };
            thread::Builder::new().name("decoder".into()).spawn_scoped(scope, work)?;
        }
        drop(queue);
        let taken = jobs.iter().try_for_each(take);
        if taken.is_err() {
            pipeline.stop.store(true, Relaxed);
            // Dropping the waiting jobs frees the threads that feed them.
            jobs.iter().for_each(drop);
        }
        taken
    })
}
