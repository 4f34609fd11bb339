//! Bursts in white noise, as complex samples.

use std::f64::consts::TAU;

use num_complex::{Complex32, Complex64};

use super::noise::gaussian;
use super::{Channel, Chips, Transmitter};
use crate::message::second_generation::MESSAGE_LEN;
use crate::message::{Bits, SYNC_BITS, sync_pattern};

const BLOCK_LEN: usize = 8192;

/// One burst as it reaches the antenna.
#[derive(Clone, Debug)]
pub struct Transmission {
    /// Sent as they are, except for a first-generation burst's bits 1 to 24, which `self_test` sets.
    pub bits: Bits,
    pub self_test: bool,
    /// The start of the carrier. It may lie before the scene's.
    pub start_s: f64,
    /// At `start_s`, as is the phase.
    pub offset_hz: f64,
    pub drift_hz_per_s: f64,
    pub phase_rad: f64,
    pub cn0_dbhz: f64,
    /// Of the first generation, and of the second.
    pub transmitter: Transmitter,
    pub chips: Chips,
    pub channel: Channel,
}

impl Transmission {
    /// A strong burst from a nominal beacon, at the centre. It is a self-test if `bits` say so.
    pub fn new(bits: Bits, start_s: f64) -> Self {
        Self {
            bits,
            self_test: bits.field(SYNC_BITS) == sync_pattern(true),
            start_s,
            offset_hz: 0.0,
            drift_hz_per_s: 0.0,
            phase_rad: 0.0,
            cn0_dbhz: 60.0,
            transmitter: Transmitter::default(),
            chips: Chips::default(),
            channel: Channel::default(),
        }
    }

    pub fn is_spread(&self) -> bool {
        self.bits.len() == MESSAGE_LEN
    }

    pub fn end_s(&self) -> f64 {
        let (spread_s, biphase_s) =
            (self.chips.duration_s(), self.transmitter.duration_s(&self.bits));
        self.start_s + if self.is_spread() { spread_s } else { biphase_s }
    }

    fn add_to(&self, block: &mut [Complex32], first: u64, rate_hz: f64, amplitude: f64) {
        let ramp_s = 2.0 * self.transmitter.power_rise_s;
        let place = |time_s: f64| ((time_s * rate_hz - first as f64) as usize).min(block.len());
        let span = place(self.start_s - ramp_s)..place(self.end_s() + ramp_s + 1.0 / rate_hz);
        if span.is_empty() {
            return;
        }
        let (mut bits, gain) = (self.bits, self.channel.gain(self.end_s() - self.start_s));
        bits.set_field(SYNC_BITS, sync_pattern(self.self_test));
        for index in span {
            let time_s =
                self.channel.sent_s((first + index as u64) as f64 / rate_hz - self.start_s);
            let cycles = (self.offset_hz + self.drift_hz_per_s * time_s / 2.0) * time_s;
            let phase_rad = self.phase_rad + TAU * cycles.fract();
            let sample = if self.is_spread() {
                self.chips.sample(&self.bits, self.self_test, time_s)
                    * Complex64::from_polar(amplitude, phase_rad)
            } else {
                Complex64::from_polar(
                    amplitude * self.transmitter.envelope(&bits, time_s),
                    phase_rad + self.transmitter.phase_rad(&bits, time_s),
                )
            } * gain(time_s);
            block[index] += Complex32::new(sample.re as f32, sample.im as f32);
        }
    }
}

/// The same scene always gives the same samples.
#[derive(Clone, Debug)]
pub struct Scene {
    pub rate_hz: f64,
    pub duration_s: f64,
    /// Of the noise.
    pub seed: u64,
    pub bursts: Vec<Transmission>,
}

