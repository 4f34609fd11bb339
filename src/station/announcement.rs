//! Tests that the operator was told of beforehand.

use std::str::FromStr;

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::heard::Heard;
use crate::limits;
use crate::record::Class;

/// A forgotten window must not silence a real distress for long.
const LONGEST: SignedDuration = SignedDuration::from_hours(7 * 24);

const SETTINGS: &str = "the settings";

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Announcement {
    pub hex_id: String,
    pub from: Timestamp,
    pub to: Timestamp,
    /// Who entered it.
    pub name: String,
}

impl Announcement {
    /// With its ID in the record's spelling.
    pub fn checked(mut self) -> Result<Self, &'static str> {
        self.hex_id = self.hex_id.replace([' ', '-'], "").to_ascii_uppercase();
        let is_hex = self.hex_id.bytes().all(|byte| byte.is_ascii_hexdigit());
        if !is_hex || ![15, 23].contains(&self.hex_id.len()) {
            Err("give the whole Hex ID, of 15 or 23 digits")
        } else if self.name.trim().is_empty() || self.name.len() > limits::ENTERED_TEXT_BYTES {
            Err("give your name, which is recorded with the test")
        } else if self.to <= self.from || self.to.duration_since(self.from) > LONGEST {
            Err("a test must end after it starts, and within seven days")
        } else {
            Ok(self)
        }
    }

    pub fn is_from_settings(&self) -> bool {
        self.name == SETTINGS
    }

    pub fn covers(&self, heard: &Heard) -> bool {
        matches!(heard.class, Class::Distress | Class::Cancellation)
            && heard.hex_id.as_ref().is_some_and(|id| id.starts_with(&self.hex_id))
            && (self.from..=self.to).contains(&heard.time)
    }
}

impl FromStr for Announcement {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write the Hex ID, the start and the end, such as \
                            ADCD00800440401,2025-01-31T12:00Z,2025-01-31T13:00Z";
        let parts: Vec<_> = text.split(',').map(str::trim).collect();
        let [hex_id, from, to] = parts[..] else { return Err(FORM) };
        let (from, to) = (from.parse().or(Err(FORM))?, to.parse().or(Err(FORM))?);
        Self { hex_id: hex_id.into(), from, to, name: SETTINGS.into() }.checked()
    }
}
