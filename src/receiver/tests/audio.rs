//! Audio through the receivers that people have, and audio that holds no beacon.

use std::f64::consts::{PI, TAU};

use fastrand::Rng;

use super::trial::{Score, protected, receive, scene, series, settings, within};
use crate::dsp::Complex;
use crate::receiver::{Burst, Content, Settings};
use crate::synth::AudioOutput::{self, Discriminator, Speaker};
use crate::synth::{FmReceiver, Scene, Transmission};

const RADIO_RATE_HZ: f64 = 48_000.0;
const RATE_HZ: f64 = 12_000.0;
const STRONG_DBHZ: f64 = 62.0;

/// Beacons up to 1 kHz off the receiver's frequency.
fn beacons(seed: u64, count: usize, cn0_dbhz: f64) -> Scene {
    let mut scene = series(RADIO_RATE_HZ, seed, count, cn0_dbhz);
    scene.bursts.iter_mut().for_each(|burst| burst.offset_hz /= 12.0);
    scene
}

fn fm(scene: &Scene, output: AudioOutput) -> Vec<f32> {
    let decimation = (scene.rate_hz / RATE_HZ) as usize;
    FmReceiver { decimation, ..FmReceiver::new(output) }.audio(scene).collect()
}

fn hear(audio: &[f32]) -> Vec<Burst> {
    receive(&settings(RATE_HZ, Content::Audio), audio)
}

#[track_caller]
fn assert_all_read(sent: &[Transmission], heard: &[Burst], case: &str) {
    assert_eq!(Score::of(sent, heard), Score::all(sent.len()), "{case}");
    for (sent, heard) in sent.iter().zip(heard) {
        let bits = heard.reading.as_ref().unwrap().bits;
        assert_eq!(bits.len(), sent.bits.len(), "{case}");
        assert!((25..=bits.len()).all(|n| bits.bit(n) == sent.bits.bit(n)), "{case}: {heard:?}");
    }
}

fn index(time_s: f64) -> usize {
    (time_s * RATE_HZ) as usize
}

fn data_start_s(burst: &Transmission) -> f64 {
    burst.end_s() - burst.bits.len() as f64 / burst.transmitter.bit_rate_bps
}

fn changed(audio: &[f32], mut change: impl FnMut(f64, f32) -> f32) -> Vec<f32> {
    audio.iter().enumerate().map(|(i, &value)| change(i as f64 / RATE_HZ, value)).collect()
}

/// Butterworth's, of an even order.
fn high_pass(audio: &[f32], order: usize, corner_hz: f64) -> Vec<f32> {
    (0..order / 2).fold(audio.to_vec(), |audio, section| {
        let (sin, cos) = (TAU * corner_hz / RATE_HZ).sin_cos();
        let damping = sin * (PI * (section as f64 + 0.5) / order as f64).sin();
        let (mut last, mut before) = (0.0, 0.0);
        changed(&audio, |_, value| {
            let state =
                (f64::from(value) + 2.0 * cos * last - (1.0 - damping) * before) / (1.0 + damping);
            let output = (1.0 + cos) / 2.0 * (state - 2.0 * last + before);
            (before, last) = (last, state);
            output as f32
        })
    })
}

