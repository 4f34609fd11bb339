//! Fading, poor transmitters and broken recordings, through the whole receiver.

use bytemuck::cast_slice;
use fastrand::Rng;

use super::trial::{
    Receiver, Score, random_burst, receive, receive_iq, scene, series, settings, within,
};
use crate::dsp::Samples;
use crate::receiver::dropped::DropReason;
use crate::receiver::{Content, Fault};
use crate::synth::{AudioOutput, FmReceiver, Scene, Transmission};

type Change = fn(&mut Transmission, &mut Rng);

fn spoiled(count: usize, cn0_dbhz: f64, changes: &[Change]) -> Scene {
    let (mut scene, mut rng) = (series(12e3, 11, count, cn0_dbhz), Rng::with_seed(11));
    for burst in &mut scene.bursts {
        burst.channel.seed = rng.u64(..);
        changes.iter().for_each(|change| change(burst, &mut rng));
    }
    scene
}

const FADING: Change = |burst, rng| burst.channel.doppler_hz = 60f64.powf(rng.f64());
const UNSTEADY: Change = |burst, rng| match rng.u8(..3) {
    0 => burst.channel.linewidth_hz = 15.0 * rng.f64(),
    1 => burst.channel.pull_hz = within(rng, 500.0),
    _ => burst.drift_hz_per_s = within(rng, 1000.0),
};
const STEPPED: Change = |burst, rng| {
    (burst.channel.step_db, burst.channel.event_s) = (within(rng, 15.0), 0.3 + within(rng, 0.2));
};
const DAMAGED: Change = |burst, rng| {
    burst.transmitter.deviation_rad = 1.0 + within(rng, 0.55);
    burst.transmitter.bit_rate_bps = 400.0 + within(rng, 25.0);
};
const LATE: Change = |burst, rng| burst.channel.heard_s.start = 0.165 + within(rng, 0.01);
const SPLICED: Change = |burst, rng| {
    // Whole bits are the hardest to notice.
    burst.channel.lost_s = f64::from(rng.u8(1..=6)) / 2.0 / burst.transmitter.bit_rate_bps;
    burst.channel.event_s = 0.34 + within(rng, 0.17);
};

#[test]
fn each_impairment_is_read_through_and_so_are_all_together() {
    for (name, cn0_dbhz, changes) in [
        ("fading", 48.0, &[FADING][..]),
        ("unsteady", 45.0, &[UNSTEADY]),
        ("stepped", 52.0, &[STEPPED]),
        ("damaged", 45.0, &[DAMAGED]),
        ("late", 40.0, &[LATE]),
        ("all", 64.0, &[FADING, UNSTEADY, STEPPED, DAMAGED, LATE]),
    ] {
        let score = Score::of_iq(&spoiled(40, cn0_dbhz, changes));
        assert!(score.verified >= 38 && score.wrong == 0, "{name}: {score:?}");
    }
}

#[test]
fn a_spliced_burst_is_not_misread_as_iq_or_as_audio() {
    let scene = spoiled(150, 50.0, &[SPLICED]);
    let score = Score::of_iq(&scene);
    assert!(score.wrong == 0 && score.partial > 10, "{score:?}");
    let scene = Scene { rate_hz: 48e3, ..spoiled(40, 60.0, &[SPLICED]) };
    let audio: Vec<f32> = FmReceiver::new(AudioOutput::Discriminator).audio(&scene).collect();
    let mut bursts = receive(&settings(48e3, Content::Audio), &audio);
    bursts.retain(|burst| burst.reading.is_some());
    let score = Score::of(&scene.bursts, &bursts);
    assert!(score.wrong == 0 && score.partial > 2, "{score:?}");
}

#[test]
fn a_long_self_test_whose_tail_is_lost_is_partial_unless_it_stops_at_bit_112() {
    let reading = |cn0_dbhz: f64, change: &dyn Fn(&mut Transmission)| {
        let mut scene = series(12e3, 2, 1, cn0_dbhz);
        (scene.bursts[0].self_test, scene.bursts[0].transmitter) = (true, Default::default());
        change(&mut scene.bursts[0]);
        let bursts = receive_iq(scene.rate_hz, &scene.samples().collect::<Vec<_>>());
        bursts[0].reading.as_ref().map(|reading| (reading.bits.len(), reading.partial))
    };
    assert_eq!(reading(50.0, &|burst| burst.channel.heard_s.end = 0.44), Some((112, false)));
    assert_eq!(reading(50.0, &|burst| burst.channel.heard_s.end = 0.455), Some((112, true)));
    assert_eq!(reading(68.0, &|burst| burst.channel.sag_db = 46.0), Some((112, true)));
}

