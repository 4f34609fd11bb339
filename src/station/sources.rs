//! A thread for each receiver, which sends its events to the station's one channel.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::thread;
use std::time::Duration;

use anyhow::{Error, Result, bail};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender};

use super::broker::Broker;
use super::health::Traits;
use super::hub::Hub;
use crate::decoder::{Event, SharedRegistry};
use crate::input::{Source, greeting};
use crate::pipeline::{Outcome, Pipeline};
use crate::stream::Content;

/// A source that could not be opened is tried again this often, in steps that let a stop through.
const REOPEN_STEPS: u32 = 50;
const REOPEN_STEP: Duration = Duration::from_millis(100);

type Opened = Result<Box<dyn Source>>;

/// How far a source has come when the station starts.
pub enum Opening<'a> {
    Open(Box<dyn Source>),
    /// A pipe is opened by another thread, which waits for its first bytes.
    Awaited(Receiver<Opened>),
    /// With the way to try again.
    Missing(Error, Box<dyn FnMut() -> Opened + Send + 'a>),
    Failed(Error),
}

/// Where a station's bursts come from.
pub struct Sources<'a> {
    pub receivers: Vec<Receiving<'a>>,
    /// The brokers on which other stations publish.
    pub networks: Vec<Broker>,
    /// For their bursts.
    pub registry: SharedRegistry,
}

/// One input with its decoder.
pub struct Receiving<'a> {
    pub traits: Traits,
    pub pipeline: &'a Pipeline,
    pub opening: Opening<'a>,
    /// Whether a burst that was not read is filed too. It is always given to the homing view.
    pub files_unread: bool,
    /// Whether its end is to be expected, as that of a recording is.
    pub may_end: bool,
    /// The program ends when it has been lost for this long.
    pub exit_after: Option<Duration>,
}

impl Opening<'_> {
    /// `None` if the station is stopped first.
    fn finish(
        self,
        hub: &Hub,
        stop: &AtomicBool,
        set_failure: impl Fn(Option<String>),
    ) -> Result<Option<Box<dyn Source>>> {
        let source = match self {
            Self::Open(source) => return Ok(Some(source)),
            Self::Failed(error) => return Err(error),
            Self::Awaited(pipe) => loop {
                match pipe.recv_timeout(REOPEN_STEP) {
                    Ok(opened) => break opened?,
                    Err(RecvTimeoutError::Disconnected) => bail!("the reading thread failed"),
                    Err(_) if stop.load(Relaxed) => return Ok(None),
                    Err(_) => {}
                }
            },
            Self::Missing(mut error, mut open) => loop {
                set_failure(Some(format!("{error:#}; trying again")));
                (0..REOPEN_STEPS)
                    .take_while(|_| !stop.load(Relaxed))
                    .for_each(|_| thread::sleep(REOPEN_STEP));
                if stop.load(Relaxed) {
                    return Ok(None);
                }
                match open() {
                    Ok(source) => break source,
                    Err(again) => error = again,
                }
            },
        };
        hub.note(greeting(&*source));
        Ok(Some(source))
    }
}

impl Receiving<'_> {
    /// Runs until the source ends or the station stops. Its events go out with its `index`.
    pub(super) fn run(self, hub: &Hub, index: usize, events: &Sender<(usize, Event)>) -> Outcome {
        let (address, stop) = (self.traits.address.clone(), &self.pipeline.stop);
        let set_failure = |failure| hub.board().health.sources[index].failure = failure;
        let source = match self.opening.finish(hub, stop, set_failure) {
            Ok(Some(source)) => source,
            Ok(None) => return Outcome::default(),
            Err(error) => {
                set_failure(Some(format!("{error:#}")));
                return Outcome { failure: Some(error), ..Outcome::default() };
            }
        };
        set_failure(None);
        if source.info().content == Content::Iq {
            hub.board().health.sources[index].traits.squelch = None;
        }
        let name = source.info().name.clone();
        hub.board().health.sources[index].traits.address.clone_from(&name);
        let outcome = self.pipeline.run(source, |event| {
            // The station takes events until every source has ended.
            drop(events.send((index, event)));
            Ok(())
        });
        let outcome = outcome
            .unwrap_or_else(|error| Outcome { failure: Some(error.into()), ..Outcome::default() });
        outcome
            .diagnosis
            .iter()
            .for_each(|cause| hub.note(format!("{name}: no beacon read: {cause}")));
        let source = &mut hub.board().health.sources[index];
        source.is_finished = stop.load(Relaxed) || self.may_end && outcome.failure.is_none();
        source.failure = Some(outcome.failure.as_ref().map_or_else(
            || format!("{address} has ended; restart its sender and the station"),
            |error| format!("{error:#}"),
        ));
        Outcome { failure: outcome.failure.map(|error| error.context(name)), ..outcome }
    }
}
