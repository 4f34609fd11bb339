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
    /// It begins `skipped_bytes` into the stretches.
    pub fn new(path: &Path, spans: &[Range<u64>], mut skipped_bytes: u64) -> Self {
        let rest = |span: &Range<u64>| {
            let skipped = skipped_bytes.min(span.end - span.start);
            skipped_bytes -= skipped;
            span.start + skipped..span.end
        };
        let later: Vec<_> = spans.iter().map(rest).collect();
        Self { path: path.into(), file: None, later: later.into_iter() }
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
