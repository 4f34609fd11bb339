//! Conversion, mixing and power over slices that the caller owns.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, f32x8, f32x16, prelude::*, u8x32, u8x64, u64x8};
use fearless_simd_macros::simd;

use super::{Complex, Samples};

/// An unsigned byte widens by being repeated, which takes one shuffle and puts 127.5 on zero.
pub const WIDENED_UNSIGNED_SCALE: f32 = 257.0 * 128.0;
pub const WIDENED_SIGNED_SCALE: f32 = 256.0 * 128.0;

/// Whether the level's vectors hold eight complex samples.
#[inline(always)]
pub(super) fn is_wide<S: Simd>() -> bool {
    size_of::<S::f32s>() == size_of::<f32x16<S>>()
}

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
    dispatch!(level, simd => map(simd, input, out, |v| i16::from_ne_bytes([v, v]) ^ i16::MIN));
}

/// Adds 128 to each.
pub fn to_unsigned(level: Level, input: &[i8], out: &mut [u8]) {
    dispatch!(level, simd => map(simd, input, out, |v| (v ^ i8::MIN).cast_unsigned()));
}

/// The same for bytes of either kind that have been widened. It undoes `widen_unsigned`.
pub fn narrow(level: Level, input: &[i16], out: &mut [u8]) {
    dispatch!(level, simd => map(simd, input, out, |v| ((v ^ i16::MIN) >> 8) as u8));
}

pub fn widen_signed(level: Level, input: &[i8], out: &mut [i16]) {
    dispatch!(level, simd => map(simd, input, out, |v| 256 * i16::from(v)));
}

/// How many bits all the values could be shifted up by without overflow.
pub fn headroom(level: Level, values: &[i16]) -> u32 {
    #[simd]
    fn run<S: Simd>(_: S, values: &[i16]) -> i16 {
        // A bit that differs from the next lower one cannot be shifted out.
        values.iter().fold(1, |changes, value| changes | (value ^ (value << 1)))
    }
    dispatch!(level, simd => run(simd, values)).leading_zeros()
}

pub fn shift_up(level: Level, input: &[i16], bits: u32, out: &mut [i16]) {
    dispatch!(level, simd => map(simd, input, out, |v| v.wrapping_shl(bits)));
}

/// The lanes of each complex sample, picked by their numbers: 0 for real and 1 for imaginary.
#[inline(always)]
pub(super) fn picked<S: Simd>(simd: S, samples: f32x8<S>, parts: [u8; 2]) -> f32x8<S> {
    let byte = |at: usize| (at % 16 / 8 * 8 + at % 4) as u8 + 4 * parts[at / 4 % 2];
    samples.swizzle_dyn_within_blocks(u8x32::from_fn(simd, byte))
}

/// The same for eight samples.
#[inline(always)]
pub(super) fn picked_wide<S: Simd>(simd: S, samples: f32x16<S>, parts: [u8; 2]) -> f32x16<S> {
    let byte = |at: usize| (at % 16 / 8 * 8 + at % 4) as u8 + 4 * parts[at / 4 % 2];
    samples.swizzle_dyn_within_blocks(u8x64::from_fn(simd, byte))
}

/// Eight complex products.
#[inline(always)]
pub(super) fn times<S: Simd>(simd: S, one: f32x16<S>, other: f32x16<S>) -> f32x16<S> {
    let signs = u64x8::splat(simd, 1 << 31);
    let turned = picked_wide(simd, other, [1, 0]).bitcast::<u64x8<S>>() ^ signs;
    let crossed = picked_wide(simd, one, [1, 1]) * turned.bitcast::<f32x16<S>>();
    picked_wide(simd, one, [0, 0]).mul_add(other, crossed)
}