impl Scene {
    /// The samples, made a block at a time, scaled so that they do not clip at a full scale of 1.
    pub fn samples(&self) -> impl Iterator<Item = Complex32> {
        let len = (self.duration_s * self.rate_hz).round() as u64;
        let noise_rms = self.noise_rms();
        let mut rng = fastrand::Rng::with_seed(self.seed);
        (0..len).step_by(BLOCK_LEN).flat_map(move |first| {
            let mut block: Vec<_> = (first..len.min(first + BLOCK_LEN as u64))
                .map(|_| gaussian(&mut rng) * noise_rms as f32)
                .collect();
            for burst in &self.bursts {
                burst.add_to(&mut block, first, self.rate_hz, noise_rms * self.over_noise(burst));
            }
            block
        })
    }

    /// Of the complex noise over the whole rate. It leaves room for the loudest pile of bursts.
    pub fn noise_rms(&self) -> f64 {
        /// Nearly six standard deviations of I or Q.
        const NOISE_PEAK: f64 = 4.0;
        /// Root-raised-cosine chips overshoot.
        const SPREAD_CREST: f64 = 1.4;
        const HIGHEST_SAMPLE: f64 = 0.9;
        let pile = |burst: &Transmission| -> f64 {
            let on_air =
                |other: &&Transmission| (other.start_s..other.end_s()).contains(&burst.start_s);
            let crest = |other: &Transmission| if other.is_spread() { SPREAD_CREST } else { 1.0 };
            self.bursts
                .iter()
                .filter(on_air)
                .map(|other| crest(other) * other.channel.crest() * self.over_noise(other))
                .sum()
        };
        HIGHEST_SAMPLE / (NOISE_PEAK + self.bursts.iter().map(pile).fold(0.0, f64::max))
    }

    /// What brings the strongest burst to this level.
    pub fn gain_for(&self, level_dbfs: f64) -> f32 {
        let strongest = self.bursts.iter().map(|burst| self.over_noise(burst)).fold(0.0, f64::max);
        (10f64.powf(level_dbfs / 20.0) / (strongest * self.noise_rms())) as f32
    }

    /// The burst's amplitude over the noise's RMS.
    fn over_noise(&self, burst: &Transmission) -> f64 {
        (10f64.powf(burst.cn0_dbhz / 10.0) / self.rate_hz).sqrt()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::parse_hex;

    fn scene(change: impl Fn(&mut Transmission)) -> Scene {
        let mut burst = Transmission::new(parse_hex("56E6804002202009655250").unwrap(), 1.0);
        change(&mut burst);
        Scene { rate_hz: 48_000.0, duration_s: 1.5, seed: 1, bursts: vec![burst] }
    }

    #[test]
    fn the_burst_has_its_cn0_and_does_not_clip() {
        let samples: Vec<_> = scene(|burst| burst.cn0_dbhz = 50.0).samples().collect();
        let power =
            |part: &[Complex32]| part.iter().map(|s| s.norm_sqr()).sum::<f32>() / part.len() as f32;
        let (noise, both) = (power(&samples[..47_000]), power(&samples[48_000..69_000]));
        assert!((10.0 * ((both - noise) / noise * 48e3).log10() - 50.0).abs() < 0.15);
        assert_eq!(samples.len(), 72_000);
        assert!(samples.iter().all(|sample| sample.norm() < 1.0));
    }

    #[test]
    fn the_carrier_has_its_offset_and_drift() {
        let scene =
            scene(|b| (b.cn0_dbhz, b.offset_hz, b.drift_hz_per_s) = (150.0, -3000.0, 200.0));
        let pair: Vec<_> = scene.samples().skip(52_800).take(2).collect();
        let hertz = f64::from((pair[1] * pair[0].conj()).arg()) / TAU * 48e3;
        assert!((hertz + 2980.0).abs() < 0.5, "{hertz}");
    }

    #[test]
    fn the_seed_alone_decides_the_noise() {
        let scene = scene(|burst| burst.start_s = -0.1);
        assert!(scene.samples().eq(scene.samples()));
        assert!(scene.samples().ne(Scene { seed: 2, ..scene.clone() }.samples()));
    }
}
