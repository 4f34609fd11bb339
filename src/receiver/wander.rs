//! A phase that no polynomial fits.

use std::f64::consts::TAU;

use super::stats::moving_sum;
use crate::dsp::Complex;

/// A phase that strays from the fitted carrier's, known once a bit.
#[derive(Clone, Default)]
pub struct Wander {
    start_s: f64,
    bit_s: f64,
    turns: Vec<f64>,
}

impl Wander {
    /// Smooths one phasor a bit, the first of which starts at `start_s`.
    pub fn smoothing(phasors: &[Complex], reach: usize, start_s: f64, bit_s: f64) -> Self {
        let mut last = 0.0;
        let unwrap = |sum: &Complex| {
            let step = f64::from(sum.arg()) / TAU - last;
            last += step - step.round();
            last
        };
        let turns = moving_sum(&moving_sum(phasors, reach), reach).iter().map(unwrap).collect();
        Self { start_s, bit_s, turns }
    }

    pub fn turns_at(&self, time_s: f64) -> f64 {
        let Some(last) = self.turns.len().checked_sub(1) else { return 0.0 };
        let position = ((time_s - self.start_s) / self.bit_s - 0.5).clamp(0.0, last as f64);
        let (before, after) = (self.turns[position as usize], self.turns[position.ceil() as usize]);
        before + (after - before) * position.fract()
    }
}
