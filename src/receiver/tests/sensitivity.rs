//! Weak bursts, noise, and the measured level.

use fastrand::Rng;

use super::trial::{Score, receive_iq, series, within};
use crate::receiver::cut::Cut;
use crate::receiver::first::{demodulate, ending::Ending, reading, soft::SoftBits};
use crate::synth::Scene;

#[test]
fn nine_in_ten_are_verified_at_30_5_dbhz() {
    let score = Score::of_iq(&series(12e3, 1, 400, 30.5));
    assert!(score.verified >= 360 && score.wrong == 0, "{score:?}");
}

#[test]
fn drift_of_400_hz_a_second_costs_little() {
    let (mut scene, mut rng) = (series(12e3, 2, 100, 32.0), Rng::with_seed(2));
    scene.bursts.iter_mut().for_each(|burst| burst.drift_hz_per_s = within(&mut rng, 400.0));
    let score = Score::of_iq(&scene);
    assert!(score.verified >= 95 && score.wrong == 0, "{score:?}");
}

#[test]
fn bursts_too_weak_to_read_keep_their_time_frequency_and_level() {
    let scene = series(12e3, 3, 200, 27.0);
    let bursts = receive_iq(scene.rate_hz, &scene.samples().collect::<Vec<_>>());
    let score = Score::of(&scene.bursts, &bursts);
    assert!(score.wrong == 0 && score.unread > 100 && bursts.len() >= 180, "{score:?}");
    for burst in bursts {
        let sent = &scene.bursts[burst.start_s as usize];
        assert!((burst.offset_hz.unwrap() - sent.offset_hz).abs() < 5.0, "{burst:?}");
        assert!((burst.cn0_dbhz.unwrap() - 27.0).abs() < 2.0, "{burst:?}");
    }
}

#[test]
fn cn0_is_within_a_decibel_from_30_to_60_dbhz() {
    for rate_hz in [8e3, 48e3] {
        for cn0_dbhz in [30.0, 35.0, 40.0, 50.0, 60.0] {
            let scene = series(rate_hz, 4, 30, cn0_dbhz);
            let level_dbfs = 20.0 * scene.noise_rms().log10() + cn0_dbhz - 10.0 * rate_hz.log10();
            let bursts = receive_iq(rate_hz, &scene.samples().collect::<Vec<_>>());
            assert_eq!(bursts.len(), 30);
            for burst in bursts {
                assert!((burst.cn0_dbhz.unwrap() - cn0_dbhz).abs() < 1.0, "{cn0_dbhz} {burst:?}");
                assert!((burst.level_dbfs.unwrap() - level_dbfs).abs() < 1.0, "{burst:?}");
            }
        }
    }
}

/// More than noise brings to the demodulator in a day.
const CANDIDATES_A_DAY: u64 = 2000;

#[test]
fn a_days_candidates_from_noise_give_no_burst() {
    for seed in 0..CANDIDATES_A_DAY {
        let noise = Scene { rate_hz: 8e3, duration_s: 0.65, seed, bursts: Vec::new() };
        // A candidate is noise that looked like a carrier, so each is given one.
        let carrier = noise.noise_rms() as f32 * (400.0f32 / 8e3).sqrt();
        let with_carrier = |(index, sample)| match index {
            640..1920 => sample + carrier,
            _ => sample,
        };
        let samples = noise.samples().enumerate().map(with_carrier).collect();
        let cut = Cut { samples, rate_hz: 8e3, start_s: 0.0, covered_s: 0.0..0.65 };
        assert!(demodulate(cut, 0.24).and_then(|burst| burst.reading).is_err(), "{seed}");
    }
}

#[test]
fn random_bits_after_a_true_sync_are_seldom_vouched_for() {
    let mut rng = Rng::with_seed(5);
    let sync = crate::receiver::first::format::sync_signs(false);
    let vouched = (0..2000).filter(|_| {
        let mut llr = |bit| {
            let sign = sync.get(bit).copied().unwrap_or(if rng.bool() { 1.0 } else { -1.0 });
            let noise: f64 = (0..3).map(|_| within(&mut rng, 1.0)).sum();
            7.0 * sign + 3.74 * noise as f32
        };
        let ending = Ending::of_presence(&[1.0; 144], 20.0);
        reading::read(&[SoftBits::new(std::array::from_fn(&mut llr), ending, 0.0)]).1.is_ok()
    });
    // Hard decisions would accept 88.
    let count = vouched.count();
    assert!(count <= 15, "{count}");
}
