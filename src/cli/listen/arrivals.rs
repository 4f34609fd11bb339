//! When a source's samples came, for `devices --check`. They are timed as they are read, because a
//! slow computer's decoder falls behind and catches up, which would look like another rate.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use anyhow::Result;

use crate::input::{Block, Read, Source, StreamInfo};

/// Long enough that a driver's buffers of 128 ms do not look like another rate.
const LISTENING_S: f64 = 6.0;
/// The same for the half second in a frame of Heimdall's, or in a dongle's buffer at 250 kS/s.
const LISTENING_TO_LONG_BUFFERS_S: f64 = 15.0;
const LONG_WAIT_S: f64 = 0.3;
/// A busy computer gives so many without long buffers.
const CHANCE_LONG_WAITS: usize = 2;
/// Heimdall tunes and calibrates before its first samples, and tells of that as gaps.
const LONGEST_OPENING_S: f64 = 15.0;

#[derive(Clone)]
pub struct Arrivals {
    began: Instant,
    noted: Arc<Mutex<Noted>>,
}

#[derive(Default)]
struct Noted {
    /// For each block, the signal up to its end and the time when it came.
    blocks_s: Vec<(f64, f64)>,
    /// When the first came, or until then the last gap.
    start_s: f64,
    long_waits: usize,
}

struct Watched(Box<dyn Source>, Arrivals);

impl Arrivals {
    pub fn start() -> Self {
        Self { began: Instant::now(), noted: Arc::default() }
    }

    pub fn watch(&self, source: Box<dyn Source>) -> Box<dyn Source> {
        Box::new(Watched(source, self.clone()))
    }

    /// When so much signal had come.
    pub fn time_s(&self, position_s: f64) -> f64 {
        /// The two sums of the blocks' lengths round differently.
        const ROUNDING_S: f64 = 1e-6;
        let blocks_s = &self.noted().blocks_s;
        let holding = blocks_s.partition_point(|it| it.0 < position_s - ROUNDING_S);
        blocks_s.get(holding).or(blocks_s.last()).map_or(0.0, |it| it.1)
    }

    /// Whether the source has been listened to for long enough to judge its rate.
    pub fn are_enough(&self) -> bool {
        let noted = self.noted();
        let has_long_buffers = noted.long_waits > CHANCE_LONG_WAITS;
        let needed_s = if has_long_buffers { LISTENING_TO_LONG_BUFFERS_S } else { LISTENING_S };
        self.began.elapsed().as_secs_f64() > noted.start_s + needed_s
    }

    fn noted(&self) -> MutexGuard<'_, Noted> {
        self.noted.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

// It has no `spare_time`, because a reader that rested would spoil the times of arrival.
impl Source for Watched {
    fn info(&self) -> &StreamInfo {
        self.0.info()
    }

    fn is_live(&self) -> bool {
        self.0.is_live()
    }

    fn read(&mut self, block: &mut Block) -> Result<Read> {
        let read = self.0.read(block)?;
        let (now_s, mut noted) = (self.1.began.elapsed().as_secs_f64(), self.1.noted());
        match (&read, noted.blocks_s.last().copied()) {
            (Read::Gap { .. }, None) => noted.start_s = now_s.min(LONGEST_OPENING_S),
            (Read::Samples, last) => {
                let (position_s, last_s) = last.unwrap_or((0.0, now_s));
                noted.blocks_s.push((position_s + self.0.info().duration_s(block), now_s));
                noted.long_waits += usize::from(now_s - last_s > LONG_WAIT_S);
                noted.start_s = noted.blocks_s[0].1;
            }
            _ => {}
        }
        Ok(read)
    }
}
