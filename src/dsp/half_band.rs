//! The tuner's second stage: levels the first's droop and halves the rate. Every other tap of a
//! half-band filter is zero, but for the middle one.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, f32x8, f32x16, f64x4, f64x8, prelude::*};
use fearless_simd_macros::simd;

use super::{Complex, Values, design, kernels};

/// The earlier samples that levelling needs.
pub const LEVELLING_MEMORY: usize = 4;

#[derive(Clone)]
pub struct HalfBand {
    levelling: [f32; 3],
    input: Values<Complex>,
    /// The taps that fall on even samples.
    taps: Vec<f32>,
    even: Values<Complex>,
    odd: Values<Complex>,
    out: Values<Complex>,
}

impl HalfBand {
    /// `transition` is a share of the input rate, and `outputs` a chunk's, a multiple of 32.
    pub fn new(transition: f64, outputs: usize, levelling: [f32; 3]) -> Self {
        let len = 2 * ((design::taps_for(transition) + 1.0) / 4.0).ceil() as usize;
        let taps = design::low_pass(2 * len - 1, 0.25).into_iter().step_by(2);
        Self {
            levelling,
            input: Values::lined_up(LEVELLING_MEMORY + 2 * outputs, LEVELLING_MEMORY),
            taps: taps.collect(),
            even: Values::lined_up(len - 1 + outputs, len - 1),
            odd: Values::lined_up(len / 2 + outputs, len / 2),
            out: Values::lined_up(outputs, 0),
        }
    }

    /// In samples of the input.
    pub fn delay(&self) -> usize {
        LEVELLING_MEMORY / 2 + self.taps.len() - 1
    }

    /// Where the next chunk is to be put.
    pub fn input(&mut self) -> &mut [Complex] {
        &mut self.input[LEVELLING_MEMORY..]
    }

    pub fn run(&mut self, level: Level) -> &mut [Complex] {
        let (outputs, len) = (self.out.len(), self.taps.len());
        self.even.copy_within(outputs.., 0);
        self.odd.copy_within(outputs.., 0);
        let (even, odd) = (&mut self.even[len - 1..], &mut self.odd[len / 2..]);
        level_and_deal(level, self.levelling, &self.input, even, odd);
        self.input.copy_within(2 * outputs.., 0);
        filter(level, &self.taps, &self.even, &self.odd, &mut self.out);
        &mut self.out
    }
}

/// Filters by five symmetric taps, given from the middle, and deals the results alternately to
/// `even` and `odd`. Their length is a multiple of four.
pub fn level_and_deal(
    level: Level,
    taps: [f32; 3],
    samples: &[Complex],
    even: &mut [Complex],
    odd: &mut [Complex],
) {
    #[inline(always)]
    fn levelled<S: Simd>(simd: S, [middle, near, far]: [f32; 3], values: &[f32]) -> f64x4<S> {
        let (first, last) =
            (f32x8::from_slice(simd, &values[..8]), f32x8::from_slice(simd, &values[8..16]));
        let beside =
            f32x8::from_slice(simd, &values[2..10]) + f32x8::from_slice(simd, &values[6..14]);
        let own = f32x8::from_slice(simd, &values[4..12]) * middle;
        (first + last).mul_add(far, beside.mul_add(near, own)).bitcast()
    }
    /// Wide loads nearly all straddle two cache lines, so it deals first and shifts in registers.
    #[inline(always)]
    fn wide<S: Simd>(
        simd: S,
        [middle, near, far]: [f32; 3],
        samples: &[f32],
        even: &mut [f32],
        odd: &mut [f32],
    ) {
        let (memory, samples) = samples.split_at(2 * LEVELLING_MEMORY);
        let before =
            f32x8::splat(simd, 0.0).combine(f32x8::from_slice(simd, memory)).bitcast::<f64x8<S>>();
        let (mut evens, mut odds) = before.deinterleave(before);
        let outs = even.chunks_exact_mut(16).zip(odd.chunks_exact_mut(16));
        for ((even, odd), values) in outs.zip(samples.chunks_exact(32)) {
            let (low, high) =
                (f32x16::from_slice(simd, &values[..16]), f32x16::from_slice(simd, &values[16..]));
            let next = low.bitcast::<f64x8<S>>().deinterleave(high.bitcast::<f64x8<S>>());
            let row: [f32x16<S>; 6] = [
                evens.slide::<6>(next.0).bitcast(),
                odds.slide::<6>(next.1).bitcast(),
                evens.slide::<7>(next.0).bitcast(),
                odds.slide::<7>(next.1).bitcast(),
                next.0.bitcast(),
                next.1.bitcast(),
            ];
            for (at, out) in [even, odd].into_iter().enumerate() {
                let inner = (row[at + 1] + row[at + 3]).mul_add(near, row[at + 2] * middle);
                (row[at] + row[at + 4]).mul_add(far, inner).store_slice(out);
            }
            (evens, odds) = next;
        }
    }
    #[simd]
    fn run<S: Simd>(simd: S, taps: [f32; 3], samples: &[f32], even: &mut [f32], odd: &mut [f32]) {
        if kernels::is_wide::<S>() && even.len().is_multiple_of(16) {
            return wide(simd, taps, samples, even, odd);
        }
        let outs = even.chunks_exact_mut(8).zip(odd.chunks_exact_mut(8));
        for (index, (even, odd)) in outs.enumerate() {
            let values = &samples[16 * index..][..24];
            let (evens, odds) =
                levelled(simd, taps, values).deinterleave(levelled(simd, taps, &values[8..]));
            evens.bitcast::<f32x8<S>>().store_slice(even);
            odds.bitcast::<f32x8<S>>().store_slice(odd);
        }
    }
    let (even, odd) = (cast_slice_mut(even), cast_slice_mut(odd));
    dispatch!(level, simd => run(simd, taps, cast_slice(samples), even, odd));
}

