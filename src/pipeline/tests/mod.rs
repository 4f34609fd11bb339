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
        *block = Block::F32(
            self.1
                .by_ref()
                .take(4096 * self.0.channels * self.0.elements)
                .collect::<Vec<_>>()
                .into(),
        );
        block.deinterleave(self.0.elements);
        Ok(if block.value_count() == 0 { Read::End } else { Read::Samples })
    }
}

/// `values` are frames of `channels` values.
fn reports(tasks: Tasks, rate_hz: f64, channels: usize, values: Vec<f32>) -> Vec<Record> {
    let info = StreamInfo::new("", Content::Iq, 2, rate_hz);
    let info = StreamInfo { elements: channels / 2, center_hz: Some(CENTER_HZ), ..info };
    let mut reports = Vec::new();
    let keep = |event: Event| {
        if let Event::Record(report) = event {
            reports.push(*report);
        }
        Ok(())
    };
    Pipeline { threads: 1, tasks, ..Pipeline::default() }
        .run(Box::new(Memory(info, values.into_iter())), keep)
        .unwrap();
    reports
}

fn within(rng: &mut fastrand::Rng, middle: f64, spread: f64) -> f64 {
    middle + spread * (2.0 * rng.f64() - 1.0)
}

/// How many times a simulation is run. `RX406_TRIALS` asks for more.
fn trials(usual: u64) -> u64 {
    std::env::var("RX406_TRIALS").map_or(usual, |it| it.parse().unwrap())
}

#[test]
fn a_live_input_does_not_wait_for_the_disk() {
    let (out, _excerpts) = crossbeam_channel::bounded(1);
    let warnings = [1.0, 2.0].map(|input_start_s| {
        let (info, (values, burst)) =
            (StreamInfo::new("", Content::Audio, 1, 1e3), Default::default());
        hand_over(Excerpt { info, values, burst, burst_s: 0.5, input_start_s }, &out, true)
    });
    let lost = "saving fell behind; the burst at 2.000 s is not saved";
    assert!(matches!(&warnings, [None, Some(Event::Warning(text))] if text == lost));
}
