//! Rates, block sizes, gaps and the ends of the input.

use bytemuck::cast_slice;

use super::trial::{Receiver, Score, random_burst, receive, receive_iq, scene, series, settings};
use crate::dsp::{Complex, Samples};
use crate::message::{Bits, bch};
use crate::receiver::{Content, Settings};
use crate::synth::{AudioOutput, FmReceiver, Transmission};

#[test]
fn results_do_not_depend_on_the_block_size() {
    let mut scene = series(240e3, 1, 3, 55.0);
    scene.bursts.iter_mut().for_each(|burst| burst.offset_hz /= 60.0);
    let iq: Vec<f32> = scene.samples().flat_map(|sample| [sample.re, sample.im]).collect();
    let bytes: Vec<u8> = iq.iter().map(|value| (value * 128.0 + 128.0) as u8).collect();
    scene.rate_hz = 48e3;
    let audio: Vec<f32> = FmReceiver::new(AudioOutput::Speaker).audio(&scene).collect();
    let band = Settings { band_hz: Some(-10e3..=30e3), ..settings(240e3, Content::Iq) };
    for (settings, samples) in [
        (band.clone(), Samples::F32(&iq)),
        (Settings { slack_s: 0.4, ..band.clone() }, Samples::F32(&iq)),
        (band, Samples::U8(&bytes)),
        (settings(48e3, Content::Audio), Samples::F32(&audio)),
    ] {
        let results = [1, 777, 1 << 24].map(|frames| {
            let (mut receiver, mut bursts) = (Receiver::new(&settings), Vec::new());
            let (len, block) = (samples.len(), frames * settings.channels);
            for start in (0..len).step_by(block) {
                receiver.push(samples.slice(start..len.min(start + block)), &mut bursts);
            }
            receiver.finish(&mut bursts);
            bursts
        });
        assert_eq!(Score::of(&scene.bursts, &results[0]), Score::all(3));
        assert!(results.iter().all(|result| *result == results[0]));
    }
}

/// A live input rests while the receiver is idle, and must delay no record by that.
#[test]
fn no_burst_is_read_within_a_third_of_a_second_of_being_idle() {
    let (mut rng, rate_hz) = (fastrand::Rng::with_seed(7), 80e3);
    let mut spread = Bits::zeros(250);
    (1..=202).for_each(|number| spread.set_bit(number, rng.bool()));
    bch::SPREAD.protect(&mut spread);
    let mut sent = Vec::new();
    for (at, cn0_dbhz) in [33.0, 36.0, 42.0, 50.0, 70.0].into_iter().enumerate() {
        let start_s = 2.0 + 4.02 * at as f64;
        sent.push(random_burst(&mut rng, start_s, 9e3, cn0_dbhz));
        let cn0_dbhz = cn0_dbhz + 7.0;
        sent.push(Transmission { cn0_dbhz, ..Transmission::new(spread, start_s + 2.0) });
    }
    let scene = scene(rate_hz, 7, sent);
    let (mut receiver, mut bursts) = (Receiver::new(&settings(rate_hz, Content::Iq)), Vec::new());
    let (samples, mut idle_steps) = (scene.samples().collect::<Vec<_>>(), Vec::new());
    for (step, part) in samples.chunks(800).enumerate() {
        let before = bursts.len();
        receiver.push(Samples::F32(cast_slice(part)), &mut bursts);
        let busy_s = 0.01 * (step - idle_steps.last().unwrap_or(&0)) as f64;
        assert!(bursts.len() == before || busy_s > 0.33, "{busy_s} s for {:?}", bursts.last());
        idle_steps.extend(receiver.is_idle().then_some(step));
    }
    assert_eq!(Score::of(&scene.bursts, &bursts), Score::all(10));
    assert!(idle_steps.len() > 1000, "{}", idle_steps.len());
}

#[test]
fn every_rate_gives_the_bursts_time_and_frequency() {
    for rate_hz in [8e3, 11_025.0, 37_500.0, 250e3, 1.024e6, 20e6] {
        let mut scene = series(rate_hz, 2, 1, 50.0);
        (scene.bursts[0].start_s, scene.duration_s) = (0.05, 0.6);
        let (sent, samples) = (&scene.bursts[0], scene.samples().collect::<Vec<_>>());
        let band_hz = (rate_hz > 1e6).then_some(sent.offset_hz - 2e3..=sent.offset_hz + 102e3);
        let settings = Settings { band_hz, ..settings(rate_hz, Content::Iq) };
        let bursts = receive(&settings, cast_slice(&samples));
        assert_eq!(Score::of(&scene.bursts, &bursts), Score::all(1), "{rate_hz}");
        assert!((bursts[0].start_s - sent.start_s).abs() < 0.002, "{rate_hz}");
        assert!((bursts[0].offset_hz.unwrap() - sent.offset_hz).abs() < 0.2, "{rate_hz}");
    }
}

#[test]
fn a_file_may_start_late_in_the_carrier_and_end_with_the_last_bit() {
    let mut scene = series(24e3, 3, 1, 45.0);
    scene.bursts[0].start_s = -0.14;
    scene.duration_s = scene.bursts[0].end_s();
    assert_eq!(Score::of_iq(&scene), Score::all(1));
}

#[test]
fn a_file_that_ends_in_the_second_field_gives_the_first() {
    let mut scene = series(24e3, 4, 1, 45.0);
    scene.duration_s = scene.bursts[0].end_s() - 0.06;
    assert_eq!(Score::of_iq(&scene), Score { partial: 1, ..Score::default() });
}

#[test]
fn time_is_kept_across_a_gap() {
    let scene = series(24e3, 5, 3, 45.0);
    let samples: Vec<Complex> = scene.samples().collect();
    let (mut receiver, mut bursts) = (Receiver::new(&settings(24e3, Content::Iq)), Vec::new());
    receiver.push(Samples::F32(cast_slice(&samples[..28_800])), &mut bursts);
    receiver.skip(1.0, &mut bursts);
    receiver.push(Samples::F32(cast_slice(&samples[52_800..])), &mut bursts);
    receiver.finish(&mut bursts);
    assert_eq!(Score::of(&scene.bursts, &bursts), Score::all(2));
}

#[test]
fn silence_constants_and_extremes_give_nothing() {
    for len in [0, 1, 100, 30_000] {
        for value in [0.0, 1e-30, 1.0, -1e10] {
            assert_eq!(receive_iq(24e3, &vec![Complex::new(value, value); len]), []);
            assert_eq!(receive(&settings(24e3, Content::Audio), &vec![value; len]), []);
        }
    }
}
