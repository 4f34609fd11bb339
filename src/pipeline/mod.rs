//! Threads and bounded channels from a source to its events.
//!
//! ```text
//! a stream            reader ──buffers──> decoder ──events──> the caller
//!                        ^──empty buffers────┘
//! a long recording    finder, finder, ... ──in order──> reporter, on the caller's thread
//! ```

pub mod batch;
pub mod checkup;
mod driver;
mod ordered;
mod outcome;
mod reader;
mod rest;
mod segmented;
mod shedding;
#[cfg(test)]
mod tests;

use std::io;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, Sender, bounded};

use crate::decoder::{Config, Event, Excerpt, Tasks};
use crate::input::Source;
use driver::Driver;
use ordered::QUEUED_EVENTS;
pub use outcome::Outcome;
use reader::{Buffer, Reader};
use segmented::Segmented;

/// What takes a run's events.
pub type EventSink<'a> = &'a mut dyn FnMut(Event) -> io::Result<()>;

const FILE_BUFFERS: usize = 6;
/// These ride out a couple of seconds in which the decoder gets no processor.
const LIVE_BUFFERS: usize = 256;
/// How long a stop waits for a reader that is stuck, as on a silent pipe.
const READER_GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, Default)]
pub struct Pipeline {
    pub tasks: Tasks,
    /// With 1, a recording is read on the caller's thread. A live input always has its own.
    pub threads: usize,
    /// Only the bursts of a recording that start in this time are wanted.
    pub stretch_s: Option<Range<f64>>,
    /// Where to send each burst's samples, if they are wanted.
    pub excerpts: Option<Sender<Excerpt>>,
    /// Once set, a run finishes with the samples that it has and returns.
    pub stop: Arc<AtomicBool>,
}

impl Pipeline {
    /// Reads `source` to its end. An error is the sink's own, and sets `stop`.
    pub fn run(
        &self,
        source: Box<dyn Source>,
        mut sink: impl FnMut(Event) -> io::Result<()>,
    ) -> io::Result<Outcome> {
        let reopener = source.reopener();
        let reads = reopener.map(|it| {
            move |remedy| it.reopen(Some(remedy)).is_ok_and(|source| self.reads_a_burst(source))
        });
        Ok(self.decode(source, &mut sink)?.tried(reads))
    }

    fn reads_a_burst(&self, source: Box<dyn Source>) -> bool {
        let tasks = Tasks { reports_unread: false, ..self.tasks.clone() };
        let trial = Self { tasks, excerpts: None, stop: Arc::default(), ..self.clone() };
        let mut is_read = false;
        let mut until_one = |event| {
            is_read |= matches!(event, Event::Record(_));
            trial.stop.store(is_read || self.stop.load(Relaxed), Relaxed);
            Ok(())
        };
        trial.decode(source, &mut until_one).is_ok() && is_read
    }

    fn decode(&self, source: Box<dyn Source>, sink: EventSink) -> io::Result<Outcome> {
        let cuts_excerpts = self.excerpts.is_some();
        let tasks = Tasks { cuts_excerpts, names_options: true, ..self.tasks.clone() };
        let config = Config { info: source.info().clone(), is_live: source.is_live(), tasks };
        if let Err(failure) = check_array(&config).and_then(|()| self.check_stretch(&*source)) {
            return Ok(Outcome { failure: Some(failure), ..Outcome::default() });
        }
        let mut deliver = |event| {
            let event = match (event, &self.excerpts) {
                (Event::Excerpt(excerpt), Some(out)) => hand_over(*excerpt, out, config.is_live),
                (event, _) => Some(event),
            };
            event.map_or(Ok(()), &mut *sink).inspect_err(|_| self.stop.store(true, Relaxed))
        };
        warnings(&config).try_for_each(&mut deliver)?;
        if self.stretch_s.is_some() || segmented::applies(&config, &*source) {
            let stretch_s = self.stretch_s.clone().unwrap_or(f64::NEG_INFINITY..f64::INFINITY);
            Segmented { config: &config, stretch_s, stop: &self.stop }.run(
                source,
                self.threads,
                &mut deliver,
            )
        } else if self.threads == 1 && !config.is_live {
            self.run_here(&config, source, deliver)
        } else {
            self.run_on_threads(&config, source, deliver)
        }
    }

