//! An archive of which only so much may be read, since `tar` keeps a name of any length.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

/// What is skipped by seeking does not count.
pub struct ReadLimit {
    file: File,
    limit_bytes: u64,
    read_bytes: u64,
}

impl ReadLimit {
    pub fn new(file: File, limit_bytes: u64) -> Self {
        Self { file, limit_bytes, read_bytes: 0 }
    }
}

impl Read for ReadLimit {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.file.read(buffer)?;
        self.read_bytes += count as u64;
        if self.read_bytes > self.limit_bytes {
            let mebibytes = self.limit_bytes >> 20;
            return Err(io::Error::other(format!(
                "its names and metadata are over {mebibytes} MiB"
            )));
        }
        Ok(count)
    }
}

impl Seek for ReadLimit {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.file.seek(to)
    }
}
