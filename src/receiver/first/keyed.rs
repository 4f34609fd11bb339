//! Reads the training beacons that send the biphase as frequency-shift keying, because their radio
//! chips have no phase modulator. The two tones' levels are made into the phase modulation that a
//! beacon would send, and that is demodulated as usual.

use std::ops::Range;

use super::carrier::Carrier;
use super::demodulated::{Demodulated, Path};
use super::format::{BIT_S, CARRIER_S, DEVIATION_RAD, SHORT_BITS};
use super::tracked;
use crate::dsp::{Complex, Spectrum};
use crate::receiver::cut::Cut;
use crate::receiver::dropped::DropReason;
use crate::receiver::stats::{Integral, best_by, mean, median, noise_power, vertex};

/// A cut at this rate holds both tones, if either lies at its centre.
pub const CUT_RATE_HZ: f64 = 32_000.0;
const SHIFTS_HZ: Range<f64> = 500.0..8000.0;
const OUTPUT_RATE_HZ: f64 = 8000.0;

/// Reads the burst whose data starts within `data_starts_s`.
pub fn demodulate(cut: &Cut, data_starts_s: Range<f64>) -> Result<Demodulated, DropReason> {
    let (tones_hz, noise_density) = tones_hz(cut).ok_or(DropReason::NoModulation)?;
    // Near tones need a longer window to be told apart.
    let shift_hz = tones_hz[1] - tones_hz[0];
    let window = shift_hz.recip().clamp(BIT_S / 4.0, BIT_S / 2.0) * cut.rate_hz;
    let step = cut.rate_hz / OUTPUT_RATE_HZ;
    let [low, high] = tones_hz.map(|hz| {
        let mut tone = cut.clone();
        tone.derotate(|time_s| hz * time_s);
        let integral = Integral::new(tone.samples);
        let level = |at: usize| integral.mean(at as f64 * step - window / 2.0, window).norm_sqr();
        (0..(cut.samples.len() as f64 / step) as usize).map(level).collect::<Vec<f32>>()
    });
    let advance = Complex::cis(DEVIATION_RAD);
    let modulated = |(low, high): (&f32, &f32)| advance.conj() * low.sqrt() + advance * high.sqrt();
    let samples = low.iter().zip(&high).map(modulated).collect();
    let (start_s, covered_s) = (cut.start_s, cut.covered_s.clone());
    let found = tracked::demodulate(
        Cut { samples, rate_hz: OUTPUT_RATE_HZ, start_s, covered_s },
        data_starts_s,
    )?;

    // The level is the stronger tone's, and nothing of the frequency's course is left.
    let first = ((found.data_start_s - start_s) * OUTPUT_RATE_HZ) as usize;
    let data = low.iter().zip(&high).skip(first);
    let data = data.take((SHORT_BITS as f64 * found.bit_s * OUTPUT_RATE_HZ) as usize);
    let carrier = Carrier {
        time_s: found.data_start_s - CARRIER_S / 2.0,
        offset_hz: tones_hz[0].midpoint(tones_hz[1]),
        drift_hz_s: 0.0,
        ..found.carrier
    };
    Ok(Demodulated {
        carrier,
        span_hz: 0.0,
        power: median(&data.map(|(a, b)| a.max(*b)).collect::<Vec<_>>()),
        noise_density,
        path: Path::Keyed { shift_hz },
        ..found
    })
}

/// The two frequencies at which the signal dwells for half-bits, and the noise density.
fn tones_hz(cut: &Cut) -> Option<([f64; 2], f32)> {
    /// Each tone holds a third of the burst or more, and the carrier may lie on either or between.
    /// Windows near an edge are drawn inwards, so the outer part of each third is the truest.
    const QUANTILES: [f32; 2] = [0.07, 0.93];
    let len = (BIT_S / 2.0 * cut.rate_hz) as usize;
    let mut spectrum = Spectrum::new((2 * len).next_power_of_two());
    let bins = spectrum.values.len() as i64;
    let mut centres = Vec::new();
    let strongest = |window: &[Complex]| {
        spectrum.of(window.iter().copied());
        let power = |bin: i64| spectrum.bin(bin).norm_sqr();
        centres.push(power(0));
        let (bin, top) = best_by(-bins / 2..bins / 2, |&bin| power(bin))?;
        let bin = bin as f64 + vertex(power(bin - 1), top, power(bin + 1));
        Some((bin * cut.rate_hz / bins as f64, top))
    };
    let windows = cut.samples[cut.indices(cut.covered_s.clone())].windows(len).step_by(len / 2);
    let mut peaks: Vec<(f64, f32)> = windows.filter_map(strongest).collect();
    // Windows that straddle an edge are weak, and those of noise alone weaker.
    let least = 0.5 * mean(peaks.iter().map(|it| it.1 * it.1)) / mean(peaks.iter().map(|it| it.1));
    let quiet: Vec<f32> =
        centres.iter().zip(&peaks).filter(|(_, it)| it.1 < least / 2.0).map(|it| *it.0).collect();
    peaks.retain(|peak| peak.1 > least);
    peaks.sort_by(|a, b| a.0.total_cmp(&b.0));
    let [low, high] = QUANTILES.map(|share| peaks.get((share * peaks.len() as f32) as usize));
    let tones_hz = [low?.0, high?.0];
    let noise_density = noise_power(&quiet) / (len as f64 * cut.rate_hz) as f32;
    SHIFTS_HZ.contains(&(tones_hz[1] - tones_hz[0])).then_some((tones_hz, noise_density))
}
