//! One burst's complex amplitude in each element of an array.

use num_complex::Complex64;

use super::burst::{Burst, Waveform};
use super::cut::Cut;
use super::first::format::{BIT_S, CARRIER_S, DATA_AMPLITUDE, RESIDUAL_CARRIER, sign};
use super::second::Band;
use super::stats::Integral;
use super::wander::Wander;
use crate::dsp::{Complex, phasor};
use crate::message::spreading::{CHIPS, sent_levels};

/// The carrier's phase is followed over this many parts to either side.
const PHASE_REACH: usize = 20;
const PART_CHIPS: usize = 96;

#[derive(Clone, Debug)]
pub struct Correlation {
    pub amplitudes: Vec<Complex64>,
    /// Of their errors. It holds the noise, and any other signal with its direction.
    pub covariance: Vec<Vec<Complex64>>,
}

/// Each cut is centred on the burst's offset, and has the input's times.
pub fn correlate(cuts: Vec<Cut>, burst: &Burst) -> Option<Correlation> {
    let waveform = burst.waveform.as_ref()?;
    let correlated = |mut cut: Cut| {
        cut.derotate(|time_s| {
            waveform.drift_hz_s * (time_s - burst.start_s - CARRIER_S / 2.0).powi(2) / 2.0
        });
        let parts = if burst.generation == 1 { biphase_parts } else { spread_parts };
        parts(cut, burst.start_s, waveform)
    };
    let parts: Vec<Vec<Complex>> = cuts.into_iter().map(correlated).collect();
    let wander = Wander::smoothing(parts.first()?, PHASE_REACH, 0.0, 1.0);
    let steady = |parts: &Vec<Complex>| -> Vec<Complex64> {
        let heard = parts.iter().enumerate().filter(|(_, part)| **part != Complex::ZERO);
        let turned = heard.map(|(at, part)| part * phasor(-wander.turns_at(at as f64 + 0.5)));
        // A mirrored spectrum has its phases mirrored too.
        turned.map(|it| Complex64::new(it.re.into(), (it.im * waveform.sense).into())).collect()
    };
    let parts: Vec<Vec<Complex64>> = parts.iter().map(steady).collect();
    let count = parts[0].len();
    // A dead element has none.
    if count < 4 * parts.len() || parts.iter().any(|it| it.len() != count) {
        return None;
    }
    let amplitudes: Vec<Complex64> =
        parts.iter().map(|it| it.iter().sum::<Complex64>() / count as f64).collect();
    let covariance = |row: usize, column: usize| {
        let products = parts[row]
            .iter()
            .zip(&parts[column])
            .map(|(a, b)| (a - amplitudes[row]) * (b - amplitudes[column]).conj());
        products.sum::<Complex64>() / (count * (count - parts.len())) as f64
    };
    let covariance = (0..parts.len())
        .map(|row| (0..parts.len()).map(|column| covariance(row, column)).collect())
        .collect();
    Some(Correlation { amplitudes, covariance })
}

/// A part a bit.
fn biphase_parts(cut: Cut, start_s: f64, waveform: &Waveform) -> Vec<Complex> {
    let (integral, data_s) = (Integral::new(cut.samples.iter().copied()), start_s + CARRIER_S);
    let plain = (1..(CARRIER_S / BIT_S) as i32)
        .rev()
        .map(|before| (data_s - f64::from(before) * BIT_S, None));
    let bits = (0..waveform.bits.len())
        .map(|at| (data_s + at as f64 * waveform.symbol_s, Some(waveform.bits.bit(at + 1))));
    let part = |(time_s, bit): (f64, Option<bool>)| {
        let (at, len) = (cut.position(time_s), waveform.symbol_s * cut.rate_hz);
        let data = |bit| {
            integral.biphase(at, len)
                * Complex::new(0.0, -DATA_AMPLITUDE * waveform.sense * sign(bit))
        };
        match bit {
            _ if !cut.covers(time_s, BIT_S) => Complex::ZERO,
            None => integral.mean(at, len),
            Some(bit) => integral.mean(at, len) * RESIDUAL_CARRIER + data(bit),
        }
    };
    plain.chain(bits).map(part).collect()
}

fn spread_parts(cut: Cut, start_s: f64, waveform: &Waveform) -> Vec<Complex> {
    let half_s = waveform.symbol_s / 2.0;
    let halves = Band::as_it_is(cut).sampled(0.0, start_s + half_s, half_s, 2 * CHIPS);
    let ([i, q], turn) =
        (sent_levels(&waveform.bits, waveform.self_test), Complex::new(0.0, -waveform.sense));
    let chips: Vec<Complex> =
        (0..CHIPS).map(|at| halves[2 * at] * i[at] + halves[2 * at + 1] * turn * q[at]).collect();
    chips.chunks_exact(PART_CHIPS).map(|part| part.iter().sum()).collect()
}
