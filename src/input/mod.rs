//! Files, pipes, sockets and radios, as blocks of samples with their metadata.

mod clock;
mod encoding;
mod live;
mod pcm;
mod radio;
mod raw;
mod recording;
mod source;
mod wav;

pub use clock::ArrivalClock;
pub use live::Paced;
pub use radio::{RadioSettings, list_radios, open_radio};
pub use raw::RawFormat;
pub use recording::{Overrides, is_recording, open_file, open_stdin};
pub use source::{Block, Content, Read, Source, StreamInfo};
