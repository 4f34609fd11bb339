//! A decimating band-pass filter that costs one vector operation or two an input sample.
//!
//! With eight taps a phase, an input sample adds to eight complex outputs: one 16-lane vector.
//! After each `factor` inputs the oldest output is complete and slides out of that vector.

use std::array::from_fn;

use bytemuck::{cast, cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, f32x16, f64x8, i16x32, i32x16, prelude::*};
use fearless_simd_macros::simd;

use super::kernels::{self, WIDENED_FULL_SCALE};
use super::{Complex, design, phasor};

pub const TAPS_PER_PHASE: usize = 8;
/// The share of the output rate that is free of aliases.
pub const CLEAN_SHARE: f64 = 0.435;
/// Past this factor the integer sums could overflow.
pub const MAX_INTEGER_FACTOR: usize = 128;
/// Outputs are made this many at a time, to share each load of taps.
const GROUP: usize = 4;

#[derive(Clone, Copy)]
#[repr(align(64))]
struct Aligned<T>(T);

#[derive(Clone)]
pub struct Polyphase {
    /// For each phase, the real and the imaginary parts of its taps, each twice.
    float_taps: Vec<Aligned<[[f32; 16]; 2]>>,
    /// For each phase, what the two parts of an input add to the outputs, paired for dot products.
    integer_taps: Vec<Aligned<[i16; 32]>>,
    integer_scale: f32,
    /// The latest output, and the seven after it so far.
    unfinished: [f32; 16],
}

/// The filter for a band about `center`, a share of the input rate.
pub fn band_pass(factor: usize, center: f64) -> Vec<Complex> {
    // A short filter's transition is wider than Kaiser's formula says, so it must start earlier.
    let cutoff = 0.5 - 0.04 / factor as f64;
    let taps = design::low_pass(TAPS_PER_PHASE * factor, cutoff / factor as f64);
    taps.iter().enumerate().map(|(delay, tap)| phasor(center * delay as f64) * tap).collect()
}

impl Polyphase {
    pub fn new(taps: &[Complex]) -> Self {
        let factor = taps.len() / TAPS_PER_PHASE;
        let gain = f32::from(i16::MAX) / taps.iter().map(|tap| tap.norm()).fold(0.0, f32::max);
        let tap = |phase: usize, output: usize| taps[output * factor + factor - 1 - phase];
        let floats = |phase| {
            let parts = |part: fn(Complex) -> f32| from_fn(|lane| part(tap(phase, lane / 2)));
            Aligned([parts(|tap| tap.re), parts(|tap| tap.im)])
        };
        let integers = |phase| {
            Aligned(from_fn(|lane| {
                let Complex { re, im } = tap(phase, lane / 4) * gain;
                [re, -im, im, re][lane % 4].round() as i16
            }))
        };
        let (float_taps, integer_taps) =
            ((0..factor).map(floats).collect(), (0..factor).map(integers).collect());
        let integer_scale = 1.0 / (gain * WIDENED_FULL_SCALE);
        Self { float_taps, integer_taps, integer_scale, unfinished: [0.0; 16] }
    }

    /// `out` holds a multiple of four samples, and `input` the factor times as many.
    pub fn run(&mut self, level: Level, input: &[Complex], out: &mut [Complex]) {
        dispatch!(level, simd => run_float(simd, self, input, out));
    }

    /// The same for widened 8-bit samples.
    pub fn run_integer(&mut self, level: Level, input: &[[i16; 2]], out: &mut [Complex]) {
        dispatch!(level, simd => {
            // Only the widest registers hold eight sums.
            if is_widest(simd) && out.len().is_multiple_of(2 * GROUP) {
                run_integer::<_, { 2 * GROUP }>(simd, self, input, out);
            } else {
                run_integer::<_, GROUP>(simd, self, input, out);
            }
        });
    }
}

fn is_widest<S: Simd>(_: S) -> bool {
    size_of::<S::f32s>() == size_of::<f32x16<S>>()
}

