//! Values, as the record shows them, to the bits of a field.

use super::{BCD, COUNTRY_BITS, Coding, Field, decimal};
use crate::message::{Bits, baudot};

impl Field {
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
            Coding::Scaled { least, step } => {
                let steps = text.parse::<i64>().ok()?.checked_sub(least)?.checked_add(step / 2)?;
                u64::try_from(steps.div_euclid(step)).ok().filter(|&code| code != self.default)
            }
            Coding::Digits(count) => decimal(text).filter(|_| text.len() == count),
            Coding::TimeOfDay => {
                let parts: Vec<u64> = text.split(':').map(decimal).collect::<Option<_>>()?;
                let [hours @ ..24, minutes @ ..60, seconds @ ..60] = parts[..] else { return None };
                Some(3600 * hours + 60 * minutes + seconds)
            }
            Coding::Flag => parse_flag(text).map(u64::from),
            Coding::Hex => u64::from_str_radix(text, 16).ok(),
            Coding::Binary => u64::from_str_radix(text, 2).ok(),
            _ if text.is_empty() => None,
            Coding::Words(words) => {
                words.iter().position(|word| word.eq_ignore_ascii_case(text)).map(|it| it as u64)
            }
            Coding::Baudot => baudot::encode(text, self.width() / 6, 6),
            Coding::LeftBaudot => {
                let count = self.width() / 6;
                baudot::encode(&format!("{text:<count$}"), count, 6)
            }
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
            Coding::Scaled { least, step } => {
                format!("a whole number from {least} to {}", least + step * (most as i64 - 1))
            }
            Coding::Digits(count) => format!("{count} digits"),
            Coding::TimeOfDay => "a time such as 23:59:59".into(),
            Coding::Flag => "yes or no".into(),
            Coding::Hex => format!("hex digits up to {most:X}"),
            Coding::Binary => format!("up to {width} binary digits"),
            Coding::Words(words) => {
                let words: Vec<_> = words.iter().copied().filter(|it| !it.is_empty()).collect();
                format!("one of {}", words.join(", "))
            }
            Coding::Baudot | Coding::LeftBaudot | Coding::BaudotCallSign => {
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
