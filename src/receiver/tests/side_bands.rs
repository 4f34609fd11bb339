//! Bursts where the main chain does not watch.

use bytemuck::cast_slice;
use fastrand::Rng;

use super::trial::{Receiver, Score, random_burst, receive, scene, settings, within};
use crate::dsp::{Complex, Samples};
use crate::message::{Bits, bch};
use crate::receiver::{Burst, Content, Settings};
use crate::synth::{Scene, Transmission};

/// For an input whose centre is this far below 406.05 MHz.
fn in_the_band(rate_hz: f64, middle_hz: f64) -> Settings {
    Settings {
        band_hz: Some(middle_hz - 52e3..=middle_hz + 52e3),
        outer_band_hz: Some(middle_hz - 71e3..=middle_hz + 72e3),
        spread_offset_hz: middle_hz,
        ..settings(rate_hz, Content::Iq)
    }
}

#[track_caller]
fn assert_read_at_their_offsets(settings: &Settings, scene: &Scene) -> Vec<Burst> {
    let mut found = receive(settings, cast_slice(&scene.samples().collect::<Vec<_>>()));
    found.retain(|burst| burst.reading.is_some());
    assert_eq!(Score::of(&scene.bursts, &found), Score::all(scene.bursts.len()));
    for (burst, sent) in found.iter().zip(&scene.bursts) {
        assert!((burst.offset_hz.unwrap() - sent.offset_hz).abs() < 20.0, "{sent:?}: {burst:?}");
    }
    found
}

#[test]
fn a_strong_first_generation_burst_is_read_a_hundred_ppm_off_any_channel() {
    let mut rng = Rng::with_seed(1);
    for (rate_hz, middle_hz) in [(160e3, 0.0), (250e3, -20e3), (1.024e6, 150e3)] {
        // Each is the first that the receiver hears, so that no chain is open for it yet.
        for (off_hz, cn0_dbhz) in
            [(-65.6e3, 45.0), (-53e3, 50.0), (-51.9e3, 45.0), (66.6e3, 45.0), (58e3, 80.0)]
        {
            let start_s = 0.5 + within(&mut rng, 0.2);
            let sent = random_burst(&mut rng, start_s, middle_hz + off_hz, cn0_dbhz);
            assert_read_at_their_offsets(
                &in_the_band(rate_hz, middle_hz),
                &scene(rate_hz, rng.u64(..), vec![sent]),
            );
        }
    }
}

#[test]
fn a_strong_spread_burst_is_read_at_its_true_offset_a_hundred_ppm_off() {
    let mut rng = Rng::with_seed(2);
    for ppm in [-100.0, -80.0, -60.0, -45.0, 35.0, 47.0, 60.0, 95.0, 100.0] {
        for cn0_dbhz in [48.0, 70.0] {
            let mut bits = Bits::zeros(250);
            (1..=202).for_each(|number| bits.set_bit(number, rng.bool()));
            bch::SPREAD.protect(&mut bits);
            let mut sent =
                Transmission { offset_hz: -406.05 * ppm, cn0_dbhz, ..Transmission::new(bits, 0.9) };
            sent.chips.rate_hz *= 1.0 - 1e-6 * ppm;
            assert_read_at_their_offsets(
                &in_the_band(250e3, 0.0),
                &scene(250e3, rng.u64(..), vec![sent]),
            );
        }
    }
}

#[test]
fn a_band_that_is_too_wide_to_keep_is_heard_all_over_and_as_far_down() {
    let mut rng = Rng::with_seed(3);
    let places =
        [(0.05, -1.7e6, 33.0), (0.3, 10e3, 33.0), (0.6, 1.1e6, 70.0), (0.75, 1.115e6, 34.0)];
    let sent =
        places.map(|(start_s, offset_hz, cn0)| random_burst(&mut rng, start_s, offset_hz, cn0));
    assert_read_at_their_offsets(&settings(3.6e6, Content::Iq), &scene(3.6e6, 1, sent.into()));
}

#[test]
fn bursts_beside_the_band_do_not_depend_on_how_the_input_is_cut() {
    let mut rng = Rng::with_seed(4);
    let sent =
        [(0.4, -60e3), (0.5, 9e3), (1.5, -60e3)].map(|it| random_burst(&mut rng, it.0, it.1, 50.0));
    let (scene, settings) = (scene(250e3, 1, sent.into()), in_the_band(250e3, 0.0));
    let samples: Vec<Complex> = scene.samples().collect();
    let whole = receive(&settings, cast_slice(&samples));
    assert_eq!(Score::of(&scene.bursts, &whole), Score::all(3));
    for (len, slack_s) in [(333, 0.0), (40_001, 0.4)] {
        let (mut receiver, mut found) =
            (Receiver::new(&Settings { slack_s, ..settings.clone() }), Vec::new());
        samples.chunks(len).for_each(|it| receiver.push(Samples::F32(cast_slice(it)), &mut found));
        receiver.finish(&mut found);
        assert_eq!(found, whole, "{len}");
    }
}
