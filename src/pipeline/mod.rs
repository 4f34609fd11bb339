//! Threads and bounded channels from an input to reports.
//!
//! ```text
//! reader ──parcels──> decoder ──bursts──> the caller
//!    ^──empty blocks────┘
//! ```

pub mod batch;
mod depth;
mod driver;
mod event;
mod reader;
mod reporter;
#[cfg(test)]
mod tests;

use std::io;
use std::ops::RangeInclusive;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, RwLock};
use std::thread;
use std::time::Duration;

use crossbeam_channel::{RecvTimeoutError, Sender, bounded};

use crate::decoder::{Config, Excerpt, SweepChannel};
use crate::homing::Array;
use crate::input::Source;
use crate::registry::Registry;
use crate::tester::{Instrument, Tester};
use driver::Driver;
pub use event::{Event, Outcome};
use reader::Parcel;
use reporter::Reporter;

const FILE_BLOCKS: usize = 6;
/// Enough to keep a reader that tunes busy while a burst is demodulated.
const MOST_TUNED_BLOCKS: usize = 32;
/// Rides out a couple of seconds in which the decoder gets no processor.
const LIVE_BLOCKS: usize = 256;
const QUEUED_RESULTS: usize = 1024;
/// How long a stop waits for a reader that is stuck, as on a silent pipe.
const READER_GRACE: Duration = Duration::from_secs(1);

#[derive(Clone, Debug, Default)]
pub struct Pipeline {
    /// `None` for the distress band.
    pub band_hz: Option<RangeInclusive<f64>>,
    /// With 1, a recording is read on the caller's thread. A live input always has its own.
    pub threads: usize,
    /// How far from nominal to search for weak second-generation bursts, if at all. With a live
    /// input the search pauses while the decoder is behind.
    pub deep_reach_hz: Option<f64>,
    /// Whether to report bursts that were heard but not read.
    pub unverified: bool,
    /// Whether to tell of each candidate that gave no reading.
    pub dropped: bool,
    /// What is known of the receiver, if bursts are to be measured.
    pub measure: Option<Instrument>,
    pub array: Option<Array>,
    pub homing: SweepChannel,
    /// Whether to tell of the signal a few times a second.
    pub monitored: bool,
    /// Another thread may replace it during a run.
    pub registry: Arc<RwLock<Registry>>,
    /// Where to send each burst's samples, if they are wanted.
    pub excerpts: Option<Sender<Excerpt>>,
    /// Once set, a run finishes with the samples that it has and returns.
    pub stop: Arc<AtomicBool>,
}

impl Pipeline {
    /// Reads `source` to its end. An error is the sink's own, and sets `stop`.
    pub fn run(
        &self,
        mut source: Box<dyn Source>,
        mut sink: impl FnMut(Event) -> io::Result<()>,
    ) -> io::Result<Outcome> {
        let (mut info, live) = (source.info().clone(), source.is_live());
        let elements = self.array.as_ref().map_or(1, |array| array.geometry.0.len());
        if elements > 1 && info.channels != 2 * elements {
            let failure = anyhow::anyhow!(
                "--array has {elements} elements, and the input's channels of IQ number {}; correct --array, or give \
                 multi-channel SigMF or a multi-channel radio",
                info.channels / 2
            );
            return Ok(Outcome { failure: Some(failure), ..Outcome::default() });
        }
        info.channels /= elements;
        let config = Config {
            info: info.clone(),
            elements,
            band_hz: self.band_hz.clone(),
            deep_reach_hz: self.deep_reach_hz,
            is_live: live,
            homing: Some(self.homing.clone()),
            measures: self.measure.is_some(),
            cuts_excerpts: self.excerpts.is_some(),
            monitors: self.monitored,
            tells_of_dropped: self.dropped,
        };
        let mut decoder = Driver::new(config, self.excerpts.clone());
        let mut reporter = Reporter {
            info,
            registry: &self.registry,
            tester: self.measure.clone().map(Tester::new),
            array: self.array.clone(),
            reports_unread: self.unverified,
        };
        let mut deliver = |result| {
            reporter.deliver(result, &mut sink).inspect_err(|_| self.stop.store(true, Relaxed))
        };
        if self.threads == 1 && !live {
            let mut parcel = Parcel::default();
            while !decoder.is_finished() {
                parcel.fill(source.as_mut(), &self.stop);
                decoder.take(&mut parcel).try_for_each(&mut deliver)?;
            }
            return Ok(decoder.outcome());
        }

        let front = decoder.front().filter(|_| !live);
        let blocks = match &front {
            // The more it decimates, the less memory a tuned block takes.
            Some(front) => (2 * front.decimation()).clamp(FILE_BLOCKS, MOST_TUNED_BLOCKS),
            None if live => LIVE_BLOCKS,
            None => FILE_BLOCKS,
        };
        let (parcels, empties) = reader::spawn(source, blocks, front, self.stop.clone())?;
        let (found, results) = bounded(QUEUED_RESULTS);
        thread::scope(|scope| {
            let decode = move || {
                while !decoder.is_finished() {
                    let mut parcel = match parcels.recv_timeout(READER_GRACE) {
                        Ok(parcel) => parcel,
                        Err(RecvTimeoutError::Timeout) if !self.stop.load(Relaxed) => continue,
                        Err(RecvTimeoutError::Timeout) => Parcel::last(None),
                        Err(RecvTimeoutError::Disconnected) => {
                            Parcel::last(Some(anyhow::anyhow!("the reading thread failed")))
                        }
                    };
                    // A caller that has gone has set `stop`, and the reader is left time to close.
                    decoder.take(&mut parcel).for_each(|result| drop(found.send(result)));
                    drop(empties.send(parcel));
                }
                decoder.outcome()
            };
            let decoding =
                thread::Builder::new().name("decoder".into()).spawn_scoped(scope, decode)?;
            results.into_iter().try_for_each(deliver)?;
            Ok(decoding.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
        })
    }
}
