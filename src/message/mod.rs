//! Bits to fields and back.

pub mod bch;
mod bits;
mod frame;
mod pasted;

pub use bits::Bits;
pub use frame::{LONG_LEN, SHORT_LEN, SYNC_BITS, announced_len, sync_pattern};
pub use pasted::{HexError, Pasted, parse_hex};
