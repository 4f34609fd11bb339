//! Conversion, mixing, filtering and power over slices that the caller owns.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, f32x16, prelude::*, u64x8};
use fearless_simd_macros::simd;

use super::{Complex, Samples};

/// The 8-bit formats widen to this full scale, which puts the unsigned zero on an integer.
pub const WIDENED_FULL_SCALE: f32 = 256.0;

/// Sets `out` to `f` of each input. The compiler vectorises the loop for the level.
#[simd]
fn map<S: Simd, A: Copy, B>(_: S, input: &[A], out: &mut [B], f: impl Fn(A) -> B) {
    for (out, &value) in out.iter_mut().zip(input) {
        *out = f(value);
    }
}

/// Converts to a full scale of 1.
pub fn to_float(level: Level, input: Samples, out: &mut [f32]) {
    dispatch!(level, simd => match input {
        Samples::U8(values) => map(simd, values, out, |v| (f32::from(v) - 127.5) / 128.0),
        Samples::I8(values) => map(simd, values, out, |v| f32::from(v) / 128.0),
        Samples::I16(values) => map(simd, values, out, |v| f32::from(v) / 32768.0),
        Samples::F32(values) => out.copy_from_slice(values),
    });
}

pub fn widen_unsigned(level: Level, input: &[u8], out: &mut [i16]) {
    dispatch!(level, simd => map(simd, input, out, |v| 2 * i16::from(v) - 255));
}

pub fn widen_signed(level: Level, input: &[i8], out: &mut [i16]) {
    dispatch!(level, simd => map(simd, input, out, |v| 2 * i16::from(v)));
}

/// Eight complex samples, each turned by a quarter.
#[inline(always)]
pub(super) fn quarter_turned<S: Simd>(simd: S, samples: f32x16<S>) -> f32x16<S> {
    const SIGN: u64 = 1 << 31;
    let pairs: u64x8<S> = samples.bitcast();
    (((pairs << 32) | (pairs >> 32)) ^ u64x8::splat(simd, SIGN)).bitcast()
}

/// Eight complex products.
#[inline(always)]
fn times<S: Simd>(simd: S, one: f32x16<S>, other: f32x16<S>) -> f32x16<S> {
    let (real, imaginary) = (other.unzip_low(other), other.unzip_high(other));
    one.mul_add(real.zip_low(real), quarter_turned(simd, one) * imaginary.zip_low(imaginary))
}

/// Multiplies each sample by its phasor and by `common`.
pub fn mix(level: Level, samples: &mut [Complex], phasors: &[Complex], common: Complex) {
    #[simd]
    fn run<S: Simd>(simd: S, samples: &mut [Complex], phasors: &[Complex], common: Complex) {
        let len = samples.len().min(phasors.len());
        let (whole, rest) = samples[..len].split_at_mut(len / 8 * 8);
        let commons = f32x16::from_slice(simd, cast_slice(&[common; 8]));
        for (lanes, phasors) in whole.chunks_exact_mut(8).zip(phasors.chunks_exact(8)) {
            let turns = times(simd, f32x16::from_slice(simd, cast_slice(phasors)), commons);
            let samples = f32x16::from_slice(simd, cast_slice(lanes));
            times(simd, samples, turns).store_slice(cast_slice_mut(lanes));
        }
        for (sample, phasor) in rest.iter_mut().zip(&phasors[len / 8 * 8..]) {
            *sample *= phasor * common;
        }
    }
    dispatch!(level, simd => run(simd, samples, phasors, common));
}

/// Sets `out` to each of `one` times the conjugate of each of `other`.
pub fn times_conjugate(level: Level, one: &[Complex], other: &[Complex], out: &mut [Complex]) {
    #[simd]
    fn run<S: Simd>(_: S, one: &[Complex], other: &[Complex], out: &mut [Complex]) {
        for ((out, one), other) in out.iter_mut().zip(one).zip(other) {
            *out = one * other.conj();
        }
    }
    dispatch!(level, simd => run(simd, one, other, out));
}

/// Adds to `out` each of `one` times each of `other` times `common`.
pub fn add_products(
    level: Level,
    one: &[Complex],
    other: &[Complex],
    common: Complex,
    out: &mut [Complex],
) {
    #[simd]
    fn run<S: Simd>(
        _: S,
        one: &[Complex],
        other: &[Complex],
        common: Complex,
        out: &mut [Complex],
    ) {
        for ((out, one), other) in out.iter_mut().zip(one).zip(other) {
            *out += one * other * common;
        }
    }
    dispatch!(level, simd => run(simd, one, other, common, out));
}

/// Multiplies value by value.
pub fn scale(level: Level, values: &[f32], factors: &[f32], out: &mut [f32]) {
    #[simd]
    fn run<S: Simd>(_: S, values: &[f32], factors: &[f32], out: &mut [f32]) {
        for ((out, value), factor) in out.iter_mut().zip(values).zip(factors) {
            *out = value * factor;
        }
    }
    dispatch!(level, simd => run(simd, values, factors, out));
}

pub fn power(level: Level, samples: &[Complex], out: &mut [f32]) {
    dispatch!(level, simd => map(simd, samples, out, |sample| sample.norm_sqr()));
}

/// The sum and the greatest of each group of values, whose length is a multiple of 16.
pub fn sums_and_peaks(level: Level, values: &[f32], group: usize, out: &mut [(f32, f32)]) {
    #[simd]
    fn run<S: Simd>(simd: S, values: &[f32], group: usize, out: &mut [(f32, f32)]) {
        for (out, group) in out.iter_mut().zip(values.chunks_exact(group)) {
            let (mut sum, mut peak) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0));
            for lanes in group.chunks_exact(16) {
                let lanes = f32x16::from_slice(simd, lanes);
                (sum, peak) = (sum + lanes, peak.max(lanes));
            }
            *out = (sum.reduce_sum(), peak.reduce_max());
        }
    }
    dispatch!(level, simd => run(simd, values, group, out));
}

