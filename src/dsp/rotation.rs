//! Phasors, and turning samples by a phase that changes smoothly.

use std::f64::consts::FRAC_PI_2;

use bytemuck::{cast, cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, f32x16, i32x16, prelude::*, u64x8};
use fearless_simd_macros::simd;

use super::Complex;
use super::kernels::times;

/// The phase is taken to be linear over this many samples.
pub const RUN: usize = 32;

/// The unit phasor at this many turns. It is as exact as `Complex::cis`, and needs no call.
#[inline]
pub fn phasor(turns: f64) -> Complex {
    /// Adding it leaves the nearest whole number in the low bits.
    const ROUNDING: f64 = (3u64 << 51) as f64;
    let quarters = 4.0 * turns + ROUNDING;
    let angle = (FRAC_PI_2 * (4.0 * turns - (quarters - ROUNDING))) as f32;
    let taylor = |divisors: [f32; 4]| {
        divisors.iter().fold(1.0, |sum, divisor| 1.0 - angle * angle * divisor.recip() * sum)
    };
    let within =
        Complex::new(taylor([56.0, 30.0, 12.0, 2.0]), angle * taylor([72.0, 42.0, 20.0, 6.0]));
    within * [Complex::ONE, Complex::I, -Complex::ONE, -Complex::I][quarters.to_bits() as usize % 4]
}

/// Turns each sample by `turns` of its index, which must be near linear over 32 samples.
pub fn rotate(samples: &mut [Complex], turns: impl Fn(f64) -> f64) {
    /// This many runs share a call of the kernel.
    const BATCH: usize = 16;
    let (level, mut start) = (Level::new(), turns(0.0));
    for (number, batch) in samples.chunks_mut(BATCH * RUN).enumerate() {
        let mut phasors = [[Complex::ZERO; 2]; BATCH];
        for (run, phasors) in phasors[..batch.len().div_ceil(RUN)].iter_mut().enumerate() {
            let end = turns(((number * BATCH + run + 1) * RUN) as f64);
            (*phasors, start) = ([phasor(start), phasor((end - start) / RUN as f64)], end);
        }
        turn_runs(level, batch, &phasors);
    }
}

/// Multiplies each run of samples by its first phasor, and by its second once more at each sample.
pub fn turn_runs(level: Level, samples: &mut [Complex], phasors: &[[Complex; 2]]) {
    #[inline(always)]
    fn splat<S: Simd>(simd: S, value: Complex) -> f32x16<S> {
        u64x8::splat(simd, cast::<Complex, u64>(value)).bitcast()
    }
    #[simd]
    fn run<S: Simd>(simd: S, runs: &mut [[Complex; RUN]], phasors: &[[Complex; 2]]) {
        let sample = i32x16::from_fn(simd, |lane| lane as i32 / 2);
        for (run, &[first, mut step]) in runs.iter_mut().zip(phasors) {
            // A sample's phasor is a product of the step's squares, by the bits of its index.
            let mut turned = splat(simd, first);
            for bit in [1, 2, 4] {
                let stepped = times(simd, splat(simd, step), turned);
                turned = (sample & bit).simd_eq(bit).select(stepped, turned);
                step *= step;
            }
            for eight in run.chunks_exact_mut(8) {
                let samples = f32x16::from_slice(simd, cast_slice(eight));
                times(simd, samples, turned).store_slice(cast_slice_mut(eight));
                turned = times(simd, splat(simd, step), turned);
            }
        }
    }
    let (whole, rest) = samples.as_chunks_mut();
    dispatch!(level, simd => run(simd, whole, phasors));
    if let Some(&[mut turned, step]) = phasors.get(whole.len()) {
        for sample in rest {
            *sample *= turned;
            turned *= step;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_phasor_is_exact_in_every_quarter_and_after_many_turns() {
        for (step, whole) in (-1000..1000).zip([0.0, 1e3, -1e9].into_iter().cycle()) {
            let turns = whole + f64::from(step) / 776.0;
            let (sine, cosine) = (std::f64::consts::TAU * turns.fract()).sin_cos();
            let error = phasor(turns) - Complex::new(cosine as f32, sine as f32);
            assert!(error.norm() < 2e-7, "{turns}");
        }
    }
}
