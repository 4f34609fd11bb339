//! What a message says, in terms that do not depend on its generation.

use std::borrow::Cow;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::{BeaconType, Finding, ProtocolFamily, Purpose, Value};

#[derive(Clone, Debug, PartialEq)]
pub struct Meaning {
    pub hex_id: String,
    pub country_code: u16,
    pub beacon_type: Option<BeaconType>,
    pub protocol: &'static str,
    pub family: ProtocolFamily,
    pub purpose: Purpose,
    /// Whether the State gives out the beacon's number, and not its maker (T.001 A2.8, A3.3.6).
    pub has_national_identity: bool,
    /// The serial number, where that counts the beacons of an aircraft operator.
    pub serial_in_fleet: Option<u64>,
    pub position: Option<Position>,
    pub fields: Fields,
    pub findings: Vec<Finding>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    /// Degrees north, to six decimals.
    pub latitude: f64,
    /// Degrees east, to six decimals.
    pub longitude: f64,
    pub resolution_arcsec: u32,
}

/// Values by their names in the record, in the order of their bits.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Fields(#[serde(with = "crate::ordered_map")] pub Vec<(Cow<'static, str>, Value)>);

impl Fields {
    pub fn add(&mut self, name: &'static str, value: Value) {
        self.0.push((name.into(), value));
    }

    pub fn number(&self, name: &str) -> Option<u64> {
        match self.get(name)? {
            Value::Number(number) => Some(*number),
            _ => None,
        }
    }

    pub fn get(&self, name: &str) -> Option<&Value> {
        self.0.iter().find(|(it, _)| *it == name).map(|(_, value)| value)
    }

    pub fn text(&self, name: &str) -> Option<&str> {
        match self.get(name)? {
            Value::Text(text) => Some(text),
            _ => None,
        }
    }
}

/// One row of the table that explains a message bit by bit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
pub struct BitRow {
    pub first: usize,
    pub last: usize,
    pub binary: String,
    pub name: Cow<'static, str>,
    #[serde(default, skip_serializing_if = "String::is_empty")]
    pub meaning: String,
}

impl BitRow {
    /// Adds rows for the bits from `first` on that are fixed, spare or hold no value.
    pub(super) fn with_gaps_filled(rows: Vec<Self>, bits: &super::Bits, first: usize) -> Vec<Self> {
        let other = |numbers| Self::new(bits, numbers, "other", "");
        let (mut next, mut table) = (first, Vec::new());
        for known in rows {
            table.extend((next < known.first).then(|| other(next..=known.first - 1)));
            next = known.last + 1;
            table.push(known);
        }
        table.extend((next <= bits.len()).then(|| other(next..=bits.len())));
        table
    }

    pub(super) fn new(
        bits: &super::Bits,
        numbers: RangeInclusive<usize>,
        name: &'static str,
        meaning: impl ToString,
    ) -> Self {
        let (first, last) = (*numbers.start(), *numbers.end());
        let binary = numbers.map(|number| if bits.bit(number) { '1' } else { '0' }).collect();
        Self { first, last, binary, name: name.into(), meaning: meaning.to_string() }
    }
}
