//! Small statistical helpers.

use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

pub fn decibels(ratio: f32) -> f64 {
    10.0 * f64::from(ratio.max(f32::MIN_POSITIVE)).log10()
}

pub fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    let (sum, count) = values.into_iter().fold((0.0, 0), |(sum, n), value| (sum + value, n + 1));
    sum / count.max(1) as f32
}

pub fn median(values: &[f32]) -> f32 {
    let mut values = values.to_vec();
    let middle = values.len() / 2;
    if values.is_empty() { 0.0 } else { *values.select_nth_unstable_by(middle, f32::total_cmp).1 }
}

/// The mean of exponentially distributed powers, with outliers left out.
pub fn noise_power(powers: &[f32]) -> f32 {
    let limit = 10.0 * median(powers);
    mean(powers.iter().copied().filter(|&power| power <= limit))
}

/// `ln(1 + e^x)`
pub fn softplus(x: f32) -> f32 {
    x.max(0.0) + if x.abs() < 12.0 { (-x.abs()).exp().ln_1p() } else { 0.0 }
}

pub fn ln_cosh(x: f32) -> f32 {
    softplus(2.0 * x) - x - std::f32::consts::LN_2
}

/// The item with the highest score, and that score.
pub fn best_by<T>(
    items: impl IntoIterator<Item = T>,
    mut score: impl FnMut(&T) -> f32,
) -> Option<(T, f32)> {
    let scored = items.into_iter().map(|item| {
        let score = score(&item);
        (item, score)
    });
    scored.reduce(|best, next| if next.1 > best.1 { next } else { best })
}

/// Where a parabola through three evenly spaced values peaks, in steps from the middle one.
pub fn vertex(before: f32, middle: f32, after: f32) -> f64 {
    let curvature = 2.0 * middle - before - after;
    if curvature > 0.0 {
        f64::from(0.5 * (after - before) / curvature).clamp(-1.0, 1.0)
    } else {
        f64::from(u8::from(after > middle)) - f64::from(u8::from(before > middle))
    }
}

/// The sum of each value and its neighbours within `reach`.
pub fn moving_sum<T: Copy + Sum>(values: &[T], reach: usize) -> Vec<T> {
    let around = |index: usize| index.saturating_sub(reach)..values.len().min(index + reach + 1);
    (0..values.len()).map(|index| values[around(index)].iter().copied().sum()).collect()
}

/// A running sum that can be read between samples. Sample `n` spans `n - 0.5` to `n + 0.5`.
pub struct Integral<T>(Vec<T>);

impl<T: Copy + Default + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>> Integral<T> {
    pub fn new(samples: impl IntoIterator<Item = T>) -> Self {
        let mut sum = T::default();
        let sums = samples.into_iter().map(|sample| {
            sum = sum + sample;
            sum
        });
        Self([T::default()].into_iter().chain(sums).collect())
    }

    pub fn up_to(&self, position: f64) -> T {
        let last = self.0.len() - 1;
        let position = (position + 0.5).clamp(0.0, last as f64);
        let index = position as usize;
        let (before, after) = (self.0[index], self.0[last.min(index + 1)]);
        before + (after - before) * (position - index as f64) as f32
    }

    pub fn mean(&self, start: f64, len: f64) -> T {
        (self.up_to(start + len) - self.up_to(start)) * (1.0 / len as f32)
    }

    /// The biphase matched filter: half of the first half's mean less the second's.
    pub fn biphase(&self, start: f64, len: f64) -> T {
        let middle = self.up_to(start + len / 2.0);
        ((middle - self.up_to(start)) - (self.up_to(start + len) - middle)) * (1.0 / len as f32)
    }
}
