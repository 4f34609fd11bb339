//! The record: one burst or message and all that is known of it (docs/record.md).
//!
//! `burst`, `pasted` and `relayed` each make one from what they are given, and share `describe`.
//! `public` gives the form that may leave the machine.

mod burst;
mod class;
mod describe;
mod direction;
mod fields;
mod name;
mod pasted;
mod public;
mod relayed;
#[cfg(test)]
mod schema;
mod sweep;
#[cfg(test)]
mod tests;
mod time;
mod transmitter;

pub use burst::meaning_of;
pub use class::Class;
pub use direction::Direction;
pub use fields::{Hearing, Record, SCHEMA, rounded};
pub use name::{BeaconName, NameError};
pub use pasted::Unreadable;
pub use public::{Owners, ShownRecord};
pub use relayed::Relayed;
pub use sweep::{HOMING_HZ, Sweep};
pub use transmitter::is_of_signal;
