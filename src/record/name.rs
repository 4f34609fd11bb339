//! A beacon as a person names it: by Hex ID or its start, registration, address, MMSI or call sign,
//! or by a pasted message that holds its Hex ID.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::fields::Record;
use crate::identity::{address_of, compact, registration_of};
use crate::limits;
use crate::message::BeaconType;
use crate::registry::{Field, Registry};

/// Of the first generation, and of the second.
const ID_DIGITS: [usize; 2] = [15, 23];
const SHORT_MESSAGE_DIGITS: usize = 22;
const ADDRESS_DIGITS: usize = 6;
/// The words that come before a Hex ID in a rescue centre's message.
const ID_LABELS: [&str; 4] = ["ID", "HEX", "HEXID", "UIN"];
/// Those that come before any name.
const NAME_LABELS: [&str; 11] = [
    "ID",
    "HEX",
    "UIN",
    "ICAO",
    "ICAO24",
    "ADDRESS",
    "MMSI",
    "REG",
    "REGISTRATION",
    "CALLSIGN",
    "TAIL",
];
/// No registration, MMSI or call sign has more characters.
const LONGEST_MARK: usize = 10;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct BeaconName {
    /// As it was given, or the Hex ID that a message holds.
    text: String,
    /// That in its one spelling, and then what formulas and decoding make of it.
    spellings: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NameError {
    #[error(
        "give a Hex ID or its start, a registration, an address, or a message that holds a Hex ID"
    )]
    NoName,
    #[error("that message has several Hex IDs ({0}); give the one that you mean")]
    Several(String),
}

fn is_hex(text: &str) -> bool {
    text.bytes().all(|it| it.is_ascii_hexdigit())
}

fn decoded(hex: &str) -> Option<Record> {
    Record::from_hex(hex, &Registry::default(), false).ok().filter(|it| it.hex_id.is_some())
}

impl FromStr for BeaconName {
    type Err = NameError;

    fn from_str(given: &str) -> Result<Self, NameError> {
        let given = given.trim_matches(|it: char| it.is_whitespace() || it == '\u{FEFF}');
        let given = without_labels(given);
        let bare: String = compact(given.strip_prefix("0x").unwrap_or(given)).collect();
        let is_message = bare.len() > ID_DIGITS[1] || bare.len() == SHORT_MESSAGE_DIGITS;
        let of_message =
            || decoded(&bare).filter(|it| it.corrected_bits.is_none_or(|it| it == 0))?.hex_id;
        let found = match is_hex(&bare) {
            true => is_message.then(of_message).flatten(),
            false => hex_id_in(given)?,
        };
        let (text, bare) = found.map_or((given.into(), bare), |id| (id.clone(), id));
        if bare.is_empty() || bare.len() > ID_DIGITS[1] || text.len() > limits::STATION_NAME_BYTES {
            return Err(NameError::NoName);
        }
        let address = u32::from_str_radix(&bare, 16).ok().filter(|_| bare.len() == ADDRESS_DIGITS);
        let others = [
            address.and_then(registration_of).map(|it| compact(&it).collect()),
            address_of(&text).map(|it| format!("{it:06X}")),
            // Some decoders leave a position's bits in the ID.
            (bare.len() == ID_DIGITS[0]).then(|| decoded(&bare)?.hex_id).flatten(),
        ];
        Ok(Self { text, spellings: [Some(bare)].into_iter().chain(others).flatten().collect() })
    }
}

fn without_labels(text: &str) -> &str {
    match text.split_once([' ', ':']) {
        Some((word, rest))
            if NAME_LABELS.iter().any(|it| word.trim_end_matches('.').eq_ignore_ascii_case(it))
                && rest.len() <= 2 * LONGEST_MARK =>
        {
            without_labels(rest.trim_start_matches([' ', ':']))
        }
        _ => text,
    }
}

