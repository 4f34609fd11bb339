//! The obvious scalar form of each kernel, for the tests and benchmarks to compare with.

use std::f32::consts::TAU;

use super::rotation::RUN;
use super::{Complex, Samples, phasor};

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
        out[n] = (257 * i32::from(input[n]) - 32_768) as i16;
    }
}

pub fn widen_signed(input: &[i8], out: &mut [i16]) {
    for n in 0..out.len() {
        out[n] = 256 * i16::from(input[n]);
    }
}

pub fn to_unsigned(input: &[i8], out: &mut [u8]) {
    for n in 0..out.len() {
        out[n] = (i16::from(input[n]) + 128) as u8;
    }
}

pub fn headroom(values: &[i16]) -> u32 {
    let fits = |bits: &u32| values.iter().all(|&it| i16::try_from(i32::from(it) << bits).is_ok());
    (0..16).rfind(fits).unwrap_or(0)
}

pub fn shift_up(input: &[i16], bits: u32, out: &mut [i16]) {
    for n in 0..out.len() {
        out[n] = (i32::from(input[n]) << bits) as i16;
    }
}

pub fn mix(samples: &mut [Complex], phasors: &[Complex], common: Complex) {
    for n in 0..samples.len() {
        samples[n] = samples[n] * phasors[n] * common;
    }
}

pub fn turn_runs(samples: &mut [Complex], phasors: &[[Complex; 2]]) {
    for (run, [first, step]) in samples.chunks_mut(RUN).zip(phasors) {
        for (sample, n) in run.iter_mut().zip(0..) {
            *sample *= first * step.powi(n);
        }
    }
}

pub fn times_conjugate(one: &[Complex], other: &[Complex], out: &mut [Complex]) {
    for n in 0..out.len() {
        out[n] = one[n] * other[n].conj();
    }
}

pub fn sum_products(factors: &[[&[Complex]; 2]], weights: &[Complex], outs: &mut [&mut [Complex]]) {
    for (out, weights) in outs.iter_mut().zip(weights.chunks(factors.len())) {
        for n in 0..out.len() {
            out[n] = factors.iter().zip(weights).map(|([a, b], weight)| a[n] * b[n] * weight).sum();
        }
    }
}

pub fn peak_quadrature_power(ones: &[Complex], others: &[Complex]) -> f32 {
    let powers =
        |n: usize| [Complex::I, -Complex::I].map(|turn| (ones[n] + turn * others[n]).norm_sqr());
    (0..ones.len()).flat_map(powers).fold(0.0, f32::max)
}

/// The response is taken at each output's exact position, which must lie well within the input.
pub fn polyphase(
    (half_len, response): (usize, impl Fn(f64) -> f32),
    input: &[Complex],
    (first, step): (f64, f64),
    out: &mut [Complex],
) {
    for (n, out) in out.iter_mut().enumerate() {
        let position = first + n as f64 * step;
        let near = position as usize + 1 - half_len..=position as usize + half_len;
        *out = near.map(|at| input[at] * response(at as f64 - position)).sum();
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

/// One bin of the discrete Fourier transform, by its definition.
pub fn fourier_bin(samples: &[Complex], bin: usize) -> Complex {
    let turns = |n: usize| (n * bin % samples.len()) as f32 / samples.len() as f32;
    (0..samples.len()).map(|n| samples[n] * Complex::cis(-TAU * turns(n))).sum()
}

pub fn hann_power(bins: &[Complex], scale: f32, out: &mut [f32]) {
    for n in 0..out.len() {
        out[n] = scale * (bins[n + 1] - bins[n] / 2.0 - bins[n + 2] / 2.0).norm_sqr();
    }
}

/// The values are powers, so none is negative.
pub fn sums_and_peaks(values: &[f32], group: usize, out: &mut [(f32, f32)]) {
    for (out, group) in out.iter_mut().zip(values.chunks(group)) {
        *out = (group.iter().sum(), group.iter().copied().fold(0.0, f32::max));
    }
}

pub fn level_and_deal(
    taps: [f32; 3],
    samples: &[Complex],
    even: &mut [Complex],
    odd: &mut [Complex],
) {
    let levelled = |n: usize| (0..5usize).map(|k| samples[n + k] * taps[k.abs_diff(2)]).sum();
    for n in 0..even.len() {
        even[n] = levelled(2 * n);
        odd[n] = levelled(2 * n + 1);
    }
}

pub fn half_band(taps: &[f32], even: &[Complex], odd: &[Complex], out: &mut [Complex]) {
    for (n, out) in out.iter_mut().enumerate() {
        let products = taps.iter().zip(&even[n..]).map(|(tap, sample)| tap * sample);
        *out = odd[n] / 2.0 + products.sum::<Complex>();
    }
}

pub fn total_and_peak_power(samples: &[Complex]) -> (f32, f32) {
    let powers = || samples.iter().map(Complex::norm_sqr);
    (powers().sum(), powers().fold(0.0, f32::max))
}

pub fn largest(values: &[f32]) -> f32 {
    values.iter().map(|value| value.abs()).max_by(f32::total_cmp).unwrap_or(0.0)
}

pub fn mean_resultant([a, b, c]: [&[f32]; 3], weights: [f32; 3]) -> f32 {
    let turns = |n: usize| a[n] * weights[0] + b[n] * weights[1] + c[n] * weights[2];
    let sum: Complex = (0..a.len()).map(|n| Complex::cis(TAU * turns(n))).sum();
    sum.norm() / a.len() as f32
}

/// A convolution, taken at the end of each `factor` inputs. The last output is at the last input.
pub fn decimate(taps: &[Complex], factor: usize, input: &[Complex], out: &mut [Complex]) {
    for (from_end, out) in out.iter_mut().rev().enumerate() {
        let newest_first = input[..input.len() - from_end * factor].iter().rev();
        *out = taps.iter().zip(newest_first).map(|(tap, sample)| tap * sample).sum();
    }
}

/// Mixes, with no turn at the first output's newest sample, and decimates. Nothing is rounded.
pub fn integer_stage(
    taps: &[f32],
    factor: usize,
    center: f64,
    bytes: &[u8],
    common: Complex,
    out: &mut [Complex],
) {
    let origin = (bytes.len() / 2 - (out.len() - 1) * factor - 1) as f64;
    let value = |at: usize| (f32::from(bytes[at]) - 127.5) / 128.0;
    let sample = |n: usize| Complex::new(value(2 * n), value(2 * n + 1));
    let mixed: Vec<Complex> =
        (0..bytes.len() / 2).map(|n| sample(n) * phasor(center * (origin - n as f64))).collect();
    decimate(&taps.iter().map(|tap| common * tap).collect::<Vec<_>>(), factor, &mixed, out);
}
