//! Recovers the bit clock without the carrier's phase.
//!
//! The biphase filter's output is largest when an edge lies at its middle, and edges come only at
//! multiples of half a bit. Its magnitude therefore holds a line at twice the bit rate.

use std::f64::consts::TAU;

use crate::dsp::{Complex, Spectrum, rotate};
use crate::receiver::cut::Cut;
use crate::receiver::first::format::{BIT_S, DAMAGED_BIT_RATE_ERROR};
use crate::receiver::stats::{Integral, best_by, mean, median, vertex};

/// The line at twice the bit rate then has four points a cycle.
const POINTS_A_BIT: f64 = 8.0;
/// The line must have this many times the median power around it. Noise reaches 12 in one cut of
/// thirty, and a burst of 33 dB-Hz about 40.
const LEAST_LINE_RATIO: f32 = 12.0;

/// In samples of the cut.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    /// Of the first half of a bit that begins in the cut.
    pub start: f64,
    pub half_len: f64,
}

impl Clock {
    pub fn recover(cut: &Cut, integral: &Integral<Complex>) -> Option<Self> {
        let bit_len = BIT_S * cut.rate_hz;
        let step = bit_len / POINTS_A_BIT;
        let count = ((cut.samples.len() as f64 - bit_len) / step) as usize;
        let level = |point: usize| integral.biphase(point as f64 * step, bit_len).norm_sqr().sqrt();
        let levels: Vec<f32> = (0..count).map(level).collect();
        let middle = mean(levels.iter().copied());
        let mut ripple: Vec<Complex> = levels.iter().map(|it| (it - middle).into()).collect();

        let mut spectrum = Spectrum::new((2 * count).max(256).next_power_of_two());
        let bins = spectrum.of(ripple.iter().copied());
        let around = |error: f64| {
            let bin = |rate: f64| (bins.len() as f64 * 2.0 * rate / POINTS_A_BIT) as usize;
            bin(1.0 - error)..bin(1.0 + error) + 1
        };
        let power = |bin: usize| bins[bin].norm_sqr();
        let (bin, top) = best_by(around(DAMAGED_BIT_RATE_ERROR), |&bin| power(bin))?;
        if top <= LEAST_LINE_RATIO * median(&around(0.3).map(power).collect::<Vec<_>>()) {
            return None;
        }
        let between = vertex(power(bin - 1).sqrt(), top.sqrt(), power(bin + 1).sqrt());
        let turns_a_point = (bin as f64 + between) / bins.len() as f64;
        rotate(&mut ripple, |point| -turns_a_point * point);
        let turns = -f64::from(ripple.iter().sum::<Complex>().arg()) / TAU;
        let half_len = step / turns_a_point;
        // The filter has the nominal length, and it is its middle that finds the edge.
        let edge = turns * half_len + bit_len / 2.0;
        Some(Self { start: edge.rem_euclid(half_len), half_len })
    }

    pub fn half_start(&self, index: usize) -> f64 {
        self.start + index as f64 * self.half_len
    }
}
