//! Bits to fields and back.

mod baudot;
pub mod bch;
mod bits;
mod field;
mod finding;
pub mod first_generation;
mod frame;
mod given;
mod meaning;
mod pasted;
pub mod schedule;
pub mod second_generation;
pub mod spreading;

pub use bits::Bits;
pub use field::Value;
pub use finding::Finding;
pub use frame::{LONG_LEN, SHORT_LEN, SYNC_BITS, announced_len, sync_pattern};
pub use meaning::{BitRow, Fields, Meaning, Position, Purpose, Status};
pub use pasted::{HexError, Pasted, parse_hex};
