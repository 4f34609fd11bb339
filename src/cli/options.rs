//! The options that `decode`, `listen` and expected files share.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;

use super::{quantity, status};
use crate::input::{Content, Overrides, RawFormat, Source};
use crate::pipeline::Pipeline;
use crate::registry::Registry;

#[derive(Clone, Copy, clap::ValueEnum)]
enum TwoChannels {
    Iq,
    Audio,
}

#[derive(clap::Args)]
pub struct ReceiveOptions {
    /// Sample format of raw IQ or audio [default: from the file's name]
    #[arg(long, ignore_case = true)]
    format: Option<RawFormat>,
    /// Sample rate, such as 2400000 or 2.4M
    #[arg(long, value_parser = quantity::hertz)]
    rate: Option<f64>,
    /// Centre frequency, such as 406.05MHz
    #[arg(long, alias = "centre", value_parser = quantity::hertz)]
    center: Option<f64>,
    /// When the recording began, such as 2025-01-31T12:00:00Z
    #[arg(long, value_name = "TIME", value_parser = instant)]
    start_time: Option<jiff::Timestamp>,
    /// What two channels hold [default: told from the samples]
    #[arg(long, ignore_case = true)]
    content: Option<TwoChannels>,
    /// Frequencies to watch [default: 406.0M-406.1M]
    #[arg(long, value_name = "LOW-HIGH", value_parser = quantity::band)]
    band: Option<RangeInclusive<f64>>,
    /// A CSV file of beacons, aircraft or vessels to match against; may be repeated
    #[arg(long, value_name = "FILE")]
    pub registry: Vec<PathBuf>,
    /// With 1, a recording is read and decoded on one thread [default: the number of cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// Also report bursts that were heard but could not be read
    #[arg(long)]
    unverified: bool,
    /// Say where each input's format, rate, centre and start time came from
    #[arg(long, short)]
    pub verbose: bool,
}

pub fn instant(text: &str) -> Result<jiff::Timestamp, &'static str> {
    text.parse().map_err(
        |_| "write a time with its zone, such as 2025-01-31T12:00:00Z or 2025-01-31T13:00:00+01:00",
    )
}

impl ReceiveOptions {
    pub fn overrides(&self) -> Overrides {
        let content = self.content.map(|content| match content {
            TwoChannels::Iq => Content::Iq,
            TwoChannels::Audio => Content::Audio,
        });
        Overrides {
            format: self.format,
            rate_hz: self.rate,
            center_hz: self.center,
            content,
            start_time: self.start_time,
            local_time: None,
        }
    }

    /// With `--verbose`, says what is known of an input, and from where.
    pub fn explain(&self, source: &dyn Source) {
        for line in source.provenance().iter().filter(|_| self.verbose) {
            status::note(&format!("{}: {line}", source.info().name));
        }
    }

    pub fn pipeline(&self) -> anyhow::Result<Pipeline> {
        let threads = self.threads.or_else(|| thread::available_parallelism().ok());
        Ok(Pipeline {
            band_hz: self.band.clone(),
            threads: threads.map_or(1, NonZeroUsize::get),
            unverified: self.unverified,
            registry: Arc::new(Registry::load(&self.registry, status::warn)?.into()),
            excerpts: None,
            stop: Arc::default(),
        })
    }
}
