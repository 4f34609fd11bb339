//! The options that `decode`, `listen` and expected files share.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::path::PathBuf;
use std::sync::Arc;
use std::thread;

use super::direction_options::DirectionOptions;
use super::measure_options::MeasureOptions;
use super::setting::{self, readers};
use super::{quantity, status};
use crate::decoder::{SharedRegistry, Tasks};
use crate::input::{Content, Overrides, RawFormat};
use crate::pipeline::Pipeline;
use crate::pipeline::batch::Title;
use crate::registry::Registry;

#[derive(Clone, Copy, clap::ValueEnum)]
enum TwoChannels {
    Iq,
    Audio,
}

#[derive(clap::Args, Default, serde::Deserialize)]
#[serde(default)]
pub struct ReceiveOptions {
    /// Sample format of raw IQ or audio [default: from the file's name]
    #[arg(long, ignore_case = true)]
    #[serde(deserialize_with = "setting::choice")]
    format: Option<RawFormat>,
    /// Sample rate, such as 2400000 or 2.4M
    #[arg(long, value_parser = quantity::hertz)]
    #[serde(deserialize_with = "read::hertz")]
    rate: Option<f64>,
    /// Centre frequency, such as 406.05MHz
    #[arg(long, alias = "centre", value_parser = quantity::hertz)]
    #[serde(deserialize_with = "read::hertz")]
    center: Option<f64>,
    /// When the recording began, such as 2025-01-31T12:00:00Z
    #[arg(long, value_name = "TIME", value_parser = instant)]
    #[serde(deserialize_with = "read::instant")]
    start_time: Option<jiff::Timestamp>,
    /// Only the bursts that start this far into the recording or later, such as 90, 1:30 or 1m30s
    #[arg(long, value_name = "TIME", value_parser = quantity::position_s)]
    #[serde(skip)]
    from: Option<f64>,
    /// Only those that start before this
    #[arg(long, value_name = "TIME", value_parser = quantity::position_s)]
    #[serde(skip)]
    to: Option<f64>,
    /// What two channels hold [default: told from the samples]
    #[arg(long, ignore_case = true)]
    #[serde(deserialize_with = "setting::choice")]
    content: Option<TwoChannels>,
    /// Frequencies to watch [default: 406.0M-406.1M]
    #[arg(long, value_name = "LOW-HIGH", value_parser = quantity::band)]
    #[serde(deserialize_with = "read::band")]
    band: Option<RangeInclusive<f64>>,
    /// A table of beacons, aircraft or vessels to match against (CSV, XLSX, ODS, JSON or SQLite); may be repeated
    #[arg(long, value_name = "FILE")]
    pub registry: Vec<PathBuf>,
    /// With 1, a recording is read and decoded on one thread [default: the number of cores]
    #[arg(long, value_name = "N")]
    #[serde(deserialize_with = "setting::from_str")]
    pub threads: Option<NonZeroUsize>,
    /// Search for second-generation bursts down to 30.5 dB-Hz, not 38. `listen` does by default
    #[arg(long)]
    deep: bool,
    /// Search deeply this far to either side of 406.050 MHz: up to 12k, or 0 for not at all
    /// [default: 4k]
    #[arg(long, value_name = "HZ", value_parser = deep_range)]
    #[serde(deserialize_with = "read::deep_range")]
    deep_range: Option<f64>,
    /// Also report bursts that were heard but could not be read
    #[arg(long)]
    pub unverified: bool,
    /// Say where each input's format, rate, centre and start time came from, and why each signal
    /// that was noticed gave no record
    #[arg(long, short)]
    pub verbose: bool,
    #[command(flatten)]
    #[serde(flatten)]
    pub measuring: MeasureOptions,
    #[command(flatten)]
    #[serde(flatten)]
    finding: DirectionOptions,
}

readers! {
    hertz: f64 = quantity::hertz;
    instant: jiff::Timestamp = super::instant;
    band: RangeInclusive<f64> = quantity::band;
    deep_range: f64 = super::deep_range;
}

