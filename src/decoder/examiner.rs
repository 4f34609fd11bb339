//! Looks closely at a burst whose tail has come: on a wide cut to measure it, and in each element
//! of an array for its direction.

use bytemuck::cast_slice;

use super::history::{History, Piece};
use super::monitor::{CLIPPED_LEVEL, PROBE_LEN, probes};
use crate::dsp::Tuner;
use crate::message::Generation;
use crate::receiver::measure::{self, Cut, Examination, Surroundings, WIDTH_HZ};
use crate::receiver::{Burst, Correlation, correlate};
use crate::tester::Disturbance;

/// Another first-generation burst within this spoils every measurement.
const NEAR_HZ: f64 = 10e3;
/// The share of an input's rate that its own filter is taken to pass evenly.
const FLAT_SHARE: f64 = 0.9;
/// The cut's filter settles in this time.
const SETTLING_S: f64 = 0.0005;

#[derive(Default)]
pub struct Examined {
    pub measured: Option<Box<(Examination, Disturbance)>>,
    pub correlation: Option<Correlation>,
}

pub struct Examiner<'a> {
    /// One for each element.
    pub histories: &'a [History],
    /// The bursts of the last few seconds, apart from the one examined.
    pub others: Vec<&'a Burst>,
}

impl Examiner<'_> {
    pub fn look_at(&self, burst: &Burst, measures: bool) -> Examined {
        let is_measured = measures && burst.waveform.is_some();
        Examined {
            measured: is_measured.then(|| (self.examine(burst), self.disturbance(burst)).into()),
            correlation: self.correlate(burst),
        }
    }

    fn cut(history: &History, burst: &Burst, width_hz: f64) -> Cut {
        let tuner = Tuner::for_band(history.info.rate_hz, burst.offset_hz.unwrap_or(0.0), width_hz);
        let Piece { values, rate_hz, start_s } = history.piece(burst, Some(tuner));
        let samples = cast_slice(&values).to_vec();
        let covered_s = start_s + SETTLING_S..start_s + samples.len() as f64 / rate_hz - SETTLING_S;
        Cut { samples, rate_hz, start_s, covered_s }
    }

    fn correlate(&self, burst: &Burst) -> Option<Correlation> {
        let width_hz = if burst.generation == Generation::First { NEAR_HZ } else { WIDTH_HZ };
        burst.waveform.as_ref().filter(|_| self.histories.len() > 1)?;
        correlate(self.histories.iter().map(|it| Self::cut(it, burst, width_hz)).collect(), burst)
    }

    fn examine(&self, burst: &Burst) -> Examination {
        let (input_hz, center_hz) =
            (self.histories[0].info.rate_hz, burst.offset_hz.unwrap_or(0.0));
        let edge_hz = FLAT_SHARE * input_hz / 2.0;
        let clean_hz =
            (center_hz - WIDTH_HZ / 2.0).max(-edge_hz)..(center_hz + WIDTH_HZ / 2.0).min(edge_hz);
        measure::examine(
            Self::cut(&self.histories[0], burst, WIDTH_HZ),
            burst,
            &Surroundings { center_hz, clean_hz },
        )
    }

    fn disturbance(&self, burst: &Burst) -> Disturbance {
        let overlaps = |other: &&Burst| {
            other.start_s < burst.start_s + burst.generation.longest_burst_s()
                && burst.start_s < other.start_s + other.generation.longest_burst_s()
        };
        let is_near = |other: &Burst| {
            let apart_hz = other.offset_hz.zip(burst.offset_hz).map_or(0.0, |(a, b)| (a - b).abs());
            apart_hz
                < if (burst.generation, other.generation) == (Generation::First, Generation::First)
                {
                    NEAR_HZ
                } else {
                    WIDTH_HZ / 2.0
                }
        };
        let mut others = self.others.iter().copied().filter(overlaps).peekable();
        match (others.peek().is_some(), others.any(is_near)) {
            (_, true) => Disturbance::Collision,
            _ if is_clipped(&self.histories[0], burst) => Disturbance::Clipping,
            (true, _) => Disturbance::Neighbour,
            _ => Disturbance::None,
        }
    }
}

/// Whether more values about the burst are clipped than a fiftieth of its own.
fn is_clipped(history: &History, burst: &Burst) -> bool {
    let mut clipped = 0;
    for part in history.parts(burst) {
        // Floats of another scale pass 1 without being clipped.
        probes(part, PROBE_LEN, |values| {
            clipped += values.iter().filter(|it| (CLIPPED_LEVEL..=1.0).contains(&it.abs())).count();
        });
    }
    clipped as f64
        > burst.generation.longest_burst_s() * history.info.rate_hz * history.info.channels as f64
            / 50.0
}