/// Deals samples alternately to `even` and `odd`.
pub fn deal(level: Level, samples: &[Complex], even: &mut [Complex], odd: &mut [Complex]) {
    #[simd]
    fn run<S: Simd>(_: S, pairs: &[[Complex; 2]], even: &mut [Complex], odd: &mut [Complex]) {
        for ((pair, even), odd) in pairs.iter().zip(even).zip(odd) {
            [*even, *odd] = *pair;
        }
    }
    dispatch!(level, simd => run(simd, samples.as_chunks().0, even, odd));
}

/// Adds `taps[k] * input[n + k]` over all `k` to `out[n]`, whose length is a multiple of 32.
pub fn add_filtered(level: Level, taps: &[f32], input: &[Complex], out: &mut [Complex]) {
    #[simd]
    fn run<S: Simd>(simd: S, taps: &[f32], input: &[f32], out: &mut [f32]) {
        for (index, out) in out.chunks_exact_mut(64).enumerate() {
            let mut sums = [f32x16::splat(simd, 0.0); 4];
            // Taps that are a vector apart share their loads, which are slow for being unaligned.
            for first in 0..taps.len().min(8) {
                let (head, rest) = input[64 * index + 2 * first..].split_at(48);
                let load = |at: usize| f32x16::from_slice(simd, &head[at..at + 16]);
                let mut window = [load(0), load(0), load(16), load(32)];
                for (taps, next) in taps[first..].chunks(8).zip(rest.chunks_exact(16)) {
                    window = [window[1], window[2], window[3], f32x16::from_slice(simd, next)];
                    for (sum, lanes) in sums.iter_mut().zip(window) {
                        *sum = lanes.mul_add(taps[0], *sum);
                    }
                }
            }
            for (sum, out) in sums.into_iter().zip(out.chunks_exact_mut(16)) {
                (sum + f32x16::from_slice(simd, out)).store_slice(out);
            }
        }
    }
    dispatch!(level, simd => run(simd, taps, cast_slice(input), cast_slice_mut(out)));
}

/// The length of the mean of unit phasors, each at the weighted sum of `terms`, in turns.
/// The terms' length is a multiple of 16. Good to about 0.001.
pub fn mean_resultant(level: Level, terms: [&[f32]; 3], weights: [f32; 3]) -> f32 {
    #[simd]
    fn sine<S: Simd>(_: S, turns: f32x16<S>) -> f32x16<S> {
        let x = turns - turns.round_ties_even();
        let parabola = x * x.abs().mul_add(-16.0, 8.0);
        parabola * parabola.abs().mul_add(0.225, 0.775)
    }
    #[simd]
    fn run<S: Simd>(simd: S, terms: [&[f32]; 3], weights: [f32; 3]) -> f32 {
        let (mut real, mut imaginary) = (f32x16::splat(simd, 0.0), f32x16::splat(simd, 0.0));
        let [a, b, c] = terms.map(|term| term.chunks_exact(16));
        for ((a, b), c) in a.zip(b).zip(c) {
            let turns = f32x16::from_slice(simd, a) * weights[0];
            let turns = f32x16::from_slice(simd, b).mul_add(weights[1], turns);
            let turns = f32x16::from_slice(simd, c).mul_add(weights[2], turns);
            real += sine(simd, turns + 0.25);
            imaginary += sine(simd, turns);
        }
        real.reduce_sum().hypot(imaginary.reduce_sum()) / terms[0].len() as f32
    }
    dispatch!(level, simd => run(simd, terms, weights))
}

/// Makes the columns orthonormal under `weights`, in order, by modified Gram-Schmidt. Each is as
/// long as `weights`, a multiple of 16. One that is all zeros stays so.
pub fn orthonormalise(level: Level, columns: &mut [f32], weights: &[f32]) {
    #[simd]
    fn dot<S: Simd>(simd: S, one: &[f32], other: &[f32]) -> f32 {
        let mut sum = f32x16::splat(simd, 0.0);
        for (one, other) in one.chunks_exact(16).zip(other.chunks_exact(16)) {
            sum = f32x16::from_slice(simd, one).mul_add(f32x16::from_slice(simd, other), sum);
        }
        sum.reduce_sum()
    }
    #[simd]
    fn run<S: Simd>(simd: S, mut columns: &mut [f32], weights: &[f32], weighted: &mut [f32]) {
        while let Some((first, later)) = columns.split_at_mut_checked(weights.len()) {
            for ((weighted, value), weight) in weighted.iter_mut().zip(&*first).zip(weights) {
                *weighted = value * weight;
            }
            let scale = dot(simd, first, weighted).max(1e-30).sqrt().recip();
            first.iter_mut().for_each(|value| *value *= scale);
            for column in later.chunks_exact_mut(weights.len()) {
                let share = -scale * dot(simd, column, weighted);
                for (lanes, unit) in column.chunks_exact_mut(16).zip(first.chunks_exact(16)) {
                    let unit = f32x16::from_slice(simd, unit);
                    unit.mul_add(share, f32x16::from_slice(simd, lanes)).store_slice(lanes);
                }
            }
            columns = later;
        }
    }
    let mut weighted = vec![0.0; weights.len()];
    dispatch!(level, simd => run(simd, columns, weights, &mut weighted));
}
