//! What a narrow-band FM receiver, tuned to the scene's centre, makes of it.

use std::f64::consts::{PI, TAU};
use std::iter::Sum;
use std::ops::Mul;

use num_complex::Complex32;

use super::Scene;

/// The usual de-emphasis of voice radios.
const DE_EMPHASIS_S: f64 = 750e-6;
const VOICE_LOW_HZ: f64 = 300.0;
const VOICE_HIGH_HZ: f64 = 3000.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum AudioOutput {
    /// Flat, as from a discriminator tap or a data socket
    Discriminator,
    /// De-emphasised, from 300 Hz to 3 kHz
    Speaker,
}

#[derive(Clone, Copy, Debug)]
pub struct FmReceiver {
    pub output: AudioOutput,
    /// The whole width of the filter ahead of the discriminator.
    pub bandwidth_hz: f64,
    /// Samples of the scene to one of the audio.
    pub decimation: usize,
}

impl FmReceiver {
    /// A scene needs about this rate for the discriminator's noise to be like a real one's.
    pub const LOWEST_SCENE_RATE_HZ: f64 = 44_100.0;

    /// A 12.5 kHz channel, with audio at the scene's rate.
    pub fn new(output: AudioOutput) -> Self {
        Self { output, bandwidth_hz: 12_500.0, decimation: 1 }
    }

    /// Audio in step with the scene, with no squelch. A rise in frequency is positive.
    pub fn audio(self, scene: &Scene) -> impl Iterator<Item = f32> {
        let rate_hz = scene.rate_hz;
        let speaker = self.output == AudioOutput::Speaker;
        let mut previous = Complex32::ZERO;
        // Noise swings far beyond the channel, and must not clip.
        let gain = (rate_hz / TAU / (3.0 * self.bandwidth_hz)) as f32;
        let flat = low_pass(scene.samples(), self.bandwidth_hz / 2.0, rate_hz).map(move |sample| {
            (sample * std::mem::replace(&mut previous, sample).conj()).arg() * gain
        });

        let mut de_emphasis = one_pole(1.0 / (TAU * DE_EMPHASIS_S), rate_hz);
        let mut rumble = one_pole(VOICE_LOW_HZ, rate_hz);
        let shaped = flat.map(move |value| {
            /// Makes up for what de-emphasis takes at 1 kHz.
            const SPEAKER_GAIN: f32 = 4.8;
            if speaker { SPEAKER_GAIN * de_emphasis(value - rumble(value)) } else { value }
        });
        let unaliased_hz = 0.45 * rate_hz / self.decimation as f64;
        let top_hz = if speaker { VOICE_HIGH_HZ.min(unaliased_hz) } else { unaliased_hz };
        low_pass(shaped, top_hz, rate_hz).step_by(self.decimation)
    }
}

/// A resistor and a capacitor.
fn one_pole(corner_hz: f64, rate_hz: f64) -> impl FnMut(f32) -> f32 {
    let weight = 1.0 - (-TAU * corner_hz / rate_hz).exp() as f32;
    let mut state = 0.0;
    move |value| {
        state += weight * (value - state);
        state
    }
}

/// A Hann-windowed sinc, with its delay taken out.
fn low_pass<T>(
    input: impl Iterator<Item = T>,
    edge_hz: f64,
    rate_hz: f64,
) -> impl Iterator<Item = T>
where
    T: Copy + Default + Mul<f32, Output = T> + Sum,
{
    const LOBES_A_SIDE: f64 = 6.0;
    let lobe_len = (rate_hz / edge_hz / 2.0).max(1.0);
    let delay = (LOBES_A_SIDE * lobe_len) as usize;
    let taps: Vec<_> = (0..=2 * delay)
        .map(|index| {
            let angle = PI * (index as f64 - delay as f64) / lobe_len;
            let sinc = if index == delay { 1.0 } else { angle.sin() / angle };
            (sinc * (angle / LOBES_A_SIDE / 2.0).cos().powi(2) / lobe_len) as f32
        })
        .collect();
    let mut recent = vec![T::default(); taps.len()];
    let filtered = input.chain(std::iter::repeat_n(T::default(), delay)).map(move |value| {
        recent.copy_within(1.., 0);
        recent[2 * delay] = value;
        recent.iter().zip(&taps).map(|(&value, &tap)| value * tap).sum()
    });
    filtered.skip(delay)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::parse_hex;
    use crate::synth::Transmission;

    fn audio(output: AudioOutput, offset_hz: f64) -> Vec<f32> {
        let burst = Transmission::new(parse_hex("56E6804002202009655250").unwrap(), 0.1);
        let bursts = vec![Transmission { cn0_dbhz: 100.0, offset_hz, ..burst }];
        let scene = Scene { rate_hz: 48_000.0, duration_s: 0.6, seed: 1, bursts };
        FmReceiver::new(output).audio(&scene).collect()
    }

    #[test]
    fn discriminator_audio_integrates_to_the_phase() {
        let audio = audio(AudioOutput::Discriminator, 0.0);
        assert_eq!(audio.len(), 28_800);
        // From within the carrier to the middle of each half of bit 1.
        for (end, phase_rad) in [(12_510, 1.1), (12_570, -1.1)] {
            let sum = f64::from(audio[12_000..end].iter().sum::<f32>());
            assert!((sum * TAU * 37_500.0 / 48e3 - phase_rad).abs() < 0.03);
        }
    }

    #[test]
    fn mistuning_shows_at_the_discriminator_but_not_at_the_speaker() {
        assert!((audio(AudioOutput::Discriminator, 1500.0)[9600] - 0.04).abs() < 1e-3);
        let speaker = audio(AudioOutput::Speaker, 1500.0);
        assert!(speaker[9600].abs() < 1e-3);
        assert!(speaker[12_490] > 0.01 && speaker[12_550] < -0.01);
        assert!(speaker.iter().all(|value| value.abs() < 1.0));
    }
}
