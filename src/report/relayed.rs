//! A record that another station made, as a report of this one.

use serde::Deserialize;
use serde_json::Value;

use super::{Direction, Reception, Report, Status};
use crate::geo::Place;
use crate::message::sync_pattern;
use crate::registry::Registry;
use crate::tester::Measurements;

/// All that is believed. Identity, position and class are read again from the message.
#[derive(Deserialize)]
struct Relayed {
    generation: u8,
    self_test: bool,
    status: String,
    message: String,
    corrected_bits: Option<u32>,
    combined_bursts: Option<u32>,
    measurements: Option<Measurements>,
    station_place: Option<Place>,
    #[serde(flatten)]
    direction: Option<Direction>,
    #[serde(flatten)]
    reception: Reception,
}

impl Report {
    /// The error is the cause, for a warning.
    pub fn from_record(record: &Value, registry: &Registry) -> Result<Self, String> {
        let Relayed {
            generation,
            self_test,
            status,
            message,
            corrected_bits,
            combined_bursts,
            measurements,
            station_place,
            direction,
            reception,
        } = Relayed::deserialize(record).map_err(|error| error.to_string())?;
        let pasted = match (generation, message.chars().next().and_then(|it| it.to_digit(16))) {
            (1, _) => format!("{:06X}{message}", sync_pattern(self_test)),
            (2, Some(first)) => format!("{:X}{}", first | u32::from(self_test) << 3, &message[1..]),
            _ => return Err("it has no message of a known generation".into()),
        };
        let mut report = Self::from_hex(&pasted, registry, false).map_err(|it| it.to_string())?;
        let status = match &*status {
            "verified" => report.status,
            "partial" => Some(Status::Partial),
            _ => None,
        };
        let is_sound = report.generation == generation && report.corrected_bits == Some(0);
        let Some(meaning) = report.meaning.as_mut().filter(|_| is_sound && status.is_some()) else {
            return Err("its message fails its code".into());
        };
        // The other station leaves out the unprotected fields that it is not sure of.
        meaning.fields.0.retain(|(name, _)| record.get(name).is_some());
        let reception = Some(reception);
        Ok(Self {
            kind: "burst",
            reception,
            status,
            corrected_bits,
            combined_bursts,
            measurements,
            station_place,
            direction,
            ..report
        })
    }
}
