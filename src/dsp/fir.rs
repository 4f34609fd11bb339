//! A decimating filter. An output is two dot products over the same input, one for each part.

use std::array::from_fn;

use bytemuck::cast_slice_mut;
use fearless_simd::{Level, dispatch, f32x4, f32x8, f32x16, f64x4, prelude::*};
use fearless_simd_macros::simd;

use super::Complex;

/// Outputs are made this many at a time, to share each load of taps.
const GROUP: usize = 4;
/// Wider vectors would only pad the filter further.
const LANES: usize = 8;

/// What some consecutive values add to the real part of an output, and to the imaginary part.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row([f32; 2 * LANES]);

#[derive(Clone)]
pub struct Fir {
    rows: Vec<Row>,
    /// In values, from one output to the next.
    stride: usize,
}

impl Fir {
    /// For interleaved I and Q.
    pub fn of_complex(taps: &[Complex], factor: usize) -> Self {
        let weights = taps.iter().rev().flat_map(|&tap| [tap, tap * Complex::I]);
        Self::new(weights.collect(), 2 * factor)
    }

    /// For real samples.
    pub fn of_real(taps: &[Complex], factor: usize) -> Self {
        Self::new(taps.iter().rev().copied().collect(), factor)
    }

    /// `weights` are those of the values, oldest first.
    fn new(mut weights: Vec<Complex>, stride: usize) -> Self {
        let padding = weights.len().next_multiple_of(LANES) - weights.len();
        weights.splice(..0, vec![Complex::ZERO; padding]);
        let row =
            |of: &[Complex]| Row(from_fn(|at| [of[at % LANES].re, of[at % LANES].im][at / LANES]));
        Self { rows: weights.chunks_exact(LANES).map(row).collect(), stride }
    }

    /// How many values it needs before those of its first output.
    pub fn memory(&self) -> usize {
        self.rows.len() * LANES - self.stride
    }

    /// Makes a multiple of four outputs from the end of `window`.
    pub fn run(&self, level: Level, window: &[f32], out: &mut [Complex]) {
        let input = &window[window.len() - self.memory() - self.stride * out.len()..];
        dispatch!(level, simd => run(simd, self, input, cast_slice_mut(out)));
    }
}

/// The totals are taken a batch later, because each of their steps waits for the last and would
/// hold up the products.
#[simd]
fn run<S: Simd>(simd: S, filter: &Fir, input: &[f32], out: &mut [f32]) {
    const BATCH: usize = 8;
    let (rows, stride, zero) = (&filter.rows[..], filter.stride, f32x8::splat(simd, 0.0));
    let mut batch = [[zero; GROUP]; BATCH];
    for (number, outs) in out.as_chunks_mut::<{ 2 * GROUP }>().0.chunks_mut(BATCH).enumerate() {
        for (kept, group) in batch[..outs.len()].iter_mut().zip(number * BATCH..) {
            let span = |output: usize| {
                &input[(group * GROUP + output) * stride..].as_chunks::<LANES>().0[..rows.len()]
            };
            let (spans, mut sums) =
                ([span(0), span(1), span(2), span(3)], [zero.combine(zero); GROUP]);
            for (at, row) in rows.iter().enumerate() {
                let taps = f32x16::load_array_ref(simd, &row.0);
                for (sum, span) in sums.iter_mut().zip(spans) {
                    let values = f32x8::load_array_ref(simd, &span[at]);
                    *sum = values.combine(values).mul_add(taps, *sum);
                }
            }
            for (kept, sums) in kept.iter_mut().zip(sums) {
                *kept = fold_parts(sums.split());
            }
        }
        for (&[a, b, c, d], out) in batch.iter().zip(outs) {
            let ((a, b), (c, d)) = (fold_outputs(a, b), fold_outputs(c, d));
            (a.combine(d) + b.combine(c)).store_slice(out);
        }
    }
}

/// Halves the lanes of an output's two sums, into alternate lanes of one. No shuffle crosses the
/// vector's halves, which AVX2 does slowly.
#[inline(always)]
fn fold_parts<S: Simd>((re, im): (f32x8<S>, f32x8<S>)) -> f32x8<S> {
    let ((a, b), (c, d)) = (re.split(), im.split());
    a.zip_low(c).combine(b.zip_low(d)) + a.zip_high(c).combine(b.zip_high(d))
}

/// The same for two outputs, which are then the sum of the two halves.
#[inline(always)]
fn fold_outputs<S: Simd>(one: f32x8<S>, other: f32x8<S>) -> (f32x4<S>, f32x4<S>) {
    let (a, b) = one.bitcast::<f64x4<S>>().split();
    let (c, d) = other.bitcast::<f64x4<S>>().split();
    let low: f32x8<S> = a.zip_low(c).combine(b.zip_low(d)).bitcast();
    let high: f32x8<S> = a.zip_high(c).combine(b.zip_high(d)).bitcast();
    (low + high).split()
}