/// An ID that follows its label may be written in groups, and outweighs any other.
fn hex_id_in(message: &str) -> Result<Option<String>, NameError> {
    let upper = message.to_ascii_uppercase();
    let words: Vec<_> =
        upper.split(|it: char| !it.is_alphanumeric()).filter(|it| !it.is_empty()).collect();
    let is_id = |text: &str| is_hex(text) && ID_DIGITS.contains(&text.len());
    let after_label = |at: usize| {
        let groups =
            words[at + 1..].iter().take(ID_DIGITS[1]).take_while(|it| is_hex(it) && it.len() > 2);
        let joined = groups.scan(String::new(), |so_far, group| {
            so_far.push_str(group);
            Some(so_far.clone())
        });
        // A date after fifteen digits may make them twenty-three, which then do not decode.
        let is_sound = |it: &String| it.len() == ID_DIGITS[0] || decoded(it).is_some();
        let mut ids = joined.filter(|it| is_id(it)).filter(is_sound);
        if words.get(at + 1).is_some_and(|it| is_id(it)) { ids.next() } else { ids.last() }
    };
    let labels = (0..words.len()).filter(|&at| ID_LABELS.contains(&words[at]));
    let mut ids: Vec<_> = labels.filter_map(after_label).collect();
    if ids.is_empty() {
        // A run of digits alone is more likely a telephone's number.
        let has_letter = |it: &str| it.bytes().any(|it| it.is_ascii_alphabetic());
        ids.extend(words.iter().filter(|it| is_id(it) && has_letter(it)).map(|it| it.to_string()));
    }
    ids.sort();
    ids.reverse();
    // A second-generation ID is often given by its first 15 digits too.
    ids.dedup_by(|shorter, longer| longer.starts_with(&**shorter));
    match ids.len() {
        0 | 1 => Ok(ids.pop()),
        _ => Err(NameError::Several(ids[..ids.len().min(3)].join(", "))),
    }
}

impl BeaconName {
    /// Letters and digits only, in upper case.
    pub fn bare(&self) -> &str {
        &self.spellings[0]
    }

    pub fn whole_hex_id(&self) -> Option<&str> {
        Some(self.bare()).filter(|it| is_hex(it) && ID_DIGITS.contains(&it.len()))
    }

    /// Why it seems mistyped, if it does.
    pub fn doubt(&self) -> Option<String> {
        let (bare, text) = (self.bare(), &self.text);
        if bare.len() <= LONGEST_MARK || self.whole_hex_id().is_some() {
            None
        } else if is_hex(bare) {
            Some(format!("{text} has {} digits, and a Hex ID has 15 or 23. Check it.", bare.len()))
        } else {
            Some(format!(
                "No beacon can have the name {text}. Give the name alone, and write a Hex ID with \
                 0 to 9 and A to F only."
            ))
        }
    }

    /// Whether the beacon has this very name.
    pub fn is_of(&self, record: &Record) -> bool {
        let coded = ["hex_id_15", "aircraft_address", "mmsi", "call_sign"];
        let coded = coded.into_iter().filter_map(|name| record.fields.text(name));
        let mut names = coded.chain(record.hex_id.as_deref()).chain(record.registration.as_deref());
        names.any(|it| self.is_spelt(it))
    }

    /// The same, or whether it is the start of the Hex ID or the address in the beacon's own row.
    pub fn fits(&self, record: &Record) -> bool {
        let rows = record.registry.iter().filter(|row| row.is_current());
        self.is_of(record)
            || record.hex_id.as_ref().is_some_and(|it| it.starts_with(self.bare()))
            || rows.filter_map(|row| row.get(Field::Address)).any(|it| self.is_spelt(it))
    }

    /// Whether the beacon is known not to have this name. One that is coded by its serial number
    /// says nothing of its aircraft or vessel.
    pub fn rules_out(&self, record: &Record) -> bool {
        let has = |name| record.fields.text(name).is_some();
        let is_address = is_hex(self.bare()) && self.bare().len() == ADDRESS_DIGITS;
        let is_mmsi = self.bare().len() == 9 && self.bare().bytes().all(|it| it.is_ascii_digit());
        let is_aircraft = is_address || self.text.contains('-') || self.spellings.len() > 1;
        let is_vessel =
            matches!(record.beacon_type, Some(BeaconType::Epirb | BeaconType::ShipSecurity));
        let is_convertible = self.spellings.len() > 1;
        let can_compare = if is_hex(self.bare()) && self.bare().len() > ADDRESS_DIGITS && !is_mmsi {
            true
        } else if is_aircraft {
            is_vessel
                || record.registration.is_some() && (!is_address || is_convertible)
                || has("aircraft_address") && (is_address || is_convertible)
        } else {
            record.registration.is_some() || has(if is_mmsi { "mmsi" } else { "call_sign" })
        };
        can_compare && !self.is_of(record)
    }

