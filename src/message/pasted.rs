//! Hex as people paste it.

use super::frame::{LONG_LEN, SHORT_LEN, SYNC_BITS, sync_pattern};
use super::{Bits, second_generation};

/// Of a frame in binary digits.
const MOST_DIGITS: usize = 256;
/// The lengths of IDs and messages in bits. No text in hex digits has any of these.
const BINARY_LENGTHS: [usize; 11] = [60, 88, 92, 112, 120, 144, 202, 204, 250, 252, 256];

#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub enum HexError {
    #[error("{0:?} is not a hex digit; use only 0 to 9 and A to F (zero for O, one for I)")]
    Character(char),
    #[error(
        "found {0} hex digits; give a Hex ID of 15 or 23, or a message of 22, 28, 30, 36, 51 or 63"
    )]
    Length(usize),
    #[error(
        "found {0} binary digits; give a Hex ID of 60 or 92, or a message of 88, 112, 120, 144, 202 or 250"
    )]
    BinaryLength(usize),
    #[error(
        "{0:06X} is not a synchronisation pattern; a message of 28 or 36 digits starts with \
         FFFE2F or FFFED0, so check it or leave out the first six digits"
    )]
    Sync(u64),
    #[error("that is a Hex ID, not a message; give 22, 28, 30, 36, 51 or 63 digits")]
    NotAMessage,
    #[error(
        "these 23 digits lack the fixed bits of a Hex ID (T.018 3.6); check them against their source"
    )]
    NotAnId,
    #[error("the bits are all zeros or all ones, which no beacon sends; check their source")]
    Blank,
}

/// What some hex held, uncorrected and at its bit numbers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Pasted {
    /// Bits 26 to 85.
    Id(Bits),
    /// Without a pattern in the text `self_test` is unknown, and the bits get the normal one.
    Message {
        bits: Bits,
        self_test: Option<bool>,
    },
    Spread(second_generation::Pasted),
}

impl std::str::FromStr for Pasted {
    type Err = HexError;

    fn from_str(text: &str) -> Result<Self, HexError> {
        let mut digits = [0; MOST_DIGITS];
        let mut count = 0;
        for word in text.split(is_separator) {
            let word = word.strip_prefix("0x").or(word.strip_prefix("0X")).unwrap_or(word);
            // In hex, 0b is two digits, but no hex is this long.
            let word = word
                .strip_prefix("0b")
                .filter(|it| is_binary(it.bytes().map(|it| it.wrapping_sub(b'0'))))
                .unwrap_or(word);
            for character in word.chars() {
                let digit = character.to_digit(16).ok_or(HexError::Character(character))?;
                if let Some(slot) = digits.get_mut(count) {
                    *slot = digit as u8;
                }
                count += 1;
            }
        }
        let digits = digits.get(..count).filter(|_| count > 0).ok_or(HexError::Length(count))?;
        let all = if is_binary(digits.iter().copied()) {
            packed(digits, 1)
        } else if count > 36 && ![51, 63, 64].contains(&count) && digits.iter().all(|it| *it < 2) {
            return Err(HexError::BinaryLength(count));
        } else if count <= MOST_DIGITS / 4 {
            packed(digits, 4)
        } else {
            return Err(HexError::Length(count));
        };
        if let Some(spread) = second_generation::Pasted::of(&all)? {
            return Ok(Self::Spread(spread));
        }
        let place = |first: usize| all.placed(1..=all.len(), first);
        match all.len() {
            60 => Ok(Self::Id(place(26))),
            SHORT_LEN | LONG_LEN => {
                let bits = place(1);
                let sync = bits.field(SYNC_BITS);
                let self_test = [false, true].into_iter().find(|&it| sync_pattern(it) == sync);
                Ok(Self::Message { bits, self_test: Some(self_test.ok_or(HexError::Sync(sync))?) })
            }
            len if [SHORT_LEN, LONG_LEN].contains(&(len + SYNC_BITS.end())) => {
                let mut bits = place(SYNC_BITS.end() + 1);
                bits.set_field(SYNC_BITS, sync_pattern(false));
                Ok(Self::Message { bits, self_test: None })
            }
            _ => Err(HexError::Length(count)),
        }
    }
}

fn is_binary(mut digits: impl ExactSizeIterator<Item = u8>) -> bool {
    BINARY_LENGTHS.contains(&digits.len()) && digits.all(|it| it < 2)
}

/// With zeros on the left to fill the first hex digit.
fn packed(digits: &[u8], bits_each: usize) -> Bits {
    let len = bits_each * digits.len();
    let (mut all, mut done) = (Bits::zeros(len.next_multiple_of(4)), len.next_multiple_of(4) - len);
    for run in digits.chunks(64 / bits_each) {
        let value = run.iter().fold(0, |value, &digit| value << bits_each | u64::from(digit));
        all.set_field(done + 1..=done + bits_each * run.len(), value);
        done += bits_each * run.len();
    }
    all
}

/// Web pages and editors add zero-width spaces and byte-order marks.
fn is_separator(character: char) -> bool {
    character.is_whitespace()
        || matches!(character, '-' | ':' | '_' | ',' | '"' | '\'' | '\u{200B}' | '\u{FEFF}')
}

/// A first-generation message of 112 or 144 bits as pasted, uncorrected, with its synchronisation.
pub fn parse_hex(text: &str) -> Result<Bits, HexError> {
    match text.parse()? {
        Pasted::Message { bits, .. } => Ok(bits),
        Pasted::Id(_) | Pasted::Spread(_) => Err(HexError::NotAMessage),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn case_spaces_prefixes_and_synchronisation_do_not_matter() {
        let plain = parse_hex("56E6804002202009655250");
        assert_eq!(plain.as_ref().map(Bits::len), Ok(112));
        for text in [
            "\u{FEFF} 56e68 04002\u{A0}20200-96552 50\r",
            "0xFFFE2F56E6804002202009655250",
            &format!("{:088b}", 0x56E6804002202009655250_u128),
            &format!("0b{:0112b}", 0xFFFE2F56E6804002202009655250_u128),
            "0x56, 0XE6, 0x80 4002202009655250",
        ] {
            assert_eq!(parse_hex(text), plain, "{text}");
        }
    }

    #[test]
    fn what_is_not_a_message_is_refused() {
        assert_eq!(parse_hex("56E68O"), Err(HexError::Character('O')));
        assert_eq!(parse_hex(""), Err(HexError::Length(0)));
        assert_eq!(parse_hex(&"A".repeat(999)), Err(HexError::Length(999)));
        assert_eq!(parse_hex("12345656E6804002202009655250"), Err(HexError::Sync(0x123456)));
        assert_eq!(parse_hex("ADCD00800440401"), Err(HexError::NotAMessage));
    }
}
