//! The ways that samples are wrapped in a file. Each gives plain samples and what it knows of them.

mod auxi;
mod codec;
pub mod compressed;
pub mod foreign;
pub mod gnu_radio;
mod repack;
pub mod sdriq;
pub mod sigmf;
mod spans;
pub mod wav;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::mpsc::Receiver;

use super::encoding::Encoding;
use super::facts::Facts;
use super::pcm::Bytes;
pub use repack::Packing;
pub use spans::Spans;

/// One unbroken run of samples at one tuning.
pub struct Recording {
    /// At the first sample.
    pub bytes: Bytes,
    pub encoding: Encoding,
    pub channels: usize,
    /// How the file stores them, in words.
    pub format: String,
    /// Who states the format and the facts, such as "the WAV header".
    pub witness: &'static str,
    pub facts: Facts,
    pub length: Length,
    /// `None` if the samples can only be read in order.
    pub extent: Option<Extent>,
    /// Tells it from the others in its file, if there are any.
    pub part: Option<String>,
    pub warnings: Vec<String>,
    /// Those that arise as `bytes` is read.
    pub later_warnings: Option<Receiver<String>>,
}

/// Where a recording's samples lie.
pub struct Extent {
    /// `None` for the file that was opened.
    pub file: Option<PathBuf>,
    pub spans: Vec<Range<u64>>,
    pub packing: Option<Packing>,
}

impl Extent {
    /// All that follows a header.
    pub fn after(header_bytes: u64, packing: Option<Packing>) -> Self {
        Self { file: None, spans: std::iter::once(header_bytes..u64::MAX).collect(), packing }
    }
}

/// How many bytes of samples there are.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Length {
    /// Reading stops here, and fewer is a truncation.
    Exact(u64),
    /// As `Exact`, unless more than `trailer_bytes` follow. Then the header was wrong.
    Claimed { bytes: u64, trailer_bytes: u64 },
    /// They run to the end of the input, which holds about this many.
    ToEnd(Option<u64>),
}

impl Recording {
    pub fn new(bytes: Bytes, encoding: Encoding, channels: usize, witness: &'static str) -> Self {
        Self {
            bytes,
            encoding,
            channels,
            format: String::new(),
            witness,
            facts: Facts::default(),
            length: Length::ToEnd(None),
            extent: None,
            part: None,
            warnings: Vec::new(),
            later_warnings: None,
        }
    }
}

/// The `N` bytes at `at`, for a number's `from_le_bytes`.
fn field<const N: usize>(bytes: &[u8], at: usize) -> Option<[u8; N]> {
    bytes.get(at..)?.first_chunk().copied()
}
