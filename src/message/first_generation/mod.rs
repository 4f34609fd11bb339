//! First-generation messages (C/S T.001 annex A). `user` and `location` hold the bit tables, from
//! which the other modules decode, encode and explain.

mod bit_table;
mod check;
mod decode;
mod encode;
mod location;
mod position;
mod protocol;
mod selection;
#[cfg(test)]
mod tests;
mod user;

pub use bit_table::bit_table;
pub use check::check;
pub use decode::{Extent, decode};
pub use encode::{encode, protocols};
