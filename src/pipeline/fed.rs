//! The pipeline without threads, for a caller that brings the samples.

use jiff::Timestamp;

use super::decoder::{Decoder, Found};
use super::reader::Parcel;
use crate::input::{Block, StreamInfo};
use crate::registry::Registry;
use crate::report::Report;

/// Whole frames, and few enough to stay in the cache.
const BLOCK_VALUES: usize = 1 << 16;

pub struct Fed {
    info: StreamInfo,
    decoder: Decoder,
    /// Between calls, less than a frame.
    waiting: Vec<f32>,
}

impl Fed {
    pub fn new(info: StreamInfo) -> Self {
        Self { decoder: Decoder::new(&info, None, false), info, waiting: Vec::new() }
    }

    pub fn feed(&mut self, values: &[f32], registry: &Registry) -> Vec<Report> {
        let mut reports = Vec::new();
        for chunk in values.chunks(BLOCK_VALUES) {
            self.waiting.extend(chunk);
            let whole = self.waiting.len() - self.waiting.len() % self.info.channels;
            if whole > 0 {
                let block = Block::of_floats(self.waiting.drain(..whole).collect());
                let parcel = Parcel { block, arrived: Some(Timestamp::now()), ..Parcel::default() };
                reports.append(&mut self.take(parcel, registry));
            }
        }
        reports
    }

    pub fn finish(mut self, registry: &Registry) -> Vec<Report> {
        self.take(Parcel::last(None), registry)
    }

    fn take(&mut self, mut parcel: Parcel, registry: &Registry) -> Vec<Report> {
        let report = |found| match found {
            Found::Burst { burst, .. } if burst.reading.is_some() => {
                Some(Report::from_burst(&burst, &self.info, registry))
            }
            _ => None,
        };
        self.decoder.take(&mut parcel).filter_map(report).collect()
    }
}
