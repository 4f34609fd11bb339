//! A thread for each receiver, which sends its events to the station's one channel.

use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::Duration;

use anyhow::Result;
use crossbeam_channel::Sender;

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

pub type Opener<'a> = Box<dyn FnMut() -> Result<Box<dyn Source>> + Send + 'a>;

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
    /// The first try at opening it, and the way to try again.
    pub opened: Result<Box<dyn Source>>,
    pub open: Opener<'a>,
    /// Whether a burst that was not read is filed too. It is always given to the homing view.
    pub files_unread: bool,
    /// Whether its end is to be expected, as that of a recording is.
    pub may_end: bool,
    /// The program ends when it has been lost for this long.
    pub exit_after: Option<Duration>,
}

impl Receiving<'_> {
    /// Runs until the source ends or the station stops. Its events go out with its `index`.
    pub(super) fn run(
        mut self,
        hub: &Hub,
        index: usize,
        events: &Sender<(usize, Event)>,
    ) -> Outcome {
        let (address, stop) = (self.traits.address.clone(), &self.pipeline.stop);
        let set_failure = |failure| hub.board().health.sources[index].failure = failure;
        let source = loop {
            match self.opened {
                Ok(source) => break source,
                Err(error) => set_failure(Some(format!("{error:#}; trying again"))),
            }
            (0..REOPEN_STEPS)
                .take_while(|_| !stop.load(Relaxed))
                .for_each(|_| thread::sleep(REOPEN_STEP));
            if stop.load(Relaxed) {
                return Outcome::default();
            }
            self.opened = (self.open)().inspect(|source| hub.note(greeting(&**source)));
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
