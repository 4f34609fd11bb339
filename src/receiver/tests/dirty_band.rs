//! Other signals, and the faults of cheap receivers.

use fastrand::Rng;

use super::trial::{Score, random_burst, receive_iq, scene, series, within};
use crate::dsp::{Complex, phasor};
use crate::synth::Scene;

/// `spoil` is given each sample, its time, and the amplitude of a carrier at 0 dB-Hz.
fn spoilt(scene: &Scene, mut spoil: impl FnMut(Complex, f64, f32) -> Complex) -> Score {
    let unit = (scene.noise_rms() / scene.rate_hz.sqrt()) as f32;
    let timed = scene.samples().enumerate();
    let samples: Vec<_> = timed.map(|(i, s)| spoil(s, i as f64 / scene.rate_hz, unit)).collect();
    Score::of(&scene.bursts, &receive_iq(scene.rate_hz, &samples))
}

fn amplitude(level_db: f32) -> f32 {
    10f32.powf(level_db / 20.0)
}

/// A second burst over each of a series.
fn overlapped(apart_hz: [f64; 2], louder_db: [f64; 2], reach_s: f64) -> Scene {
    let (mut rng, mut bursts) = (Rng::with_seed(1), Vec::new());
    for pair in 0..30 {
        let (start_s, offset_hz) = (0.7 + 1.5 * f64::from(pair), within(&mut rng, 3000.0));
        let [apart_hz, louder_db] = [apart_hz, louder_db].map(|[a, b]| a + (b - a) * rng.f64());
        let other_s = start_s + within(&mut rng, reach_s);
        let other_hz = offset_hz - apart_hz.copysign(offset_hz);
        bursts.push(random_burst(&mut rng, start_s, offset_hz, 36.0));
        bursts.push(random_burst(&mut rng, other_s, other_hz, 36.0 + louder_db));
    }
    scene(24e3, 1, bursts)
}

#[test]
fn both_of_two_overlapping_bursts_are_read() {
    for (apart_hz, louder_db, reach_s, least) in [
        ([2500.0, 3500.0], [0.0, 40.0], 0.3, 60),
        ([50.0, 800.0], [8.0, 30.0], 0.3, 58),
        ([50.0, 800.0], [0.0, 8.0], 0.3, 56),
        ([0.0, 50.0], [8.0, 20.0], 0.4, 50),
        ([500.0, 5000.0], [5.0, 20.0], 0.001, 58),
    ] {
        let score = Score::of_iq(&overlapped(apart_hz, louder_db, reach_s));
        assert!(score.verified >= least && score.wrong == 0, "{apart_hz:?} {score:?}");
    }
}

#[test]
fn an_inverted_spectrum_reads_the_same() {
    assert_eq!(spoilt(&series(12e3, 2, 20, 33.0), |sample, _, _| sample.conj()), Score::all(20));
}

#[test]
fn spurs_and_dc_give_no_record_and_hide_no_burst() {
    let scene = series(12e3, 3, 60, 34.0);
    let score = spoilt(&scene, |sample, time_s, unit| {
        let spurs = [0.0, -1700.0, 900.0].map(|hz| phasor(hz * time_s));
        sample + spurs.iter().sum::<Complex>() * unit * amplitude(65.0)
    });
    assert!(score.verified >= 57 && score.wrong == 0, "{score:?}");
}

#[test]
fn impulses_hide_no_burst() {
    let mut rng = Rng::with_seed(4);
    let score = spoilt(&series(48e3, 4, 20, 33.0), |sample, _, _| {
        sample + if rng.u32(..500) == 0 { 100.0 } else { 0.0 }
    });
    assert_eq!(score, Score::all(20));
}

#[test]
fn a_loud_burst_is_reported_once_through_mirror_and_clipping() {
    for cn0_dbhz in [60.0, 80.0, 100.0, 140.0] {
        for gain in [1.0, 30.0] {
            let score = spoilt(&series(48e3, 5, 10, cn0_dbhz), |sample, _, _| {
                let Complex { re, im } = (sample + 0.05 * sample.conj()) * gain;
                Complex::new(re.clamp(-1.0, 1.0), im.clamp(-1.0, 1.0))
            });
            assert_eq!(score, Score::all(10), "{cn0_dbhz} dB-Hz, gain {gain}");
        }
    }
}

#[test]
fn a_keyed_voice_channel_gives_no_record_and_hides_no_burst() {
    let score = spoilt(&series(48e3, 6, 20, 34.0), |sample, time_s, unit| {
        let speech = phasor(700.0 * time_s).im * phasor(2.3 * time_s).im;
        let voice = phasor(18e3 * time_s + 0.4 * f64::from(speech)) * unit * amplitude(80.0);
        if time_s % 1.7 < 1.0 { sample + voice } else { sample }
    });
    assert_eq!(score, Score::all(20));
}

#[test]
fn a_training_beacons_long_or_short_carrier_is_read() {
    for preamble_s in [0.05, 0.1, 0.25, 0.5, 1.0, 2.5] {
        let mut scene = series(12e3, 7, 6, 42.0);
        for burst in &mut scene.bursts {
            burst.start_s *= 4.0;
            burst.transmitter.preamble_s = preamble_s;
        }
        scene.duration_s = 26.0;
        let bursts = receive_iq(scene.rate_hz, &scene.samples().collect::<Vec<_>>());
        // A record's start is counted back from the data by the nominal 160 ms.
        scene.bursts.iter_mut().for_each(|burst| burst.start_s += preamble_s - 0.16);
        assert_eq!(Score::of(&scene.bursts, &bursts), Score::all(6), "{preamble_s}");
    }
}

#[test]
fn a_wandering_oscillator_is_followed() {
    let score = spoilt(&series(12e3, 8, 20, 40.0), |sample, time_s, _| {
        sample * phasor(0.3 * f64::from(phasor(3.0 * time_s).im))
    });
    assert_eq!(score, Score::all(20));
}