#[test]
fn the_audio_path_does_not_matter() {
    let scene = beacons(1, 4, STRONG_DBHZ);
    for output in [Discriminator, Speaker] {
        let audio = fm(&scene, output);
        let data = &audio[index(data_start_s(&scene.bursts[0]))..][..index(0.25)];
        let rms = (data.iter().map(|value| value * value).sum::<f32>() / data.len() as f32).sqrt();
        let hum = |t: f64| {
            [50.0, 150.0, 250.0].map(|hz| ((TAU * hz * t).sin() * 100.0 / hz) as f32 * rms)
        };
        let echo = |t: f64| 0.4 * audio[index(t - 0.008)];
        let sag = |t: f64| {
            let burst = scene.bursts.iter().find(|burst| t < burst.end_s());
            burst.map_or(1.0, |burst| (0.4 + 2.0 * (burst.end_s() - t)).min(1.0) as f32)
        };
        for (case, audio) in [
            ("inverted, with an offset", changed(&audio, |_, value| 0.3 - value)),
            ("hum", changed(&audio, |t, value| value + hum(t).iter().sum::<f32>())),
            ("clipped", changed(&audio, |_, value| value.clamp(-rms, rms))),
            ("8 bits", changed(&audio, |_, value| (value * 128.0).round() / 128.0)),
            ("handheld", high_pass(&audio, 8, 300.0)),
            ("echo", changed(&audio, |t, value| value + echo(t))),
            ("gain control", changed(&audio, |t, value| value * sag(t))),
        ] {
            assert_all_read(&scene.bursts, &hear(&audio), &format!("{output:?}, {case}"));
        }
        for (case, gains) in [("dead channel", [0.0, 1.0]), ("inverted channel", [1.0, -1.0])] {
            let frames: Vec<f32> = audio.iter().flat_map(|v| gains.map(|gain| gain * v)).collect();
            let stereo = Settings { channels: 2, ..settings(RATE_HZ, Content::IqOrAudio) };
            let mut heard = receive(&stereo, &frames);
            heard.retain(|burst| burst.reading.is_some());
            assert_all_read(&scene.bursts, &heard, case);
        }
    }
}

#[test]
fn any_sample_rate_will_do() {
    for (rate_hz, decimation) in [(48_000.0, 6), (44_100.0, 2), (192_000.0, 1)] {
        let scene = Scene { rate_hz, ..beacons(2, 1, STRONG_DBHZ) };
        let radio = FmReceiver { decimation, ..FmReceiver::new(Speaker) };
        let audio: Vec<f32> = radio.audio(&scene).collect();
        let heard = receive(&settings(rate_hz / decimation as f64, Content::Audio), &audio);
        assert_all_read(&scene.bursts, &heard, &format!("{rate_hz} / {decimation}"));
    }
}

#[test]
fn the_noise_after_a_short_message_is_not_taken_for_its_last_bit() {
    let mut scene = beacons(10, 30, STRONG_DBHZ);
    for burst in &mut scene.bursts {
        // Read a bit early, this is another beacon's message, so a stop at bit 111 would refuse it.
        burst.bits = crate::message::parse_hex("5093A61C6772E08B99FD00").unwrap();
    }
    let audio: Vec<f32> = FmReceiver::new(Discriminator).audio(&scene).collect();
    let heard = receive(&settings(RADIO_RATE_HZ, Content::Audio), &audio);
    assert_all_read(&scene.bursts, &heard, "short");
}

#[test]
fn an_open_squelch_needs_no_carrier_before_the_data() {
    let mut scene = beacons(9, 6, STRONG_DBHZ);
    scene.bursts.iter_mut().for_each(|burst| burst.channel.heard_s.start = 0.165);
    assert_all_read(&scene.bursts, &hear(&fm(&scene, Speaker)), "noise up to the third bit");
}

#[test]
fn a_late_squelch_and_its_loud_tail_cost_no_bit() {
    let mut scene = beacons(3, 8, STRONG_DBHZ);
    for burst in &mut scene.bursts[2..] {
        burst.bits.set_bit(25, false);
        burst.bits = protected(burst.bits).resized(112);
    }
    for output in [Discriminator, Speaker] {
        let audio = changed(&fm(&scene, output), |t, value| {
            match scene.bursts.iter().find(|burst| t < burst.end_s() + 0.1) {
                Some(burst) if t > burst.end_s() + 0.0005 => 4.0 * value,
                Some(burst) if t > data_start_s(burst) - 0.003 => value,
                _ => 0.0,
            }
        });
        assert_all_read(&scene.bursts, &hear(&audio), &format!("{output:?}"));
    }
}

#[test]
fn a_file_may_hold_the_data_alone() {
    let scene = beacons(4, 3, STRONG_DBHZ);
    let audio = fm(&scene, Speaker);
    for burst in &scene.bursts {
        let from_s = data_start_s(burst) - 0.001;
        let sent = Transmission { start_s: burst.start_s - from_s, ..burst.clone() };
        assert_all_read(&[sent], &hear(&audio[index(from_s)..=index(burst.end_s())]), "cut");
    }
}

