//! Bearings from a simulated array.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::*;
use crate::decoder::Array;
use crate::dsp::Complex;
use crate::message::{first_generation, second_generation};
use crate::record::Direction;
use crate::synth::{Scene, Transmission, Transmitter};

const WAVELENGTH_M: f64 = 0.7383;
/// East and north, written out so that they test the options' meaning too.
const CIRCLE: [[f64; 2]; 5] = [
    [0.0, 0.25],
    [0.23776, 0.07725],
    [0.14695, -0.20225],
    [-0.14695, -0.20225],
    [-0.23776, 0.07725],
];

fn array(shape: &str, heading_deg: f64) -> Array {
    let geometry: crate::decoder::Geometry = shape.parse().unwrap();
    Array {
        phases_deg: vec![0.0; geometry.0.len()],
        geometry,
        heading_deg,
        moves: false,
        reference: None,
    }
}

fn burst(rng: &mut Rng, serial: u32, start_s: f64, offset_hz: f64, cn0_dbhz: f64) -> Transmission {
    let fields =
        [("country_code", "265"), ("type_approval", "100"), ("serial_number", &serial.to_string())];
    let bits = first_generation::encode("standard-location-plb", &fields).unwrap();
    Transmission {
        offset_hz,
        cn0_dbhz,
        transmitter: Transmitter::random(rng),
        ..Transmission::new(bits, start_s)
    }
}

/// Each burst comes with its bearing. `errors_deg` are the channels' own phases.
fn directions(
    array: Array,
    places: &[[f64; 2]],
    errors_deg: &[f64],
    bursts: &[(Transmission, f64)],
    seed: u64,
) -> Vec<Direction> {
    let rate_hz = if bursts[0].0.is_spread() { 120e3 } else { 12e3 };
    let element = |(index, [east, north]): (usize, &[f64; 2])| {
        let turned = |(burst, degrees): &(Transmission, f64)| {
            let nearer_m = east * degrees.to_radians().sin() + north * degrees.to_radians().cos();
            let phase_rad =
                TAU * nearer_m / WAVELENGTH_M + errors_deg.get(index).unwrap_or(&0.0).to_radians();
            Transmission { phase_rad, ..burst.clone() }
        };
        let duration_s = bursts[bursts.len() - 1].0.end_s() + 0.3;
        Scene {
            rate_hz,
            duration_s,
            seed: 100 * seed + index as u64,
            bursts: bursts.iter().map(turned).collect(),
        }
        .samples()
        .collect()
    };
    let elements: Vec<Vec<_>> = places.iter().enumerate().map(element).collect();
    let values = (0..elements[0].len())
        .flat_map(|at| elements.iter().flat_map(move |it| [it[at].re, it[at].im]))
        .collect();
    let mut reports = reports(
        Tasks { array: Some(array), ..Tasks::default() },
        rate_hz,
        2 * places.len(),
        values,
    );
    reports.sort_by(|a, b| a.start_s.partial_cmp(&b.start_s).unwrap());
    assert_eq!(reports.len(), bursts.len());
    reports.into_iter().map(|it| it.direction().unwrap()).collect()
}

fn error_deg(got_deg: f64, true_deg: f64) -> f64 {
    (got_deg - true_deg + 540.0).rem_euclid(360.0) - 180.0
}

#[test]
fn the_circle_comes_close_to_the_cramer_rao_bound() {
    let (mut rng, count) = (Rng::with_seed(5), trials(150));
    let mut sent = |n: u64| {
        let offset_hz = within(&mut rng, 0.0, 3e3);
        (burst(&mut rng, n as u32, 0.4 + n as f64, offset_hz, 40.0), within(&mut rng, 180.0, 180.0))
    };
    let bursts: Vec<_> = (0..count).map(&mut sent).collect();
    let found = directions(array("circle:5:0.25", 0.0), &CIRCLE, &[], &bursts, 1);
    let errors =
        || found.iter().zip(&bursts).map(|(it, sent)| (error_deg(it.bearing_deg, sent.1), it));
    let rms_deg = (errors().map(|it| it.0 * it.0).sum::<f64>() / count as f64).sqrt();
    let covered = errors().filter(|(error, it)| error.abs() <= it.bearing_uncertainty_deg).count()
        as f64
        / count as f64;
    // Each element has an energy of C/N0 times 0.52 s over the noise density.
    let bound_deg =
        (1e4 * 0.52 * 5.0 * (TAU * 0.25 / WAVELENGTH_M).powi(2)).sqrt().recip().to_degrees();
    println!(
        "{rms_deg:.3}° rms, {:.2} times the bound of {bound_deg:.3}°; {covered:.3} covered",
        rms_deg / bound_deg
    );
    assert!(
        rms_deg < 1.3 * bound_deg
            && covered > 0.9
            && found.iter().all(|it| it.other_bearings_deg.is_empty())
    );
}