#[simd]
fn run_float<S: Simd>(simd: S, filter: &mut Polyphase, input: &[Complex], out: &mut [Complex]) {
    let (taps, zero) = (&filter.float_taps[..], f32x16::splat(simd, 0.0));
    let input: &[[u8; 8]] = cast_slice(input);
    let mut unfinished = f32x16::from_slice(simd, &filter.unfinished);
    for (input, out) in input.chunks_exact(GROUP * taps.len()).zip(out.chunks_exact_mut(GROUP)) {
        let runs: [_; GROUP] = runs(input, taps.len(), taps.len());
        let mut sums = [[zero; 2]; GROUP];
        for (phase, row) in taps.iter().enumerate() {
            let real = f32x16::from_slice(simd, &row.0[0]);
            let imaginary = f32x16::from_slice(simd, &row.0[1]);
            for (sum, run) in sums.iter_mut().zip(runs) {
                let sample: f32x16<S> =
                    f64x8::splat(simd, f64::from_ne_bytes(run[phase])).bitcast();
                *sum = [real.mul_add(sample, sum[0]), imaginary.mul_add(sample, sum[1])];
            }
        }
        for ([by_real, by_imaginary], out) in sums.into_iter().zip(out) {
            let added = by_real + kernels::quarter_turned(simd, by_imaginary);
            unfinished = unfinished.slide::<2>(zero) + added;
            *out = Complex::new(unfinished[0], unfinished[1]);
        }
    }
    unfinished.store_slice(&mut filter.unfinished);
}

/// The sums stay integers until they are complete. So that none waits for the one before it, each
/// part of the input is filtered as if silence came before, and the overlaps are added after.
#[simd]
fn run_integer<S: Simd, const PARTS: usize>(
    simd: S,
    filter: &mut Polyphase,
    input: &[[i16; 2]],
    out: &mut [Complex],
) {
    let (taps, zero) = (&filter.integer_taps[..], i32x16::splat(simd, 0));
    let (part_len, scale) = (out.len() / PARTS, filter.integer_scale);
    let input: &[[u8; 4]] = cast_slice(input);
    let done: &mut [[i32; 2]] = cast_slice_mut(out);
    let mut sums = [zero; PARTS];
    for index in 0..part_len {
        let runs: [_; PARTS] =
            runs(&input[index * taps.len()..], part_len * taps.len(), taps.len());
        sums.iter_mut().for_each(|sum| *sum = sum.slide::<2>(zero));
        for (phase, row) in taps.iter().enumerate() {
            let row = i16x32::from_slice(simd, &row.0);
            for (sum, run) in sums.iter_mut().zip(runs) {
                let sample: i16x32<S> =
                    i32x16::splat(simd, i32::from_ne_bytes(run[phase])).bitcast();
                *sum += simd.pairwise_dot_product_i16x32(row, sample);
            }
        }
        for (part, sum) in sums.iter().enumerate() {
            done[part * part_len + index] = [sum[0], sum[1]];
        }
    }
    for value in cast_slice_mut::<_, f32>(out) {
        *value = value.to_bits() as i32 as f32 * scale;
    }
    for (out, sum) in out.chunks_exact_mut(part_len.max(1)).zip(sums) {
        let mut tail = [0.0; 16];
        (simd.cvt_f32_i32x16(sum) * scale).store_slice(&mut tail);
        let [earlier, tail]: [[Complex; TAPS_PER_PHASE]; 2] = cast([filter.unfinished, tail]);
        out.iter_mut().zip(&earlier[1..]).for_each(|(out, earlier)| *out += earlier);
        let carried = |at: usize| tail[at] + earlier.get(part_len + at).unwrap_or(&Complex::ZERO);
        filter.unfinished = cast::<[Complex; TAPS_PER_PHASE], _>(from_fn(carried));
    }
}

#[inline(always)]
fn runs<T, const COUNT: usize>(input: &[T], stride: usize, len: usize) -> [&[T]; COUNT] {
    let mut runs = [&input[..len]; COUNT];
    for (index, run) in runs.iter_mut().enumerate() {
        *run = &input[index * stride..][..len];
    }
    runs
}
