//! From samples in memory to reports.

mod array;
mod beacon;
mod measuring;

use super::*;
use crate::input::{Block, Content, Read, StreamInfo};
use crate::record::Record;

const CENTER_HZ: f64 = 406.05e6;

struct Memory(StreamInfo, std::vec::IntoIter<f32>);

impl Source for Memory {
    fn info(&self) -> &StreamInfo {
        &self.0
    }

    fn is_live(&self) -> bool {
        false
    }

    fn read(&mut self, block: &mut Block) -> anyhow::Result<Read> {
        *block =
            Block::F32(self.1.by_ref().take(4096 * self.0.channels).collect::<Vec<_>>().into());
        Ok(if block.value_count() == 0 { Read::End } else { Read::Samples })
    }
}

/// `values` are frames of `channels` values.
fn reports(pipeline: Pipeline, rate_hz: f64, channels: usize, values: Vec<f32>) -> Vec<Record> {
    let (name, content, center_hz) = (String::new(), Content::Iq, Some(CENTER_HZ));
    let info = StreamInfo { name, content, channels, rate_hz, center_hz, start_time: None };
    let mut reports = Vec::new();
    let keep = |event: Event| {
        if let Event::Record(report) = event {
            reports.push(report.clone());
        }
        Ok(())
    };
    Pipeline { threads: 1, ..pipeline }
        .run(Box::new(Memory(info, values.into_iter())), keep)
        .unwrap();
    reports
}

fn within(rng: &mut fastrand::Rng, middle: f64, reach: f64) -> f64 {
    middle + reach * (2.0 * rng.f64() - 1.0)
}

/// How many times a simulation is run. `RX406_TRIALS` asks for more.
fn trials(usual: u64) -> u64 {
    std::env::var("RX406_TRIALS").map_or(usual, |it| it.parse().unwrap())
}
