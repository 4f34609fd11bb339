//! Rewrites the rarer ways to store samples as one of the usual encodings.

use std::io::{self, Read};

use crate::input::pcm::Bytes;

const BUFFER_BYTES: usize = 64 << 10;

/// How stored frames differ from little-endian, signed, full-scale values.
#[derive(Clone, Copy, Debug, Default)]
pub struct Packing {
    pub value_bytes: usize,
    pub frame_bytes: usize,
    /// The part of each frame that is wanted. The rest is other channels.
    pub kept_bytes: usize,
    pub big_endian: bool,
    /// Zero is stored as half of full scale.
    pub unsigned: bool,
    /// The top byte of each value only repeats the sign.
    pub spare_top_byte: bool,
}

impl Packing {
    /// Samples that need no change are not copied.
    pub fn undo(self, stored: Bytes) -> Bytes {
        let changes_values = self.big_endian || self.unsigned || self.spare_top_byte;
        if !changes_values && self.kept_bytes == self.frame_bytes {
            return stored;
        }
        Box::new(Repacked {
            stored,
            packing: self,
            pending: Vec::new(),
            ready: io::Cursor::default(),
        })
    }

    fn rewrite(&self, value: &mut [u8]) {
        if self.big_endian {
            value.reverse();
        }
        if self.unsigned {
            value[self.value_bytes - 1] ^= 0x80;
        }
        if self.spare_top_byte {
            value.rotate_right(1);
            value[0] = 0;
        }
    }
}

struct Repacked {
    stored: Bytes,
    packing: Packing,
    /// Stored bytes that do not yet make a frame.
    pending: Vec<u8>,
    ready: io::Cursor<Vec<u8>>,
}

impl Read for Repacked {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Packing { value_bytes, frame_bytes, kept_bytes, .. } = self.packing;
        loop {
            let count = self.ready.read(buffer)?;
            if count > 0 || buffer.is_empty() {
                return Ok(count);
            }
            if (&mut self.stored).take(BUFFER_BYTES as u64).read_to_end(&mut self.pending)? == 0 {
                // Part of a frame is passed on as such, so that the cut is noticed.
                self.pending.truncate(kept_bytes - 1);
                self.ready = io::Cursor::new(std::mem::take(&mut self.pending));
                return self.ready.read(buffer);
            }
            self.ready.set_position(0);
            let ready = self.ready.get_mut();
            ready.clear();
            for frame in self.pending.chunks_exact(frame_bytes) {
                ready.extend_from_slice(&frame[..kept_bytes]);
            }
            ready.chunks_exact_mut(value_bytes).for_each(|value| self.packing.rewrite(value));
            self.pending.drain(..self.pending.len() - self.pending.len() % frame_bytes);
        }
    }
}
