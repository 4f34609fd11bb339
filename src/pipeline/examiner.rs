//! Holds each burst back until its tail has come, and then measures it on a wide cut.

use bytemuck::cast_slice;

use super::history::{History, Piece, length_s};
use super::monitor::{CLIPPED_LEVEL, probe};
use crate::dsp::{Samples, Tuner};
use crate::input::StreamInfo;
use crate::receiver::Burst;
use crate::receiver::measure::{self, Cut, Examination, Surroundings, WIDTH_HZ};
use crate::tester::Disturbance;

/// Another first-generation burst within this spoils every measurement.
const NEAR_HZ: f64 = 10e3;
/// The share of an input's rate that its own filter is taken to pass evenly.
const FLAT_SHARE: f64 = 0.9;
/// The cut's filter settles in this time.
const SETTLING_S: f64 = 0.0005;

pub type Examined = Option<Box<(Examination, Disturbance)>>;

pub struct Examiner {
    pub history: History,
    waiting: Vec<Burst>,
    /// The last few, which may overlap those that wait.
    done: Vec<Burst>,
}

impl Examiner {
    pub fn new(info: &StreamInfo) -> Self {
        Self { history: History::new(info), waiting: Vec::new(), done: Vec::new() }
    }

    /// Returns the bursts that are whole. At a gap or the end, `broken`, it returns them all.
    pub fn take(
        &mut self,
        bursts: impl Iterator<Item = Burst>,
        broken: bool,
    ) -> Vec<(Burst, Examined)> {
        self.waiting.extend(bursts);
        let mut results = Vec::new();
        while let Some(index) =
            self.waiting.iter().position(|it| broken || self.history.has_tail_of(it))
        {
            let burst = self.waiting.remove(index);
            let examined = burst
                .waveform
                .is_some()
                .then(|| (self.examine(&burst), self.disturbance(&burst)).into());
            self.done.retain(|other| burst.start_s - other.start_s < 3.0);
            self.done.push(burst.clone());
            results.push((burst, examined));
        }
        if broken {
            self.history.clear();
        }
        results
    }

    fn examine(&self, burst: &Burst) -> Examination {
        let (input_hz, center_hz) = (self.history.info.rate_hz, burst.offset_hz.unwrap_or(0.0));
        let tuner = Tuner::for_band(input_hz, center_hz, WIDTH_HZ);
        let Piece { values, rate_hz, start_s } = self.history.piece(burst, Some(tuner));
        let samples = cast_slice(&values).to_vec();
        let covered_s = start_s + SETTLING_S..start_s + samples.len() as f64 / rate_hz - SETTLING_S;
        let edge_hz = FLAT_SHARE * input_hz / 2.0;
        let clean_hz =
            (center_hz - WIDTH_HZ / 2.0).max(-edge_hz)..(center_hz + WIDTH_HZ / 2.0).min(edge_hz);
        measure::examine(
            Cut { samples, rate_hz, start_s, covered_s },
            burst,
            &Surroundings { center_hz, clean_hz },
        )
    }

    fn disturbance(&self, burst: &Burst) -> Disturbance {
        let overlaps = |other: &&Burst| {
            other.start_s < burst.start_s + length_s(burst)
                && burst.start_s < other.start_s + length_s(other)
        };
        let is_near = |other: &Burst| {
            let apart_hz = other.offset_hz.zip(burst.offset_hz).map_or(0.0, |(a, b)| (a - b).abs());
            apart_hz
                < if burst.generation + other.generation == 2 { NEAR_HZ } else { WIDTH_HZ / 2.0 }
        };
        // Floats of another scale pass 1 without being clipped.
        let is_clipped = |part: Samples| {
            probe(part, |values| {
                values.iter().filter(|it| (CLIPPED_LEVEL..=1.0).contains(&it.abs())).count()
                    > values.len() / 50
            })
        };
        let mut others = self.waiting.iter().chain(&self.done).filter(overlaps).peekable();
        match (others.peek().is_some(), others.any(is_near)) {
            (_, true) => Disturbance::Collision,
            _ if self.history.parts(burst).any(is_clipped) => Disturbance::Clipping,
            (true, _) => Disturbance::Neighbour,
            _ => Disturbance::None,
        }
    }
}
