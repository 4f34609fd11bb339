//! What live inputs share, and a recording that stands in for one.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::pcm::PcmSource;
use super::{Block, Content, RawFormat, Read, Source, StreamInfo};

/// A live input's blocks are this short, so that a burst is shown soon after it ends.
pub const LIVE_BLOCK_S: f64 = 0.01;
/// A radio's may be longer, because waking two threads for a block costs as much as decoding 10 ms.
pub const RADIO_BLOCK_S: f64 = 0.04;
/// How long a live input waits for samples before it says that it has none.
pub const POLL: Duration = Duration::from_millis(100);
/// What gqrx and SDR++ send, and every sound card offers.
pub const AUDIO_RATE_HZ: f64 = 48e3;

/// A live input has no start time of its own: the computer's clock gives it one.
pub fn describe(
    name: String,
    content: Content,
    channels: usize,
    rate_hz: f64,
    center_hz: Option<f64>,
) -> StreamInfo {
    StreamInfo { center_hz, ..StreamInfo::new(name, content, channels, rate_hz) }
}

/// A recording, played in real time.
pub struct Paced {
    source: Box<dyn Source>,
    started: Option<Instant>,
    position_s: f64,
}

impl Paced {
    pub fn replay(mut source: PcmSource) -> Self {
        source.limit_blocks_to(LIVE_BLOCK_S);
        Self::new(source)
    }

    /// The source's blocks must be short.
    pub fn new(source: impl Source + 'static) -> Self {
        Self { source: Box::new(source), started: None, position_s: 0.0 }
    }
}

impl Source for Paced {
    fn info(&self) -> &StreamInfo {
        self.source.info()
    }

    fn is_live(&self) -> bool {
        true
    }

    fn read(&mut self, block: &mut Block) -> Result<Read> {
        let started = *self.started.get_or_insert_with(Instant::now);
        let read = self.source.read(block)?;
        if read == Read::Samples {
            self.position_s += self.info().duration_s(block);
            thread::sleep(
                Duration::from_secs_f64(self.position_s).saturating_sub(started.elapsed()),
            );
        }
        Ok(read)
    }

    fn provenance(&self) -> &[String] {
        self.source.provenance()
    }

    fn other_format(&self) -> Option<RawFormat> {
        self.source.other_format()
    }
}
