//! What a stream holds, and what to look for in it.

use std::ops::RangeInclusive;
use std::sync::Arc;
use std::time::SystemTime;

use jiff::Timestamp;

use super::error::Error;
use super::registry::Registry;
use crate::decoder::{Config, Tasks};
use crate::limits::RATES_HZ;
use crate::stream::{Content, StreamInfo};

/// The deep search reaches no further than the quick one.
const DEEP_RANGES_HZ: RangeInclusive<f64> = 1.0..=12e3;

/// How a [`Receiver`](super::Receiver) is set up. The values are checked when it is made.
#[derive(Clone, Debug)]
#[must_use]
pub struct Options {
    content: Content,
    rate_hz: f64,
    center_hz: Option<f64>,
    band_hz: Option<RangeInclusive<f64>>,
    deep_range_hz: Option<f64>,
    start_time: Option<SystemTime>,
    reports_unread: bool,
}

impl Options {
    /// For interleaved I and Q. With a centre the distress band is watched, and otherwise all.
    pub fn iq(rate_hz: f64, center_hz: Option<f64>) -> Self {
        Self { content: Content::Iq, center_hz, ..Self::audio(rate_hz) }
    }

    /// For one channel of a receiver's audio.
    pub fn audio(rate_hz: f64) -> Self {
        Self {
            content: Content::Audio,
            rate_hz,
            center_hz: None,
            band_hz: None,
            deep_range_hz: None,
            start_time: None,
            reports_unread: false,
        }
    }

    /// Watches these frequencies in place of 406.0 to 406.1 MHz. It needs IQ with a centre.
    pub fn band_hz(self, band_hz: RangeInclusive<f64>) -> Self {
        Self { band_hz: Some(band_hz), ..self }
    }

    /// Searches for second-generation bursts down to 30.5 dB-Hz, not 38, this far to either side of
    /// their frequency. 4,000 Hz suits most radios, and 12,000 is the most. The search is costly.
    pub fn deep_range_hz(self, range_hz: f64) -> Self {
        Self { deep_range_hz: Some(range_hz), ..self }
    }

    /// When the first sample was taken. Records then have a time.
    pub fn start_time(self, time: SystemTime) -> Self {
        Self { start_time: Some(time), ..self }
    }

    /// Whether a burst that was heard but not read gives a record too.
    pub fn unread_bursts(self, wanted: bool) -> Self {
        Self { reports_unread: wanted, ..self }
    }

    pub(super) fn config(&self, registry: &Registry) -> Result<Config, Error> {
        let Self { content, rate_hz, center_hz, deep_range_hz, .. } = *self;
        let require = |holds: bool, text: &str| holds.then_some(()).ok_or_else(|| Error::of(text));
        let is_frequency = |hz: &f64| (0.0..f64::INFINITY).contains(hz);
        let (least, most) = (RATES_HZ.start() / 1e3, RATES_HZ.end() / 1e6);
        require(
            RATES_HZ.contains(&rate_hz),
            &format!(
                "a sample rate of {rate_hz} S/s is outside the supported {least} kS/s to {most} \
                 MS/s; give it in samples a second"
            ),
        )?;
        require(
            center_hz.iter().all(is_frequency),
            "the centre is no frequency; give it in hertz, or `None`",
        )?;
        require(
            self.band_hz.iter().all(|it| {
                is_frequency(it.start()) && is_frequency(it.end()) && it.start() < it.end()
            }),
            "the band is no range of frequencies; give its lower and then its upper edge in hertz",
        )?;
        require(
            deep_range_hz.iter().all(|hz| DEEP_RANGES_HZ.contains(hz)),
            "the deep search's range is outside 1 to 12,000 Hz; give 4,000 if in doubt",
        )?;
        let start_time = self.start_time.map(Timestamp::try_from).transpose();
        let start_time = start_time
            .map_err(|_| Error::of("the start time is no date; give one before the year 10000"))?;
        let channels = if content == Content::Iq { 2 } else { 1 };
        let info = StreamInfo::new("samples", content, channels, rate_hz);
        let tasks = Tasks {
            band_hz: self.band_hz.clone(),
            deep_range_hz,
            registry: Arc::new(registry.0.clone().into()),
            reports_unread: self.reports_unread,
            ..Tasks::default()
        };
        Ok(Config { info: StreamInfo { center_hz, start_time, ..info }, is_live: false, tasks })
    }
}
