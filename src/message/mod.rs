//! Bits to fields and back.

mod baudot;
pub mod bch;
mod bits;
mod catalogue;
pub mod channels;
mod field;
mod finding;
pub mod first_generation;
mod frame;
mod given;
mod kinds;
mod meaning;
mod pasted;
pub mod schedule;
pub mod second_generation;
pub mod spreading;

pub use bits::Bits;
pub use catalogue::{PROTOCOL_FIELDS, protocol_title};
pub use field::Value;
#[cfg(test)]
pub use field::ValueType;
pub use finding::{Finding, Severity};
pub use frame::{LONG_LEN, SHORT_LEN, SYNC_BITS, announced_format, announced_len, sync_pattern};
pub use kinds::{BeaconType, Format, Generation, ProtocolFamily, Purpose, Status};
pub use meaning::{BitRow, Fields, Meaning, Position};
pub use pasted::{HexError, Pasted, parse_hex};
