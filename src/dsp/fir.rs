//! A decimating filter. An output is two dot products over the same input, one for each part.

use std::array::from_fn;

use bytemuck::cast_slice_mut;
use fearless_simd::{
    Level, dispatch, f32x4, f32x8, f64x4, i16x16, i32x8, prelude::*, u8x16, u8x32,
};
use fearless_simd_macros::simd;

use super::Complex;
use super::kernels::WIDENED_FULL_SCALE;
use super::windows::Window;

/// Outputs are made this many at a time, to share each load of taps.
const GROUP: usize = 4;
/// 256 bits of integers. Wider vectors would only pad the filter further.
const LANES: usize = 16;

/// What some consecutive values add to the real part of an output, and to the imaginary part.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct Row<T>([T; 2]);

#[derive(Clone)]
pub struct Fir {
    floats: Vec<Row<[f32; LANES / 2]>>,
    integers: Vec<Row<[i16; LANES]>>,
    integer_scale: f32,
    /// What bytes of zero add to each part, once widened.
    byte_offsets: [i32; 2],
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
        let sizes = || weights.iter().map(|weight| weight.norm_sqr().sqrt());
        // No tap and no sum may overflow.
        let gain = (f32::from(i16::MAX) / sizes().fold(0.0, f32::max))
            .min(0.99 * i32::MAX as f32 / WIDENED_FULL_SCALE / sizes().sum::<f32>());
        let integers: Vec<Row<[i16; LANES]>> = rows(&weights, |part| (part * gain).round() as i16);
        let offset = |part: usize| {
            -255 * integers.iter().flat_map(|row| row.0[part]).map(i32::from).sum::<i32>()
        };
        Self {
            floats: rows(&weights, |part| part),
            byte_offsets: from_fn(offset),
            integers,
            integer_scale: 1.0 / (gain * WIDENED_FULL_SCALE),
            stride,
        }
    }

    /// How many values a window holds before those of its first output.
    pub fn memory(&self) -> usize {
        self.integers.len() * LANES - self.stride
    }

    /// `out` holds a multiple of four samples. Bytes give exactly what they give when widened.
    pub fn run(&self, level: Level, window: Window, out: &mut [Complex]) {
        let out = cast_slice_mut(out);
        dispatch!(level, simd => match window {
            Window::Floats(values) => run_float(simd, self, values, out),
            Window::Widened(values) => run_integer(simd, self, values, out),
            Window::Bytes(values) => run_integer(simd, self, values, out),
        });
    }
}

fn rows<T, const LEN: usize>(weights: &[Complex], store: impl Fn(f32) -> T) -> Vec<Row<[T; LEN]>> {
    let row =
        |of: &[Complex]| Row([from_fn(|at| store(of[at].re)), from_fn(|at| store(of[at].im))]);
    weights.chunks_exact(LEN).map(row).collect()
}

/// The values of each output in a group, cut to match `count` rows.
#[inline(always)]
fn spans<T, const LEN: usize>(
    input: &[T],
    group: usize,
    stride: usize,
    count: usize,
) -> [&[[T; LEN]]; GROUP] {
    let span = |output: usize| &input[(group * GROUP + output) * stride..].as_chunks().0[..count];
    [span(0), span(1), span(2), span(3)]
}

/// Sets `out` to `finish` of the totals of each group's sums. The totals are taken a batch later,
/// because each of their steps waits for the last and would hold up the products.
#[inline(always)]
fn in_groups<S: Simd, V: Sums<S>>(
    zero: V,
    out: &mut [f32],
    add_products: impl Fn(usize, &mut [[V; 2]; GROUP]),
    finish: impl Fn(V) -> f32x8<S>,
) {
    const BATCH: usize = 8;
    let mut batch = [[[zero; 2]; GROUP]; BATCH];
    for (number, outs) in out.as_chunks_mut::<{ 2 * GROUP }>().0.chunks_mut(BATCH).enumerate() {
        for (group, kept) in batch[..outs.len()].iter_mut().enumerate() {
            let mut sums = [[zero; 2]; GROUP];
            add_products(number * BATCH + group, &mut sums);
            *kept = sums;
        }
        for (&sums, out) in batch.iter().zip(outs) {
            finish(totals::<S, V>(sums)).store_slice(out);
        }
    }
}

