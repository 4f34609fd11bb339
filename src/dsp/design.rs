//! Filter design by the Kaiser window.

use std::f64::consts::PI;

/// Aliases are promised 70 dB down. Kaiser's formulas are good to about 2 dB.
const ATTENUATION_DB: f64 = 73.0;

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
