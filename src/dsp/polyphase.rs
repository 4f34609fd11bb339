//! A filter that can be read at any position between its input's samples.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, f32x8, f64x4, prelude::*};
use fearless_simd_macros::simd;

use super::Complex;

/// Taps are made for this many positions between two samples.
const PHASE_BITS: u32 = 8;
/// Of a position in samples.
const FRACTION_BITS: u32 = 40;

pub struct Polyphase {
    /// For each phase, `row_len` runs of four taps, each twice over for I and Q.
    taps: Vec<[f32; 8]>,
    row_len: usize,
    half_len: usize,
}

impl Polyphase {
    /// `response` is a function of the distance in samples, and counts to `half_len` on each side.
    pub fn new(half_len: usize, response: impl Fn(f64) -> f32) -> Self {
        let (row_len, phases) = (half_len.div_ceil(2), 1 << PHASE_BITS);
        let run = |index: usize| {
            let after = ((index / row_len) as f64 + 0.5) / phases as f64;
            let taps: [f32; 4] = std::array::from_fn(|lane| match 4 * (index % row_len) + lane {
                tap if tap < 2 * half_len => response(tap as f64 + 1.0 - half_len as f64 - after),
                _ => 0.0,
            });
            std::array::from_fn(|lane| taps[lane / 2])
        };
        Self { taps: (0..phases * row_len).map(run).collect(), row_len, half_len }
    }

    /// No output needs a sample that is further away than this.
    pub fn margin(&self) -> usize {
        self.half_len + 3
    }

    /// Gives the output at `first` and at each `step` after it. One that would need a sample outside
    /// the input is zero.
    pub fn run(&self, level: Level, input: &[Complex], first: f64, step: f64, out: &mut [Complex]) {
        let fixed = |samples: f64| (samples * (1u64 << FRACTION_BITS) as f64) as i64;
        let (first, step) = (fixed(first + 1.0 - self.half_len as f64), fixed(step));
        let (whole, rest) = out.as_chunks_mut::<4>();
        let (after, mut last) = (first + 4 * whole.len() as i64 * step, [[Complex::ZERO; 4]]);
        let input = cast_slice(input);
        // The usual length is twice as fast when it is known.
        match self.row_len {
            2 => dispatch!(level, simd => run::<_, 2>(simd, self, input, first, step, whole)),
            _ => dispatch!(level, simd => run::<_, 0>(simd, self, input, first, step, whole)),
        }
        dispatch!(level, simd => run::<_, 0>(simd, self, input, after, step, &mut last));
        rest.copy_from_slice(&last[0][..rest.len()]);
    }
}

/// `position` is that of the first output's first tap. `KNOWN` is the length of a row, or zero.
#[simd]
fn run<S: Simd, const KNOWN: usize>(
    simd: S,
    filter: &Polyphase,
    input: &[f32],
    mut position: i64,
    step: i64,
    out: &mut [[Complex; 4]],
) {
    let row_len = if KNOWN > 0 { KNOWN } else { filter.row_len };
    let taps = &filter.taps[..row_len << PHASE_BITS];
    for out in out {
        let mut sums = [f32x8::splat(simd, 0.0); 4];
        for sum in &mut sums {
            let start = ((position >> FRACTION_BITS) as usize).wrapping_mul(2);
            let phase = (position >> (FRACTION_BITS - PHASE_BITS)) as usize % (1 << PHASE_BITS);
            position += step;
            let Some(values) = input.get(start..start.wrapping_add(8 * row_len)) else { continue };
            for (values, taps) in values.chunks_exact(8).zip(&taps[phase * row_len..][..row_len]) {
                *sum = f32x8::from_slice(simd, values).mul_add(f32x8::from_slice(simd, taps), *sum);
            }
        }
        let [a, b, c, d] = sums;
        pair_sums(pair_sums(a, b), pair_sums(c, d)).store_slice(cast_slice_mut(out));
    }
}

/// The sums of neighbouring complex values, those of `one` first.
#[inline(always)]
fn pair_sums<S: Simd>(one: f32x8<S>, other: f32x8<S>) -> f32x8<S> {
    let (even, odd) = one.bitcast::<f64x4<S>>().deinterleave(other.bitcast::<f64x4<S>>());
    even.bitcast::<f32x8<S>>() + odd.bitcast::<f32x8<S>>()
}
