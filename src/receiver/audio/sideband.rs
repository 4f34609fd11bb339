//! SSB audio, in which the carrier is a tone.
//!
//! Near the edge of the receiver's filter one of the data's sidebands is cut off, and the IQ
//! receiver takes the imbalance for noise. Against the tone's phase it is only a filter.

use std::ops::Range;

use super::clip::Clip;
use super::{bootstrap, equaliser};
use crate::dsp::{Complex, Spectrum, rotate};
use crate::receiver::burst::Burst;
use crate::receiver::first::format::CARRIER_S;
use crate::receiver::stats::{Integral, best_by, decibels, noise_power, vertex};

/// Where an SSB receiver may put the carrier.
pub const TONE_HZ: Range<f64> = 300.0..4000.0;
/// What any SSB filter passes evenly.
const PASSBAND_HZ: Range<f64> = 500.0..2400.0;
/// The carrier's phase is averaged over this.
const SMOOTHING_S: f64 = 0.08;

/// The plain carrier.
pub struct Tone {
    pub hz: f64,
    /// A full-scale sine has 1.
    power: f32,
    noise_density: f32,
}

impl Tone {
    /// The strongest within `band_hz`, if it could be a burst's that starts at `start_s`.
    pub fn find(clip: &Clip, start_s: f64, band_hz: Range<f64>) -> Option<Self> {
        /// This much is left out at each end of the carrier, for the error in its start.
        const GUARD_S: f64 = 0.008;
        /// Hann's window spreads a tone this far.
        const SKIRT_HZ: f64 = 60.0;
        /// The strongest bin of noise comes close to this, and no weaker burst could be read alone.
        const LEAST_CN0_DBHZ: f64 = 27.0;
        let at = |time_s: f64| clip.position(start_s + time_s) as usize;
        let samples = clip.samples.get(at(GUARD_S)..at(CARRIER_S - GUARD_S))?;
        let len = samples.len() as f32;
        let mut turning = vec![Complex::ONE; samples.len()];
        rotate(&mut turning, |index| index / f64::from(len));
        let hann = |index: usize| 0.5 - 0.5 * turning[index].re;
        let mut spectrum = Spectrum::new(2 * samples.len().next_power_of_two());
        let values =
            spectrum.of(samples.iter().enumerate().map(|(i, v)| Complex::from(v * hann(i))));
        let bin_hz = clip.rate_hz / values.len() as f64;
        let bins = |hz: Range<f64>| {
            ((hz.start / bin_hz) as usize).max(1)
                ..((hz.end / bin_hz) as usize).min(values.len() / 2)
        };
        let power = |bin: usize| values[bin].norm_sqr();
        let (top, _) = best_by(bins(band_hz), |&bin| power(bin))?;
        let hz = (top as f64 + vertex(power(top - 1), power(top), power(top + 1))) * bin_hz;
        let skirt = bins(hz - SKIRT_HZ..hz + SKIRT_HZ);
        let beside: Vec<f32> =
            bins(PASSBAND_HZ).filter(|bin| !skirt.contains(bin)).map(power).collect();
        let tone = Self {
            hz,
            power: power(top) * (4.0 / len).powi(2),
            noise_density: 4.0 * noise_power(&beside) / (0.375 * len * clip.rate_hz as f32),
        };
        (tone.power > 0.0 && tone.cn0_dbhz() > LEAST_CN0_DBHZ).then_some(tone)
    }

    pub fn cn0_dbhz(&self) -> f64 {
        decibels(self.power) - decibels(self.noise_density)
    }

    pub fn level_dbfs(&self) -> f64 {
        decibels(self.power)
    }

    /// The filter takes part of the data's power and of the noise, but leaves the carrier whole.
    pub fn measured(&self, burst: Burst) -> Burst {
        Burst {
            offset_hz: burst.offset_hz.or(Some(self.hz)),
            cn0_dbhz: Some(self.cn0_dbhz()),
            level_dbfs: Some(self.level_dbfs()),
            ..burst
        }
    }

    pub fn read(&self, clip: &Clip, start_s: f64) -> Option<Burst> {
        let mut signal = bootstrap::analytic(&clip.samples, clip.rate_hz, |_| 1.0);
        rotate(&mut signal, |index| -self.hz / clip.rate_hz * index);
        let (integral, span) = (Integral::new(signal.iter().copied()), SMOOTHING_S * clip.rate_hz);
        let quadrature = signal.iter().enumerate().map(|(index, sample)| {
            let carrier = integral.mean(index as f64 - span / 2.0, span);
            (sample * carrier.conj()).im / carrier.norm_sqr().sqrt().max(f32::MIN_POSITIVE)
        });
        let data = Clip { samples: quadrature.collect(), ..*clip };
        equaliser::read(&data, start_s + CARRIER_S).burst.map(|burst| self.measured(burst))
    }
}
