//! Low-pass filter design.

use std::f64::consts::PI;

use num_complex::Complex64;

/// Aliases are promised 70 dB down. Kaiser's formulas are good to about 2 dB.
const ATTENUATION_DB: f64 = 73.0;

/// The share of a decimating filter's output rate that is free of aliases.
pub const CLEAN_SHARE: f64 = 0.435;

/// For decimation by `factor`.
pub fn decimating(factor: usize) -> Vec<f32> {
    // A short filter's transition is wider than Kaiser's formula says, so it must start earlier.
    let cutoff = 0.5 - 0.04 / factor as f64;
    if factor > 1 { low_pass(8 * factor, cutoff / factor as f64) } else { vec![1.0] }
}

/// The same in half the taps. It droops by 3 dB at the band's edges and passes too much between
/// the bands that alias, so `levelling` and a second stage must follow.
///
/// Four moving averages, each tuned a little aside, put nulls at Chebyshev's nodes in every band
/// that aliases. That leaves the nearest at -62 dB, and one more null brings it to -73 dB or less.
pub fn drooping(factor: usize) -> Vec<f32> {
    /// As a share of the output rate.
    const LAST_NULL: f64 = 0.86;
    if factor == 1 {
        return vec![1.0];
    }
    let middle = -2.0 * (2.0 * PI * LAST_NULL / factor as f64).cos();
    let mut taps = [1.0, middle, 1.0].map(Complex64::from).to_vec();
    for node in chebyshev_nodes(4) {
        let turn = Complex64::cis(PI * CLEAN_SHARE * node / factor as f64);
        let whole_turn = turn.powi(factor as i32);
        let (mut sum, len) = (Complex64::ZERO, taps.len() + factor - 1);
        let tap = |at: usize| taps.get(at).copied().unwrap_or_default();
        let averaged = (0..len).map(|at| {
            sum = sum * turn + tap(at) - tap(at.wrapping_sub(factor)) * whole_turn;
            sum
        });
        taps = averaged.collect();
    }
    let gain: f64 = taps.iter().map(|tap| tap.re).sum();
    taps.iter().map(|tap| (tap.re / gain) as f32).collect()
}

/// The half of a five-tap filter at the output rate, from its middle, that undoes the droop.
pub fn levelling(drooping: &[f32], factor: usize) -> [f32; 3] {
    let middle = (drooping.len() - 1) as f64 / 2.0;
    let gain = |angle: f64| -> f64 {
        let cosine = |at: i32| (angle * (f64::from(at) - middle) / factor as f64).cos();
        drooping.iter().zip(0..).map(|(&tap, at)| f64::from(tap) * cosine(at)).sum()
    };
    // Its response is a parabola in the cosine of the frequency. Three points fix that.
    let edge = (PI * CLEAN_SHARE).cos();
    let cosines: Vec<f64> =
        chebyshev_nodes(3).map(|node| edge.midpoint(1.0) + node * (1.0 - edge) / 2.0).collect();
    let mut taps = [0.0; 3];
    for at in 0..3 {
        let [own, one, other] = [0, 1, 2].map(|by| cosines[(at + by) % 3]);
        let weight = 1.0 / (gain(own.acos()) * (own - one) * (own - other));
        for (tap, share) in taps.iter_mut().zip([one * other + 0.5, -one.midpoint(other), 0.25]) {
            *tap += (weight * share) as f32;
        }
    }
    taps
}

fn chebyshev_nodes(count: i32) -> impl Iterator<Item = f64> {
    (0..count).map(move |at| (PI * (f64::from(at) + 0.5) / f64::from(count)).cos())
}

/// In inputs, for a filter whose outputs are taken at the last of each `factor` inputs.
pub fn delay(taps: &[f32], factor: usize) -> f64 {
    (taps.len() - 1) as f64 / 2.0 - (factor - 1) as f64
}

/// The count of taps that a transition band needs. Its width is a share of the sample rate.
pub fn taps_for(transition: f64) -> f64 {
    (ATTENUATION_DB - 7.95) / (14.36 * transition) + 1.0
}

/// A filter of unit gain that is 6 dB down at `cutoff`, a share of the sample rate.
pub fn low_pass(len: usize, cutoff: f64) -> Vec<f32> {
    let beta = 0.1102 * (ATTENUATION_DB - 8.7);
    let middle = (len - 1) as f64 / 2.0;
    let tap = |index: usize| {
        let offset = index as f64 - middle;
        let angle = 2.0 * PI * cutoff * offset;
        let sinc = if offset == 0.0 { 1.0 } else { angle.sin() / angle };
        sinc * bessel_i0(beta * (1.0 - (offset / middle).powi(2)).sqrt())
    };
    let taps: Vec<f64> = (0..len).map(tap).collect();
    let gain: f64 = taps.iter().sum();
    taps.iter().map(|tap| (tap / gain) as f32).collect()
}

fn bessel_i0(x: f64) -> f64 {
    let factors = (1..20).map(|k| (x / f64::from(2 * k)).powi(2));
    factors.rev().fold(1.0, |sum, factor| 1.0 + factor * sum)
}
