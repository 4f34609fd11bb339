//! A recording whose samples lie plainly in a file, so that it can be read from any frame.

use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::container::{Extent, Packing, Spans};
use super::pcm::{Bytes, Layout, PcmSource};
use super::source::{Seekable, Source, StreamInfo};

pub struct Stored {
    path: PathBuf,
    spans: Vec<Range<u64>>,
    packing: Option<Packing>,
    frames: u64,
    info: StreamInfo,
    layout: Layout,
    block_bytes: usize,
    /// They are given before the first frame that is read, wherever that lies.
    warnings: Vec<String>,
}

impl Stored {
    /// `None` unless the samples are in an ordinary file. `named` is the file that was opened.
    pub fn of(
        source: &PcmSource,
        named: &Path,
        extent: Extent,
        block_bytes: usize,
    ) -> Option<Self> {
        // A name for standard input may share its place in the file with every other opening.
        let path = fs::canonicalize(extent.file.as_deref().unwrap_or(named)).ok();
        let path = path.filter(|it| named != Path::new("-") && !it.starts_with("/dev/fd"))?;
        let file_bytes = fs::metadata(&path).ok().filter(fs::Metadata::is_file)?.len();
        let (layout, Extent { spans, packing, .. }) = (source.layout(), extent);
        let held: u64 =
            spans.iter().map(|it| it.end.min(file_bytes).saturating_sub(it.start)).sum();
        let stored_frame_bytes = packing.map_or(layout.frame_bytes(), |it| it.frame_bytes) as u64;
        let stated = layout.length_bytes.map_or(u64::MAX, |it| it / layout.frame_bytes() as u64);
        let frames = stated.min(held / stored_frame_bytes);
        let (info, warnings) = (source.info().clone(), source.warnings.clone().into());
        Some(Self { path, spans, packing, frames, info, layout, block_bytes, warnings })
    }

    fn bytes_from(&self, frame: u64) -> Bytes {
        let frame_bytes = self.packing.map_or(self.layout.frame_bytes(), |it| it.frame_bytes);
        let spans = Spans::new(&self.path, &self.spans, frame * frame_bytes as u64);
        match self.packing {
            Some(packing) => packing.undo(Box::new(spans)),
            None => Box::new(spans),
        }
    }
}

impl Seekable for Stored {
    fn frames(&self) -> u64 {
        self.frames
    }

    fn open(&self, first_frame: u64, end_frame: Option<u64>) -> Box<dyn Source> {
        let frame_bytes = self.layout.frame_bytes() as u64;
        let length_bytes = end_frame.map(|end| end * frame_bytes).or(self.layout.length_bytes);
        let layout = Layout { length_bytes, ..self.layout };
        let bytes = self.bytes_from(first_frame);
        let mut source = PcmSource::new(bytes, self.info.clone(), layout, self.block_bytes);
        source.bytes_read = first_frame * frame_bytes;
        source.warnings.extend(self.warnings.iter().cloned());
        Box::new(source)
    }
}
