//! Small statistical helpers.

use std::f32::consts::{LN_2, LOG2_E};
use std::iter::Sum;
use std::ops::{Add, Mul, Sub};

pub fn decibels(ratio: f32) -> f64 {
    10.0 * f64::from(ratio.max(f32::MIN_POSITIVE)).log10()
}

pub fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    let (sum, count) = values.into_iter().fold((0.0, 0), |(sum, n), value| (sum + value, n + 1));
    sum / count.max(1) as f32
}

/// In eight sums, so that it vectorises.
pub fn dot(one: &[f32], other: &[f32]) -> f32 {
    let ((one, one_rest), (other, other_rest)) = (one.as_chunks::<8>(), other.as_chunks::<8>());
    let sums = one.iter().zip(other).fold([0.0; 8], |sums: [f32; 8], (one, other)| {
        std::array::from_fn(|lane| sums[lane] + one[lane] * other[lane])
    });
    one_rest.iter().zip(other_rest).map(|(one, other)| one * other).chain(sums).sum()
}

/// As `dot`.
pub fn total(values: &[f32]) -> f32 {
    let (whole, rest) = values.as_chunks::<8>();
    let sums = whole.iter().fold([0.0; 8], |sums: [f32; 8], values| {
        std::array::from_fn(|lane| sums[lane] + values[lane])
    });
    rest.iter().chain(&sums).sum()
}

pub fn median(values: &[f32]) -> f32 {
    // Integers in the floats' order compare in one step. The mapping is its own inverse.
    let ordered = |bits: i32| bits ^ (bits >> 31 & i32::MAX);
    let mut keys: Vec<i32> = values.iter().map(|value| ordered(value.to_bits() as i32)).collect();
    let key = if keys.is_empty() { 0 } else { *keys.select_nth_unstable(values.len() / 2).1 };
    f32::from_bits(ordered(key) as u32)
}

/// The mean of exponentially distributed powers, with outliers left out.
pub fn noise_power(powers: &[f32]) -> f32 {
    let limit = 10.0 * median(powers);
    mean(powers.iter().copied().filter(|&power| power <= limit))
}

/// `e^-x` for `x` from 0 up, to five digits. Unlike `f32::exp`, it vectorises.
#[inline]
pub fn decay(x: f32) -> f32 {
    /// Adding it leaves a whole number in the low bits.
    const ROUNDING: f32 = 12_582_912.0;
    let power = -LOG2_E * if x < 80.0 { x } else { 80.0 };
    let whole = power + ROUNDING;
    let rest = (power - (whole - ROUNDING)) * LN_2;
    let series = [5.0, 4.0, 3.0, 2.0, 1.0].iter().fold(1.0, |sum, n| 1.0 + rest * (1.0 / n) * sum);
    series * f32::from_bits(whole.to_bits().wrapping_add(127) << 23)
}

/// `ln(1 + e^x)`, to 0.00002.
#[inline]
pub fn softplus(x: f32) -> f32 {
    let small = decay(x.abs());
    let z = small / (2.0 + small);
    let series = [7.0, 5.0, 3.0, 1.0].iter().fold(0.0, |sum, n| 2.0 / n + z * z * sum);
    z * series + if x > 0.0 { x } else { 0.0 }
}

#[inline]
pub fn ln_cosh(x: f32) -> f32 {
    softplus(2.0 * x) - x - LN_2
}

