//! Interleaved samples from a file or a pipe, after any header.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::mem;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use anyhow::{Context, Result, bail};

use super::encoding::Encoding;
use super::{Block, RawFormat, Read, Reopen, Seekable, Source, StreamInfo};

pub const UNDERSTATED: &str = "the WAV header understates the length, as when a recorder is cut off or \
                               passes 4 GiB; reading to the end";

/// Long against the filters' overlap with the last block. Any longer only takes more memory.
const MOST_BLOCK_FRAMES: usize = 1 << 17;

pub type Bytes = Box<dyn io::Read + Send>;

/// What a container, or the user, says of the samples.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    pub encoding: Encoding,
    pub channels: usize,
    pub rate_hz: f64,
    /// `None` if the samples run to the end of the input.
    pub length_bytes: Option<u64>,
}

impl Layout {
    pub fn frame_bytes(&self) -> usize {
        self.channels * self.encoding.width_bytes()
    }
}

pub struct PcmSource {
    bytes: Bytes,
    info: StreamInfo,
    layout: Layout,
    block_frames: usize,
    /// It counts from the recording's first sample.
    pub bytes_read: u64,
    /// The start of a frame that the last read split.
    split_frame: Vec<u8>,
    found_unusable: bool,
    ended: bool,
    pub warnings: VecDeque<String>,
    pub later_warnings: Option<Receiver<String>>,
    /// If more than this follows the stated length, that was wrong and the samples run on.
    pub trailer_bytes: Option<u64>,
    pub other_format: Option<RawFormat>,
    pub reopener: Option<Arc<dyn Reopen>>,
    pub duration_s: Option<f64>,
    pub provenance: Vec<String>,
    pub seekable: Option<Arc<dyn Seekable>>,
}

impl PcmSource {
    pub fn new(bytes: Bytes, info: StreamInfo, layout: Layout, block_bytes: usize) -> Self {
        Self {
            bytes,
            info,
            layout,
            block_frames: (block_bytes / layout.frame_bytes()).clamp(1, MOST_BLOCK_FRAMES),
            bytes_read: 0,
            split_frame: Vec::new(),
            found_unusable: false,
            ended: false,
            warnings: VecDeque::new(),
            later_warnings: None,
            trailer_bytes: None,
            other_format: None,
            reopener: None,
            duration_s: None,
            provenance: Vec::new(),
            seekable: None,
        }
    }

    pub fn layout(&self) -> Layout {
        self.layout
    }

    pub fn limit_blocks_to(&mut self, duration_s: f64) {
        self.block_frames = self.block_frames.min((duration_s * self.info.rate_hz).ceil() as usize);
    }

    pub fn seconds(&self, bytes: u64) -> f64 {
        (bytes / self.layout.frame_bytes() as u64) as f64 / self.info.rate_hz
    }

    /// Takes whatever has arrived, once that is a frame or more. Returns the whole frames' bytes.
    fn fill(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let frame_bytes = self.layout.frame_bytes();
        let mut filled = self.split_frame.len();
        buffer[..filled].copy_from_slice(&self.split_frame);
        while filled < frame_bytes {
            let left = self.layout.length_bytes.map_or(u64::MAX, |all| all - self.bytes_read);
            match io::Read::read(&mut io::Read::take(&mut self.bytes, left), &mut buffer[filled..])
            {
                Ok(0) => break,
                Ok(count) => {
                    filled += count;
                    self.bytes_read += count as u64;
                }
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                Err(error) => return Err(error),
            }
        }
        let whole = filled - filled % frame_bytes;
        self.split_frame.clear();
        self.split_frame.extend_from_slice(&buffer[whole..filled]);
        Ok(whole)
    }

    fn runs_on(&mut self) -> io::Result<bool> {
        let Some(trailer_bytes) = self.trailer_bytes.take() else { return Ok(false) };
        let mut ahead = Vec::new();
        io::copy(&mut io::Read::take(&mut self.bytes, trailer_bytes + 1), &mut ahead)?;
        if ahead.len() as u64 <= trailer_bytes {
            return Ok(false);
        }
        let rest = mem::replace(&mut self.bytes, Box::new(io::empty()));
        self.bytes = Box::new(io::Read::chain(io::Cursor::new(ahead), rest));
        self.layout.length_bytes = None;
        self.warnings.push_back(UNDERSTATED.into());
        Ok(true)
    }

    fn end(&mut self) -> Result<()> {
        self.ended = true;
        let read_s = self.seconds(self.bytes_read);
        if read_s == 0.0 {
            bail!("it holds no samples; check that the recording or copy was completed");
        }
        if let Some(promised) = self.layout.length_bytes.filter(|&all| all > self.bytes_read) {
            self.warnings.push_back(format!(
                "it is truncated: the header promises {:.3} s but the samples end at {read_s:.3} s; \
                 copy it again if the rest exists",
                self.seconds(promised)
            ));
        } else if !self.split_frame.is_empty() {
            self.warnings.push_back(format!(
                "it ends in the middle of a sample at {read_s:.3} s, so it is truncated or in \
                 another format; check --format"
            ));
        }
        Ok(())
    }
}

