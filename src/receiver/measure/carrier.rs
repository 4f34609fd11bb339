//! The carrier's phase through a burst whose modulation has been taken away.

use std::f64::consts::TAU;
use std::ops::Range;

use super::Estimate;
use crate::dsp::{Complex, Regression, Solution};

/// Times, and the phase at each in turns, unwrapped.
pub struct Phases(Vec<(f64, f64)>);

impl Phases {
    /// Each phasor is the signal's mean about its time. They must not turn far from one to the next.
    pub fn new(phasors: impl Iterator<Item = (f64, Complex)>) -> Self {
        // Unwrapping against a smoothed phase keeps one noisy phasor from adding a turn.
        let mut trend = None;
        let unwrap = |(time_s, phasor): (f64, Complex)| {
            let turns = f64::from(phasor.arg()) / TAU;
            let trend = trend.get_or_insert(turns);
            let turns = turns - (turns - *trend).round();
            *trend = trend.midpoint(turns);
            (time_s, turns)
        };
        Self(phasors.map(unwrap).collect())
    }

    /// Phase, frequency and drift at `middle_s`.
    pub fn parabola(&self, middle_s: f64) -> Option<Solution<3>> {
        Regression::of(self.0.iter().map(|&(time_s, turns)| (parabola(time_s - middle_s), turns)))
    }

    /// The mean frequency over a span.
    pub fn frequency_hz(&self, span_s: Range<f64>) -> Option<Estimate> {
        let within = self.0.iter().filter(|it| span_s.contains(&it.0));
        let line =
            Regression::of(within.map(|&(time_s, turns)| ([1.0, time_s - span_s.start], turns)))?;
        Some(Estimate::normal(line.values[1], line.variance * line.covariance[1][1]))
    }

    /// Milliseconds and radians, each the mean of a run.
    pub fn trace(&self, run: usize) -> Vec<[f32; 2]> {
        let point = |run: &[(f64, f64)]| {
            let (time_s, turns) =
                run.iter().fold((0.0, 0.0), |sums, it| (sums.0 + it.0, sums.1 + it.1));
            [1e3 * time_s, TAU * turns].map(|sum| (sum / run.len() as f64) as f32)
        };
        self.0.chunks(run).map(point).collect()
    }

    /// How many times more the phase strays over long spans than its noise explains: 1 for a
    /// sound oscillator.
    pub fn wander(&self) -> f64 {
        const RUN: usize = 8;
        /// Noise alone seldom gives more.
        const LEAST: f64 = 1.8;
        let Some(fit) = self.parabola(0.0) else { return 1.0 };
        let errors: Vec<f64> =
            self.0.iter().map(|&(time_s, turns)| turns - fit.at(parabola(time_s))).collect();
        let quick: f64 = errors.windows(2).map(|pair| (pair[1] - pair[0]).powi(2) / 2.0).sum();
        let slow: f64 = errors.chunks_exact(RUN).map(|run| run.iter().sum::<f64>().powi(2)).sum();
        if slow > LEAST * quick { slow / quick } else { 1.0 }
    }
}

pub fn parabola(since_s: f64) -> [f64; 3] {
    [1.0, since_s, since_s * since_s / 2.0]
}
