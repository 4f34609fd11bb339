//! The library's whole interface. It wraps the inner types, so that they stay free to change.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use crate::input::{Content, StreamInfo, check_rate};
use crate::pipeline::Fed;
use crate::registry;
use crate::report::Report;

/// Why a call failed. Its text names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Error(String);

impl Error {
    fn of(cause: impl Into<anyhow::Error>) -> Self {
        Self(format!("{:#}", cause.into()))
    }
}

/// Exports of beacon and aircraft registers. The default is empty, and a clone shares its data.
#[derive(Clone, Debug, Default)]
pub struct Registry(Arc<registry::Registry>);

impl Registry {
    /// Reads the files that `--registry` takes. `warn` is told of cells that cannot be trusted.
    pub fn load(paths: &[impl AsRef<Path>], warn: impl FnMut(&str)) -> Result<Self, Error> {
        registry::Registry::load(paths, warn).map(|loaded| Self(loaded.into())).map_err(Error::of)
    }
}

/// One burst or message. Serialised, it is the object that `--json` prints.
#[derive(Clone, Debug, serde::Serialize)]
#[serde(transparent)]
pub struct Record(Report);

impl Record {
    /// The beacon's Hex ID, unless the message failed its checks.
    pub fn hex_id(&self) -> Option<&str> {
        self.0.meaning.as_ref().map(|meaning| meaning.hex_id.as_str())
    }

    /// Whether this is a call for help: no test, no cancellation and no bare ID.
    pub fn is_alert(&self) -> bool {
        self.0.alert
    }
}

/// Explains a message or a Hex ID, in any form that `rx406 hex` takes.
pub fn explain(hex: &str, registry: &Registry) -> Result<Record, Error> {
    Report::from_hex(hex, &registry.0, false).map(Record).map_err(Error::of)
}

/// Finds and reads the bursts in one stream of samples, on the caller's thread.
pub struct Receiver {
    fed: Fed,
    registry: Registry,
}

impl Receiver {
    /// For interleaved I and Q. With a centre it watches the distress band, and otherwise all.
    pub fn iq(rate_hz: f64, center_hz: Option<f64>, registry: &Registry) -> Result<Self, Error> {
        if center_hz.is_some_and(|hz| !(0.0..f64::INFINITY).contains(&hz)) {
            return Err(Error("the centre is no frequency; give it in hertz, or `None`".into()));
        }
        Self::new(Content::Iq, 2, rate_hz, center_hz, registry)
    }

    /// For one channel of a receiver's audio.
    pub fn audio(rate_hz: f64, registry: &Registry) -> Result<Self, Error> {
        Self::new(Content::Audio, 1, rate_hz, None, registry)
    }

    fn new(
        content: Content,
        channels: usize,
        rate_hz: f64,
        center_hz: Option<f64>,
        registry: &Registry,
    ) -> Result<Self, Error> {
        check_rate(rate_hz).map_err(Error::of)?;
        let name = "samples".into();
        let info = StreamInfo { name, content, channels, rate_hz, center_hz, start_time: None };
        Ok(Self { fed: Fed::new(info), registry: registry.clone() })
    }

    /// Takes any number of values, with 1.0 as full scale. One that is not finite counts as zero.
    /// A burst's record comes from a later call than its last sample, or from [`Self::finish`].
    #[must_use]
    pub fn feed(&mut self, values: &[f32]) -> Vec<Record> {
        self.fed.feed(values, &self.registry.0).into_iter().map(Record).collect()
    }

    /// Ends the stream, and returns the records that are still due.
    #[must_use]
    pub fn finish(self) -> Vec<Record> {
        self.fed.finish(&self.registry.0).into_iter().map(Record).collect()
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Receiver").finish_non_exhaustive()
    }
}
