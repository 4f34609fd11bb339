//! Recordings and pipes that stand in for a radio.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::pcm::PcmSource;
use super::{Block, Read, Source, StreamInfo};

/// A live input's blocks are this short, so that a burst is shown soon after it ends.
pub const LIVE_BLOCK_S: f64 = 0.02;
/// No radio's clock is this much faster than the computer's.
const FASTEST_CLOCK: f64 = 1.05;

#[derive(Clone, Copy, PartialEq)]
enum Pace {
    Writer,
    RealTime,
}

/// Samples that come as a radio's do.
pub struct Paced {
    source: PcmSource,
    pace: Pace,
    started: Option<Instant>,
    position_s: f64,
}

impl Paced {
    /// A pipe from a program that reads a radio.
    pub fn pipe(source: PcmSource) -> Self {
        Self { source, pace: Pace::Writer, started: None, position_s: 0.0 }
    }

    /// A recording, played in real time.
    pub fn replay(mut source: PcmSource) -> Self {
        source.limit_blocks_to(LIVE_BLOCK_S);
        Self { pace: Pace::RealTime, ..Self::pipe(source) }
    }

    fn elapsed_s(&self) -> f64 {
        self.started.map_or(0.0, |started| started.elapsed().as_secs_f64())
    }
}

impl Source for Paced {
    fn info(&self) -> &StreamInfo {
        self.source.info()
    }

    /// A writer that outruns the clock is no radio, and loses nothing by waiting.
    fn is_live(&self) -> bool {
        self.position_s <= FASTEST_CLOCK * self.elapsed_s()
    }

    fn read(&mut self, block: &mut Block) -> Result<Read> {
        self.started.get_or_insert_with(Instant::now);
        let read = self.source.read(block)?;
        if read == Read::Samples {
            self.position_s += self.info().duration_s(block);
            if self.pace == Pace::RealTime {
                thread::sleep(Duration::from_secs_f64(
                    (self.position_s - self.elapsed_s()).max(0.0),
                ));
            }
        }
        Ok(read)
    }

    fn doubt(&self) -> Option<String> {
        self.source.doubt()
    }
}
