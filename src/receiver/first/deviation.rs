//! Measures the phase deviation on the flat middles of the half-bits, whatever the channel does.

use std::f32::consts::TAU;

use super::format::SHORT_BITS;
use super::soft::SoftBits;
use super::timing::Timing;
use crate::dsp::Complex;
use crate::receiver::stats::Integral;

/// The peak deviation and its standard error, in radians.
#[derive(Clone, Copy, Debug)]
pub struct Deviation {
    pub value: f32,
    pub error: f32,
}

/// The two halves of a bit differ by twice the deviation. A frequency error adds to that in a one
/// what it takes away in a zero.
pub fn measure(integral: &Integral<Complex>, timing: &Timing, soft: &SoftBits) -> Deviation {
    let middle = |bit: usize, half: f64| {
        let start = timing.bit_start(bit) + (half / 2.0 + 0.125) * timing.bit_len;
        integral.mean(start, timing.bit_len / 4.0)
    };
    let turns = |one: bool| -> Vec<Complex> {
        let bits = (0..SHORT_BITS).filter(|&bit| (soft.llrs[bit] > 0.0) == one);
        let turns = bits.map(|bit| middle(bit, 0.0) * middle(bit, 1.0).conj());
        turns.map(|turn| if one == (timing.sense > 0.0) { turn } else { turn.conj() }).collect()
    };
    let angles = [false, true].map(turns).map(|turns| {
        let sum: Complex = turns.iter().sum();
        let across: f32 = turns.iter().map(|turn| (turn / sum).im.powi(2)).sum();
        (sum.arg().rem_euclid(TAU), across)
    });
    let [(zeros, zeros_variance), (ones, ones_variance)] = angles;
    Deviation { value: (zeros + ones) / 4.0, error: (zeros_variance + ones_variance).sqrt() / 4.0 }
}
