//! The time that the phase takes from 10 % to 90 % of its swing.
//!
//! A strong burst's edges are averaged and read off, whatever their shape. A weak one's are taken
//! to be nearly straight.

use std::ops::Range;

use super::modulation::{DEVIATION, Fit, RAMP};
use super::{Cut, Estimate};
use crate::dsp::{Complex, phasor};

const STEP_S: f64 = 2e-6;
const STEPS: usize = 500;
/// With more noise than this on the smoothed edge, in radians, its crossings cannot be read.
const MOST_NOISE_RAD: f64 = 0.03;
/// How far a smooth edge's time is from that of the straight one that fits it.
const SHAPE_SHARE: f64 = 0.06;

pub struct MeanEdge {
    /// For each step, the sum of its samples, the sum of their times, and their count.
    sums: Vec<(Complex, f64, f64)>,
    count: usize,
}

/// The rising edge and the falling one.
pub fn average(cut: &Cut, fit: &Fit, span_s: Range<f64>) -> [MeanEdge; 2] {
    let mut edges = [(); 2].map(|()| MeanEdge { sums: vec![Default::default(); STEPS], count: 0 });
    for index in cut.indices(span_s) {
        let time_s = cut.time_s(index as f64);
        let edge = fit.model.edge(time_s);
        let step = (edge.since_s / STEP_S + STEPS as f64 / 2.0).floor();
        if let Some(kind) = edge.kind.filter(|_| (0.0..STEPS as f64).contains(&step)) {
            let sums = &mut edges[kind].sums[step as usize];
            let sample = cut.samples[index] * phasor(-fit.model.carrier_turns(time_s));
            *sums = (sums.0 + sample, sums.1 + edge.since_s, sums.2 + 1.0);
            edges[kind].count += 1;
        }
    }
    edges
}

impl MeanEdge {
    /// Times from the edge's middle, and the mean phase within `half_width` steps of each.
    fn smoothed(&self, half_width: usize) -> impl Iterator<Item = (f64, f64)> {
        // Where a bit lasts a whole number of samples, most steps are empty.
        self.sums.windows(2 * half_width + 1).filter_map(|steps| {
            let (sum, times_s, count) = steps
                .iter()
                .fold((Complex::ZERO, 0.0, 0.0), |a, b| (a.0 + b.0, a.1 + b.1, a.2 + b.2));
            (count > 0.0).then(|| (times_s / count, f64::from(sum.arg())))
        })
    }

    pub fn trace(&self) -> Vec<[f32; 2]> {
        self.smoothed(3)
            .step_by(5)
            .map(|(time_s, phase)| [(time_s * 1e6) as f32, phase as f32])
            .collect()
    }

    /// `range_hz` is how far the recording goes to either side of the carrier.
    pub fn time_s(&self, fit: &Fit, kind: usize, rate_hz: f64, range_hz: f64) -> Estimate {
        let ramp = fit.estimate(RAMP + kind);
        let straight = ramp.scaled(0.8).widened(SHAPE_SHARE * 0.8 * ramp.value);
        let [high, low] = [0, 1].map(|side| fit.model.values[DEVIATION + side]);
        let half_width = (0.08 * ramp.value / STEP_S) as usize;
        let (window_s, edges) = (
            (2 * half_width + 1) as f64 * STEP_S,
            self.count as f64 / (STEPS as f64 * STEP_S * rate_hz),
        );
        let noise_rad = (fit.noise_density / (edges * window_s)).sqrt();
        let found = if noise_rad < MOST_NOISE_RAD && ramp.value * rate_hz > 3.0 {
            let near =
                self.smoothed(half_width).filter(|(time_s, _)| time_s.abs() < 1.5 * ramp.value);
            let shares: Vec<_> =
                near.map(|(time_s, phase)| (time_s, (phase - low) / (high - low))).collect();
            let time_within = |margin: f64| {
                let part = |pair: &[(f64, f64)]| {
                    let [from, to] =
                        [pair[0].1, pair[1].1].map(|it| it.clamp(margin, 1.0 - margin));
                    if from == to {
                        0.0
                    } else {
                        (pair[1].0 - pair[0].0) * (to - from) / (pair[1].1 - pair[0].1)
                    }
                };
                shares.windows(2).map(part).sum::<f64>()
            };
            // The slope at the two crossings together, which a rounded edge makes gentler.
            let seconds_a_swing = ((time_within(0.06) - time_within(0.14)) / 0.16).max(ramp.value);
            Estimate::normal(
                time_within(0.1),
                2.0 * (seconds_a_swing * noise_rad / (high - low)).powi(2),
            )
            .widened((0.25 / rate_hz).hypot(0.01 * ramp.value))
        } else {
            straight
        };
        // The recording's own filter lengthens an edge, and may be all that is seen of it.
        let own_s = 0.45 / range_hz;
        let shortest_s = (found.low().max(0.0).powi(2) - own_s * own_s).max(0.0).sqrt();
        Estimate { uncertainty: found.uncertainty.max(found.value - shortest_s), ..found }
    }
}
