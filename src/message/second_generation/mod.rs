//! Second-generation messages (C/S T.018 section 3). `tables` holds the bit tables, from which the
//! other modules decode, encode and explain.

mod decode;
mod encode;
mod id;
mod pasted;
mod position;
mod tables;
#[cfg(test)]
mod tests;

pub use decode::{bit_table, decode};
pub use encode::{encode, field_names};
pub use pasted::{Pasted, hex};
pub(super) use tables::rows;

/// The `protocol` of every second-generation message.
pub const PROTOCOL: &str = "second-generation";
pub const MESSAGE_LEN: usize = 250;

/// How much of a message is known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// The 15 Hex ID, which cuts the vessel ID short.
    ShortId,
    Id,
    Message,
}