/// Multiplies each sample by its phasor and by `common`.
pub fn mix(level: Level, samples: &mut [Complex], phasors: &[Complex], common: Complex) {
    #[simd]
    fn run<S: Simd>(simd: S, samples: &mut [Complex], phasors: &[Complex], common: Complex) {
        let len = samples.len().min(phasors.len());
        let (whole, rest) = samples[..len].split_at_mut(len / 8 * 8);
        let commons = f32x16::from_slice(simd, cast_slice(&[common; 8]));
        for (lanes, phasors) in whole.chunks_exact_mut(8).zip(phasors.chunks_exact(8)) {
            let turns = times(simd, commons, f32x16::from_slice(simd, cast_slice(phasors)));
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
    fn run<S: Simd>(simd: S, one: &[Complex], other: &[Complex], out: &mut [Complex]) {
        let len = out.len().min(one.len()).min(other.len());
        let (whole, rest) = out[..len].split_at_mut(len / 8 * 8);
        let signs = u64x8::splat(simd, 1 << 63);
        for ((out, one), other) in
            whole.chunks_exact_mut(8).zip(one.chunks_exact(8)).zip(other.chunks_exact(8))
        {
            let conjugate =
                f32x16::from_slice(simd, cast_slice(other)).bitcast::<u64x8<S>>() ^ signs;
            let one = f32x16::from_slice(simd, cast_slice(one));
            times(simd, one, conjugate.bitcast()).store_slice(cast_slice_mut(out));
        }
        for (out, at) in rest.iter_mut().zip(len / 8 * 8..) {
            *out = one[at] * other[at].conj();
        }
    }
    dispatch!(level, simd => run(simd, one, other, out));
}

/// Sets `out` to the power of each bin after the first, less half of its two neighbours, times
/// `scale`. That is the spectrum under Hann's window.
pub fn hann_power(level: Level, bins: &[Complex], scale: f32, out: &mut [f32]) {
    #[simd]
    fn run<S: Simd>(simd: S, bins: &[Complex], scale: f32, out: &mut [f32]) {
        #[inline(always)]
        fn squares<S: Simd>(simd: S, values: &[f32]) -> f32x16<S> {
            let beside =
                f32x16::from_slice(simd, &values[..16]) + f32x16::from_slice(simd, &values[4..20]);
            let own = beside.mul_add(-0.5, f32x16::from_slice(simd, &values[2..18]));
            own * own
        }
        let (whole, rest) = out.split_at_mut(out.len() / 16 * 16);
        for (index, out) in whole.chunks_exact_mut(16).enumerate() {
            let values: &[f32] = cast_slice(&bins[16 * index..][..18]);
            let (real, imaginary) =
                squares(simd, values).deinterleave(squares(simd, &values[16..]));
            ((real + imaginary) * scale).store_slice(out);
        }
        for (out, three) in rest.iter_mut().zip(bins[whole.len()..].windows(3)) {
            *out = (three[1] - (three[0] + three[2]) * 0.5).norm_sqr() * scale;
        }
    }
    dispatch!(level, simd => run(simd, bins, scale, out));
}

/// The sum and the greatest of the samples' powers.
pub fn total_and_peak_power(level: Level, samples: &[Complex]) -> (f32, f32) {
    #[simd]
    fn run<S: Simd>(simd: S, values: &[f32]) -> (f32, f32) {
        let [mut sum, mut peak] = [f32x16::splat(simd, 0.0); 2];
        let (whole, rest) = values.as_chunks::<32>();
        for lanes in whole {
            let (low, high) =
                (f32x16::from_slice(simd, &lanes[..16]), f32x16::from_slice(simd, &lanes[16..]));
            let (real, imaginary) = (low.unzip_low(high), low.unzip_high(high));
            let powers = real.mul_add(real, imaginary * imaginary);
            (sum, peak) = (sum + powers, peak.max(powers));
        }
        let powers = rest.chunks_exact(2).map(|it| it[0] * it[0] + it[1] * it[1]);
        powers.fold((sum.reduce_sum(), peak.reduce_max()), |all, it| (all.0 + it, all.1.max(it)))
    }
    dispatch!(level, simd => run(simd, cast_slice(samples)))
}

/// The greatest size, or NaN if a value is that.
pub fn largest(level: Level, values: &[f32]) -> f32 {
    // Without their signs, floats are in the order of their bits, and NaN comes last.
    #[simd]
    fn run<S: Simd>(_: S, values: &[f32]) -> u32 {
        values.iter().fold(0, |most, value| most.max(value.abs().to_bits()))
    }
    f32::from_bits(dispatch!(level, simd => run(simd, values)))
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
