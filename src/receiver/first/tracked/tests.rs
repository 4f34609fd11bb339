use super::*;
use crate::receiver::first::fixtures::{DATA_START_S, START_S, cut, message};
use crate::receiver::first::format::sync_signs;

const STARTS_S: Range<f64> = 0.2..0.6;

#[test]
fn the_ridge_follows_a_pulled_and_drifting_carrier_at_any_deviation() {
    for deviation_rad in [0.5, 0.8, 1.1, 1.57] {
        let track = ridge::follow(&cut(|burst| {
            (burst.offset_hz, burst.drift_hz_per_s, burst.channel.pull_hz) = (-350.0, 900.0, 400.0);
            burst.transmitter.deviation_rad = deviation_rad;
        }));
        for since_s in [0.1f64, 0.18, 0.3, 0.45] {
            let true_hz = -350.0 + 900.0 * since_s + 400.0 * (-since_s / 0.05).exp();
            let turns = |after_s: f64| track.turns_at(START_S + since_s + after_s);
            let hz = (turns(0.01) - turns(-0.01)) / 0.02;
            assert!((hz - true_hz).abs() < 25.0, "{deviation_rad} rad, {since_s} s: {hz}");
        }
    }
}

#[test]
fn the_ridge_of_a_steady_burst_is_one_frequency() {
    let track = ridge::follow(&cut(|burst| (burst.offset_hz, burst.cn0_dbhz) = (123.0, 34.0)));
    let steps = track.values.windows(2).map(|pair| (pair[1] - pair[0]) / track.step_s);
    assert!(steps.into_iter().all(|hz| (hz - 123.0).abs() < 3.0));
}

fn clock_of(cut: &Cut) -> Option<Clock> {
    Clock::recover(cut, &Integral::new(cut.samples.iter().copied()))
}

#[test]
fn the_clock_finds_the_edges_at_any_bit_rate_in_fading() {
    for bit_rate_bps in [375.0, 400.0, 425.0] {
        let cut = cut(|burst| {
            (burst.transmitter.bit_rate_bps, burst.channel.doppler_hz) = (bit_rate_bps, 30.0);
        });
        let clock = clock_of(&cut).unwrap();
        for bit in [0.0, 144.0] {
            let halves =
                (cut.position(DATA_START_S + bit / bit_rate_bps) - clock.start) / clock.half_len;
            assert!((halves - halves.round()).abs() < 0.12, "{bit_rate_bps}: {halves}");
        }
    }
}

#[test]
fn a_bare_carrier_has_no_clock() {
    assert!(clock_of(&cut(|burst| burst.transmitter.preamble_s = 2.0)).is_none());
}

#[test]
fn the_frame_is_found_with_its_first_bits_lost_and_not_in_a_run_of_ones() {
    let halves_of = |signs: &[f32]| -> Vec<Complex> {
        signs
            .iter()
            .flat_map(|sign| [Complex::cis(1.1 * sign), Complex::cis(-1.1 * sign)])
            .collect()
    };
    let bits = (25..=144).map(|number| if message().bit(number) { 1.0 } else { -1.0 });
    let signs: Vec<f32> = sync_signs(true).into_iter().skip(6).chain(bits).collect();
    let halves = [vec![Complex::ZERO; 113], halves_of(&signs), vec![Complex::ZERO; 99]].concat();
    assert_eq!(frame::likely_starts(&halves, 0..300).first(), Some(&101));
    assert_eq!(frame::likely_starts(&[Complex::ONE; 400], 0..100), [0usize; 0]);
}

#[test]
fn time_frequency_level_and_sense_are_measured_without_a_carrier() {
    let cut = cut(|burst| {
        (burst.offset_hz, burst.channel.heard_s.start) = (200.0, 0.17);
        burst.transmitter.deviation_rad = -1.1;
    });
    let found = demodulate(cut, STARTS_S).unwrap();
    assert!(found.is_whole() && found.sense == -1.0);
    assert!((found.data_start_s - DATA_START_S).abs() < 2e-4, "{}", found.data_start_s);
    assert!((found.carrier.offset_hz - 200.0).abs() < 2.0, "{}", found.carrier.offset_hz);
    assert!((found.cn0_dbhz() - 45.0).abs() < 1.0, "{}", found.cn0_dbhz());
    assert_eq!(found.faults(), []);
}

#[test]
fn bits_after_half_a_bit_is_lost_are_erased() {
    let cut = cut(|burst| (burst.channel.lost_s, burst.channel.event_s) = (0.00125, 0.43));
    let found = demodulate(cut, STARTS_S).unwrap();
    assert!(found.reading.unwrap().partial);
    assert_eq!(found.soft.llrs[116..], [0.0; 28]);
}

#[test]
fn a_cut_with_nothing_in_it_is_refused() {
    for len in [0, 10, 8000] {
        let samples = vec![Complex::ZERO; len];
        let cut = Cut { samples, rate_hz: 8e3, start_s: 0.0, covered_s: 0.0..len as f64 / 8e3 };
        assert_eq!(demodulate(cut, STARTS_S).err(), Some(DropReason::NoModulation));
    }
}
