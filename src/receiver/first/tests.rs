//! The single steps from a ring to soft bits.

use super::cancel::{Scratch, cancel};
use super::carrier::Carrier;
use super::demodulated::Path;
use super::detector::Detector;
use super::ending::Ending;
use super::fixtures::{DATA_START_S, RATE_HZ, START_S, cut, scene};
use super::preamble::{self, Preamble};
use super::timing::TimingSearch;
use super::{keyed, steady, tracked};
use crate::dsp::{Complex, Ring, phasor};
use crate::receiver::cut::Cut;
use crate::receiver::stats::{Integral, best_by, mean};
use crate::synth::Scene;

fn ring_of(samples: &[Complex]) -> Ring<Complex> {
    let mut ring = Ring::new(samples.len());
    ring.push(samples);
    ring
}

#[test]
fn the_detector_finds_a_carrier_as_it_comes_up_and_tells_a_strong_one() {
    for (cn0_dbhz, is_strong) in [(28.0, false), (36.0, true)] {
        let mut samples =
            cut(|burst| (burst.offset_hz, burst.cn0_dbhz) = (-900.0, cn0_dbhz)).samples;
        (0..).zip(&mut samples).for_each(|(at, it)| *it += phasor(0.25 * f64::from(at)) * 0.1);
        let mut peaks = Vec::new();
        Detector::new(RATE_HZ, -4e3, 4e3).scan(&ring_of(&samples), 1.0, &mut peaks);
        // The spur comes up with the input.
        peaks.retain(|peak| peak.time_s > 0.25);
        let (peak, _) = best_by(&peaks, |peak| peak.power).unwrap();
        assert!((peak.offset_hz + 900.0).abs() < 8.0 && peak.is_strong == is_strong, "{peaks:?}");
        assert!(peaks.iter().all(|peak| peak.offset_hz < 1000.0), "{peaks:?}");
    }
}

#[test]
fn the_preamble_ends_where_the_data_starts() {
    let found = |preamble_s: f64, cn0_dbhz: f64| {
        let whole =
            cut(|burst| (burst.transmitter.preamble_s, burst.cn0_dbhz) = (preamble_s, cn0_dbhz));
        let samples = whole.samples[1400..5100].to_vec();
        preamble::find(&Cut { samples, start_s: 0.175, covered_s: 0.175..0.6375, ..whole })
    };
    for preamble_s in [0.08, 0.16] {
        let Preamble::DataFrom(start_s) = found(preamble_s, 45.0) else { panic!("{preamble_s}") };
        assert!((start_s - START_S - preamble_s).abs() < 0.012, "{start_s}");
    }
    assert!(matches!(found(1.0, 45.0), Preamble::Unfinished));
    assert!(matches!(found(0.16, 0.0), Preamble::Absent));
}

#[test]
fn the_carrier_fit_gives_frequency_drift_and_phase() {
    let cut = cut(|it| (it.offset_hz, it.drift_hz_per_s, it.phase_rad) = (-9.0, 200.0, 1.0));
    let carrier = Carrier::fit(&cut, DATA_START_S, 400.0);
    assert!((carrier.offset_hz - 7.0).abs() < 0.5 && (carrier.drift_hz_s - 200.0).abs() <= 4.0);
    let turns = carrier.turns_at(START_S + 0.3) - (1.0 / std::f64::consts::TAU - 2.7 + 9.0);
    assert!((turns - turns.round()).abs() < 0.02, "{turns}");
}

#[test]
fn the_timing_search_gives_start_rate_sense_and_pattern() {
    let cut = cut(|burst| {
        (burst.transmitter.bit_rate_bps, burst.transmitter.deviation_rad) = (403.0, -1.1);
        burst.self_test = true;
    });
    let amplitude = 0.89 * mean(cut.samples[2500..3500].iter().map(|sample| sample.re));
    let search = TimingSearch {
        signal: &Integral::new(cut.samples.iter().map(|sample| sample.im)),
        len: cut.samples.len(),
        nominal_bit_len: 20.0,
        amplitude,
        variance: amplitude * amplitude / 20.0,
        may_be_long: true,
    };
    let timing = search.timings(3400.0..4000.0)[0];
    assert!((cut.time_s(timing.start) - DATA_START_S).abs() < 1e-4, "{timing:?}");
    assert!((RATE_HZ / timing.bit_len - 403.0).abs() < 0.2, "{timing:?}");
    assert!(timing.sense == -1.0 && timing.self_test, "{timing:?}");
}