    /// Whether two names are known to be of one beacon or aircraft before it has been heard.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let fits_id = |name: &Self, id: &Self| {
            id.whole_hex_id().and_then(decoded).is_some_and(|it| name.fits(&it))
        };
        other.spellings.iter().any(|it| self.is_spelt(it))
            || fits_id(self, other)
            || fits_id(other, self)
    }

    fn is_spelt(&self, text: &str) -> bool {
        self.spellings.iter().any(|own| own.chars().eq(compact(text)))
    }
}

impl fmt::Display for BeaconName {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.pad(&self.text)
    }
}

impl From<BeaconName> for String {
    fn from(name: BeaconName) -> Self {
        name.text
    }
}

impl TryFrom<String> for BeaconName {
    type Error = NameError;

    fn try_from(text: String) -> Result<Self, NameError> {
        text.parse()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// SE-ABC, coded by its address.
    const MESSAGE: &str = "90934A84433B423A423EB7992B8C08";

    fn name(text: &str) -> BeaconName {
        text.parse().unwrap_or_else(|error| panic!("{text}: {error}"))
    }

    #[test]
    fn every_form_of_a_name_finds_its_beacon_and_no_other() {
        let (own, other) = (decoded(MESSAGE).unwrap(), decoded("56E6804002202009655250").unwrap());
        let id = own.hex_id.clone().unwrap();
        let (a, b, c) = (&id[..5], &id[5..10], &id[10..]);
        for text in [
            "se-abc".into(),
            "SE–ABC\n".into(),
            "4a8443".into(),
            "0x4A8443".into(),
            "4A 84 43".into(),
            "ICAO address: 4A8443".into(),
            "Reg. SE-ABC".into(),
            format!("HEX ID {id} 20261225 1402"),
            format!("HEX ID {a} {b} {c} 2026 1225"),
            a.to_lowercase(),
            format!("{a} {b} {c}"),
            MESSAGE.into(),
            format!("FFFE2F{MESSAGE}"),
            format!("Hex ID: {a} {b} {c}"),
            format!("Call 004612345678901 about {id}, please."),
            format!(
                "2. MSG NO 02698 REF ADCD00800440401\r\n11. HEX ID {id} HOMING SIGNAL 121.5\r\n12. NIL"
            ),
        ] {
            assert!(name(&text).fits(&own) && !name(&text).fits(&other), "{text}");
            assert!(name(&text).agrees_with(&name(&id)), "{text}");
        }
        assert!(!name(a).is_of(&own) && name(&id).doubt().is_none());
        for mistyped in [&id[1..], &id.replace('0', "O"), "SE-ABC 5943N 01748E"] {
            assert!(name(mistyped).doubt().is_some(), "{mistyped}");
        }
        assert!(
            name("4A8443").agrees_with(&name("SE-ABC"))
                && !name("4A8443").agrees_with(&name("SE-ABD"))
        );
    }

    #[test]
    fn a_second_generation_id_is_found_whole_and_two_beacons_are_refused() {
        let pasted = "HEX ID 9934039823D0 00000000000, for short HEX ID 9934039823D0000";
        assert_eq!(name(pasted).to_string(), "9934039823D000000000000");
        let two = "ADCD00800440401 or ADCD00800440402".parse::<BeaconName>();
        assert!(matches!(two, Err(NameError::Several(_))));
        for text in ["", " - ", "a message that names no beacon at all"] {
            assert_eq!(text.parse::<BeaconName>(), Err(NameError::NoName));
        }
    }
}
