//! The synchronisation and length of a first-generation message (T.001 2.2.4).

use super::{Bits, Format};
use std::ops::RangeInclusive;

pub const SHORT_LEN: usize = 112;
pub const LONG_LEN: usize = 144;
pub const SYNC_BITS: RangeInclusive<usize> = 1..=24;
/// Set in a long message.
pub const FORMAT_FLAG: usize = 25;

/// Bits 1 to 24: fifteen ones and the frame pattern.
pub const fn sync_pattern(self_test: bool) -> u64 {
    if self_test { 0xFF_FED0 } else { 0xFF_FE2F }
}

/// The length that the format flag announces.
pub fn announced_len(bits: &Bits) -> usize {
    if bits.bit(FORMAT_FLAG) { LONG_LEN } else { SHORT_LEN }
}

pub fn announced_format(bits: &Bits) -> Format {
    if bits.bit(FORMAT_FLAG) { Format::Long } else { Format::Short }
}
