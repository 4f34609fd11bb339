//! Messages to samples, with impairments. The samples go to memory or to a file, never to a radio.

mod chips;
mod file;
mod fm;
mod scene;
pub mod sigmf;
mod transmitter;

pub use chips::{ChipShape, Chips};
pub use file::{RawFormat, write_raw, write_wav};
pub use fm::{AudioOutput, FmReceiver};
pub use scene::{Scene, Transmission};
pub use transmitter::Transmitter;
