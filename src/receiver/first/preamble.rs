//! The cheap first test of a candidate: is it a carrier, and when does the data start?

use std::ops::Range;

use super::carrier::{CARRIER_BITS, bit_means, carrier_snr, variance};
use super::format::{BIT_S, RESIDUAL_CARRIER};
use crate::receiver::cut::Cut;
use crate::receiver::stats::{best_by, moving_sum};

/// Magnitudes are taken over 17.5 ms, which bears the detector's error and any drift.
const HALF_WIDTH: usize = 3;
const SPAN: f32 = (2 * HALF_WIDTH + 1) as f32;
/// The carrier's energy over the noise density: 71 at 26.5 dB-Hz, about 15 for a false alarm.
const LEAST_ENERGY: f32 = 30.0;
/// It takes this many bits after the carrier to see that it has ended.
const LEAST_DATA_BITS: usize = 12;
/// From this carrier-to-noise ratio a bit on (35 dB-Hz) a carrier's length can be measured.
/// Training beacons send shorter and longer ones than T.001 allows.
const MEASURABLE_SNR: f32 = 8.0;
const LEAST_CARRIER_BITS: usize = 16;
/// Another length must explain this much more than the nominal one.
const OTHER_LENGTH_GAIN: f32 = 1.01;

pub enum Preamble {
    Absent,
    /// The carrier is still plain at the cut's end.
    Unfinished,
    DataFrom(f64),
}

pub fn find(cut: &Cut) -> Preamble {
    let count = (cut.samples.len() as f64 / cut.rate_hz / BIT_S) as usize;
    let means = bit_means(cut, cut.start_s, count);
    let powers: Vec<f32> =
        moving_sum(&means, HALF_WIDTH).iter().map(|sum| sum.norm_sqr()).collect();
    let mut sums = vec![0.0];
    powers.iter().for_each(|power| sums.push(sums[sums.len() - 1] + power.sqrt()));
    // Least squares against silence, the carrier, and what stays of it under the data.
    let fit = |&Range { start, end }: &Range<usize>| {
        let matched = sums[end] - sums[start] + RESIDUAL_CARRIER * (sums[count] - sums[end]);
        matched / ((end - start) as f32 + RESIDUAL_CARRIER.powi(2) * (count - end) as f32).sqrt()
    };
    let first = (((cut.covered_s.start - cut.start_s) / BIT_S) as usize).min(count);
    let earliest = if first > 0 { first + 2 } else { CARRIER_BITS };
    let latest = count.saturating_sub(LEAST_DATA_BITS);
    let nominal = (earliest..latest).map(|end| end.saturating_sub(CARRIER_BITS).max(first)..end);
    let Some((carrier, nominal_fit)) = best_by(nominal, fit) else { return Preamble::Absent };

    // A carrier that the input cuts short is judged with the data that follows it.
    let judged = &powers[carrier.start..count.min(carrier.start + CARRIER_BITS)];
    let noise = variance(&means[carrier.clone()]);
    let energy = judged.iter().map(|power| power / SPAN - noise).sum::<f32>() / SPAN / noise;
    let any = (first..count).step_by(4).flat_map(|start| {
        (start + LEAST_CARRIER_BITS..=count).step_by(4).map(move |end| start..end)
    });
    let other = best_by(any, fit).filter(|(other, fit)| {
        *fit > OTHER_LENGTH_GAIN * nominal_fit
            && carrier_snr(&means[other.start + HALF_WIDTH..other.end - HALF_WIDTH])
                > MEASURABLE_SNR
    });
    let data_from = |bit: usize| Preamble::DataFrom(cut.start_s + bit as f64 * BIT_S);
    match other {
        Some((other, _)) if other.end >= latest => Preamble::Unfinished,
        Some((other, _)) => data_from(other.end),
        None if energy > LEAST_ENERGY => data_from(carrier.end),
        None => Preamble::Absent,
    }
}