    fn check_stretch(&self, source: &dyn Source) -> anyhow::Result<()> {
        anyhow::ensure!(
            self.stretch_s.is_none() || !source.is_live(),
            "--from and --to choose a stretch of a recording; leave them out for a live input"
        );
        Ok(())
    }

    fn run_here(
        &self,
        config: &Config,
        mut source: Box<dyn Source>,
        mut deliver: impl FnMut(Event) -> io::Result<()>,
    ) -> io::Result<Outcome> {
        let (mut driver, mut buffer) = (Driver::new(config), Buffer::default());
        while !driver.is_finished() {
            buffer.fill(source.as_mut(), &self.stop);
            driver.take(&mut buffer).into_iter().try_for_each(&mut deliver)?;
        }
        Ok(driver.outcome())
    }

    fn run_on_threads(
        &self,
        config: &Config,
        source: Box<dyn Source>,
        deliver: impl FnMut(Event) -> io::Result<()>,
    ) -> io::Result<Outcome> {
        let (mut driver, (tell, events)) = (Driver::new(config), bounded(QUEUED_EVENTS));
        let count = if config.is_live { LIVE_BUFFERS } else { FILE_BUFFERS };
        let Reader { buffers, empties, waker, rest } =
            reader::spawn(source, count, self.stop.clone())?;
        let decode = move || {
            while !driver.is_finished() {
                let mut buffer = match buffers.recv_timeout(READER_GRACE) {
                    Ok(buffer) => buffer,
                    Err(RecvTimeoutError::Timeout) if !self.stop.load(Relaxed) => continue,
                    Err(RecvTimeoutError::Timeout) => Buffer::last(None),
                    Err(RecvTimeoutError::Disconnected) => {
                        Buffer::last(Some(anyhow::anyhow!("the reading thread failed")))
                    }
                };
                let may_rest =
                    buffer.arrival.as_ref().is_some_and(|it| it.is_live && !it.reader_rests);
                // A caller that has gone has set `stop`, and the reader is left time to close.
                driver.take(&mut buffer).into_iter().for_each(|event| drop(tell.send(event)));
                drop(empties.send(buffer));
                if !driver.is_idle() {
                    waker.wake();
                } else if may_rest && buffers.is_empty() {
                    driver.rest(&rest);
                }
            }
            driver.outcome()
        };
        thread::scope(|scope| {
            let decoding =
                thread::Builder::new().name("decoder".into()).spawn_scoped(scope, decode)?;
            events.into_iter().try_for_each(deliver)?;
            Ok(decoding.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }
}

fn check_array(Config { info, tasks, .. }: &Config) -> anyhow::Result<()> {
    let wanted = tasks.array.as_ref().map_or(1, |array| array.geometry.0.len());
    anyhow::ensure!(
        wanted == info.elements,
        "--array has {wanted} elements, and the input's channels of IQ number {}; correct --array, \
         or give multi-channel SigMF, raw IQ or a multi-channel radio",
        info.elements * info.channels / 2
    );
    Ok(())
}

/// What was asked for and cannot be done.
fn warnings(config: &Config) -> impl Iterator<Item = Event> {
    let wants_sweeps = config.tasks.sweeps.as_ref().is_some_and(|it| it.frequency_hz.is_some());
    let warnings = [
        (wants_sweeps && !config.watches_sweeps())
            .then_some("the homing channel is outside the input; tune to it, or correct --center"),
        (config.misses_band())
            .then_some("--band is outside the input, or needs --center; watching the whole input"),
    ];
    warnings.into_iter().flatten().map(|text| Event::Warning(text.into()))
}

/// Returns a warning if the excerpt is lost. A live input cannot wait for a slow disk.
fn hand_over(excerpt: Excerpt, out: &Sender<Excerpt>, is_live: bool) -> Option<Event> {
    let start_s = excerpt.input_start_s;
    let is_lost = is_live && out.is_full() || out.send(excerpt).is_err();
    let warning = || format!("saving fell behind; the burst at {start_s:.3} s is not saved");
    is_lost.then(|| Event::Warning(warning()))
}
