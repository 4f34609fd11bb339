//! Second-generation hex: IDs of 15 and 23 digits, and messages of 51 and 63.

use super::tables::{CANCELLATION, SPARE};
use super::{Extent, id};
use crate::message::bch::SPREAD;
use crate::message::{Bits, Finding, HexError, Severity, Status};

/// The bits that fill a message up to whole digits.
const PADDING: usize = 2;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Pasted {
    /// Corrected, if they can be.
    pub bits: Bits,
    pub as_given: Bits,
    pub extent: Extent,
    /// `None` without the BCH field.
    pub status: Option<Status>,
    pub self_test: Option<bool>,
    pub corrected_bits: Option<u32>,
    pub findings: Vec<Finding>,
}

impl Pasted {
    /// `None` if the digits are not the second generation's.
    pub fn of(digits: &Bits) -> Result<Option<Self>, HexError> {
        let unchecked = |bits, extent| Self {
            bits,
            as_given: bits,
            extent,
            status: None,
            self_test: None,
            corrected_bits: None,
            findings: Vec::new(),
        };
        Ok(match digits.len() / 4 {
            15 => id::message_bits(digits).map(|bits| unchecked(bits, Extent::ShortId)),
            23 => Some(unchecked(id::message_bits(digits).ok_or(HexError::NotAnId)?, Extent::Id)),
            51 | 63 => {
                let (bits, self_test) = unpadded(digits);
                Some(Self { self_test, ..unchecked(bits, Extent::Message) }.checked()?)
            }
            // Programs that keep whole bytes add a zero digit at one end or the other.
            64 => {
                let len = digits.len() - 4;
                let trimmed = [
                    (digits.field(len + 1..=len + 4), digits.resized(len)),
                    (digits.field(1..=4), digits.placed(5..=len + 4, 1)),
                ];
                let readings = trimmed.iter().filter(|it| it.0 == 0).map(|it| Self::of(&it.1));
                let doubt =
                    |it: &Self| (!is_sound(&it.bits), it.corrected_bits.unwrap_or(u32::MAX));
                readings.flatten().flatten().min_by_key(doubt)
            }
            _ => None,
        })
    }

    fn checked(mut self) -> Result<Self, HexError> {
        let warning = |rule, text| vec![Finding::warning(rule, "T.018 3.5", text)];
        if self.bits.len() == SPREAD.data_len {
            let text = "The 51-digit form has no error check. Check the text against its source.";
            self.findings.push(Finding::new(Severity::Note, "no-error-check", "T.018 3.5", text));
        } else {
            self.corrected_bits = SPREAD.correct(&mut self.bits);
            self.status =
                Some(self.corrected_bits.map_or(Status::Unverified, |_| Status::Verified));
            self.findings = match self.corrected_bits {
                Some(0) => Vec::new(),
                Some(_) => warning(
                    "bits-corrected",
                    "Bits were corrected. Check the text against its source.",
                ),
                None => warning(
                    "message-damaged",
                    "The message has too many errors to correct. Check the text against its source.",
                ),
            };
        }
        let is_blank =
            (1..=SPREAD.data_len).all(|number| self.bits.bit(number) == self.bits.bit(1));
        if is_blank { Err(HexError::Blank) } else { Ok(self) }
    }
}

fn is_sound(bits: &Bits) -> bool {
    SPARE.is_in(bits) || CANCELLATION.iter().all(|mark| mark.is_in(bits))
}

/// The ground segment pads on the left, where 10 marks a self-test. Some programs pad on the right,
/// and the code is cyclic, so that passes it too: only the spare bits tell.
fn unpadded(digits: &Bits) -> (Bits, Option<bool>) {
    let len = digits.len() - PADDING;
    let (after_padding, before_padding) =
        (digits.placed(PADDING + 1..=digits.len(), 1), digits.resized(len));
    if !is_sound(&after_padding)
        && is_sound(&before_padding)
        && digits.field(len + 1..=digits.len()) == 0
    {
        (before_padding, None)
    } else {
        (after_padding, Some(digits.bit(1)))
    }
}

/// Two zero bits and then the message.
pub fn hex(bits: &Bits) -> String {
    bits.placed(1..=bits.len(), PADDING + 1).hex(1..=bits.len() + PADDING)
}
