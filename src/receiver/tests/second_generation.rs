//! Spread bursts.

use bytemuck::cast_slice;
use fastrand::Rng;

use super::trial::{Receiver, Score, random_burst, scene, settings, within};
use crate::dsp::{Complex, Samples, phasor};
use crate::message::{Bits, bch};
use crate::receiver::{Burst, Content, Settings};
use crate::synth::{ChipShape, Chips, Scene, Transmission};

const RATE_HZ: f64 = 120e3;

/// At the limits of T.018, through a sample clock that is up to 50 ppm off.
fn series(seed: u64, count: usize, cn0_dbhz: f64, range_hz: f64, shape: ChipShape) -> Scene {
    let mut rng = Rng::with_seed(seed);
    let burst = |index| {
        let mut bits = Bits::zeros(250);
        (1..=202).for_each(|number| bits.set_bit(number, rng.bool()));
        bch::SPREAD.protect(&mut bits);
        let chips = Chips::random(&mut rng);
        Transmission {
            self_test: rng.bool(),
            offset_hz: within(&mut rng, range_hz),
            drift_hz_per_s: within(&mut rng, 18.0),
            phase_rad: within(&mut rng, 3.0),
            cn0_dbhz,
            chips: Chips {
                shape,
                rate_hz: chips.rate_hz * (1.0 + within(&mut rng, 50e-6)),
                ..chips
            },
            ..Transmission::new(bits, 0.2 + 1.9 * index as f64 + within(&mut rng, 0.1))
        }
    };
    scene(RATE_HZ, seed, (0..count).map(burst).collect())
}

fn receive(
    settings: &Settings,
    deep_hz: Option<f64>,
    samples: impl Iterator<Item = Complex>,
) -> Vec<Burst> {
    let settings = Settings { deep_range_hz: deep_hz, ..settings.clone() };
    let (mut receiver, mut bursts) = (Receiver::new(&settings), Vec::new());
    receiver.push(Samples::F32(cast_slice(&samples.collect::<Vec<_>>())), &mut bursts);
    receiver.finish(&mut bursts);
    bursts
}

fn score(scene: &Scene, deep_hz: Option<f64>) -> Score {
    Score::of(
        &scene.bursts,
        &receive(&settings(scene.rate_hz, Content::Iq), deep_hz, scene.samples()),
    )
}

#[test]
fn every_chip_shape_is_found_at_38_dbhz_within_12_khz() {
    for shape in [ChipShape::HalfSine, ChipShape::Rrc, ChipShape::Rectangular] {
        assert_eq!(score(&series(1, 8, 38.0, 12e3, shape), None), Score::all(8), "{shape:?}");
    }
}

#[test]
fn the_deep_search_finds_30_5_dbhz() {
    let score = score(&series(2, 6, 30.5, 2400.0, ChipShape::HalfSine), Some(2400.0));
    assert_eq!(score, Score::all(6));
}

#[test]
fn a_burst_is_measured_and_reported_once_at_any_level_and_either_sense() {
    for (seed, cn0_dbhz) in [(3, 40.0), (4, 50.0), (5, 60.0), (6, 90.0)] {
        let scene = series(seed, 1, cn0_dbhz, 12e3, ChipShape::HalfSine);
        let level_dbfs = 20.0 * scene.noise_rms().log10() + cn0_dbhz - 10.0 * RATE_HZ.log10();
        for sense in [1.0, -1.0] {
            let samples = scene.samples().map(|sample| Complex::new(sample.re, sense * sample.im));
            let bursts = receive(&settings(RATE_HZ, Content::Iq), None, samples);
            assert_eq!(Score::of(&scene.bursts, &bursts), Score::all(1), "{cn0_dbhz}");
            let (got, sent) = (&bursts[0], &scene.bursts[0]);
            assert!((got.start_s - sent.start_s).abs() < 2e-5, "{got:?}");
            assert!(
                (got.offset_hz.unwrap() * f64::from(sense) - sent.offset_hz).abs() < 2.5,
                "{got:?}"
            );
            assert!((got.level_dbfs.unwrap() - level_dbfs).abs() < 1.0, "{level_dbfs} {got:?}");
            assert!(cn0_dbhz > 80.0 || (got.cn0_dbhz.unwrap() - cn0_dbhz).abs() < 1.5, "{got:?}");
        }
    }
}

