//! Stretches of a file, read as one.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

pub struct Spans {
    path: PathBuf,
    /// Opened at the first read, as an archive may hold more recordings than may be open at once.
    file: Option<io::Take<File>>,
    later: std::vec::IntoIter<Range<u64>>,
}

impl Spans {
    pub fn new(path: &Path, spans: Vec<Range<u64>>) -> Self {
        Self { path: path.into(), file: None, later: spans.into_iter() }
    }
}

impl Read for Spans {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let file = match &mut self.file {
            Some(file) => file,
            closed => closed.insert(File::open(&self.path)?.take(0)),
        };
        while file.limit() == 0 {
            let Some(span) = self.later.next() else { break };
            file.get_mut().seek(SeekFrom::Start(span.start))?;
            file.set_limit(span.end - span.start);
        }
        file.read(buffer)
    }
}
