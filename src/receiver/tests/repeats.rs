//! Combining of a beacon's bursts.

use fastrand::Rng;

use super::trial::{Receiver, Score, protected, random_burst, receive_iq, scene, settings, within};
use crate::dsp::{Content, Samples};
use crate::synth::{Scene, Transmission};

const RATE_HZ: f64 = 8000.0;
const BURSTS: usize = 5;

/// Five bursts from each of `count` beacons. `change` may alter each, given its number.
fn repeating(
    count: usize,
    cn0_dbhz: f64,
    change: impl Fn(&mut Transmission, usize, usize),
) -> Scene {
    let mut rng = Rng::with_seed(1);
    let mut bursts = Vec::new();
    for beacon in 0..count {
        let offset_hz = within(&mut rng, 2500.0);
        let first = random_burst(&mut rng, 0.0, offset_hz, cn0_dbhz);
        for repeat in 0..BURSTS {
            let start_s = 0.4 + 1.1 * (beacon * BURSTS + repeat) as f64;
            let mut burst = Transmission { start_s, self_test: false, ..first.clone() };
            change(&mut burst, beacon, repeat);
            bursts.push(burst);
        }
    }
    scene(RATE_HZ, 1, bursts)
}

fn flip(burst: &mut Transmission, number: usize) {
    burst.bits.set_bit(number, !burst.bits.bit(number));
    burst.bits = protected(burst.bits);
}

#[test]
fn five_bursts_at_26_dbhz_read_most_beacons() {
    let scene = repeating(50, 26.0, |_, _, _| {});
    let bursts = receive_iq(RATE_HZ, &scene.samples().collect::<Vec<_>>());
    assert_eq!(Score::of(&scene.bursts, &bursts).wrong, 0);
    let mut whole: Vec<_> = bursts.iter().flat_map(|b| &b.reading).filter(|r| !r.partial).collect();
    assert!(whole.iter().any(|reading| reading.combined_bursts == BURSTS as u32));
    whole.dedup_by_key(|reading| reading.bits);
    assert!(whole.len() >= 40, "{}", whole.len());
}

#[test]
fn a_sibling_one_bit_away_is_not_taken_for_the_beacon() {
    for cn0_dbhz in [26.0, 27.5] {
        let scene = repeating(60, cn0_dbhz, |burst, beacon, repeat| {
            if repeat >= 3 {
                flip(burst, 44 + beacon % 40);
            }
        });
        let score = Score::of_iq(&scene);
        assert!(score.wrong == 0 && score.verified > 40, "{score:?}");
    }
}

#[test]
fn a_position_one_bit_on_is_not_reported_as_the_old_one() {
    for cn0_dbhz in [26.0, 27.5] {
        let scene = repeating(78, cn0_dbhz, |burst, beacon, repeat| {
            if repeat >= 3 {
                flip(burst, 107 + beacon % 26);
            }
        });
        let score = Score::of_iq(&scene);
        assert!(score.wrong == 0 && score.verified > 50, "{score:?}");
    }
}

#[test]
fn a_loud_burst_does_not_speak_for_the_weak_ones_after_it() {
    let scene = repeating(78, 26.0, |burst, beacon, repeat| match repeat {
        0 => burst.cn0_dbhz = 50.0,
        _ => flip(burst, 107 + (beacon + repeat) % 26),
    });
    let score = Score::of_iq(&scene);
    assert!(score.wrong == 0 && score.partial > 150, "{score:?}");
}

#[test]
fn a_gap_does_not_wipe_the_earlier_bursts() {
    let scene = repeating(20, 26.0, |_, _, _| {});
    let samples: Vec<_> = scene.samples().collect();
    let (mut receiver, mut bursts) = (Receiver::new(&settings(RATE_HZ, Content::Iq)), Vec::new());
    for one_burst in samples.chunks((1.1 * RATE_HZ) as usize) {
        receiver.push(Samples::F32(bytemuck::cast_slice(one_burst)), &mut bursts);
        receiver.skip(0.0, &mut bursts);
    }
    let score = Score::of(&scene.bursts, &bursts);
    assert!(score.wrong == 0 && score.verified >= 20, "{score:?}");
}