#[test]
fn a_bearing_holds_through_fading_and_a_pulled_carrier() {
    let mut rng = Rng::with_seed(8);
    for seed in 0..6 {
        let mut sent = burst(&mut rng, 1, 0.4, 700.0, 50.0);
        (sent.channel.doppler_hz, sent.channel.pull_hz, sent.channel.seed) = (30.0, 300.0, seed);
        let found =
            &directions(array("circle:5:0.25", 0.0), &CIRCLE, &[], &[(sent, 70.0)], seed)[0];
        assert!(error_deg(found.bearing_deg, 70.0).abs() < 0.3, "{found:?}");
        assert!(found.bearing_uncertainty_deg < 1.0, "{found:?}");
    }
}

#[test]
fn beacons_that_overlap_each_get_their_own_bearing() {
    let mut rng = Rng::with_seed(6);
    for (seed, apart_hz, louder_db) in [(1, 3000.0, 20.0), (2, 400.0, 20.0), (3, 120.0, 10.0)] {
        let bursts = [
            (burst(&mut rng, 1, 0.4, 0.0, 42.0), 70.0),
            (burst(&mut rng, 2, 0.5, apart_hz, 42.0 + louder_db), 200.0),
        ];
        for (found, sent) in
            directions(array("circle:5:0.25", 0.0), &CIRCLE, &[], &bursts, seed).iter().zip(&bursts)
        {
            assert!(error_deg(found.bearing_deg, sent.1).abs() < 1.0, "{apart_hz} Hz: {found:?}");
        }
    }
}

#[test]
fn a_spread_burst_has_a_bearing_and_the_heading_adds_to_it() {
    let bits = second_generation::encode(&[
        ("country_code", "265"),
        ("type_approval", "10001"),
        ("serial_number", "7"),
    ]);
    let sent = Transmission {
        cn0_dbhz: 42.0,
        drift_hz_per_s: 15.0,
        ..Transmission::new(bits.unwrap(), 0.6)
    };
    let found = directions(array("circle:5:0.25", 100.0), &CIRCLE, &[], &[(sent, 300.0)], 1);
    assert!(error_deg(found[0].bearing_deg, 40.0).abs() < 0.5, "{found:?}");
}

#[test]
fn a_line_and_a_sparse_square_report_their_ambiguity() {
    let sent = [(burst(&mut Rng::with_seed(7), 1, 0.4, 0.0, 45.0), 60.0)];
    let found =
        directions(array("line:3:0.3", 0.0), &[[0.0, 0.3], [0.0, 0.0], [0.0, -0.3]], &[], &sent, 1)
            .remove(0);
    let mut both = [found.bearing_deg, found.other_bearings_deg[0]];
    both.sort_by(f64::total_cmp);
    assert!((both[0] - 60.0).abs() < 1.0 && (both[1] - 300.0).abs() < 1.0, "{found:?}");
    let (square, sent) =
        ([[0.0, 0.0], [0.74, 0.0], [0.0, 0.74], [0.74, 0.74]], [(sent[0].0.clone(), 0.0)]);
    let found = directions(array("list:0,0:0.74,0:0,0.74:0.74,0.74", 0.0), &square, &[], &sent, 1);
    assert_eq!(found[0].other_bearings_deg.len(), 3, "{found:?}");
}

#[test]
fn a_burst_of_known_bearing_calibrates_and_without_it_the_uncertainty_shows() {
    let (mut rng, errors_deg) = (Rng::with_seed(8), [0.0, 15.0, 340.0, 25.0, 350.0]);
    let bursts =
        [(burst(&mut rng, 1, 0.4, 0.0, 60.0), 135.0), (burst(&mut rng, 2, 1.4, 0.0, 50.0), 20.0)];
    let raw = &directions(array("circle:5:0.25", 0.0), &CIRCLE, &errors_deg, &bursts, 1)[1];
    assert!(
        error_deg(raw.bearing_deg, 20.0).abs() < raw.bearing_uncertainty_deg
            && raw.bearing_uncertainty_deg > 3.0,
        "{raw:?}"
    );
    let hex_id = first_generation::decode(&bursts[0].0.bits, first_generation::Extent::Id).hex_id;
    let found = directions(
        Array { reference: Some((hex_id.parse().unwrap(), 135.0)), ..array("circle:5:0.25", 0.0) },
        &CIRCLE,
        &errors_deg,
        &bursts,
        1,
    );
    assert!(
        found[0].array_phases_deg.iter().zip(errors_deg).all(|(got, own)| (got - own).abs() < 0.5),
        "{found:?}"
    );
    assert!(error_deg(found[1].bearing_deg, 20.0).abs() < 0.3, "{found:?}");
}

