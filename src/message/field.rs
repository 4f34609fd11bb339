//! One row of a bit table: where a field lies and how it is coded. Rows both read and write.

use super::{Bits, baudot};
use serde::Serialize;
use std::borrow::Cow;
use std::fmt;
use std::ops::RangeInclusive;

/// The country code, which is also the start of an MMSI (T.001 A1.2.3).
pub const COUNTRY_BITS: RangeInclusive<usize> = 27..=36;
/// The space of binary-coded decimal (T.001 A2.3) follows the digits.
const BCD: &[u8; 16] = b"0123456789 ?????";

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Value {
    Number(u64),
    Flag(bool),
    Text(Cow<'static, str>),
}

impl fmt::Display for Value {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(out),
            Self::Flag(flag) => out.pad(if *flag { "yes" } else { "no" }),
            Self::Text(text) => text.fmt(out),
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
    /// A number given as text, where other protocols allow letters.
    Numeral,
    Flag,
    Hex,
    Binary,
    /// A word for each code. An empty or missing word means that the field says nothing.
    Words(&'static [&'static str]),
    /// Six-bit characters, right-justified.
    Baudot,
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
}

pub const fn field(name: &'static str, bits: RangeInclusive<usize>, coding: Coding) -> Field {
    Field { name, bits, coding, when: None, default: 0 }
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

    pub fn applies(&self, bits: &Bits) -> bool {
        self.when.as_ref().is_none_or(|mark| mark.is_in(bits))
    }

    fn width(&self) -> usize {
        self.bits.end() + 1 - self.bits.start()
    }

    /// `None` if the field is not there, or holds no value.
    pub fn read(&self, bits: &Bits) -> Option<Value> {
        let code = self.applies(bits).then(|| bits.field(self.bits.clone()))?;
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
            Coding::Numeral => code.to_string(),
            Coding::Hex => format!("{code:0digits$X}", digits = width.div_ceil(4)),
            Coding::Binary => format!("{code:0width$b}"),
            Coding::Baudot => trimmed(baudot::decode(code, width / 6, 6))?,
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

    /// Writes a value given as the record shows it, or says what the field takes.
    pub fn write(&self, bits: &mut Bits, text: &str) -> Result<(), String> {
        let code = self.code(bits, text.trim()).filter(|code| code >> self.width() == 0);
        bits.set_field(self.bits.clone(), code.ok_or_else(|| self.expectation())?);
        Ok(())
    }

    fn code(&self, bits: &Bits, text: &str) -> Option<u64> {
        let mmsi_digits = || {
            let number = decimal(text).filter(|_| text.len() == 9)?;
            (number / 1_000_000 == bits.field(COUNTRY_BITS)).then(|| &text[3..])
        };
        match self.coding {
            Coding::Number | Coding::Numeral => decimal(text),
            Coding::Series(series) => decimal(text)?.checked_sub(series),
            Coding::Steps { first_code, steps } => {
                Some(first_code + steps.iter().position(|&it| Some(it) == decimal(text))? as u64)
            }
            Coding::Flag => parse_flag(text).map(u64::from),
            Coding::Hex => u64::from_str_radix(text, 16).ok(),
            Coding::Binary => u64::from_str_radix(text, 2).ok(),
            _ if text.is_empty() => None,
            Coding::Words(words) => {
                words.iter().position(|word| word.eq_ignore_ascii_case(text)).map(|it| it as u64)
            }
            Coding::Baudot => baudot::encode(text, self.width() / 6, 6),
            Coding::Letters => baudot::encode(text, self.width() / 5, 5),
            Coding::Mmsi => decimal(mmsi_digits()?),
            Coding::BaudotMmsi => baudot::encode(mmsi_digits()?, 6, 6),
            Coding::BaudotCallSign => baudot::encode(text, 6, 6),
            Coding::CallSign => {
                let padded = format!("{text:<7}");
                let (letters, digits) = padded.split_at_checked(4).filter(|it| it.1.len() == 3)?;
                digits.bytes().try_fold(baudot::encode(letters, 4, 6)?, |code, digit| {
                    Some(code << 4 | BCD[..11].iter().position(|&it| it == digit)? as u64)
                })
            }
        }
    }

    fn expectation(&self) -> String {
        let (width, most) = (self.width(), (1u64 << self.width()) - 1);
        match self.coding {
            Coding::Number | Coding::Numeral => format!("a number from 0 to {most}"),
            Coding::Series(series) => format!("a number from {series} to {}", series + most),
            Coding::Steps { steps, .. } => format!("one of {steps:?}"),
            Coding::Flag => "yes or no".into(),
            Coding::Hex => format!("hex digits up to {most:X}"),
            Coding::Binary => format!("up to {width} binary digits"),
            Coding::Words(words) => {
                let words: Vec<_> = words.iter().copied().filter(|it| !it.is_empty()).collect();
                format!("one of {}", words.join(", "))
            }
            Coding::Baudot | Coding::BaudotCallSign => {
                format!("up to {} letters, digits, - or /", width / 6)
            }
            Coding::Letters => format!("{} letters", width / 5),
            Coding::Mmsi | Coding::BaudotMmsi => "nine digits, the country code first".into(),
            Coding::CallSign => "up to four letters or digits, then up to three digits".into(),
        }
    }
}

pub fn parse_flag(text: &str) -> Option<bool> {
    let position = ["no", "yes", "false", "true", "0", "1"].iter().position(|&it| it == text)?;
    Some(position % 2 == 1)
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
