//! When, where in the band and how strongly a burst was heard.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use crate::receiver::Burst;
use crate::stream::StreamInfo;

/// C/S T.012 table H.2.
const CHANNEL_A_HZ: f64 = 406_022_000.0;
const CHANNEL_STEP_HZ: f64 = 3000.0;
const CHANNELS: &[u8] = b"ABCDEFGHIJKLMNOPQRS";

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reception {
    pub source: String,
    pub start_s: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset_hz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency_hz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<char>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cn0_dbhz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level_dbfs: Option<f64>,
}

impl Reception {
    pub(super) fn new(burst: &Burst, info: &StreamInfo) -> Self {
        let tenths = |value: Option<f64>| Some(rounded(value.filter(|it| it.is_finite())?, 10.0));
        let frequency_hz = tenths(info.center_hz.zip(burst.offset_hz).map(|(a, b)| a + b));
        Self {
            source: info.name.clone(),
            start_s: rounded(burst.start_s, 1e4),
            time: info.start_time.and_then(|start| time_after(start, burst.start_s)),
            offset_hz: tenths(burst.offset_hz),
            frequency_hz,
            channel: frequency_hz.filter(|_| burst.generation == 1).and_then(nearest_channel),
            cn0_dbhz: tenths(burst.cn0_dbhz),
            level_dbfs: tenths(burst.level_dbfs),
        }
    }
}

/// Adding zero turns -0 into 0.
pub fn rounded(value: f64, steps_a_unit: f64) -> f64 {
    (value * steps_a_unit).round() / steps_a_unit + 0.0
}

pub(super) fn time_after(start: Timestamp, seconds: f64) -> Option<String> {
    // Formatting drops the further digits, so this rounds.
    let time = start.checked_add(SignedDuration::try_from_secs_f64(seconds + 5e-4).ok()?).ok()?;
    Some(format!("{time:.3}"))
}

fn nearest_channel(frequency_hz: f64) -> Option<char> {
    let steps = ((frequency_hz - CHANNEL_A_HZ) / CHANNEL_STEP_HZ).round() as i64;
    CHANNELS.get(usize::try_from(steps).ok()?).copied().map(char::from)
}
