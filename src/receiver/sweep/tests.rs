use std::f64::consts::TAU;

use super::*;
use crate::dsp::Complex;
use crate::dsp::phasor;
use crate::synth::Scene;

const RATE_HZ: f64 = 48e3;

/// AM with a rectangular tone, from 1 s on, at 50 dB-Hz and 4 kHz off the channel.
fn heard(on_s: f64, tone_hz: impl Fn(f64) -> f64) -> [Result<Vec<Transmission>, String>; 2] {
    let scene = Scene { rate_hz: RATE_HZ, duration_s: on_s + 2.0, seed: 1, bursts: Vec::new() };
    let (amplitude, mut turns) = ((scene.noise_rms() * (1e5 / RATE_HZ / 0.4).sqrt()) as f32, 0.0);
    let modulated = scene.samples().enumerate().map(|(n, noise)| {
        let time_s = n as f64 / RATE_HZ - 1.0;
        turns += tone_hz(time_s) / RATE_HZ;
        let is_on = (0.0..on_s).contains(&time_s) && turns.rem_euclid(1.0) < 0.4;
        noise + phasor(4e3 * time_s) * if is_on { amplitude } else { 0.0 }
    });
    let iq: Vec<Complex> = modulated.collect();
    let audio: Vec<f32> = iq.iter().map(|it| it.norm()).collect();
    [(bytemuck::cast_slice(&iq), 2, Some(0.0)), (&audio[..], 1, None)].map(
        |(values, channels, offset_hz)| {
            let (mut watch, mut out) =
                (SweepWatch::new(RATE_HZ, channels, offset_hz, 0.0), Vec::new());
            values.chunks(4096).for_each(|block| watch.push(Samples::F32(block), &mut out));
            watch.finish(&mut out);
            watch.diagnosis().map_or(Ok(out), Err)
        },
    )
}

#[test]
fn every_sweep_that_the_standard_allows_is_counted() {
    for (from_hz, to_hz, rate_hz, sweeps) in [
        (1600.0, 300.0, 4.0, 3),
        (1000.0, 300.0, 2.0, 2),
        (900.0, 1600.0, 4.0, 4),
        (300.0, 1600.0, 2.0, 3),
        (1400.0, 500.0, 3.0, 60),
        (1490.0, 640.0, 2.3, 5),
    ] {
        // A straight line, equal steps of pitch, and capacitors that charge for so many time constants.
        for time_constants in [1e-6, f64::ln(from_hz / to_hz), 2.0, 3.0, 4.0, -3.0] {
            let (on_s, share) =
                (f64::from(sweeps) / rate_hz, |time_s: f64| (time_s * rate_hz).rem_euclid(1.0));
            let decay =
                |share: f64| f64::exp_m1(-time_constants * share) / f64::exp_m1(-time_constants);
            for found in heard(on_s, |time_s| from_hz + (to_hz - from_hz) * decay(share(time_s))) {
                let Ok(&[it]) = found.as_deref() else {
                    panic!(
                        "{from_hz} to {to_hz} Hz, {rate_hz} a second, {time_constants}: {found:?}"
                    )
                };
                assert_eq!((it.sweeps, it.is_downward), (sweeps, to_hz < from_hz), "{it:?}");
                assert!(
                    (it.start_s - 1.0).abs() < 0.05 && (it.duration_s - on_s).abs() < 0.08,
                    "{it:?}"
                );
            }
        }
    }
}

#[test]
fn sweeps_whose_low_end_is_lost_are_told_by_their_steady_beat() {
    let tone_hz = |time_s: f64| 1500.0 - 1200.0 * (2.5 * time_s).rem_euclid(1.0);
    for found in heard(4.0, |time_s| Some(tone_hz(time_s)).filter(|it| *it > 700.0).unwrap_or(0.0))
    {
        let Ok(&[it]) = found.as_deref() else { panic!("{found:?}") };
        assert!(it.sweeps == 10 && (it.period_s - 0.4).abs() < 0.01, "{it:?}");
    }
}

#[test]
fn nothing_else_is_a_sweep_and_each_gets_its_reason() {
    type Course = fn(f64) -> f64;
    let others: [(Course, &str); 7] = [
        (|_| 0.0, "no tone"),
        (|_| 1000.0, "stays at about 100"),
        (|time_s| 950.0 + 600.0 * (TAU * 3.0 * time_s).sin(), "up and down"),
        (|time_s| 350.0 + 2400.0 * ((2.0 * time_s).fract() - 0.5).abs(), "up and down"),
        (|time_s| 1200.0 - 450.0 * (3.0 * time_s).fract(), "glides by about 4"),
        (|time_s| 1600.0 - 1300.0 * time_s.fract(), "takes about 0.9"),
        (|time_s| 1600.0 - 1300.0 * (7.0 * time_s).fract(), "takes about 0.1"),
    ];
    for (tone_hz, cause) in others {
        for found in heard(10.0, tone_hz) {
            assert!(found.as_ref().is_err_and(|it| it.contains(cause)), "{cause}: {found:?}");
        }
    }
}
