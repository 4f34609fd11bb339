//! What every input offers to the pipeline.

use std::sync::Arc;
use std::time::Duration;

use super::raw::RawFormat;
use crate::limits::RATES_HZ;
pub use crate::stream::{Block, Content, StreamInfo};

pub fn check_rate(rate_hz: f64) -> anyhow::Result<()> {
    anyhow::ensure!(
        RATES_HZ.contains(&rate_hz),
        "a sample rate of {rate_hz} S/s is outside the supported {} kS/s to {} MS/s; \
         give the right one with --rate, such as --rate 2.4M",
        RATES_HZ.start() / 1e3,
        RATES_HZ.end() / 1e6,
    );
    Ok(())
}

/// The outcome of one read.
#[derive(Debug, PartialEq)]
pub enum Read {
    /// The block holds the next samples.
    Samples,
    /// The block holds silence, which stands in for audio that was not sent.
    Pause,
    /// A live input has nothing yet. It says so a few times a second, so that it can be stopped.
    Idle,
    /// About this much signal was lost, and why.
    Gap {
        lost_s: f64,
        cause: String,
    },
    /// The samples that follow have the rate and the centre that `info` now gives.
    Retuned,
    /// Something that the user should know. Reading goes on.
    Warning(String),
    End,
}

pub trait Source: Send {
    fn info(&self) -> &StreamInfo;

    /// A live input cannot be made to wait: when the decoder is behind, its blocks are dropped.
    fn is_live(&self) -> bool;

    /// Reads into `block`, changing its format if need be. An error ends the input.
    fn read(&mut self, block: &mut Block) -> anyhow::Result<Read>;

    /// For a live input that keeps its samples while it is not read, how long that can now last.
    fn spare_time(&self) -> Option<Duration> {
        None
    }

    /// How long the input is, if that is known before it is read.
    fn duration_s(&self) -> Option<f64> {
        None
    }

    /// A way to read it from anywhere, if there is one.
    fn seekable(&self) -> Option<Arc<dyn Seekable>> {
        None
    }

    /// Which radio it is, and with what gain.
    fn device(&self) -> Option<&str> {
        None
    }

    /// Where its format, rate, centre and start time came from, a line each.
    fn provenance(&self) -> &[String] {
        &[]
    }

    /// Another format that its samples may have.
    fn other_format(&self) -> Option<RawFormat> {
        None
    }

    /// A way to read it again, if there is one.
    fn reopener(&self) -> Option<Arc<dyn Reopen>> {
        None
    }
}

/// Another way to take a recording's samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Remedy {
    Rate { hz: f64 },
    Format(RawFormat),
}

pub trait Reopen: Send + Sync {
    fn reopen(&self, remedy: Option<Remedy>) -> anyhow::Result<Box<dyn Source>>;
}

/// A recording of which several parts can be read at once.
pub trait Seekable: Send + Sync {
    fn frames(&self) -> u64;

    /// Without an `end_frame`, it is read to its end.
    fn open(&self, first_frame: u64, end_frame: Option<u64>) -> Box<dyn Source>;
}

/// What the user is told of a live source that has been opened.
pub fn greeting(source: &dyn Source) -> String {
    let info = source.info();
    let center =
        info.center_hz.map(|hz| format!(", centred on {:.6} MHz", hz / 1e6)).unwrap_or_default();
    let device = source.device().map(|it| format!(", on {it}")).unwrap_or_default();
    format!("listening to {} at {:.0} S/s{center}{device}; Ctrl-C stops", info.name, info.rate_hz)
}