#[test]
fn the_steady_model_knows_when_it_does_not_fit() {
    let distortion = |step_db: f64| {
        let cut = cut(|burst| (burst.cn0_dbhz, burst.channel.step_db) = (55.0, step_db));
        steady::demodulate(cut, DATA_START_S).unwrap().soft.distortion
    };
    assert!(distortion(0.0) == 1.0 && distortion(-6.0) > 10.0);
}

#[test]
fn the_deviation_is_measured_in_fading() {
    for deviation_rad in [0.5, 1.1, 1.5] {
        let cut = cut(|burst| {
            (burst.transmitter.deviation_rad, burst.channel.doppler_hz) = (deviation_rad, 20.0);
            burst.cn0_dbhz = 55.0;
        });
        let found = tracked::demodulate(cut, 0.3..0.6).unwrap().deviation_rad;
        assert!((f64::from(found.value) - deviation_rad).abs() < 0.03, "{found:?}");
    }
}

#[test]
fn a_burst_that_fades_is_subtracted_as_it_faded() {
    let cut = cut(|burst| (burst.cn0_dbhz, burst.channel.doppler_hz) = (70.0, 15.0));
    let mut ring = ring_of(&cut.samples);
    let found = tracked::demodulate(cut.clone(), 0.3..0.6).unwrap();
    cancel(&mut ring, RATE_HZ, 0.0, &found, &mut Scratch::default());
    let mut left = vec![Complex::ZERO; cut.samples.len()];
    ring.read(0, &mut left);
    let power = |samples: &[Complex]| mean(samples[2440..6520].iter().map(Complex::norm_sqr));
    assert!(power(&left) < 0.005 * power(&cut.samples), "{}", power(&left) / power(&cut.samples));
}

#[test]
fn keying_gives_its_shift_its_middle_and_its_level() {
    for shift_hz in [800.0, 1600.0, 4800.0] {
        let scene = scene(|burst| {
            (burst.transmitter.shift_hz, burst.offset_hz, burst.cn0_dbhz) =
                (shift_hz, -shift_hz / 2.0, 55.0);
        });
        let samples = Scene { rate_hz: keyed::CUT_RATE_HZ, ..scene }.samples().collect();
        let cut = Cut { samples, rate_hz: keyed::CUT_RATE_HZ, start_s: 0.0, covered_s: 0.0..1.0 };
        let found = keyed::demodulate(&cut, 0.3..0.6).unwrap();
        let Path::Keyed { shift_hz: measured_hz } = found.path else { panic!("{shift_hz}") };
        assert!(found.is_whole() && (measured_hz - shift_hz).abs() < 100.0, "{measured_hz}");
        assert!((found.carrier.offset_hz + shift_hz / 2.0).abs() < 50.0);
        assert!((found.cn0_dbhz() - 55.0).abs() < 1.5, "{}", found.cn0_dbhz());
    }
}

#[test]
fn a_dead_stop_is_told_from_a_fade_and_from_the_inputs_end() {
    let ending = |level: &dyn Fn(usize) -> Option<f32>| {
        Ending::of_levels(&(0..144).map(level).collect::<Vec<_>>())
    };
    let stopping = |bits: usize| ending(&|bit| Some(if bit < bits { 10.0 } else { 0.9 }));
    assert!(stopping(112).is_short() && stopping(112).shortfall(112).1 < 0.0);
    assert!(!stopping(117).is_short() && !stopping(108).is_short());
    assert!(matches!(stopping(143).shortfall(144), (1, 20.0..)));
    assert!(stopping(144).tail_evidence > 20.0 && stopping(144).shortfall(144).1 < 1.0);
    let faded = ending(&|bit| Some((0.5 * (112.0 - bit as f32)).clamp(0.9, 20.0)));
    assert!(!faded.is_short() && faded.shortfall(144).1 < 5.0);
    let uncovered = ending(&|bit| (bit < 112).then_some(10.0));
    assert!(!uncovered.is_short() && uncovered.tail_evidence == 0.0);
}
