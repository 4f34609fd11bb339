//! `--measure`: its verdicts, and whether its uncertainties are honest.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::beacon::{Beacon, NOMINAL, Shape};
use super::*;
use crate::message::second_generation;
use crate::synth::{ChipShape, Chips, Scene, Transmission};
use crate::tester::Instrument;
use crate::tester::{Measurements, Verdict};

const RATE_HZ: f64 = 240e3;

fn measured(rate_hz: f64, values: Vec<f32>) -> Vec<Measurements> {
    let measure = Some(Instrument { accuracy_ppm: Some(1e-4), ..Instrument::default() });
    let reports = reports(Tasks { instrument: measure, ..Tasks::default() }, rate_hz, 2, values);
    reports.into_iter().filter_map(|report| report.measurements).collect()
}

fn with(all: &Measurements, verdict: Verdict) -> String {
    all.0.iter().filter(|it| it.1.verdict == verdict).map(|it| &*it.0).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_transmitter_outside_one_limit_fails_that_line_and_no_other() {
    let tracking = Beacon { protocol: "elt-dt-address", ..NOMINAL };
    for (beacon, failed) in [
        (NOMINAL, ""),
        (tracking, ""),
        (Beacon { offset_hz: 9e3, ..NOMINAL }, "frequency_hz channel_offset_hz"),
        (Beacon { bit_rate_bps: 404.5, ..NOMINAL }, "bit_rate_bps"),
        (Beacon { bit_rate_bps: 400.6, ..tracking }, "bit_rate_bps"),
        (Beacon { preamble_s: 0.1575, ..NOMINAL }, "preamble_ms"),
        (Beacon { tail_s: 0.007, ..NOMINAL }, "duration_ms"),
        (Beacon { deviations_rad: [1.23, -1.1], ..NOMINAL }, "deviation_positive_rad"),
        (Beacon { deviations_rad: [1.1, -0.97], ..NOMINAL }, "deviation_negative_rad"),
        (Beacon { edges_s: [280e-6, 110e-6], shape: Shape::Sine, ..NOMINAL }, "rise_us"),
        (Beacon { edges_s: [110e-6, 30e-6], ..NOMINAL }, "fall_us"),
        (Beacon { edges_s: [110e-6, 170e-6], ..tracking }, "fall_us"),
        (Beacon { asymmetry: -0.06, ..NOMINAL }, "asymmetry"),
        (Beacon { is_mirrored: true, ..NOMINAL }, "modulation_sense"),
        (Beacon { power_rise_s: 7e-3, ..NOMINAL }, "power_rise_ms"),
        (Beacon { power_rise_s: 3e-3, ..tracking }, "power_rise_ms"),
        (Beacon { spur_amplitude: 0.03, ..NOMINAL }, "spurious_percent"),
        (Beacon { drift_hz_s: 15.0, ..NOMINAL }, "short_term_ppb"),
    ] {
        let all = &measured(RATE_HZ, beacon.record(RATE_HZ, 1, &[(0.3, 0.0)]))[0];
        assert_eq!(
            (with(all, Verdict::Fail), with(all, Verdict::Inconclusive)),
            (failed.into(), "".into()),
            "{all:?}"
        );
    }
}

#[test]
fn what_a_recording_cannot_show_is_inconclusive() {
    let beacon = Beacon { offset_hz: -1e3, ..NOMINAL };
    let mut values = beacon.record(8e3, 1, &[(0.3, 0.0)]);
    values.drain(..2 * 2800);
    let all = &measured(8e3, values)[0];
    let open = "preamble_ms duration_ms rise_us fall_us power_rise_ms spurious_percent";
    assert!(
        with(all, Verdict::Inconclusive) == open && all.get("duration_ms").unwrap().value.is_none(),
        "{all:?}"
    );
}

#[test]
fn a_burst_is_not_judged_before_a_weaker_one_on_its_tail_has_been_found() {
    const RATE_HZ: f64 = 48e3;
    let weaker = Beacon { protocol: "elt-dt-address", offset_hz: -7e3, ..NOMINAL };
    // The decoder searches a recording in turns, which these starts meet at different points.
    for start_s in [0.3, 0.4, 0.5, 0.6] {
        let mut values = weaker.record(RATE_HZ, 1, &[(start_s + 0.4, 0.0), (3.0, 0.0)]);
        values.iter_mut().for_each(|value| *value *= 0.3);
        let louder = NOMINAL.record(RATE_HZ, 2, &[(start_s, 0.0)]);
        values.iter_mut().zip(louder).for_each(|(sum, value)| *sum += value);
        let passes: Vec<bool> = measured(RATE_HZ, values)
            .iter()
            .map(|it| !with(it, Verdict::Pass).is_empty())
            .collect();
        assert_eq!(passes, [false, false, true], "{start_s}");
    }
}

#[test]
fn eighteen_bursts_show_the_period_and_the_medium_term_stability() {
    let beacon = Beacon { offset_hz: 0.0, cn0_dbhz: 55.0, ..NOMINAL };
    for (period_s, slope_hz, scatter_hz, warm_s, failed, open) in [
        (48.0, 0.1, 0.3, 0.0, "", ""),
        (6.0, 0.1, 0.0, 910.0, "repetition_period_s medium_term_slope_ppb_per_min", ""),
        (6.0, 0.0, 1.5, 910.0, "repetition_period_s medium_term_residual_ppb", ""),
        (6.0, 0.0, 1.5, 0.0, "repetition_period_s", "medium_term_residual_ppb"),
    ] {
        let burst = |n: i32| {
            (
                0.3 + warm_s + period_s * f64::from(n),
                slope_hz * f64::from(n) + scatter_hz * f64::from([1, -1, -1, 1][n as usize % 4]),
            )
        };
        let early = [0.3, 300.0, 600.0].into_iter().filter(|&it| it < warm_s).map(|it| (it, 0.0));
        let bursts: Vec<_> = early.chain((0..18).map(burst)).collect();
        let mut all = measured(8e3, beacon.record(8e3, 2, &bursts));
        assert!(all[16].get("medium_term_residual_ppb").is_none());
        // The frequency is off every channel.
        let series = Measurements(
            all[bursts.len() - 1]
                .0
                .drain(..)
                .skip_while(|it| it.0 != "repetition_period_s")
                .collect(),
        );
        assert_eq!(
            (with(&series, Verdict::Fail), with(&series, Verdict::Inconclusive), series.0.len()),
            (failed.into(), open.into(), 3),
            "{series:?}"
        );
    }
}

/// For each key and level, how often the truth was covered, how often it was measured, and the
/// greatest error.
#[derive(Default)]
struct Coverage(BTreeMap<(&'static str, u8), (u32, u32, f64)>);

impl Coverage {
    fn add(&mut self, cn0_dbhz: u8, all: &Measurements, truths: &[(&'static str, f64)]) {
        for &(key, truth) in truths {
            let it = all.get(key).unwrap();
            let (covered, count, worst) = self.0.entry((key, cn0_dbhz)).or_default();
            if let Some((value, uncertainty)) = it.value.zip(it.uncertainty) {
                *covered += u32::from((value - truth).abs() <= uncertainty);
                (*count, *worst) = (*count + 1, worst.max((value - truth).abs()));
            }
        }
    }

    fn check(&self, trials: u64) {
        for ((key, cn0_dbhz), (covered, count, worst)) in &self.0 {
            println!(
                "{key} at {cn0_dbhz} dB-Hz: {covered} of {count} covered, greatest error {worst:.4}"
            );
        }
        let (covered, count) =
            self.0.values().fold((0, 0), |sums, it| (sums.0 + it.0, sums.1 + it.1));
        assert!(
            100 * covered >= 93 * count
                && 100 * u64::from(count) >= 98 * trials * self.0.len() as u64
        );
    }
}

#[test]
fn first_generation_uncertainties_cover_the_truth() {
    let (mut coverage, mut rng, trials) = (Coverage::default(), Rng::with_seed(9), trials(9));
    for (seed, cn0_dbhz) in
        (0..trials).flat_map(|seed| [40, 50, 60, 70].map(|cn0| (100 * seed + u64::from(cn0), cn0)))
    {
        let shape = [Shape::Straight, Shape::Sine][rng.usize(..2)];
        let mut draw = |middle, spread| within(&mut rng, middle, spread);
        let beacon = Beacon {
            cn0_dbhz: cn0_dbhz.into(),
            offset_hz: draw(0.0, 30e3),
            drift_hz_s: draw(0.0, 5.0),
            bit_rate_bps: draw(400.0, 4.0),
            preamble_s: draw(0.16, 0.0016),
            deviations_rad: [draw(1.1, 0.1), draw(-1.1, 0.1)],
            edges_s: [draw(150e-6, 100e-6), draw(150e-6, 100e-6)],
            shape,
            asymmetry: draw(0.0, 0.05),
            power_rise_s: draw(2.5e-3, 2.4e-3),
            ..NOMINAL
        };
        let truths = [
            ("frequency_hz", CENTER_HZ + beacon.offset_hz),
            ("bit_rate_bps", beacon.bit_rate_bps),
            ("preamble_ms", 1e3 * beacon.preamble_s),
            ("duration_ms", 1e3 * beacon.duration_s()),
            ("deviation_positive_rad", beacon.deviations_rad[0]),
            ("deviation_negative_rad", beacon.deviations_rad[1]),
            ("rise_us", 1e6 * beacon.edges_s[0]),
            ("fall_us", 1e6 * beacon.edges_s[1]),
            ("asymmetry", beacon.asymmetry),
            ("power_rise_ms", 1e3 * beacon.power_rise_s),
            ("short_term_ppb", beacon.drift_hz_s.abs() * 0.1 / 2f64.sqrt() / 0.40605),
        ];
        coverage.add(
            cn0_dbhz,
            &measured(RATE_HZ, beacon.record(RATE_HZ, seed, &[(0.1, 0.0)]))[0],
            &truths,
        );
    }
    coverage.check(trials);
    for (key, accuracy) in [
        ("frequency_hz", 0.1),
        ("bit_rate_bps", 0.02),
        ("deviation_positive_rad", 0.02),
        ("rise_us", 20.0),
        ("asymmetry", 0.005),
    ] {
        assert!(coverage.0[&(key, 60)].2 < accuracy, "{key}");
    }
}

#[test]
fn a_strong_burst_shows_an_edge_of_any_shape() {
    let beacon = Beacon { shape: Shape::Exponential, edges_s: [200e-6, 80e-6], ..NOMINAL };
    let all = &measured(RATE_HZ, beacon.record(RATE_HZ, 1, &[(0.1, 0.0)]))[0];
    for (key, truth) in [("rise_us", 200.0), ("fall_us", 80.0)] {
        assert!((all.get(key).unwrap().value.unwrap() - truth).abs() < 12.0, "{all:?}");
    }
}

/// `ripple` is the depth of a slow change of amplitude.
fn spread(seed: u64, cn0_dbhz: f64, offset_hz: f64, chips: Chips, ripple: f32) -> Measurements {
    let bits = second_generation::encode(&[
        ("country_code", "265"),
        ("type_approval", "10001"),
        ("serial_number", "7"),
    ]);
    let burst = Transmission {
        cn0_dbhz,
        offset_hz,
        chips,
        self_test: seed % 2 == 1,
        ..Transmission::new(bits.unwrap(), 0.3)
    };
    let scene = Scene { rate_hz: RATE_HZ, duration_s: 1.4, seed, bursts: vec![burst] };
    let rippled =
        scene.samples().enumerate().map(|(n, it)| it * (1.0 + ripple * (n as f32 * 2e-4).sin()));
    measured(RATE_HZ, rippled.flat_map(|it| [it.re, it.im]).collect()).remove(0)
}

#[test]
fn a_spread_transmitter_outside_one_limit_fails_that_line_and_no_other() {
    let nominal = Chips::default();
    for (offset_hz, chips, ripple, failed) in [
        (0.0, nominal, 0.0, ""),
        (1300.0, nominal, 0.0, "frequency_hz channel_offset_hz"),
        (0.0, Chips { rate_hz: 38_400.8, ..nominal }, 0.0, "chip_rate_hz"),
        (0.0, Chips { q_delay: 0.52, shape: ChipShape::Rrc, ..nominal }, 0.0, "iq_offset_chips"),
        (0.0, Chips { q_gain: 0.82, ..nominal }, 0.0, "iq_imbalance_percent"),
        (0.0, nominal, 0.05, "evm_percent"),
    ] {
        let all = spread(1, 70.0, offset_hz, chips, ripple);
        assert_eq!(with(&all, Verdict::Fail), failed, "{all:?}");
        assert!(ripple > 0.0 || with(&all, Verdict::Inconclusive).is_empty(), "{all:?}");
    }
}

#[test]
fn second_generation_uncertainties_cover_the_truth() {
    let (mut coverage, mut rng, trials) = (Coverage::default(), Rng::with_seed(18), trials(3));
    for (seed, cn0_dbhz) in
        (0..trials).flat_map(|seed| [40, 50, 60, 70].map(|cn0| (100 * seed + u64::from(cn0), cn0)))
    {
        let (offset_hz, chips) = (within(&mut rng, 0.0, 1200.0), Chips::random(&mut rng));
        let truths = [
            ("frequency_hz", CENTER_HZ + offset_hz),
            ("chip_rate_hz", chips.rate_hz),
            ("duration_ms", 1e3 * chips.duration_s()),
            ("iq_offset_chips", chips.q_delay),
            ("iq_imbalance_percent", 100.0 * (1.0 - chips.q_gain).abs() / chips.q_gain.max(1.0)),
            ("evm_percent", 0.0),
        ];
        coverage.add(cn0_dbhz, &spread(seed, cn0_dbhz.into(), offset_hz, chips, 0.0), &truths);
    }
    coverage.check(trials);
}