#[test]
fn any_rate_serves_for_a_file_that_holds_just_the_burst() {
    for (rate_hz, center_hz) in
        [(64e3, 0.0), (76.8e3, 0.0), (192e3, 20e3), (250e3, 0.0), (1.024e6, -300e3)]
    {
        let mut scene =
            Scene { rate_hz, duration_s: 1.0, ..series(7, 1, 42.0, 1200.0, ChipShape::Rrc) };
        scene.bursts[0].start_s = 0.0;
        scene.bursts[0].offset_hz += center_hz;
        let settings = Settings { spread_offset_hz: center_hz, ..settings(rate_hz, Content::Iq) };
        assert_eq!(
            Score::of(&scene.bursts, &receive(&settings, None, scene.samples())),
            Score::all(1),
            "{rate_hz}"
        );
    }
}

#[test]
fn a_first_generation_burst_and_a_spur_on_top_hide_nothing() {
    let (mut scene, mut rng) = (series(8, 6, 39.0, 1200.0, ChipShape::HalfSine), Rng::with_seed(8));
    for (index, cn0_dbhz) in [40.0, 50.0, 60.0, 60.0, 70.0, 70.0].into_iter().enumerate() {
        let start_s = scene.bursts[index].start_s + [-0.1, 0.3][index % 2];
        scene.bursts.push(random_burst(&mut rng, start_s, -10e3, cn0_dbhz));
    }
    let spur = (scene.noise_rms() * (1e6 / RATE_HZ).sqrt()) as f32;
    let samples =
        scene.samples().enumerate().map(|(n, sample)| sample + phasor(0.01 * n as f64) * spur);
    let bursts = receive(&settings(RATE_HZ, Content::Iq), None, samples);
    assert_eq!(Score::of(&scene.bursts, &bursts), Score::all(12));
}

#[test]
fn a_burst_is_found_however_soon_it_follows_the_last_or_the_start() {
    for first_s in [0.0, 0.15, 0.3, 0.45] {
        let mut scene = series(12, 4, 38.0, 1200.0, ChipShape::Rectangular);
        for (burst, after_s) in scene.bursts.iter_mut().zip([0.0, 1.5, 2.5, 3.7]) {
            burst.start_s = first_s + after_s;
        }
        assert_eq!(score(&scene, None), Score::all(4), "{first_s}");
    }
}

#[test]
fn two_spread_bursts_may_overlap() {
    let mut scene = series(9, 2, 40.0, 1200.0, ChipShape::HalfSine);
    scene.bursts[1].start_s = scene.bursts[0].start_s + 0.4;
    assert_eq!(score(&scene, None), Score::all(2));
}

#[test]
fn six_wrong_bits_are_corrected_and_a_broken_or_cut_burst_is_only_heard() {
    let sound = series(10, 1, 50.0, 1200.0, ChipShape::HalfSine);
    for (errors, wanted) in [(6, Score::all(1)), (12, Score { unread: 1, ..Score::default() })] {
        let mut scene = sound.clone();
        let bits = &mut scene.bursts[0].bits;
        (1..=errors).for_each(|error| bits.set_bit(19 * error, !bits.bit(19 * error)));
        let bursts = receive(&settings(RATE_HZ, Content::Iq), None, scene.samples());
        assert_eq!(Score::of(&sound.bursts, &bursts), wanted, "{errors}");
    }
    assert_eq!(
        score(&Scene { duration_s: 0.9, ..sound }, None),
        Score { unread: 1, ..Score::default() }
    );
}

#[test]
fn noise_under_the_deep_search_gives_nothing() {
    let scene = Scene { rate_hz: RATE_HZ, duration_s: 5.0, seed: 11, bursts: Vec::new() };
    assert_eq!(score(&scene, Some(800.0)), Score::default());
}

#[test]
fn fading_phase_noise_and_steps_are_read_through() {
    let mut scene = series(21, 8, 50.0, 1200.0, ChipShape::HalfSine);
    for (burst, seed) in scene.bursts.iter_mut().zip(0..) {
        burst.channel.seed = seed;
        match seed {
            0 => burst.channel.linewidth_hz = 5.0,
            1 => burst.channel.step_db = -12.0,
            _ => burst.channel.doppler_hz = 5.0 * (seed - 1) as f64,
        }
    }
    assert_eq!(score(&scene, None), Score::all(8));
}
