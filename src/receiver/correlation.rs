//! One burst's complex amplitude in each element of an array.

use num_complex::Complex64;

use super::burst::{Burst, Waveform};
use super::channel::{Estimate, Symbol};
use super::cut::Cut;
use super::first::format::{BIT_S, CARRIER_S, DATA_AMPLITUDE, RESIDUAL_CARRIER, sign};
use super::second::Band;
use super::stats::Integral;
use crate::dsp::Complex;
use crate::message::Generation;
use crate::message::spreading::{CHIPS, sent_levels};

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
        let parts =
            if burst.generation == Generation::First { biphase_parts } else { spread_parts };
        parts(cut, burst.start_s, waveform)
    };
    let parts: Vec<Vec<Complex>> = cuts.into_iter().map(correlated).collect();
    let is_heard = |at: &usize| parts[0][*at] != Complex::ZERO;
    let heard: Vec<usize> = (0..parts.first()?.len()).filter(is_heard).collect();
    let count = heard.len();
    // A dead element has none.
    if count < 4 * parts.len() || parts.iter().any(|it| it[heard[count / 2]] == Complex::ZERO) {
        return None;
    }
    // A mirrored spectrum has its phases mirrored too.
    let wide = |values: &[Complex]| -> Vec<Complex64> {
        let wide = |it: Complex| Complex64::new(it.re.into(), (it.im * waveform.sense).into());
        heard.iter().map(|&at| wide(values[at])).collect()
    };
    // The channel is common to all elements. Weighing by it keeps a fade's noise out of the bearing.
    let gains = wide(&match &waveform.gains {
        Some(track) => {
            biphase_slots(waveform).map(|(from_s, _)| track.gain_at(from_s + BIT_S / 2.0)).collect()
        }
        None => estimated_gains(&parts[0]),
    });
    let rms = (gains.iter().map(Complex64::norm_sqr).sum::<f64>() / count as f64).sqrt();
    let gains: Vec<Complex64> = gains.iter().map(|gain| gain / rms).collect();
    let parts: Vec<Vec<Complex64>> = parts.iter().map(|it| wide(it)).collect();
    let amplitude = |parts: &Vec<Complex64>| {
        parts.iter().zip(&gains).map(|(part, gain)| part * gain.conj()).sum::<Complex64>()
            / count as f64
    };
    let amplitudes: Vec<Complex64> = parts.iter().map(amplitude).collect();
    let covariance = |row: usize, column: usize| {
        let error =
            |element: usize, at: usize| parts[element][at] - amplitudes[element] * gains[at];
        let products = (0..count).map(|at| error(row, at) * error(column, at).conj());
        products.sum::<Complex64>() / (count * (count - parts.len())) as f64
    };
    let covariance = (0..parts.len())
        .map(|row| (0..parts.len()).map(|column| covariance(row, column)).collect())
        .collect();
    Some(Correlation { amplitudes, covariance })
}

/// Another spread burst is only noise to this one, so its own parts show its channel.
fn estimated_gains(parts: &[Complex]) -> Vec<Complex> {
    let symbol = |pair: &[Complex]| {
        let pair = <[Complex; 2]>::try_from(pair).ok()?;
        (!pair.contains(&Complex::ZERO)).then(|| Symbol::of([pair]))
    };
    Estimate::of(&parts.chunks(2).map(symbol).collect::<Vec<_>>()).gains
}

/// When each bit-long part starts, from the burst's start, and its bit unless it is plain carrier.
fn biphase_slots(waveform: &Waveform) -> impl Iterator<Item = (f64, Option<bool>)> {
    let plain = (1..(CARRIER_S / BIT_S) as i32).map(|slot| (f64::from(slot) * BIT_S, None));
    let bit =
        |at: usize| (CARRIER_S + at as f64 * waveform.symbol_s, Some(waveform.bits.bit(at + 1)));
    plain.chain((0..waveform.bits.len()).map(bit))
}

fn biphase_parts(cut: Cut, start_s: f64, waveform: &Waveform) -> Vec<Complex> {
    let integral = Integral::new(cut.samples.iter().copied());
    let part = |(from_s, bit): (f64, Option<bool>)| {
        let time_s = start_s + from_s;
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
    biphase_slots(waveform).map(part).collect()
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
