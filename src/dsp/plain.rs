//! The obvious scalar form of each kernel, for the tests and benchmarks to compare with.

use std::f32::consts::TAU;

use super::polyphase::TAPS_PER_PHASE;
use super::{Complex, Samples};

pub fn to_float(input: Samples, out: &mut [f32]) {
    for (n, out) in out.iter_mut().enumerate() {
        *out = match input {
            Samples::U8(values) => (f32::from(values[n]) - 127.5) / 128.0,
            Samples::I8(values) => f32::from(values[n]) / 128.0,
            Samples::I16(values) => f32::from(values[n]) / 32768.0,
            Samples::F32(values) => values[n],
        };
    }
}

pub fn widen_unsigned(input: &[u8], out: &mut [i16]) {
    for n in 0..out.len() {
        out[n] = 2 * i16::from(input[n]) - 255;
    }
}

pub fn widen_signed(input: &[i8], out: &mut [i16]) {
    for n in 0..out.len() {
        out[n] = 2 * i16::from(input[n]);
    }
}

pub fn mix(samples: &mut [Complex], phasors: &[Complex], common: Complex) {
    for n in 0..samples.len() {
        samples[n] = samples[n] * phasors[n] * common;
    }
}

pub fn times_conjugate(one: &[Complex], other: &[Complex], out: &mut [Complex]) {
    for n in 0..out.len() {
        out[n] = one[n] * other[n].conj();
    }
}

pub fn add_products(one: &[Complex], other: &[Complex], common: Complex, out: &mut [Complex]) {
    for n in 0..out.len() {
        out[n] += common * one[n] * other[n];
    }
}

pub fn scale(values: &[f32], factors: &[f32], out: &mut [f32]) {
    for n in 0..out.len() {
        out[n] = values[n] * factors[n];
    }
}

pub fn orthonormalise(columns: &mut [f32], weights: &[f32]) {
    let len = weights.len();
    let dot = |all: &[f32], a: usize, b: usize| {
        (0..len).map(|n| weights[n] * all[a + n] * all[b + n]).sum::<f32>()
    };
    for column in (0..columns.len()).step_by(len) {
        for earlier in (0..column).step_by(len) {
            let share = dot(columns, column, earlier);
            (0..len).for_each(|n| columns[column + n] -= share * columns[earlier + n]);
        }
        let norm = dot(columns, column, column).sqrt();
        columns[column..][..len].iter_mut().for_each(|value| *value /= norm);
    }
}

pub fn power(samples: &[Complex], out: &mut [f32]) {
    for n in 0..out.len() {
        out[n] = samples[n].re.powi(2) + samples[n].im.powi(2);
    }
}

/// The values are powers, so none is negative.
pub fn sums_and_peaks(values: &[f32], group: usize, out: &mut [(f32, f32)]) {
    for (out, group) in out.iter_mut().zip(values.chunks(group)) {
        *out = (group.iter().sum(), group.iter().copied().fold(0.0, f32::max));
    }
}

pub fn deal(samples: &[Complex], even: &mut [Complex], odd: &mut [Complex]) {
    for n in 0..samples.len() / 2 {
        even[n] = samples[2 * n];
        odd[n] = samples[2 * n + 1];
    }
}

pub fn add_filtered(taps: &[f32], input: &[Complex], out: &mut [Complex]) {
    for (n, out) in out.iter_mut().enumerate() {
        *out += taps.iter().zip(&input[n..]).map(|(tap, sample)| tap * sample).sum::<Complex>();
    }
}

pub fn mean_resultant([a, b, c]: [&[f32]; 3], weights: [f32; 3]) -> f32 {
    let turns = |n: usize| a[n] * weights[0] + b[n] * weights[1] + c[n] * weights[2];
    let sum: Complex = (0..a.len()).map(|n| Complex::cis(TAU * turns(n))).sum();
    sum.norm() / a.len() as f32
}

/// `Polyphase::run` over a whole stream: a convolution, taken at the end of each `factor` inputs.
pub fn decimate(taps: &[Complex], input: &[Complex], out: &mut [Complex]) {
    convolve_and_decimate(taps, input, |sample| sample, out);
}

/// `Polyphase::run_integer` over a whole stream, without its rounding of the taps.
pub fn decimate_integer(taps: &[Complex], input: &[[i16; 2]], out: &mut [Complex]) {
    convolve_and_decimate(taps, input, |[re, im]| Complex::new(re.into(), im.into()) / 256.0, out);
}

fn convolve_and_decimate<T: Copy>(
    taps: &[Complex],
    input: &[T],
    value: impl Fn(T) -> Complex,
    out: &mut [Complex],
) {
    let factor = taps.len() / TAPS_PER_PHASE;
    for (n, out) in out.iter_mut().enumerate() {
        let newest_first = input[..(n + 1) * factor].iter().rev();
        *out = taps.iter().zip(newest_first).map(|(tap, &sample)| tap * value(sample)).sum();
    }
}
