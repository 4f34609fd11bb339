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

/// A bit rate far out of tolerance smears the sync, so two such are tried. They must match better
/// than the nominal one by a margin that noise seldom gives.
const STRAY_STRETCH: f64 = 0.02;
const STRAY_HANDICAP: f32 = 0.8;

/// The data reaches about 1.6. Unlimited, a squelch tail would draw the timing to itself.
const PEAK: f32 = 2.2;

pub struct Guess {
    /// In samples of the clip.
    pub timing: Timing,
    /// About 1 or -1 a bit.
    pub values: Vec<f32>,
}

pub fn guess(clip: &Clip, data_start_s: f64, lobe_hz: &Range<f64>) -> Option<Guess> {
    let bit_len = BIT_S * clip.rate_hz;
    let first = clip.position(data_start_s - MARGIN_S) as usize;
    let band = analytic(clip.samples.get(first..)?, clip.rate_hz, |hz| {
        let across = ((hz - lobe_hz.start) / (lobe_hz.end - lobe_hz.start)) as f32;
        (6.0 * across * (1.0 - across)).clamp(0.0, 1.0)
    });
    let integral = Integral::new(band.iter().copied());
    let reach = MARGIN_S * clip.rate_hz;
    let longest = SYNC_BITS as f64 * bit_len * (1.0 + STRAY_STRETCH);
    let outputs: Vec<Complex> = (0..(2.0 * reach + longest) as usize + 1)
        .map(|at| integral.biphase(at as f64, bit_len))
        .collect();
    let signs = [false, true].map(sync_signs);
    let matched = |&(start, pattern, stretch): &(usize, usize, f64)| {
        let at = |bit: usize| start + (bit as f64 * bit_len * (1.0 + stretch) + 0.5) as usize;
        signs[pattern]
            .iter()
            .enumerate()
            .map(|(bit, sign)| outputs[at(bit)] * sign)
            .sum::<Complex>()
    };
    let trials = ((0.5 * reach) as usize..(1.5 * reach) as usize)
        .step_by(2)
        .flat_map(|start| [(start, 0), (start, 1)])
        .flat_map(|(start, pattern)| {
            [0.0, -STRAY_STRETCH, STRAY_STRETCH].map(|by| (start, pattern, by))
        });
    let (best, _) = best_by(trials, |trial| {
        matched(trial).norm_sqr() * if trial.2 == 0.0 { 1.0 } else { STRAY_HANDICAP }
    })?;
    let bit_len = bit_len * (1.0 + best.2);

    let gain = matched(&best) / SYNC_BITS as f32;
    let signal = Integral::new(band.iter().map(|sample| sample.fdiv(gain).re.clamp(-PEAK, PEAK)));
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

/// The positive frequencies, each with the gain that `gain_at` gives for its hertz.
pub fn analytic(samples: &[f32], rate_hz: f64, gain_at: impl Fn(f64) -> f32) -> Vec<Complex> {
    let mut spectrum = Spectrum::new(samples.len().next_power_of_two());
    let bins = spectrum.of(samples.iter().map(Complex::from)).len();
    for (bin, value) in spectrum.values.iter_mut().enumerate() {
        let gain = if 2 * bin < bins { gain_at(bin as f64 / bins as f64 * rate_hz) } else { 0.0 };
        *value = value.conj() * (gain / bins as f32);
    }
    spectrum.transform();
    spectrum.values[..samples.len()].iter().map(Complex::conj).collect()
}
