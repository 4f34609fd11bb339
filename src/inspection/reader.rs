//! Reads parts of a recording, by seeking if it can and otherwise by reading on.

use std::collections::VecDeque;
use std::ops::Range;
use std::sync::Arc;

use crate::dsp::Samples;
use crate::input::{Block, Read, Seekable, Source, StreamInfo};

/// A part may start this long before the one that was asked for last.
const KEPT_S: f64 = 0.5;

pub struct Reader {
    pub info: StreamInfo,
    source: Box<dyn Source>,
    seekable: Option<Arc<dyn Seekable>>,
    /// Each with its first frame.
    blocks: VecDeque<(u64, Block)>,
    next_frame: u64,
}

impl Reader {
    pub fn new(source: Box<dyn Source>) -> Self {
        let (info, seekable) = (source.info().clone(), source.seekable());
        Self { info, source, seekable, blocks: VecDeque::new(), next_frame: 0 }
    }

    pub fn frame(&self, time_s: f64) -> u64 {
        (time_s * self.info.rate_hz) as u64
    }

    /// Gives what there is of these frames, of an array's first element. The first pass has told
    /// of any fault, which here only ends the part.
    pub fn read(&mut self, frames: Range<u64>, take: &mut dyn FnMut(Samples)) {
        if let Some(recording) = &self.seekable {
            let end = frames.end.min(recording.frames());
            self.next_frame = frames.start.min(end);
            self.source = recording.open(self.next_frame, Some(end));
            self.blocks.clear();
        }
        let StreamInfo { channels, elements, .. } = self.info;
        let mut give = |(first, block): &(u64, Block)| {
            let samples = block.element(0, elements);
            let at =
                |frame: u64| (frame.saturating_sub(*first) as usize * channels).min(samples.len());
            take(samples.slice(at(frames.start)..at(frames.end)));
        };
        self.blocks.iter().for_each(&mut give);
        let (kept_frame, mut block) =
            (frames.start.saturating_sub(self.frame(KEPT_S)), Block::default());
        while self.next_frame < frames.end {
            match self.source.read(&mut block) {
                Ok(Read::Samples) => {}
                Ok(Read::End) | Err(_) => break,
                Ok(_) => continue,
            }
            let count = (block.value_count() / channels / elements) as u64;
            let placed = (self.next_frame, block);
            self.next_frame += count;
            give(&placed);
            block = match self.seekable {
                Some(_) => placed.1,
                None => {
                    self.blocks.push_back(placed);
                    let is_spent = self.blocks.get(1).is_some_and(|it| it.0 <= kept_frame);
                    is_spent
                        .then(|| self.blocks.pop_front())
                        .flatten()
                        .map(|it| it.1)
                        .unwrap_or_default()
                }
            };
        }
    }
}
