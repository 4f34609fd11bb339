//! A record that another station made. Its message is checked and read again here, so that
//! identity, position and class never rest on that station's word.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::Deserialize;
use serde::de::IgnoredAny;

use super::direction::Direction;
use super::fields::{Kind, Record};
use crate::geo::Place;
use crate::message::{Generation, Pasted, Status};
use crate::registry::Registry;
use crate::tester::Measurements;

/// All that is believed. The rest is not even parsed, so a later release may change it.
#[derive(Deserialize)]
pub struct Relayed {
    source: String,
    start_s: f64,
    time: Option<Timestamp>,
    offset_hz: Option<f64>,
    frequency_hz: Option<f64>,
    channel: Option<char>,
    cn0_dbhz: Option<f64>,
    level_dbfs: Option<f64>,
    station_place: Option<Place>,
    generation: Generation,
    self_test: bool,
    status: Status,
    corrected_bits: Option<u32>,
    combined_bursts: Option<u32>,
    message: String,
    measurements: Option<Measurements>,
    #[serde(flatten)]
    direction: Option<Direction>,
    #[serde(flatten)]
    other_fields: BTreeMap<String, IgnoredAny>,
}

impl Relayed {
    /// The error is the cause, for a warning.
    pub fn checked(self, registry: &Registry) -> Result<Record, String> {
        let mut read = self.read_message(registry).map_err(|error| error.to_string())?;
        let is_sound = read.generation == self.generation && read.corrected_bits == Some(0);
        if !is_sound || self.status == Status::Unverified {
            return Err("its message fails its code".into());
        }
        // The other station leaves out the unprotected fields that it is not sure of.
        read.fields.0.retain(|(name, _)| self.other_fields.contains_key(&**name));
        read.set_direction(self.direction);
        Ok(Record {
            kind: Kind::Burst,
            source: Some(self.source),
            start_s: Some(self.start_s),
            time: self.time,
            offset_hz: self.offset_hz,
            frequency_hz: self.frequency_hz,
            channel: self.channel,
            cn0_dbhz: self.cn0_dbhz,
            level_dbfs: self.level_dbfs,
            station_place: self.station_place,
            status: read.status.min(Some(self.status)),
            corrected_bits: self.corrected_bits,
            combined_bursts: self.combined_bursts,
            measurements: self.measurements,
            ..read
        })
    }

    fn read_message(&self, registry: &Registry) -> Result<Record, crate::message::HexError> {
        let mut pasted: Pasted = self.message.parse()?;
        // A record's message lacks the frame pattern.
        match &mut pasted {
            Pasted::Message { self_test, .. } => *self_test = Some(self.self_test),
            Pasted::Spread(spread) => spread.self_test = Some(self.self_test),
            Pasted::Id(_) => {}
        }
        Record::from_pasted(pasted, registry, false)
    }
}
