//! Files, pipes, sockets and radios, as blocks of samples with their metadata.

mod clock;
mod container;
mod encoding;
mod facts;
mod live;
mod name;
mod pcm;
mod radio;
mod raw;
mod recording;
mod resolve;
mod sidecar;
mod source;

pub use clock::ArrivalClock;
pub use live::Paced;
pub use radio::{RadioSettings, list_radios, open_radio};
pub use raw::RawFormat;
pub use recording::{Overrides, companion, is_recording, open_file, open_parts, open_stdin};
pub use source::{Block, Content, Read, Source, StreamInfo};
