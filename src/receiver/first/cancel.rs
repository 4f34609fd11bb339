//! Subtracts a demodulated burst from the band, so that what lies under it can be heard.
//!
//! The shape of each kind of edge is averaged from the burst itself. That takes in the
//! transmitter's rise time, deviation and asymmetry, and any filter on the way. The channel's
//! gain is the demodulator's, so a burst that fades is subtracted as it faded.

use super::demodulated::{Demodulated, Path};
use super::format::{CARRIER_S, DEVIATION_RAD};
use crate::dsp::{Complex, Level, Ring, kernels, rotate};

/// Steps in the shape of half a bit.
const STEPS: usize = 40;
/// Of a position in steps.
const FRACTION_BITS: u32 = 32;
/// Carrier, delay and advance.
const LEVELS: usize = 3;
/// The carrier is sought this far before its nominal start.
const EARLY_S: f64 = 0.02;

/// Kept between bursts, because fresh memory of this size costs as much as the work.
#[derive(Default)]
pub struct Scratch {
    carrier: Vec<Complex>,
    received: Vec<Complex>,
}

/// `offset_hz` is the centre of the cut that the burst was demodulated from.
pub fn cancel(
    ring: &mut Ring<Complex>,
    rate_hz: f64,
    offset_hz: f64,
    burst: &Demodulated,
    Scratch { carrier, received }: &mut Scratch,
) {
    let first = ((burst.data_start_s - CARRIER_S - EARLY_S) * rate_hz).max(0.0) as i64;
    let data_start = burst.data_start_s * rate_hz - first as f64;
    let half_len = burst.bit_s * rate_hz / 2.0;
    let levels = half_bit_levels(burst);
    let len = (data_start + (levels.len() - 1) as f64 * half_len).ceil() as usize;
    let len = len.min((ring.end() - first).max(0) as usize);

    carrier.clear();
    carrier.resize(len, Complex::ONE);
    let time_s = |position: f64| (first as f64 + position) / rate_hz;
    let tuned = |position: f64| offset_hz * position / rate_hz;
    let deviation_rad = match &burst.path {
        Path::Steady(phase) => {
            let turns = |time_s: f64| burst.carrier.turns_at(time_s) + phase.turns_at(time_s);
            rotate(carrier, |position| tuned(position) + turns(time_s(position)));
            DEVIATION_RAD
        }
        Path::Tracked { phase, gains, deviation_rad } => {
            let scale = burst.power.sqrt().recip();
            for (at, sample) in carrier.iter_mut().enumerate() {
                *sample = gains.gain_at(time_s(at as f64)) * scale;
            }
            rotate(carrier, |position| tuned(position) + phase.turns_at(time_s(position)));
            *deviation_rad
        }
        Path::Keyed { .. } => return,
    };
    received.resize(len, Complex::ZERO);
    let level = Level::new();
    ring.read_through(first, received, |at, held, out| {
        kernels::times_conjugate(level, held, &carrier[at..], out);
    });

    // Each shape runs from the middle of one half-bit to the middle of the next.
    let plain_len = ((data_start - half_len / 2.0).max(0.0).ceil() as usize).min(len);
    let next_levels = levels[1..].iter().chain(levels.last());
    let edges = levels.iter().zip(next_levels).map(|(from, to)| (from * LEVELS + to) * STEPS);
    let steps: Vec<u16> = edges.flat_map(|first| first as u16..(first + STEPS) as u16).collect();
    let fixed = |half_bits: f64| (half_bits * ((STEPS as u64) << FRACTION_BITS) as f64) as u64;
    let (start, stride) =
        (fixed((plain_len as f64 - data_start) / half_len + 0.5), fixed(1.0 / half_len));
    let shape_at = |at: usize| {
        let step = ((start + at as u64 * stride) >> FRACTION_BITS) as usize;
        usize::from(steps[step.min(steps.len() - 1)])
    };
    let mut shapes = [(Complex::ZERO, 0.0f32); LEVELS * LEVELS * STEPS];
    for (at, sample) in received[plain_len..].iter().enumerate() {
        let (sum, count) = &mut shapes[shape_at(at)];
        (*sum, *count) = (*sum + sample, *count + carrier[plain_len + at].norm_sqr());
    }
    let shapes = plausible_shapes(&shapes, Complex::cis(burst.sense * deviation_rad));
    let (onset, gain) =
        plain_carrier(&received[..plain_len], carrier, (CARRIER_S * 0.9 * rate_hz) as usize);
    let rebuilt = received;
    rebuilt[..plain_len].fill(gain);
    for (at, sample) in rebuilt[plain_len..].iter_mut().enumerate() {
        *sample = shapes[shape_at(at)];
    }
    kernels::mix(level, rebuilt, carrier, Complex::ONE);
    ring.for_each_part(first + onset as i64, len - onset, |at, part| {
        part.iter_mut().zip(&rebuilt[onset + at..]).for_each(|(sample, own)| *sample -= own);
    });
}

/// Averages the sums, and draws them toward the ideal shapes as far as they stray more than a
/// transmitter can. A louder signal nearby would otherwise get into them, and be spread about.
fn plausible_shapes(sums: &[(Complex, f32)], advance: Complex) -> Vec<Complex> {
    /// As a share of the burst's power.
    const MOST_MISMATCH: f32 = 0.15;
    let levels = [Complex::ONE, advance.conj(), advance];
    let ideal = |index: usize| {
        let edge = index / STEPS;
        levels[if index % STEPS < STEPS / 2 { edge / LEVELS } else { edge % LEVELS }]
    };
    let count = sums.iter().map(|sum| sum.1).sum::<f32>().max(1.0);
    let gain = (0..sums.len()).map(|i| sums[i].0 * ideal(i).conj()).sum::<Complex>() / count;
    let error =
        |index: usize| sums[index].0 / sums[index].1.max(f32::MIN_POSITIVE) - gain * ideal(index);
    let mismatch: f32 = (0..sums.len()).map(|i| error(i).norm_sqr() * sums[i].1 / count).sum();
    let trust = (MOST_MISMATCH * gain.norm_sqr() / mismatch).min(1.0);
    (0..sums.len()).map(|index| gain * ideal(index) + error(index) * trust).collect()
}

/// The carrier's level, 0, and then 1 or 2 for each half-bit.
fn half_bit_levels(burst: &Demodulated) -> Vec<usize> {
    let bits = burst.waveform().bits;
    let halves = (1..=bits.len()).flat_map(|number| if bits.bit(number) { [2, 1] } else { [1, 2] });
    [0].into_iter().chain(halves).collect()
}

/// Where the carrier comes up and its gain, given that it fills the last `sure_len` samples.
/// The samples have been multiplied by the conjugate of `carrier`.
fn plain_carrier(samples: &[Complex], carrier: &[Complex], sure_len: usize) -> (usize, Complex) {
    let (early, sure) = samples.split_at(samples.len().saturating_sub(sure_len));
    let weight: f32 = carrier[early.len()..samples.len()].iter().map(Complex::norm_sqr).sum();
    let gain = sure.iter().sum::<Complex>() / weight.max(1.0);
    let (mut removed, mut best) = (0.0, (0.0, early.len()));
    for (index, sample) in early.iter().enumerate().rev() {
        removed += 2.0 * (sample * gain.conj()).re - (gain * carrier[index]).norm_sqr();
        if removed > best.0 {
            best = (removed, index);
        }
    }
    (best.1, gain)
}
