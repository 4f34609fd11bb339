//! A decimating band-pass filter that costs one vector operation or two an input sample.
//!
//! With eight taps a phase, an input sample adds to eight complex outputs: one 16-lane vector.
//! After each `factor` inputs the oldest output is complete and slides out of that vector.

use bytemuck::cast_slice;
use fearless_simd::{Level, dispatch, f32x16, i16x32, i32x16, prelude::*};
use fearless_simd_macros::simd;

use super::{Complex, design, kernels::WIDENED_FULL_SCALE, phasor};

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

pub struct Polyphase {
    /// For each phase, what the real and the imaginary part of an input add to the outputs.
    float_taps: Vec<Aligned<[[f32; 16]; 2]>>,
    /// The same, interleaved for pairwise products.
    integer_taps: Vec<Aligned<[i16; 32]>>,
    integer_scale: f32,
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
        let float_taps: Vec<_> = (0..factor)
            .map(|phase| {
                let tap = |lane: usize| taps[lane / 2 * factor + factor - 1 - phase];
                let times = |input: Complex| {
                    std::array::from_fn(|lane| {
                        let product = tap(lane) * input;
                        [product.re, product.im][lane % 2]
                    })
                };
                Aligned([times(Complex::ONE), times(Complex::I)])
            })
            .collect();
        let integer_taps = float_taps
            .iter()
            .map(|row| {
                Aligned(std::array::from_fn(|i| (row.0[i % 2][i / 2] * gain).round() as i16))
            })
            .collect();
        let integer_scale = 1.0 / (gain * WIDENED_FULL_SCALE);
        Self { float_taps, integer_taps, integer_scale, unfinished: [0.0; 16] }
    }

    /// `out` holds a multiple of four samples, and `input` the factor times as many.
    pub fn run(&mut self, level: Level, input: &[Complex], out: &mut [Complex]) {
        dispatch!(level, simd => run_float(simd, self, input, out));
    }

    /// The same for widened 8-bit samples.
    pub fn run_integer(&mut self, level: Level, input: &[[i16; 2]], out: &mut [Complex]) {
        dispatch!(level, simd => run_integer(simd, self, input, out));
    }
}

#[simd]
fn run_float<S: Simd>(simd: S, filter: &mut Polyphase, input: &[Complex], out: &mut [Complex]) {
    let taps = &filter.float_taps[..];
    let mut unfinished = f32x16::from_slice(simd, &filter.unfinished);
    for (input, out) in input.chunks_exact(GROUP * taps.len()).zip(out.chunks_exact_mut(GROUP)) {
        let runs = runs(input, taps.len());
        let mut sums = [[f32x16::splat(simd, 0.0); 2]; GROUP];
        for (phase, row) in taps.iter().enumerate() {
            let of_real = f32x16::from_slice(simd, &row.0[0]);
            let of_imaginary = f32x16::from_slice(simd, &row.0[1]);
            for (sum, run) in sums.iter_mut().zip(runs) {
                sum[0] = of_real.mul_add(run[phase].re, sum[0]);
                sum[1] = of_imaginary.mul_add(run[phase].im, sum[1]);
            }
        }
        for (sum, out) in sums.into_iter().zip(out) {
            *out = finish(simd, &mut unfinished, sum[0] + sum[1]);
        }
    }
    unfinished.store_slice(&mut filter.unfinished);
}

#[simd]
fn run_integer<S: Simd>(simd: S, filter: &mut Polyphase, input: &[[i16; 2]], out: &mut [Complex]) {
    let taps = &filter.integer_taps[..];
    let input: &[[u8; 4]] = cast_slice(input);
    let mut unfinished = f32x16::from_slice(simd, &filter.unfinished);
    for (input, out) in input.chunks_exact(GROUP * taps.len()).zip(out.chunks_exact_mut(GROUP)) {
        let runs = runs(input, taps.len());
        let mut sums = [i32x16::splat(simd, 0); GROUP];
        for (phase, row) in taps.iter().enumerate() {
            let row = i16x32::from_slice(simd, &row.0);
            for (sum, run) in sums.iter_mut().zip(runs) {
                let sample: i16x32<S> =
                    i32x16::splat(simd, i32::from_ne_bytes(run[phase])).bitcast();
                *sum += simd.pairwise_dot_product_i16x32(row, sample);
            }
        }
        for (sum, out) in sums.into_iter().zip(out) {
            *out = finish(simd, &mut unfinished, simd.cvt_f32_i32x16(sum) * filter.integer_scale);
        }
    }
    unfinished.store_slice(&mut filter.unfinished);
}

#[inline(always)]
fn runs<T>(input: &[T], len: usize) -> [&[T]; GROUP] {
    [&input[..len], &input[len..][..len], &input[2 * len..][..len], &input[3 * len..][..len]]
}

#[inline(always)]
fn finish<S: Simd>(simd: S, unfinished: &mut f32x16<S>, added: f32x16<S>) -> Complex {
    *unfinished = unfinished.slide::<2>(f32x16::splat(simd, 0.0)) + added;
    Complex::new(unfinished[0], unfinished[1])
}
