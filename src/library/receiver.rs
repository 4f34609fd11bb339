//! Samples to records, on the caller's thread.

use std::{fmt, mem};

use super::error::Error;
use super::options::Options;
use super::record::Record;
use super::registry::Registry;
use crate::decoder::{Decoder, Event, Input};
use crate::stream::Block;

/// Whole frames, and few enough to stay in the cache.
const BLOCK_VALUES: usize = 1 << 16;

/// Finds and reads the bursts in one stream of samples, on the caller's thread.
pub struct Receiver {
    decoder: Decoder,
    channels: usize,
    /// Between calls, less than a frame.
    waiting: Vec<f32>,
    warnings: Vec<String>,
}

impl Receiver {
    /// For interleaved I and Q. With a centre it watches the distress band, and otherwise all.
    pub fn iq(rate_hz: f64, center_hz: Option<f64>, registry: &Registry) -> Result<Self, Error> {
        Self::new(&Options::iq(rate_hz, center_hz), registry)
    }

    /// For one channel of a receiver's audio.
    pub fn audio(rate_hz: f64, registry: &Registry) -> Result<Self, Error> {
        Self::new(&Options::audio(rate_hz), registry)
    }

    /// For a stream as `options` describe it. See [`Self::warnings`] for what it cannot do.
    pub fn new(options: &Options, registry: &Registry) -> Result<Self, Error> {
        let config = options.config(registry)?;
        let (misses_band, wants_depth) =
            (config.misses_band(), config.tasks.deep_range_hz.is_some());
        let decoder = Decoder::new(&config);
        let warnings = [
            misses_band.then_some(
                "the band is outside the stream, or its centre is unknown, so all of the stream is \
                 watched; correct the band or the centre",
            ),
            (wants_depth && !decoder.finder.can_search_deeply()).then_some(
                "there is no deep search, because the stream does not hold the second generation's \
                 band; give IQ with 25 kHz to either side of 406.050 MHz",
            ),
        ];
        Ok(Self {
            decoder,
            channels: config.info.channels,
            waiting: Vec::new(),
            warnings: warnings.into_iter().flatten().map(String::from).collect(),
        })
    }

    /// Takes any number of values, with 1.0 as full scale. One that is not finite counts as zero.
    /// A burst's record comes from a later call than its last sample, or from [`Self::finish`].
    #[must_use]
    pub fn feed(&mut self, values: &[f32]) -> Vec<Record> {
        let mut records = Vec::new();
        for chunk in values.chunks(BLOCK_VALUES) {
            self.waiting.extend(chunk);
            let whole = self.waiting.len() - self.waiting.len() % self.channels;
            if whole > 0 {
                let block = Block::of_floats(self.waiting.drain(..whole).collect());
                records.append(&mut self.push(Input::Samples(&block)));
            }
        }
        records
    }

    /// Says that `lost_s` seconds of signal are missing before the next samples, which begin with a
    /// whole frame. Later times stay right, and no burst is read across the gap. Returns the records
    /// that were still due. A length that is no time counts as zero, with a warning.
    #[must_use]
    pub fn gap(&mut self, mut lost_s: f64) -> Vec<Record> {
        /// Ten years. Times much greater would lose their milliseconds.
        const LONGEST_GAP_S: f64 = 3.2e8;
        if !(0.0..=LONGEST_GAP_S).contains(&lost_s) {
            let text = "a gap's length is no time, so later times may be wrong; give it in seconds";
            if self.warnings.iter().all(|given| given != text) {
                self.warnings.push(text.into());
            }
            lost_s = 0.0;
        }
        self.waiting.clear();
        self.push(Input::Gap { lost_s })
    }

    /// What the user should know, since this was last called. Receiving goes on all the same.
    pub fn warnings(&mut self) -> Vec<String> {
        mem::take(&mut self.warnings)
    }

    /// Ends the stream, and returns the records that are still due.
    #[must_use]
    pub fn finish(mut self) -> Vec<Record> {
        self.push(Input::End)
    }

    fn push(&mut self, input: Input) -> Vec<Record> {
        let mut records = Vec::new();
        for event in self.decoder.push(input) {
            match event {
                Event::Record(record) => records.push(Record(*record)),
                Event::Warning(text) => self.warnings.push(text),
                _ => {}
            }
        }
        records
    }
}

impl fmt::Debug for Receiver {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.debug_struct("Receiver").finish_non_exhaustive()
    }
}