#[simd]
fn run_float<S: Simd>(simd: S, filter: &Fir, input: &[f32], out: &mut [f32]) {
    let (rows, stride) = (&filter.floats[..], filter.stride);
    in_groups(
        f32x8::splat(simd, 0.0),
        out,
        #[inline(always)]
        |group, sums| {
            let spans: [&[[f32; 8]]; GROUP] = spans(input, group, stride, rows.len());
            for (at, row) in rows.iter().enumerate() {
                for (sums, span) in sums.iter_mut().zip(spans) {
                    let values = f32x8::from_slice(simd, &span[at]);
                    for (sum, taps) in sums.iter_mut().zip(&row.0) {
                        *sum = values.mul_add(f32x8::from_slice(simd, taps), *sum);
                    }
                }
            }
        },
        |totals| totals,
    );
}

trait Integer: Sized {
    /// Whether it is a byte as stored, of which the widened value is twice, less 255.
    const IS_BYTE: bool;

    fn load<S: Simd>(simd: S, values: &[Self; LANES]) -> i16x16<S>;
}

impl Integer for i16 {
    const IS_BYTE: bool = false;

    #[inline(always)]
    fn load<S: Simd>(simd: S, values: &[Self; LANES]) -> i16x16<S> {
        i16x16::from_slice(simd, values)
    }
}

impl Integer for u8 {
    const IS_BYTE: bool = true;

    #[inline(always)]
    fn load<S: Simd>(simd: S, values: &[Self; LANES]) -> i16x16<S> {
        let (low, high) = u8x16::from_slice(simd, values).widen();
        low.combine(high).bitcast()
    }
}

#[simd]
fn run_integer<S: Simd, T: Integer>(simd: S, filter: &Fir, input: &[T], out: &mut [f32]) {
    #[inline(always)]
    fn add_row<S: Simd, T: Integer>(
        simd: S,
        sums: &mut [[i32x8<S>; 2]; GROUP],
        rows: &[Row<[i16; LANES]>],
        spans: [&[[T; LANES]]; GROUP],
        at: usize,
    ) {
        for (sums, span) in sums.iter_mut().zip(spans) {
            let values = T::load(simd, &span[at]);
            for (sum, taps) in sums.iter_mut().zip(&rows[at].0) {
                *sum += simd.pairwise_dot_product_i16x16(values, i16x16::from_slice(simd, taps));
            }
        }
    }
    let (rows, stride, scale) = (&filter.integers[..], filter.stride, filter.integer_scale);
    let offsets = i32x8::from_fn(simd, |lane| filter.byte_offsets[lane % 2]);
    in_groups(
        i32x8::splat(simd, 0),
        out,
        #[inline(always)]
        |group, sums| {
            let spans = spans(input, group, stride, rows.len());
            // Apart from the loop, the first row needs no additions.
            add_row(simd, sums, rows, spans, 0);
            for at in 1..rows.len() {
                add_row(simd, sums, rows, spans, at);
            }
        },
        #[inline(always)]
        |totals| {
            simd.cvt_f32_i32x8(if T::IS_BYTE { totals + totals + offsets } else { totals }) * scale
        },
    );
}

/// Eight integers or floats.
trait Sums<S: Simd>: SimdBase<S, ByteVector = u8x32<S>> {}
impl<S: Simd> Sums<S> for f32x8<S> {}
impl<S: Simd> Sums<S> for i32x8<S> {}

/// The sum of each vector's lanes. No shuffle but the last crosses a half, which is slow on AVX2.
#[inline(always)]
fn totals<S: Simd, V: Sums<S>>([a, b, c, d]: [[V; 2]; GROUP]) -> V {
    #[inline(always)]
    fn fold_parts<S: Simd, V: Sums<S>>([re, im]: [V; 2]) -> V {
        let ((a, b), (c, d)) = (re.bitcast::<f32x8<S>>().split(), im.bitcast::<f32x8<S>>().split());
        a.zip_low(c).combine(b.zip_low(d)).bitcast::<V>()
            + a.zip_high(c).combine(b.zip_high(d)).bitcast::<V>()
    }
    #[inline(always)]
    fn fold_outputs<S: Simd, V: Sums<S>>(one: [V; 2], other: [V; 2]) -> (f32x4<S>, f32x4<S>) {
        let (a, b) = fold_parts::<S, V>(one).bitcast::<f64x4<S>>().split();
        let (c, d) = fold_parts::<S, V>(other).bitcast::<f64x4<S>>().split();
        let sums = a.zip_low(c).combine(b.zip_low(d)).bitcast::<V>()
            + a.zip_high(c).combine(b.zip_high(d)).bitcast::<V>();
        sums.bitcast::<f32x8<S>>().split()
    }
    let ((a, b), (c, d)) = (fold_outputs::<S, V>(a, b), fold_outputs::<S, V>(c, d));
    a.combine(d).bitcast::<V>() + b.combine(c).bitcast::<V>()
}