pub fn instant(text: &str) -> Result<jiff::Timestamp, &'static str> {
    text.parse().map_err(
        |_| "write a time with its zone, such as 2025-01-31T12:00:00Z or 2025-01-31T13:00:00+01:00",
    )
}

fn deep_range(text: &str) -> Result<f64, String> {
    let hz = quantity::signed_hertz(text).ok().filter(|hz| (0.0..=12e3).contains(hz));
    hz.ok_or_else(|| {
        "give 0 to 12k; for a receiver that is further off, correct --center or --ppm".into()
    })
}

impl ReceiveOptions {
    /// For a recording of 121.5 MHz.
    pub fn of_homing(rate: Option<f64>, center: Option<f64>) -> Self {
        Self { rate, center, finding: DirectionOptions::of_homing(), ..Self::default() }
    }

    /// Takes from `kept` what these leave unsaid of a recording and of where to look in it.
    pub fn or(self, kept: Self) -> Self {
        Self {
            format: self.format.or(kept.format),
            rate: self.rate.or(kept.rate),
            center: self.center.or(kept.center),
            start_time: self.start_time.or(kept.start_time),
            content: self.content.or(kept.content),
            band: self.band.or(kept.band),
            deep: self.deep || kept.deep,
            deep_range: self.deep_range.or(kept.deep_range),
            ..self
        }
    }

    pub fn overrides(&self) -> Overrides {
        let content = self.content.map(|content| match content {
            TwoChannels::Iq => Content::Iq,
            TwoChannels::Audio => Content::Audio,
        });
        Overrides {
            format: self.format,
            elements: self.finding.elements(),
            rate_hz: self.rate,
            center_hz: self.center,
            content,
            start_time: self.start_time,
            local_time: None,
        }
    }

    /// With `--verbose`, says what is known of an input, and from where.
    pub fn explain(&self, title: &Title) {
        for line in title.provenance.iter().filter(|_| self.verbose) {
            status::note(&format!("{}: {line}", title.name));
        }
    }

    pub fn deep_range_hz(&self, by_default: bool) -> Option<f64> {
        /// A beacon's 1.2 kHz, and a receiver that is 7 ppm off.
        const USUAL_HZ: f64 = 4e3;
        self.deep_range.or((self.deep || by_default).then_some(USUAL_HZ)).filter(|&hz| hz > 0.0)
    }

    pub fn load_registry(&self) -> anyhow::Result<SharedRegistry> {
        Ok(Arc::new(Arc::new(Registry::load(&self.registry, status::warn)?).into()))
    }

    pub fn pipeline(&self) -> anyhow::Result<Pipeline> {
        self.pipeline_with(self.load_registry()?)
    }

    pub fn pipeline_with(&self, registry: SharedRegistry) -> anyhow::Result<Pipeline> {
        let threads = self.threads.or_else(|| thread::available_parallelism().ok());
        let tasks = Tasks {
            band_hz: self.band.clone(),
            deep_range_hz: self.deep_range_hz(false),
            sweeps: Some(self.finding.sweep_channel()),
            registry,
            instrument: self.measuring.instrument(),
            reference: self.measuring.reference.clone(),
            array: self.finding.array()?,
            reports_unread: self.unverified,
            reports_dropped: self.verbose,
            ..Tasks::default()
        };
        // A burst may have begun before the recording did.
        let from_s = self.from.filter(|it| *it > 0.0).unwrap_or(f64::NEG_INFINITY);
        let stretch_s = self.from.or(self.to).map(|_| from_s..self.to.unwrap_or(f64::INFINITY));
        anyhow::ensure!(
            stretch_s.as_ref().is_none_or(|it| it.start.max(0.0) < it.end),
            "give a --to after --from"
        );
        let threads = threads.map_or(1, NonZeroUsize::get);
        Ok(Pipeline { tasks, threads, stretch_s, ..Pipeline::default() })
    }
}
