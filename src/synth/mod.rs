//! Messages to samples, with impairments. The samples go to memory or to a file, never to a radio.

mod channel;
mod chips;
mod file;
mod fm;
mod noise;
mod scene;
pub mod sigmf;
mod transmitter;

pub use channel::Channel;
pub use chips::{ChipShape, Chips};
pub use file::{RawFormat, write_raw, write_wav};
pub use fm::{AudioOutput, FmReceiver};
pub use scene::{Scene, Transmission};
pub use transmitter::Transmitter;
