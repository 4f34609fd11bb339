//! What a message says, in terms that do not depend on its generation.

use super::{Finding, Value};
use serde::{Serialize, Serializer};
use std::ops::RangeInclusive;

/// Serialises as its part of the record.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Meaning {
    pub hex_id: String,
    pub country_code: u16,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub beacon_type: Option<&'static str>,
    pub protocol: &'static str,
    /// The protocol in words.
    #[serde(skip)]
    pub title: &'static str,
    #[serde(skip)]
    pub purpose: Purpose,
    #[serde(flatten)]
    pub position: Option<Position>,
    #[serde(flatten)]
    pub fields: Fields,
    #[serde(skip)]
    pub findings: Vec<Finding>,
}

/// How much of a message is right.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    Verified,
    /// Only the first protected field.
    Partial,
    Unverified,
}

/// What a protocol is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Purpose {
    Distress,
    Test,
    System,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct Position {
    /// Degrees north, to six decimals.
    pub latitude: f64,
    /// Degrees east, to six decimals.
    pub longitude: f64,
    #[serde(rename = "position_resolution_arcsec")]
    pub resolution_arcsec: u32,
}

/// Values by their names in the record, in the order of their bits.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Fields(pub Vec<(&'static str, Value)>);

impl Fields {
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

impl Serialize for Fields {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.0.iter().map(|(name, value)| (name, value)))
    }
}

/// One row of the table that explains a message bit by bit.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
pub struct BitRow {
    pub first: usize,
    pub last: usize,
    pub binary: String,
    pub name: &'static str,
    #[serde(skip_serializing_if = "String::is_empty")]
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
        Self { first, last, binary, name, meaning: meaning.to_string() }
    }
}