#[test]
fn close_bursts_at_stray_bit_rates_are_read() {
    let mut bursts = beacons(5, 6, STRONG_DBHZ).bursts;
    for (number, burst) in bursts.iter_mut().enumerate() {
        burst.start_s = 0.3 + 0.6 * number as f64;
        burst.transmitter.bit_rate_bps = [390.0, 410.0][number % 2];
    }
    let scene = scene(RADIO_RATE_HZ, 5, bursts);
    for output in [Discriminator, Speaker] {
        assert_all_read(&scene.bursts, &hear(&fm(&scene, output)), &format!("{output:?}"));
    }
}

#[test]
fn weak_bursts_are_read() {
    for (output, cn0_dbhz) in [(Discriminator, 38.5), (Speaker, 47.5)] {
        let scene = beacons(6, 30, cn0_dbhz);
        let score = Score::of(&scene.bursts, &hear(&fm(&scene, output)));
        assert!(score.verified >= 26 && score.wrong == 0, "{output:?}: {score:?}");
    }
}

#[test]
fn no_burst_is_misread_at_the_threshold() {
    let scene = beacons(7, 40, 45.0);
    let score = Score::of(&scene.bursts, &hear(&fm(&scene, Speaker)));
    assert!(score.verified >= 4 && score.wrong == 0, "{score:?}");
}

/// Through a filter from 300 to 2700 Hz. A `side` of -1 takes the lower sideband.
fn ssb(scene: &Scene, side: f64) -> Vec<f32> {
    let taps: Vec<Complex> = (-150..=150)
        .map(|tap| {
            let (tap, angle) = (f64::from(tap), TAU * 1200.0 / RATE_HZ * f64::from(tap));
            let sinc = if tap == 0.0 { 1.0 } else { angle.sin() / angle };
            let gain = 0.2 * sinc * (PI * tap / 302.0).cos().powi(2);
            Complex::from_polar(gain as f32, (-side * TAU * 1500.0 / RATE_HZ * tap) as f32)
        })
        .collect();
    let samples: Vec<Complex> = scene.samples().collect();
    let filtered = |part: &[Complex]| part.iter().zip(&taps).map(|(a, b)| (a * b).re).sum();
    samples.windows(taps.len()).map(filtered).collect()
}

#[test]
fn ssb_is_read_and_measured_wherever_the_tone_is() {
    let tones_hz = [400.0, 800.0, 1500.0, 2200.0, 2500.0];
    for (side, cn0_dbhz) in [(1.0, 44.0), (-1.0, 56.0)] {
        let mut scene = series(RATE_HZ, 8, tones_hz.len(), cn0_dbhz);
        scene.bursts.iter_mut().zip(tones_hz).for_each(|(burst, hz)| burst.offset_hz = side * hz);
        let heard = hear(&ssb(&scene, side));
        assert_all_read(&scene.bursts, &heard, "SSB");
        for (burst, tone_hz) in heard.iter().zip(tones_hz) {
            assert!((burst.offset_hz.unwrap() - tone_hz).abs() < 3.0, "{burst:?}");
            assert!((burst.cn0_dbhz.unwrap() - cn0_dbhz).abs() < 1.0, "{burst:?}");
        }
    }
}

#[test]
fn beeps_voices_and_noise_give_no_record() {
    let mut rng = Rng::with_seed(9);
    for case in ["beeps", "voice", "noise"] {
        let (mut audio, mut turns) = (Vec::new(), 0.0);
        while audio.len() < index(15.0) {
            let (on, pitch_hz) = (f64::from(rng.bool()), 160.0 + within(&mut rng, 70.0));
            for _ in 0..index(0.13 + within(&mut rng, 0.09)) {
                turns += if case == "beeps" { 400.0 } else { pitch_hz } / RATE_HZ;
                let sound = match case {
                    "beeps" => (TAU * turns).sin(),
                    "voice" => turns.fract() - 0.5,
                    _ => within(&mut rng, 1.0),
                };
                audio.push((0.5 * on * sound + within(&mut rng, 0.05)) as f32);
            }
        }
        assert_eq!(hear(&audio), [], "{case}");
    }
}