/// Sets `out[n]` to half of `odd[n]` plus `taps[k] * even[n + k]` over all `k`. Its length is a
/// multiple of 32.
pub fn filter(level: Level, taps: &[f32], even: &[Complex], odd: &[Complex], out: &mut [Complex]) {
    /// Vectors of outputs at a time.
    const SUMS: usize = 8;
    /// The most taps that share their loads.
    const LONGEST_RUN: usize = 4;

    /// Adds the products of `RUN` taps that lie a vector apart. They share their loads, which are slow
    /// for being unaligned. `LANES` is the length of `V`.
    #[inline(always)]
    fn add_run<S: Simd, V: SimdFloat<S, Element = f32>, const LANES: usize, const RUN: usize>(
        simd: S,
        taps: &[f32],
        values: &[f32],
        sums: &mut [V; SUMS],
    ) {
        let values = &values[..LANES * (SUMS + RUN - 1)];
        for vector in 0..RUN {
            let tap = taps[LANES / 2 * vector];
            for (at, sum) in sums.iter_mut().enumerate() {
                let lanes = V::from_slice(simd, &values[LANES * (at + vector)..][..LANES]);
                *sum = lanes.mul_add(tap, *sum);
            }
        }
    }
    #[inline(always)]
    fn run<S: Simd, V: SimdFloat<S, Element = f32>, const LANES: usize>(
        simd: S,
        taps: &[f32],
        [even, odd]: [&[f32]; 2],
        out: &mut [f32],
    ) {
        let (block, apart) = (LANES * SUMS, LANES / 2);
        for (index, (out, odd)) in
            out.chunks_exact_mut(block).zip(odd.chunks_exact(block)).enumerate()
        {
            let mut sums = [V::splat(simd, 0.5); SUMS];
            for (sum, lanes) in sums.iter_mut().zip(odd.chunks_exact(LANES)) {
                *sum *= V::from_slice(simd, lanes);
            }
            for phase in 0..apart {
                let mut first = phase;
                while first < taps.len() {
                    let (taps, values) = (&taps[first..], &even[block * index + 2 * first..]);
                    match taps.len().div_ceil(apart) {
                        1 => add_run::<S, V, LANES, 1>(simd, taps, values, &mut sums),
                        2 => add_run::<S, V, LANES, 2>(simd, taps, values, &mut sums),
                        3 => add_run::<S, V, LANES, 3>(simd, taps, values, &mut sums),
                        _ => add_run::<S, V, LANES, LONGEST_RUN>(simd, taps, values, &mut sums),
                    }
                    first += LONGEST_RUN * apart;
                }
            }
            for (sum, out) in sums.into_iter().zip(out.chunks_exact_mut(LANES)) {
                sum.store_slice(out);
            }
        }
    }
    #[simd]
    fn widest<S: Simd>(simd: S, taps: &[f32], inputs: [&[f32]; 2], out: &mut [f32]) {
        if kernels::is_wide::<S>() && out.len().is_multiple_of(16 * SUMS) {
            run::<S, f32x16<S>, 16>(simd, taps, inputs, out);
        } else {
            run::<S, f32x8<S>, 8>(simd, taps, inputs, out);
        }
    }
    let inputs = [cast_slice(even), cast_slice(odd)];
    dispatch!(level, simd => widest(simd, taps, inputs, cast_slice_mut(out)));
}
