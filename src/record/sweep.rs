//! A swept-tone transmission on 121.5 MHz or a training frequency, as a record.

use std::borrow::Cow;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::fields::{SCHEMA, rounded};
use super::time;
use crate::geo::Place;
use crate::message::Finding;
use crate::named_enum::named_enum;
use crate::receiver::sweep::Transmission;
use crate::stream::StreamInfo;

pub const HOMING_HZ: f64 = 121.5e6;
const KIND: &str = "sweep";

named_enum! {
    pub enum SweepDirection {
        Down = "down",
        Up = "up",
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Sweep {
    #[serde(rename = "type")]
    kind: Cow<'static, str>,
    schema: u8,
    pub source: String,
    pub start_s: f64,
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "time::serialize")]
    pub time: Option<Timestamp>,
    /// Who heard it, if another station did.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub station: Option<String>,
    /// Where the station was, if it has its place from gpsd.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub station_place: Option<Place>,
    pub frequency_hz: f64,
    /// Another record of it will follow.
    pub ongoing: bool,
    /// Of the latest sweep while it goes on, and then the mean.
    pub level_dbfs: f64,
    pub duration_s: f64,
    pub sweeps: u32,
    pub sweeps_per_s: f64,
    pub direction: SweepDirection,
    pub tone_hz: [f64; 2],
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<Finding>,
}

impl Sweep {
    pub fn new(heard: &Transmission, ongoing: bool, frequency_hz: f64, info: &StreamInfo) -> Self {
        Self {
            kind: KIND.into(),
            schema: SCHEMA,
            source: info.name.clone(),
            start_s: rounded(heard.start_s, 100.0),
            time: info.start_time.and_then(|start| time::after(start, heard.start_s)),
            station: None,
            station_place: None,
            frequency_hz,
            ongoing,
            level_dbfs: rounded(
                if ongoing { heard.last_level_dbfs } else { heard.level_dbfs },
                10.0,
            ),
            duration_s: rounded(heard.duration_s, 100.0),
            sweeps: heard.sweeps,
            sweeps_per_s: rounded(1.0 / heard.period_s, 10.0),
            direction: if heard.is_downward { SweepDirection::Down } else { SweepDirection::Up },
            tone_hz: heard.tone_hz.map(|hz| rounded(hz, 0.1)),
            findings: Vec::new(),
        }
    }

    /// Its type and schema are not taken on the other station's word.
    pub fn relayed_by(self, station: &str) -> Self {
        Self { kind: KIND.into(), schema: SCHEMA, station: Some(station.into()), ..self }
    }

    /// A test lies within five minutes of the full hour, and has three sweeps at most.
    pub fn check_swedish_rule(&mut self) {
        const SOURCE: &str = "TSFS 2022:77, 15 §";
        if self.frequency_hz != HOMING_HZ {
            return;
        }
        let from_hour_s =
            self.time.map(|it| ((it.as_second() + 1800).rem_euclid(3600) - 1800) as f64);
        if from_hour_s.is_some_and(|start_s| start_s < -300.0 || start_s + self.duration_s > 300.0)
        {
            let text = "It is not within five minutes of the full hour: a distress, or a test that the JRCC must be told of.";
            self.findings.push(Finding::warning("se-121-test-time", SOURCE, text));
        }
        if self.sweeps > 3 {
            let text = "It has more than three sweeps: a distress, or a test that the JRCC must be told of.";
            self.findings.push(Finding::warning("se-121-test-length", SOURCE, text));
        }
    }
}