/// A burst that comes from `true_deg`, and again by a reflection with this complex gain from another
/// direction. Returns `None` if it gives no bearing.
fn through_two_paths(
    rng: &mut Rng,
    true_deg: f64,
    (echo_deg, echo): (f64, Complex),
    cn0_dbhz: f64,
) -> Option<Direction> {
    let sent = burst(rng, 1, 0.4, 700.0, cn0_dbhz);
    let element = |[east, north]: &[f64; 2]| {
        let gain = steering(true_deg, [*east, *north]) + echo * steering(echo_deg, [*east, *north]);
        let (phase_rad, cn0_dbhz) =
            (gain.arg().into(), cn0_dbhz + 20.0 * f64::from(gain.norm()).log10());
        let bursts = vec![Transmission { phase_rad, cn0_dbhz, ..sent.clone() }];
        // A scene sets its own level by its loudest burst.
        let samples: Vec<Complex> =
            Scene { rate_hz: 12e3, duration_s: 1.3, seed: rng.u64(..), bursts }.samples().collect();
        let noise = (samples[..3600].iter().map(Complex::norm_sqr).sum::<f32>() / 3600.0).sqrt();
        samples.iter().map(|it| it * 0.01 / noise).collect()
    };
    let elements: Vec<Vec<Complex>> = CIRCLE.iter().map(element).collect();
    let frames = (0..elements[0].len())
        .flat_map(|at| elements.iter().flat_map(move |it| [it[at].re, it[at].im]));
    let tasks = Tasks { array: Some(array("circle:5:0.25", 0.0)), ..Tasks::default() };
    reports(tasks, 12e3, 10, frames.collect()).first()?.direction()
}

fn steering(degrees: f64, [east, north]: [f64; 2]) -> Complex {
    let (right, ahead) = degrees.to_radians().sin_cos();
    Complex::cis((TAU * (east * right + north * ahead) / WAVELENGTH_M) as f32)
}

#[test]
fn a_bearing_stays_honest_beside_a_reflection_and_with_the_first_element_in_a_fade() {
    let (mut rng, count) = (Rng::with_seed(9), trials(60));
    for (echo_db, fades_the_first) in [(-20.0, false), (-10.0, false), (-4.0, false), (-1.0, true)]
    {
        let (mut errors_deg, mut uncertainties_deg, mut covered) = (Vec::new(), Vec::new(), 0);
        for _ in 0..count {
            let [true_deg, echo_deg] = [(); 2].map(|()| 360.0 * rng.f64());
            let opposed = -steering(true_deg, CIRCLE[0]) / steering(echo_deg, CIRCLE[0]);
            let turn = if fades_the_first { opposed } else { Complex::cis(6.3 * rng.f32()) };
            let echo = (echo_deg, turn * 10f32.powf(echo_db / 20.0));
            let Some(found) = through_two_paths(&mut rng, true_deg, echo, 55.0) else { continue };
            let all = found.other_bearings_deg.iter().chain([&found.bearing_deg]);
            covered += u32::from(
                all.into_iter()
                    .any(|&it| error_deg(it, true_deg).abs() <= found.bearing_uncertainty_deg),
            );
            errors_deg.push(error_deg(found.bearing_deg, true_deg).abs());
            uncertainties_deg.push(found.bearing_uncertainty_deg);
        }
        let (given, covered) = (errors_deg.len(), f64::from(covered) / errors_deg.len() as f64);
        let [error, uncertainty] = [errors_deg, uncertainties_deg].map(|mut all| {
            all.sort_by(f64::total_cmp);
            all[all.len() / 2]
        });
        println!(
            "{echo_db} dB, {fades_the_first}: {given} of {count}, error {error:.1}°, uncertainty {uncertainty:.1}°, {covered:.2} covered"
        );
        assert!(given as f64 > 0.9 * count as f64 && covered > 0.85);
    }
}