impl Source for PcmSource {
    fn info(&self) -> &StreamInfo {
        &self.info
    }

    fn is_live(&self) -> bool {
        false
    }

    fn read(&mut self, block: &mut Block) -> Result<Read> {
        self.warnings.extend(self.later_warnings.iter().flat_map(Receiver::try_iter));
        if let Some(warning) = self.warnings.pop_front() {
            return Ok(Read::Warning(warning));
        }
        if self.ended {
            return Ok(Read::End);
        }
        let Layout { encoding, channels, .. } = self.layout;
        let from_s = self.seconds(self.bytes_read);
        let filled = self
            .fill(encoding.bytes_of(block, self.block_frames * channels))
            .with_context(|| format!("reading failed at {from_s:.3} s"))?;
        if filled == 0 {
            if !self.runs_on()? {
                self.end()?;
            }
            return self.read(block);
        }
        if encoding.settle(block, filled / encoding.width_bytes()) && !self.found_unusable {
            self.found_unusable = true;
            self.warnings.push_back(format!(
                "values that are not finite or are absurdly large, the first between {from_s:.3} \
                 and {:.3} s, are read as zero; it is damaged or in another format, so check \
                 --format",
                self.seconds(self.bytes_read)
            ));
        }
        block.deinterleave(self.info.elements);
        Ok(Read::Samples)
    }

    fn seekable(&self) -> Option<Arc<dyn Seekable>> {
        self.seekable.clone()
    }

    fn duration_s(&self) -> Option<f64> {
        self.duration_s
    }

    fn provenance(&self) -> &[String] {
        &self.provenance
    }

    fn other_format(&self) -> Option<RawFormat> {
        self.other_format
    }

    fn reopener(&self) -> Option<Arc<dyn Reopen>> {
        self.reopener.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::input::Content;

    /// A pipe that delivers a few bytes at a time.
    struct Trickle(io::Cursor<Vec<u8>>, usize);

    impl io::Read for Trickle {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            let count = buffer.len().min(self.1);
            self.0.read(&mut buffer[..count])
        }
    }

    /// The values, with full scale as 1, and the warnings.
    fn read_all(encoding: Encoding, bytes: &[u8], step: usize) -> (Vec<f32>, Vec<String>) {
        let (channels, rate_hz) = (2, 8e3);
        let info = StreamInfo::new("", Content::Iq, channels, rate_hz);
        let layout = Layout { encoding, channels, rate_hz, length_bytes: None };
        let pipe = Trickle(io::Cursor::new(bytes.to_vec()), step);
        let mut source = PcmSource::new(Box::new(pipe), info, layout, 64);
        let (mut block, mut values, mut warnings) = (Block::default(), Vec::new(), Vec::new());
        loop {
            match (source.read(&mut block).unwrap(), &block) {
                (Read::Samples, Block::F32(read)) => values.extend(read.iter()),
                (Read::Samples, Block::I16(read)) => {
                    values.extend(read.iter().map(|&value| f32::from(value) / 32768.0));
                }
                (Read::Warning(warning), _) => warnings.push(warning),
                (Read::End, _) => return (values, warnings),
                other => panic!("{other:?}"),
            }
        }
    }

    #[test]
    fn every_encoding_gives_the_same_values_however_reads_split_them() {
        let values: Vec<f32> = (-50..50).map(|step| step as f32 / 64.0).collect();
        for encoding in [Encoding::I16, Encoding::I24, Encoding::I32, Encoding::F32, Encoding::F64]
        {
            let store = |&value: &f32| match encoding {
                Encoding::F32 => value.to_le_bytes().to_vec(),
                Encoding::F64 => f64::from(value).to_le_bytes().to_vec(),
                _ => ((value * 2f32.powi(31)) as i32).to_le_bytes()[4 - encoding.width_bytes()..]
                    .to_vec(),
            };
            let bytes: Vec<u8> = values.iter().flat_map(store).collect();
            for step in [1, 5, 7, 37, 1000] {
                let read = read_all(encoding, &bytes, step);
                assert_eq!(read, (values.clone(), vec![]), "{encoding:?} by {step}");
            }
        }
    }

    #[test]
    fn unusable_floats_become_zero_with_one_warning() {
        let values = [f32::NAN, 0.5, f32::INFINITY, -2e10, -1e10, f32::NEG_INFINITY];
        let (read, warnings) = read_all(Encoding::F32, bytemuck::cast_slice(&values), 8);
        assert_eq!(read, [0.0, 0.5, 0.0, 0.0, -1e10, 0.0]);
        assert_eq!(warnings.len(), 1);
    }
}
