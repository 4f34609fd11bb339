//! The kernels of a search by several correlations at once, made in the frequency domain.

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::{Level, dispatch, f32x16, prelude::*};
use fearless_simd_macros::simd;

use super::Complex;
use super::kernels::{picked_wide, times};

/// The products of this many bins stay in the first-level cache while they are summed.
pub const TILE: usize = 256;
/// Vectors of sums at a time.
const SUMS: usize = 2;

/// Multiplies the two spectra of each of `factors`, and sets each of `outs` to the sum of those
/// products under its row of `weights`. The spectra's length is a multiple of `TILE`.
pub fn sum_products(
    level: Level,
    factors: &[[&[Complex]; 2]],
    weights: &[Complex],
    outs: &mut [&mut [Complex]],
) {
    #[simd]
    fn run<S: Simd>(
        simd: S,
        factors: &[[&[Complex]; 2]],
        weights: &[Complex],
        outs: &mut [&mut [Complex]],
    ) {
        let zero = f32x16::splat(simd, 0.0);
        let signs = f32x16::from_fn(simd, |lane| [-1.0, 1.0][lane % 2]);
        let mut products = vec![[zero; TILE / 8]; factors.len()];
        for start in (0..factors[0][0].len()).step_by(TILE) {
            for (products, [one, other]) in products.iter_mut().zip(factors) {
                let [one, other]: [&[f32]; 2] =
                    [cast_slice(&one[start..][..TILE]), cast_slice(&other[start..][..TILE])];
                for (at, product) in products.iter_mut().enumerate() {
                    let one = f32x16::from_slice(simd, &one[16 * at..][..16]);
                    *product = times(simd, one, f32x16::from_slice(simd, &other[16 * at..][..16]));
                }
            }
            for (out, weights) in outs.iter_mut().zip(weights.chunks_exact(factors.len())) {
                let out: &mut [f32] = cast_slice_mut(&mut out[start..][..TILE]);
                for (part, out) in out.chunks_exact_mut(16 * SUMS).enumerate() {
                    let (mut by_real, mut by_imaginary) = ([zero; SUMS], [zero; SUMS]);
                    for (products, weight) in products.iter().zip(weights) {
                        for (at, product) in products[SUMS * part..][..SUMS].iter().enumerate() {
                            by_real[at] = product.mul_add(weight.re, by_real[at]);
                            by_imaginary[at] = product.mul_add(weight.im, by_imaginary[at]);
                        }
                    }
                    for (at, out) in out.chunks_exact_mut(16).enumerate() {
                        let turned = picked_wide(simd, by_imaginary[at], [1, 0]);
                        turned.mul_add(signs, by_real[at]).store_slice(out);
                    }
                }
            }
        }
    }
    dispatch!(level, simd => run(simd, factors, weights, outs));
}

/// The power of one value plus the other, turned by a quarter in whichever sense gives more.
#[inline(always)]
pub fn quadrature_power(one: Complex, other: Complex) -> f32 {
    one.norm_sqr() + other.norm_sqr() + 2.0 * (one.re * other.im - one.im * other.re).abs()
}

/// The greatest `quadrature_power` of the pairs.
pub fn peak_quadrature_power(level: Level, ones: &[Complex], others: &[Complex]) -> f32 {
    // No power is negative, so they are in the order of their bits.
    #[simd]
    fn run<S: Simd>(_: S, ones: &[Complex], others: &[Complex]) -> u32 {
        let mut most = 0;
        for (&one, &other) in ones.iter().zip(others) {
            most = most.max(quadrature_power(one, other).to_bits());
        }
        most
    }
    f32::from_bits(dispatch!(level, simd => run(simd, ones, others)))
}