/// The logarithm of the sum of numbers that are given as logarithms.
pub fn ln_sum_exp(values: &[f32]) -> f32 {
    let top = values.iter().copied().fold(f32::MIN, f32::max);
    top + values.iter().map(|value| decay(top - value)).sum::<f32>().ln()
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

/// The noise variance about each bit, from its own and its neighbours' squared errors.
pub fn local_variances(squared_errors: &[f32], half_width: usize) -> Vec<f32> {
    let sums = moving_sum(squared_errors, half_width);
    sums.iter().map(|sum| sum / (2 * half_width + 1) as f32).collect()
}

/// The log-likelihood ratio of a symbol that was sent as plus or minus `amplitude`. The local variance
/// counts only where it is `disturbed` times the usual one, since it is itself a noisy estimate.
pub fn antipodal_llr(value: f32, amplitude: f32, [usual, local]: [f32; 2], disturbed: f32) -> f32 {
    2.0 * amplitude * value / if local > disturbed * usual { local } else { usual }
}

/// The sum of each value and its neighbours within `half_width`.
pub fn moving_sum<T: Copy + Sum>(values: &[T], half_width: usize) -> Vec<T> {
    let around =
        |index: usize| index.saturating_sub(half_width)..values.len().min(index + half_width + 1);
    (0..values.len()).map(|index| values[around(index)].iter().copied().sum()).collect()
}

/// A running sum that can be read between samples. Sample `n` spans `n - 0.5` to `n + 0.5`.
pub struct Integral<T>(Vec<T>);

impl<T: Copy + Default + Add<Output = T> + Sub<Output = T> + Mul<f32, Output = T>> Integral<T> {
    pub fn new(samples: impl IntoIterator<Item = T>) -> Self {
        let samples = samples.into_iter();
        let mut sums = Vec::with_capacity(samples.size_hint().0 + 1);
        sums.extend(samples);
        let mut sum = T::default();
        for value in &mut sums {
            (*value, sum) = (sum, sum + *value);
        }
        sums.push(sum);
        Self(sums)
    }

    #[inline]
    pub fn up_to(&self, position: f64) -> T {
        let position = if position > -0.5 { position + 0.5 } else { 0.0 };
        // This conversion is much quicker than one to `usize`.
        let index = position as i32;
        match self.0.get(index as usize..index as usize + 2) {
            Some(&[before, after]) => {
                before + (after - before) * (position - f64::from(index)) as f32
            }
            _ => self.0[self.0.len() - 1],
        }
    }

    /// The means of `count` spans, end to end.
    pub fn means(&self, start: f64, len: f64, count: i32) -> impl Iterator<Item = T> {
        let (mut before, scale) = (self.up_to(start), 1.0 / len as f32);
        (1..count + 1).map(move |index| {
            let after = self.up_to(start + f64::from(index) * len);
            (after - std::mem::replace(&mut before, after)) * scale
        })
    }

    /// The mean square of the steps between `count` + 1 samples from `first` on.
    pub fn step_power(&self, first: i64, count: usize) -> f32
    where
        T: Into<f32>,
    {
        let index = |at: i64| at.clamp(0, self.0.len() as i64) as usize;
        let threes = self.0[index(first)..index(first + count as i64 + 2)].windows(3);
        let steps = threes.map(|it| ((it[1] - it[0]) - (it[2] - it[1])).into());
        steps.map(|step: f32| step * step).sum::<f32>() / count.max(1) as f32
    }

    /// `biphase` from each of the first `count` samples.
    pub fn biphases(&self, len: f64, count: usize) -> Vec<T> {
        let mut out = vec![T::default(); count];
        for (offset, weight) in [(len / 2.0, 2.0), (0.0, -1.0), (len, -1.0)] {
            let (skipped, share) = ((offset + 0.5) as usize, (offset + 0.5).fract() as f32);
            let sums = &self.0[skipped.min(self.0.len() - 1)..];
            let (within, beyond) = out.split_at_mut(count.min(sums.len() - 1));
            for ((out, &before), &after) in within.iter_mut().zip(sums).zip(&sums[1..]) {
                *out = *out + (before + (after - before) * share) * weight;
            }
            beyond.iter_mut().for_each(|out| *out = *out + sums[sums.len() - 1] * weight);
        }
        out.iter_mut().for_each(|out| *out = *out * (1.0 / len as f32));
        out
    }

    #[inline]
    pub fn mean(&self, start: f64, len: f64) -> T {
        (self.up_to(start + len) - self.up_to(start)) * (1.0 / len as f32)
    }

    /// The biphase matched filter: half of the first half's mean less the second's.
    #[inline]
    pub fn biphase(&self, start: f64, len: f64) -> T {
        let middle = self.up_to(start + len / 2.0);
        ((middle - self.up_to(start)) - (self.up_to(start + len) - middle)) * (1.0 / len as f32)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_functions_match_the_exact_ones() {
        for x in (-3000..3000).map(|step| step as f32 / 97.0) {
            assert!((decay(x.abs()) / (-x.abs()).exp() - 1.0).abs() < 1e-5, "{x}");
            assert!((softplus(x) - x.exp().ln_1p()).abs() < 2e-5, "{x}");
        }
    }

    #[test]
    fn the_median_orders_negative_values_too() {
        assert_eq!(median(&[-1.0, 4.0, -3.0, -2.0, -7.5]), -2.0);
        assert_eq!(median(&[2.5, -1.0, 3.0]), 2.5);
        assert_eq!(median(&[]), 0.0);
    }

    #[test]
    fn the_power_of_steps_counts_only_samples_that_are_there() {
        let integral = Integral::new([1.0, 4.0, 2.0, 2.0, 7.0]);
        let powers = [(0, 2), (1, 3), (-9, 4), (3, 5)]
            .map(|(first, count)| integral.step_power(first, count));
        assert_eq!(powers, [6.5, 29.0 / 3.0, 0.0, 5.0]);
    }

    #[test]
    fn runs_of_spans_match_single_ones_even_past_the_end() {
        let integral = Integral::new((0..50).map(|n| (n as f32).sin()));
        for (at, got) in integral.biphases(7.3, 60).into_iter().enumerate() {
            assert!((got - integral.biphase(at as f64, 7.3)).abs() < 1e-5, "{at}");
        }
        for (at, got) in integral.means(-4.0, 2.6, 25).enumerate() {
            assert!((got - integral.mean(at as f64 * 2.6 - 4.0, 2.6)).abs() < 1e-5, "{at}");
        }
    }
}
