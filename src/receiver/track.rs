//! Phases and gains that change through a burst, known at evenly spaced times.

use std::f64::consts::TAU;
use std::ops::{Add, Mul, Sub};

use super::stats::moving_sum;
use crate::dsp::Complex;

/// Each value holds at the middle of its step, and the first step starts at `start_s`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Track<T> {
    pub start_s: f64,
    pub step_s: f64,
    pub values: Vec<T>,
}

/// In turns.
pub type PhaseTrack = Track<f64>;
pub type GainTrack = Track<Complex>;

impl<T: Copy + Default + Add<Output = T> + Sub<Output = T>> Track<T> {
    pub fn time_s(&self, index: usize) -> f64 {
        self.start_s + (index as f64 + 0.5) * self.step_s
    }

    /// Interpolated, and held beyond the ends. `share` gives the type that scales a value.
    fn interpolated<S>(&self, time_s: f64, share: impl Fn(f64) -> S) -> T
    where
        T: Mul<S, Output = T>,
    {
        let Some(last) = self.values.len().checked_sub(1) else { return T::default() };
        let position = ((time_s - self.start_s) / self.step_s - 0.5).clamp(0.0, last as f64);
        let index = position as usize;
        let (before, after) = (self.values[index], self.values[last.min(index + 1)]);
        before + (after - before) * share(position - index as f64)
    }
}

impl PhaseTrack {
    /// The phase of `phasors`, each smoothed with those within twice `half_width` of it.
    pub fn smoothing(phasors: &[Complex], half_width: usize, start_s: f64, step_s: f64) -> Self {
        let mut last = 0.0;
        let unwrap = |sum: &Complex| {
            let step = f64::from(sum.arg()) / TAU - last;
            last += step - step.round();
            last
        };
        let smoothed = moving_sum(&moving_sum(phasors, half_width), half_width);
        Self { start_s, step_s, values: smoothed.iter().map(unwrap).collect() }
    }

    pub fn turns_at(&self, time_s: f64) -> f64 {
        self.interpolated(time_s, |share| share)
    }
}

impl GainTrack {
    pub fn gain_at(&self, time_s: f64) -> Complex {
        self.interpolated(time_s, |share| share as f32)
    }
}
