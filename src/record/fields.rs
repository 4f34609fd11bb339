//! The record's fields, in the order in which they are written. What is unknown is left out.

use std::borrow::Cow;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::class::Class;
use super::direction::Direction;
use super::time;
use crate::geo::{ARCSECOND_M, Place, Position};
use crate::message::{BeaconType, BitRow, Fields, Finding, Format, Generation, Status};
use crate::named_enum::named_enum;
use crate::receiver::measure::Traces;
use crate::registry::Match;
use crate::tester::Measurements;

pub const SCHEMA: u8 = 1;

/// A burst or a message. docs/record.md explains the fields, and later releases may add more.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Record<Rows: RegistryRows = Vec<Match>> {
    #[serde(rename = "type")]
    pub kind: Kind,
    /// It changes only if a field changes its meaning.
    pub schema: u8,

    // When, where in the band and how strongly a burst was heard.
    /// The input's name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub source: Option<String>,
    /// From the input's start to the start of the carrier.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub start_s: Option<f64>,
    /// The start of the carrier.
    #[serde(serialize_with = "time::serialize", skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, schemars(with = "Option<String>", extend("format" = "date-time")))]
    pub time: Option<Timestamp>,
    /// From the input's centre.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset_hz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub frequency_hz: Option<f64>,
    /// The nearest first-generation channel.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub channel: Option<char>,
    /// The burst's power over the noise density.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cn0_dbhz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level_dbfs: Option<f64>,

    // Where a station put it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub station: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub burst_id: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub activation_id: Option<i64>,
    /// False if the log could not be written before the burst was shown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub logged: Option<bool>,

    // Where it came from, by an array.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bearing_deg: Option<f64>,
    /// To either side, at about 95 %.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bearing_uncertainty_deg: Option<f64>,
    /// Bearings that fit as well.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_bearings_deg: Vec<f64>,
    /// From the burst of a beacon of known bearing.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub array_phases_deg: Vec<f64>,
    /// With a heading from gpsd: the same fields, but clockwise from the vehicle's nose.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub relative_direction: Option<Direction>,
    /// Where the station was, if it took a bearing or has its place from gpsd.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub station_place: Option<Place>,

    // The message.
    #[cfg_attr(test, schemars(with = "u8", extend("enum" = [1, 2])))]
    pub generation: Generation,
    /// Whether this is a call for help.
    pub alert: bool,
    pub class: Class,
    /// Hex without its frame pattern does not tell.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub self_test: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test_protocol: Option<bool>,
    /// A bare ID has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<Status>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrected_bits: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub combined_bursts: Option<u32>,
    /// In hex, after correction.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, schemars(regex(pattern = "^[0-9A-F]+$")))]
    pub message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<Format>,
    /// A message that fails its code has none, nor any field after this.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, schemars(regex(pattern = "^[0-9A-F]{15}([0-9A-F]{8})?$")))]
    pub hex_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub country_code: Option<u16>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beacon_type: Option<BeaconType>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub protocol: Option<Cow<'static, str>>,
    /// In degrees north.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, schemars(range(min = -90, max = 90)))]
    pub latitude: Option<f64>,
    /// In degrees east.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[cfg_attr(test, schemars(range(min = -180, max = 180)))]
    pub longitude: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position_resolution_arcsec: Option<u32>,
    /// The fields that only some protocols have, and any that a later release wrote.
    #[serde(flatten)]
    #[cfg_attr(test, schemars(skip))]
    pub fields: Fields,

    // Whose beacon it is.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub country: Option<Cow<'static, str>>,
    /// The holder of the aircraft address's block.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state_of_registry: Option<Cow<'static, str>>,
    /// As painted.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub registration: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub registration_source: Option<RegistrationSource>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub marking_suffix: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub life_raft: Option<u8>,
    /// The matching rows of the user's registries, best first.
    #[serde(default, skip_serializing_if = "RegistryRows::is_empty")]
    pub registry: Rows,

    // What was found on a closer look.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<Finding>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measurements: Option<Measurements>,
    /// The curves behind the measurements. A log keeps them apart from the record.
    #[serde(skip)]
    pub traces: Option<Box<Traces>>,
    #[serde(rename = "bits", default, skip_serializing_if = "Vec::is_empty")]
    pub bit_table: Vec<BitRow>,
    /// From a log.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub heard_by: Vec<Hearing>,
}

/// What a record holds of the user's registries.
pub trait RegistryRows: Default {
    fn is_empty(&self) -> bool;
}

impl RegistryRows for Vec<Match> {
    fn is_empty(&self) -> bool {
        self.as_slice().is_empty()
    }
}

named_enum! {
    #[derive(Default)]
    pub enum Kind {
        #[default]
        Burst = "burst",
        Message = "message",
    }
}

named_enum! {
    pub enum RegistrationSource {
        Message = "message",
        AddressRule = "address-rule",
        Registry = "registry",
    }
}

/// One station's reception of a burst.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct Hearing {
    pub station: String,
    #[cfg_attr(test, schemars(with = "String", extend("format" = "date-time")))]
    pub time: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cn0_dbhz: Option<f64>,
}

impl Record {
    /// A record of which nothing has been read yet.
    pub(super) fn unread(kind: Kind, generation: Generation) -> Self {
        let status = Some(Status::Unverified);
        Self { kind, schema: SCHEMA, generation, status, ..Self::default() }
    }

    pub fn is_verified(&self) -> bool {
        self.status == Some(Status::Verified)
    }

    /// Where the beacon says that it is.
    pub fn place(&self) -> Option<Place> {
        Some(Place { latitude: self.latitude?, longitude: self.longitude? })
    }

    /// The same, as heard at `time`.
    pub fn position(&self, time: Timestamp) -> Option<Position> {
        let resolution_m = (f64::from(self.position_resolution_arcsec?) * ARCSECOND_M).round();
        Some(Position { place: self.place()?, resolution_m, time })
    }

    pub fn direction(&self) -> Option<Direction> {
        Some(Direction {
            bearing_deg: self.bearing_deg?,
            bearing_uncertainty_deg: self.bearing_uncertainty_deg?,
            other_bearings_deg: self.other_bearings_deg.clone(),
            array_phases_deg: self.array_phases_deg.clone(),
        })
    }

    pub fn set_direction(&mut self, direction: Option<Direction>) {
        self.bearing_deg = direction.as_ref().map(|it| it.bearing_deg);
        self.bearing_uncertainty_deg = direction.as_ref().map(|it| it.bearing_uncertainty_deg);
        (self.other_bearings_deg, self.array_phases_deg) =
            direction.map(|it| (it.other_bearings_deg, it.array_phases_deg)).unwrap_or_default();
    }

    /// The aircraft, vessel or operator in a few words, or else the Hex ID.
    pub fn who(&self) -> Option<String> {
        let named = |prefix, name| Some(format!("{prefix} {}", self.fields.text(name)?));
        (self.registration.clone())
            .or_else(|| named("address", "aircraft_address"))
            .or_else(|| named("MMSI", "mmsi"))
            .or_else(|| named("call sign", "call_sign"))
            .or_else(|| named("operator", "operator"))
            .or_else(|| self.hex_id.clone())
    }
}

/// Adding zero turns -0 into 0.
pub fn rounded(value: f64, steps_a_unit: f64) -> f64 {
    (value * steps_a_unit).round() / steps_a_unit + 0.0
}
