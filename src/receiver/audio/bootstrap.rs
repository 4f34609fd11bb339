//! A first timing and first decisions for the equaliser.
//!
//! Over a narrow band any filter is close to a delay and a turn of phase, and the sync gives both.

use std::ops::Range;

use super::clip::{Clip, MARGIN_S};
use crate::dsp::{Complex, Spectrum, fft_len_for};
use crate::receiver::first::format::{
    BIT_S, DAMAGED_BIT_RATE_ERROR, LEADING_ONES, LONG_BITS, SHORT_BITS, SYNC_BITS, sync_signs,
};
use crate::receiver::first::timing::{Timing, TimingSearch};
use crate::receiver::stats::{Integral, best_by, mean, median};

/// The data's main lobe, and its second for a receiver that cuts the first.
pub const LOBES_HZ: [Range<f64>; 3] = [60.0..740.0, 250.0..650.0, 850.0..1550.0];

/// A bit rate far out of tolerance smears the sync, so four such are tried. They must match better
/// than the nominal one by a margin that noise seldom gives.
const STRETCHES: [f64; 5] = [0.0, -0.02, 0.02, -0.045, 0.045];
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
    let margin_len = MARGIN_S * clip.rate_hz;
    let longest = SYNC_BITS as f64 * bit_len * (1.0 + DAMAGED_BIT_RATE_ERROR);
    let mut outputs = integral.biphases(bit_len, (2.0 * margin_len + longest) as usize + 1);
    // Noise in place of the first bits may be far louder than the data.
    let in_data = (SYNC_BITS..SHORT_BITS)
        .map(|bit| integral.biphase(margin_len + 0.99 * bit as f64 * bit_len, bit_len));
    let limit = 2.0 * median(&in_data.map(|it| it.norm_sqr()).collect::<Vec<_>>());
    for output in outputs.iter_mut().filter(|output| output.norm_sqr() > 2.0 * limit) {
        *output *= limit / output.norm_sqr();
    }
    let starts = (0.5 * margin_len) as usize..(1.5 * margin_len) as usize;
    let best_starts = |stretch: f64| {
        let bit_len = bit_len * (1.0 + stretch);
        let add = |mut sums: Vec<Complex>, bits: Range<usize>, self_test: bool| {
            for (bit, sign) in bits.clone().zip(&sync_signs(self_test)[bits]) {
                let outputs = &outputs[starts.start + (bit as f64 * bit_len + 0.5) as usize..];
                sums.iter_mut().zip(outputs).for_each(|(sum, output)| *sum += output * sign);
            }
            sums
        };
        // The two frame patterns begin alike.
        let shared = add(vec![Complex::ZERO; starts.len()], 0..LEADING_ONES + 1, false);
        [false, true].map(|self_test| {
            let sums = add(shared.clone(), LEADING_ONES + 1..SYNC_BITS, self_test);
            let ((start, sum), power) = best_by(starts.clone().zip(sums), |it| it.1.norm_sqr())?;
            Some((start, bit_len, sum, power * if stretch == 0.0 { 1.0 } else { STRAY_HANDICAP }))
        })
    };
    let ((start, bit_len, matched, _), _) =
        best_by(STRETCHES.into_iter().flat_map(best_starts).flatten(), |trial| trial.3)?;

    let inverse_gain = (matched / SYNC_BITS as f32).finv();
    let signal =
        Integral::new(band.iter().map(|sample| (sample * inverse_gain).re.clamp(-PEAK, PEAK)));
    let start = start as f64;
    let level = mean(
        (0..SHORT_BITS).map(|bit| signal.biphase(start + bit as f64 * bit_len, bit_len).abs()),
    );
    let search = TimingSearch {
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
    let mut spectrum = Spectrum::new(fft_len_for(samples.len()));
    let bins = spectrum.of(samples.iter().map(Complex::from)).len();
    let (positive, negative) = spectrum.values.split_at_mut(bins.div_ceil(2));
    let (bin_hz, scale) = (rate_hz / bins as f64, 1.0 / bins as f32);
    for (bin, value) in (0i32..).zip(positive) {
        *value = value.conj() * (gain_at(f64::from(bin) * bin_hz) * scale);
    }
    negative.fill(Complex::ZERO);
    spectrum.transform();
    spectrum.values[..samples.len()].iter().map(Complex::conj).collect()
}
