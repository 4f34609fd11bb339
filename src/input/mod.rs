//! Files, pipes, sockets and radios, as blocks of samples with their metadata.

mod source;

pub use source::{Block, Content, Read, Source, StreamInfo};
