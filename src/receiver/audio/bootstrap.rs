//! A first timing and first decisions for the equaliser.
//!
//! Over a narrow band any filter is close to a delay and a turn of phase, and the sync gives both.

use std::ops::Range;

use super::{Clip, MARGIN_S};
use crate::dsp::{Complex, Spectrum};
use crate::receiver::first::format::{BIT_S, LONG_BITS, SHORT_BITS, SYNC_BITS, sync_signs};
use crate::receiver::first::timing::{Search, Timing};
use crate::receiver::stats::{Integral, best_by, mean};

/// The data's main lobe, and its second for a receiver that cuts the first.
pub const LOBES_HZ: [Range<f64>; 3] = [60.0..740.0, 250.0..650.0, 850.0..1550.0];

pub struct Guess {
    /// In samples of the clip.
    pub timing: Timing,
    /// About 1 or -1 a bit.
    pub values: Vec<f32>,
}

pub fn guess(clip: &Clip, data_start_s: f64, lobe_hz: &Range<f64>) -> Option<Guess> {
    let bit_len = BIT_S * clip.rate_hz;
    let first = clip.position(data_start_s - MARGIN_S) as usize;
    let band = analytic(
        clip.samples.get(first..)?,
        lobe_hz.start / clip.rate_hz..lobe_hz.end / clip.rate_hz,
    );
    let integral = Integral::new(band.iter().copied());
    let reach = MARGIN_S * clip.rate_hz;
    let outputs: Vec<Complex> = (0..(2.0 * reach + SYNC_BITS as f64 * bit_len) as usize + 1)
        .map(|at| integral.biphase(at as f64, bit_len))
        .collect();
    let signs = [false, true].map(sync_signs);
    let matched = |&(start, pattern): &(usize, usize)| {
        let bits = signs[pattern].iter().enumerate();
        bits.map(|(bit, sign)| outputs[start + (bit as f64 * bit_len + 0.5) as usize] * sign)
            .sum::<Complex>()
    };
    let trials =
        ((0.5 * reach) as usize..(1.5 * reach) as usize).flat_map(|start| [(start, 0), (start, 1)]);
    let (best, _) = best_by(trials, |trial| matched(trial).norm_sqr())?;

    let gain = matched(&best) / SYNC_BITS as f32;
    let signal = Integral::new(band.iter().map(|sample| sample.fdiv(gain).re));
    let start = best.0 as f64;
    let level = mean(
        (0..SHORT_BITS).map(|bit| signal.biphase(start + bit as f64 * bit_len, bit_len).abs()),
    );
    let search = Search {
        signal: &signal,
        len: band.len(),
        nominal_bit_len: bit_len,
        amplitude: level,
        variance: level * level / 4.0,
        // Squelch noise after a short message would pass for more bits.
        may_be_long: false,
    };
    let timing = *search.timings(start..start + 1.0).first()?;
    let value = |bit| timing.sense * signal.biphase(timing.bit_start(bit), timing.bit_len) / level;
    let values = (0..LONG_BITS).map(value).collect();
    Some(Guess { timing: Timing { start: timing.start + first as f64, ..timing }, values })
}

/// The positive frequencies within `band`, a share of the rate, under a rounded window.
fn analytic(samples: &[f32], band: Range<f64>) -> Vec<Complex> {
    let mut spectrum = Spectrum::new(samples.len().next_power_of_two());
    let bins = spectrum.of(samples.iter().map(Complex::from)).len() as f64;
    for (bin, value) in spectrum.values.iter_mut().enumerate() {
        let across = ((bin as f64 / bins - band.start) / (band.end - band.start)) as f32;
        *value = value.conj() * (6.0 * across * (1.0 - across)).clamp(0.0, 1.0) / bins as f32;
    }
    spectrum.transform();
    spectrum.values[..samples.len()].iter().map(Complex::conj).collect()
}
