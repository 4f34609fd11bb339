//! Bits to fields and back.

mod bits;

pub use bits::Bits;
