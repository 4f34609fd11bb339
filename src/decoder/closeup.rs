//! A burst cut out of the history for a closer look: widely to be measured, and in each element of
//! an array for its direction.

use bytemuck::cast_slice;

use super::clipping::{self, Clipping, PROBE_LEN};
use super::history::{History, Piece};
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

/// It holds its own samples, so it can wait until the burst's bits are known.
#[derive(Default)]
pub struct Closeup {
    wide: Option<(Cut, Surroundings, Disturbance)>,
    elements: Vec<Cut>,
}

#[derive(Default)]
pub struct Examined {
    pub measured: Option<Box<(Examination, Disturbance)>>,
    pub correlation: Option<Correlation>,
}

impl Closeup {
    /// `others` are the other bursts of the last few seconds.
    pub fn cut(history: &History, burst: &Burst, others: &[&Burst], measures: bool) -> Self {
        let width_hz = if burst.generation == Generation::First { NEAR_HZ } else { WIDTH_HZ };
        let elements = (0..history.info.elements).filter(|_| history.info.elements > 1);
        let wide = || {
            let surroundings = surroundings(history.info.rate_hz, burst);
            (cut(history, 0, burst, WIDTH_HZ), surroundings, disturbance(history, burst, others))
        };
        Self {
            wide: measures.then(wide),
            elements: elements.map(|element| cut(history, element, burst, width_hz)).collect(),
        }
    }

    pub fn examine(self, burst: &Burst) -> Examined {
        let measure = |(cut, surroundings, disturbance)| {
            Box::new((measure::examine(cut, burst, &surroundings), disturbance))
        };
        let is_array = !self.elements.is_empty();
        Examined {
            measured: self.wide.filter(|_| burst.waveform.is_some()).map(measure),
            correlation: is_array.then(|| correlate(self.elements, burst)).flatten(),
        }
    }
}

fn cut(history: &History, element: usize, burst: &Burst, width_hz: f64) -> Cut {
    let tuner = Tuner::for_band(history.info.rate_hz, burst.offset_hz.unwrap_or(0.0), width_hz);
    let Piece { values, rate_hz, start_s } = history.piece(element, burst, Some(tuner));
    let samples = cast_slice(&values).to_vec();
    let covered_s = start_s + SETTLING_S..start_s + samples.len() as f64 / rate_hz - SETTLING_S;
    Cut { samples, rate_hz, start_s, covered_s }
}

fn surroundings(input_rate_hz: f64, burst: &Burst) -> Surroundings {
    let (center_hz, edge_hz) = (burst.offset_hz.unwrap_or(0.0), FLAT_SHARE * input_rate_hz / 2.0);
    let clean_hz =
        (center_hz - WIDTH_HZ / 2.0).max(-edge_hz)..(center_hz + WIDTH_HZ / 2.0).min(edge_hz);
    Surroundings { center_hz, clean_hz }
}

fn disturbance(history: &History, burst: &Burst, others: &[&Burst]) -> Disturbance {
    let overlaps = |other: &&&Burst| {
        other.start_s < burst.latest_end_s() && burst.start_s < other.latest_end_s()
    };
    let is_near = |other: &&Burst| {
        let apart_hz = other.offset_hz.zip(burst.offset_hz).map_or(0.0, |(a, b)| (a - b).abs());
        let are_narrow = [burst, other].iter().all(|it| it.generation == Generation::First);
        apart_hz < if are_narrow { NEAR_HZ } else { WIDTH_HZ / 2.0 }
    };
    let mut others = others.iter().filter(overlaps).peekable();
    match (others.peek().is_some(), others.any(is_near)) {
        (_, true) => Disturbance::Collision,
        _ if is_clipped(history, burst) => Disturbance::Clipping,
        (true, _) => Disturbance::Neighbour,
        _ => Disturbance::None,
    }
}

fn is_clipped(history: &History, burst: &Burst) -> bool {
    let mut clipping = Clipping::default();
    for part in history.parts(0, burst.start_s..burst.latest_end_s()) {
        clipping::probe(part, PROBE_LEN, |values| clipping.count(values));
    }
    clipping.is_harmful()
}