#[test]
fn an_input_that_begins_at_a_loud_bursts_first_bit_is_read() {
    for start_s in [-0.16, -0.163, -0.172] {
        let mut burst = random_burst(&mut Rng::with_seed(3), start_s, 1500.0, 65.0);
        burst.drift_hz_per_s = -90.0;
        assert_eq!(Score::of_iq(&scene(12e3, 3, vec![burst])), Score::all(1), "{start_s}");
    }
}

#[test]
fn a_weak_burst_is_read_under_one_that_fades() {
    let mut rng = Rng::with_seed(4);
    let pair = |second: usize| {
        let mut loud = random_burst(&mut rng, second as f64 + 0.3, 0.0, 60.0);
        (loud.channel.doppler_hz, loud.channel.seed) = (8.0, rng.u64(..));
        [loud, random_burst(&mut rng, second as f64 + 0.4, 1500.0, 42.0)]
    };
    let score = Score::of_iq(&scene(12e3, 4, (0..15).flat_map(pair).collect()));
    assert!(score.verified >= 28 && score.wrong == 0, "{score:?}");
}

#[test]
fn a_faulty_transmitter_is_told_what_is_wrong_and_a_sound_one_in_fading_is_not() {
    let faults = |scene: Scene| -> Vec<Fault> {
        let bursts =
            receive_iq(48e3, &Scene { rate_hz: 48e3, ..scene }.samples().collect::<Vec<_>>());
        assert!(bursts.iter().all(|burst| burst.reading.is_some()), "{bursts:?}");
        bursts.into_iter().flat_map(|burst| burst.faults).collect()
    };
    let of = |change: Change| faults(spoiled(1, 55.0, &[change]));
    assert!(matches!(
        of(|it, _| it.transmitter.deviation_rad = 0.7)[..],
        [Fault::Deviation { rad: 0.67..0.73 }]
    ));
    assert!(matches!(
        of(|it, _| it.transmitter.bit_rate_bps = 407.0)[..],
        [Fault::BitRate { bps: 406.8..407.2 }]
    ));
    assert!(matches!(
        of(|it, _| it.drift_hz_per_s = 900.0)[..],
        [Fault::Drift { hz: 400.0..500.0 }]
    ));
    assert!(matches!(
        of(|it, _| it.transmitter.shift_hz = 1600.0)[..],
        [Fault::FrequencyShiftKeying { .. }]
    ));
    assert!(matches!(
        of(|it, _| it.transmitter.shift_hz = 4760.0)[..],
        [Fault::FrequencyShiftKeying { .. }]
    ));
    assert_eq!(faults(spoiled(15, 58.0, &[FADING])), []);
}

#[test]
fn what_is_not_read_has_its_reason() {
    let reasons = |change: Change| {
        let scene = Scene { duration_s: 7.0, ..spoiled(1, 45.0, &[change]) };
        let mut receiver = Receiver::new(&settings(scene.rate_hz, Content::Iq));
        let samples: Vec<_> = scene.samples().collect();
        let found = receiver.run(|receiver, found| {
            receiver.push(Samples::F32(cast_slice(&samples)), found);
            receiver.finish(found);
        });
        let near = found.dropped.into_iter();
        let near =
            near.filter(|it| (it.offset_hz.unwrap() - scene.bursts[0].offset_hz).abs() < 30.0);
        near.map(|it| it.reason).max()
    };
    assert_eq!(
        reasons(|burst, _| burst.transmitter.preamble_s = 20.0),
        Some(DropReason::EndlessCarrier)
    );
    assert_eq!(
        reasons(|burst, _| burst.bits.set_field(50..=69, 0xABCDE)),
        Some(DropReason::NoCodeword)
    );
    assert!(reasons(|burst, _| burst.transmitter.bit_rate_bps = 700.0) <= Some(DropReason::NoSync));
}
