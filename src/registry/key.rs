//! What a row can be found by, in one spelling.

use serde::{Deserialize, Serialize};

use super::field::Field;
use crate::identity::without_suffix;

/// Named after the record's fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[cfg_attr(test, derive(schemars::JsonSchema))]
#[serde(rename_all = "snake_case")]
pub enum KeyKind {
    HexId,
    #[serde(rename = "aircraft_address")]
    Address,
    Registration,
    Mmsi,
    CallSign,
    /// A three-letter designator.
    Operator,
}

impl Field {
    /// The kind of key, if rows can be found by this field.
    pub fn key_kind(self) -> Option<KeyKind> {
        KeyKind::ALL.into_iter().find(|kind| kind.field() == self)
    }

    /// Whether several columns add up, rather than stand in for each other.
    pub fn is_list(self) -> bool {
        self.key_kind().is_some() || matches!(self, Self::EmergencyContact | Self::OwnerPhone)
    }
}

/// The value itself, not a hash, so a match is never a coincidence. 96 bits hold a 23 Hex ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Key([u32; 3]);

impl Key {
    pub fn new(value: u128) -> Self {
        Self([(value >> 64) as u32, (value >> 32) as u32, value as u32])
    }
}

/// What people write in a cell to say that it is empty.
const PLACEHOLDERS: [&str; 9] = ["", "-", "?", "n/a", "#n/a", "na", "none", "null", "unknown"];

impl KeyKind {
    pub const ALL: [Self; 6] = [
        Self::HexId,
        Self::Address,
        Self::Registration,
        Self::Mmsi,
        Self::CallSign,
        Self::Operator,
    ];
    pub const COUNT: usize = Self::ALL.len();

    pub fn field(self) -> Field {
        // The fields begin with the keys, in this order.
        Field::ALL[self as usize]
    }

    /// The kind's name in a sentence.
    pub fn label(self) -> &'static str {
        ["Hex ID", "aircraft address", "registration", "MMSI", "call sign", "operator designator"]
            [self as usize]
    }

    /// `None` unless the text is exactly one key of this kind.
    pub(super) fn parse(self, text: &str) -> Option<Key> {
        let text = unwrapped(text);
        if is_placeholder(text) {
            return None;
        }
        let hex = text.strip_prefix("0x").or(text.strip_prefix("0X")).unwrap_or(text);
        // A spreadsheet may have made a number of an MMSI.
        let whole = [".0", ".00", ",0", ",00"].iter().find_map(|zeros| text.strip_suffix(zeros));
        let (value, digits) = match self {
            Self::HexId | Self::Address => number(hex, 16, ":")?,
            Self::Mmsi => number(whole.unwrap_or(text), 10, ",.'")?,
            Self::Registration => number(without_suffix(text).0, 36, "")?,
            Self::Operator if text.contains(|it: char| it.is_ascii_digit()) => return None,
            Self::Operator => number(text, 36, "")?,
            Self::CallSign => number(text, 36, "/")?,
        };
        match (self, digits) {
            // No State has an address with more than two leading zeros to lose.
            (Self::Address, 4..=6) | (Self::Mmsi, 9) | (Self::Operator, 3) => Some(Key::new(value)),
            // A leading 1 keeps the length, so that 0AB is not AB.
            (Self::HexId, 15) => Some(Key::new(value + 16u128.pow(15))),
            // The first 15 digits are unique too, and a register may hold either (T.018 3.6).
            (Self::HexId, 23) => Some(Key::new((value >> 32) + 16u128.pow(15))),
            // Anything longer is two marks run together, or a remark.
            (Self::Registration | Self::CallSign, 1..=9) => {
                Some(Key::new(value + 36u128.pow(digits)))
            }
            _ => None,
        }
    }
}

/// The values of a cell that may hold several.
pub fn values_in(cell: &str) -> impl Iterator<Item = &str> {
    let parts = cell.split([';', '|', '\n']).filter(|it| !it.is_empty());
    parts.flat_map(|it| it.split(" / ")).flat_map(|it| it.split(", ")).map(str::trim)
}

pub fn is_placeholder(text: &str) -> bool {
    let text = unwrapped(text);
    PLACEHOLDERS.iter().any(|placeholder| placeholder.eq_ignore_ascii_case(text))
}

/// A key's text in upper case, with any kind of dash as a hyphen.
pub fn plain(text: &str) -> String {
    unwrapped(text).replace(is_dash, "-").to_ascii_uppercase()
}

/// Without the `'...` or `="..."` that keeps a cell text in a spreadsheet.
fn unwrapped(text: &str) -> &str {
    text.trim().trim_start_matches('=').trim_matches(['"', '\''])
}

fn is_dash(character: char) -> bool {
    matches!(character, '-' | '\u{2010}'..='\u{2015}' | '\u{2212}')
}

/// The value and the count of digits, skipping spaces, dashes and `separators`.
fn number(text: &str, radix: u32, separators: &str) -> Option<(u128, u32)> {
    let (mut value, mut digits) = (0u128, 0);
    for character in text.chars() {
        if let Some(digit) = character.to_digit(radix) {
            value = value.checked_mul(radix.into())?.checked_add(digit.into())?;
            digits += 1;
        } else if !(is_dash(character)
            || character.is_whitespace()
            || separators.contains(character))
        {
            return None;
        }
    }
    Some((value, digits))
}
