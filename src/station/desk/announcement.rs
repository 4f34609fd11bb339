//! Tests that the operator was told of beforehand.

use std::str::FromStr;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::alert::Signed;
use super::heard::Heard;
use crate::identity::plain;
use crate::limits;
use crate::record::{BeaconName, Class, Record};

/// A forgotten window must not silence a real distress for long.
pub const LONGEST: SignedDuration = SignedDuration::from_hours(7 * 24);
/// The name of those that the settings make and withdraw.
pub const SETTINGS: &str = "the settings";
/// With its hyphens left out, no State's registration is shorter or longer.
const REGISTRATION_LEN: std::ops::RangeInclusive<usize> = 3..=10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Announcement {
    /// The desk gives this and `made`.
    #[serde(default)]
    pub id: i64,
    /// It names one beacon, or else `registration` names all of an aircraft's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hex_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub registration: Option<String>,
    /// That names an aircraft too.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aircraft_address: Option<String>,
    pub from: Timestamp,
    pub to: Timestamp,
    /// Who entered it.
    pub name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub made: Option<Timestamp>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub withdrawn: Option<Signed>,
}

impl Announcement {
    /// With its beacon in the right field and in the record's spelling. Any field takes any.
    pub fn checked(self) -> Result<Self, &'static str> {
        const BEACON: &str = "give the whole Hex ID, of 15 or 23 digits, a registration as it is \
                              painted, such as SE-ABC, or an address of six hex digits";
        let fields = [&self.hex_id, &self.registration, &self.aircraft_address];
        let [text] = fields.into_iter().flatten().collect::<Vec<_>>()[..] else {
            return Err(BEACON);
        };
        let name: BeaconName = text.parse().or(Err(BEACON))?;
        let (given, bare) = (name.to_string(), name.bare().to_owned());
        let is_hex = bare.bytes().all(|byte| byte.is_ascii_hexdigit());
        // Bare hex of another length is more likely part of an ID than a registration.
        let is_registration = REGISTRATION_LEN.contains(&bare.len())
            && bare.bytes().all(|byte| byte.is_ascii_alphanumeric())
            && (!is_hex || given.contains('-'));
        let (hex_id, registration, aircraft_address) = match bare.len() {
            15 | 23 if is_hex => (Some(bare), None, None),
            _ if is_registration => (None, Some(given.to_ascii_uppercase()), None),
            6 if is_hex => (None, None, Some(bare)),
            _ => return Err(BEACON),
        };
        if self.name.trim().is_empty() || self.name.len() > limits::ENTERED_TEXT_BYTES {
            Err("give your name, which is recorded with the test")
        } else if self.to <= self.from || self.to.duration_since(self.from) > LONGEST {
            Err("a test must end after it starts, and within seven days")
        } else {
            Ok(Self { hex_id, registration, aircraft_address, withdrawn: None, ..self })
        }
    }

    /// The Hex ID, the registration or the address.
    pub fn beacon(&self) -> &str {
        let fields = [&self.hex_id, &self.registration, &self.aircraft_address];
        fields.into_iter().find_map(|it| it.as_deref()).unwrap_or_default()
    }

    pub fn is_from_settings(&self) -> bool {
        self.name == SETTINGS
    }

    pub fn is_same_test(&self, other: &Self) -> bool {
        (self.beacon(), self.from, self.to) == (other.beacon(), other.from, other.to)
    }

    pub fn names(&self, record: &Record) -> bool {
        let ids = self.hex_id.as_ref().zip(record.hex_id.as_ref());
        let marks = self.registration.as_deref().zip(record.registration.as_deref());
        ids.is_some_and(|(own, heard)| heard.starts_with(own))
            || marks.is_some_and(|(own, heard)| plain(own) == plain(heard))
            || self
                .aircraft_address
                .as_ref()
                .is_some_and(|it| it.parse::<BeaconName>().is_ok_and(|it| it.is_of(record)))
    }

    pub fn covers(&self, heard: &Heard) -> bool {
        matches!(heard.record.class, Class::Distress | Class::Cancellation)
            && self.withdrawn.is_none()
            && self.names(&heard.record)
            && (self.from..=self.to).contains(&heard.time)
    }

    /// Whether its window had opened by a time, and it had not been withdrawn before that.
    pub fn has_begun(&self, time: Timestamp) -> bool {
        self.from <= time && self.withdrawn.as_ref().is_none_or(|it| it.time >= self.from)
    }
}

impl FromStr for Announcement {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write the Hex ID or registration, the start and the end, such as \
                            ADCD00800440401,2025-01-31T12:00Z,2025-01-31T13:00Z";
        let parts: Vec<_> = text.rsplitn(3, ',').map(str::trim).collect();
        let [to, from, beacon] = parts[..] else { return Err(FORM) };
        let (from, to) = (from.parse().or(Err(FORM))?, to.parse().or(Err(FORM))?);
        let (hex_id, name) = (Some(beacon.into()), SETTINGS.into());
        Self {
            id: 0,
            hex_id,
            registration: None,
            aircraft_address: None,
            from,
            to,
            name,
            made: None,
            withdrawn: None,
        }
        .checked()
    }
}
