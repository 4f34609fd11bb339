//! One row of a bit table: where a field lies and how it is coded. Rows both read and write.

mod reading;
pub mod writing;

use super::{Bits, baudot};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::fmt;
use std::ops::RangeInclusive;

/// The country code, which is also the start of an MMSI (T.001 A1.2.3).
pub const COUNTRY_BITS: RangeInclusive<usize> = 27..=36;
/// The space of binary-coded decimal (T.001 A2.3) follows the digits.
const BCD: &[u8; 16] = b"0123456789 ?????";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Value {
    Number(u64),
    Negative(i64),
    Flag(bool),
    Text(Cow<'static, str>),
    /// No protocol gives this. It keeps whatever else a later release has written in a record.
    Other(serde_json::Value),
}

/// What a field's values are in a record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ValueType {
    Number,
    Flag,
    Text,
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(out),
            Self::Negative(number) => number.fmt(out),
            Self::Flag(flag) => out.pad(if *flag { "yes" } else { "no" }),
            Self::Text(text) => text.fmt(out),
            Self::Other(other) => other.fmt(out),
        }
    }
}

/// Bits that have a given value.
#[derive(Clone, Debug)]
pub struct Mark(pub RangeInclusive<usize>, pub u64);

impl Mark {
    pub fn is_in(&self, bits: &Bits) -> bool {
        bits.field(self.0.clone()) == self.1
    }

    pub fn write(&self, bits: &mut Bits) {
        bits.set_field(self.0.clone(), self.1);
    }
}

#[derive(Clone, Copy, Debug)]
pub enum Coding {
    Number,
    /// A number of which only the last three digits are sent.
    Series(u64),
    /// The numbers that the codes from `first_code` on stand for.
    Steps {
        first_code: u64,
        steps: &'static [u64],
    },
    /// A number in steps from the least.
    Scaled {
        least: i64,
        step: i64,
    },
    /// A number shown with this many digits.
    Digits(usize),
    /// Seconds since midnight.
    TimeOfDay,
    /// A number given as text, where other protocols allow letters.
    Numeral,
    Flag,
    Hex,
    Binary,
    /// A word for each code. An empty or missing word means that the field says nothing.
    Words(&'static [&'static str]),
    /// Six-bit characters, right-justified.
    Baudot,
    /// The same, left-justified.
    LeftBaudot,
    /// Five-bit letters.
    Letters,
    /// The last six digits, in binary.
    Mmsi,
    /// Six characters that are an MMSI's last digits if all are digits (T.001 A2.2)...
    BaudotMmsi,
    /// ...and otherwise a call sign.
    BaudotCallSign,
    /// Four characters and three decimal digits, left-justified (T.001 A2.3).
    CallSign,
}

impl Coding {
    pub fn value_type(self) -> ValueType {
        match self {
            Self::Number | Self::Series(_) | Self::Steps { .. } | Self::Scaled { .. } => {
                ValueType::Number
            }
            Self::Flag => ValueType::Flag,
            _ => ValueType::Text,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Field {
    /// Its name in the record.
    pub name: &'static str,
    pub bits: RangeInclusive<usize>,
    pub coding: Coding,
    /// The field is there only in a message with this mark.
    pub when: Option<Mark>,
    /// What a beacon sends when it has nothing to say.
    pub default: u64,
    /// Whether the default stands for no value.
    pub optional: bool,
}

pub const fn field(name: &'static str, bits: RangeInclusive<usize>, coding: Coding) -> Field {
    Field { name, bits, coding, when: None, default: 0, optional: false }
}

impl Field {
    pub const fn when(mut self, bits: RangeInclusive<usize>, value: u64) -> Self {
        self.when = Some(Mark(bits, value));
        self
    }

    pub const fn or(mut self, default: u64) -> Self {
        self.default = default;
        self
    }

    pub const fn unless(mut self, absent: u64) -> Self {
        (self.default, self.optional) = (absent, true);
        self
    }

    pub fn applies(&self, bits: &Bits) -> bool {
        self.when.as_ref().is_none_or(|mark| mark.is_in(bits))
    }

    fn width(&self) -> usize {
        self.bits.end() + 1 - self.bits.start()
    }

    /// `None` if the field is not there, or holds no value.
    pub fn read(&self, bits: &Bits) -> Option<Value> {
        let code = self.applies(bits).then(|| bits.field(self.bits.clone()))?;
        if self.optional && code == self.default {
            return None;
        }
        let width = self.width();
        let text = match self.coding {
            Coding::Number => return Some(Value::Number(code)),
            Coding::Series(series) => return Some(Value::Number(series + code)),
            Coding::Steps { first_code, steps } => {
                let step = steps.get(code.checked_sub(first_code)? as usize)?;
                return Some(Value::Number(*step));
            }
            Coding::Flag => return Some(Value::Flag(code == 1)),
            Coding::Words(words) => {
                let word = words.get(code as usize).filter(|word| !word.is_empty())?;
                return Some(Value::Text(Cow::Borrowed(word)));
            }
            Coding::Scaled { least, step } => {
                let number = least + step * code as i64;
                return Some(u64::try_from(number).map_or(Value::Negative(number), Value::Number));
            }
            Coding::Digits(count) => {
                Some(format!("{code:0count$}")).filter(|it| it.len() == count)?
            }
            Coding::TimeOfDay if code >= 86_400 => return None,
            Coding::TimeOfDay => {
                format!("{:02}:{:02}:{:02}", code / 3600, code / 60 % 60, code % 60)
            }
            Coding::Numeral => code.to_string(),
            Coding::Hex => format!("{code:0digits$X}", digits = width.div_ceil(4)),
            Coding::Binary => format!("{code:0width$b}"),
            Coding::Baudot | Coding::LeftBaudot => trimmed(baudot::decode(code, width / 6, 6))?,
            Coding::Letters => trimmed(baudot::decode(code, width / 5, 5))?,
            Coding::Mmsi => mmsi(bits, code)?,
            Coding::BaudotMmsi => mmsi(bits, decimal(&baudot::decode(code, 6, 6))?)?,
            Coding::BaudotCallSign => {
                trimmed(Some(baudot::decode(code, 6, 6)).filter(|it| decimal(it).is_none())?)?
            }
            Coding::CallSign => {
                let mut text = baudot::decode(code >> 12, 4, 6);
                text.extend([8, 4, 0].map(|shift| char::from(BCD[(code >> shift & 15) as usize])));
                trimmed(text)?
            }
        };
        Some(Value::Text(text.into()))
    }
}

fn decimal(text: &str) -> Option<u64> {
    text.bytes().all(|byte| byte.is_ascii_digit()).then(|| text.parse().ok())?
}

fn mmsi(bits: &Bits, last_digits: u64) -> Option<String> {
    let country = bits.field(COUNTRY_BITS);
    (country < 1000 && last_digits < 1_000_000).then(|| format!("{country:03}{last_digits:06}"))
}

fn trimmed(mut text: String) -> Option<String> {
    text.truncate(text.trim_end().len());
    text.drain(..text.len() - text.trim_start().len());
    (!text.is_empty()).then_some(text)
}
