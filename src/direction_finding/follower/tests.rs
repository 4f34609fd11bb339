use jiff::SignedDuration;

use super::*;
use crate::direction_finding::Way;
use crate::message::first_generation::encode;
use crate::registry::Registry;

fn at(seconds: f64) -> Timestamp {
    Timestamp::UNIX_EPOCH + SignedDuration::from_secs_f64(seconds)
}

fn burst(protocol: &str, seconds: f64, offset_hz: f64, level_dbfs: f64) -> Record {
    let fields = [
        ("country_code", "265"),
        ("aircraft_address", "4A8443"),
        ("latitude", "59.35444"),
        ("longitude", "17.94222"),
    ];
    let hex = encode(protocol, &fields).unwrap().hex(1..=144);
    Record {
        time: Some(at(seconds)),
        offset_hz: Some(offset_hz),
        level_dbfs: Some(level_dbfs),
        ..Record::from_hex(&hex, &Registry::default(), false).unwrap()
    }
}

fn follower(name: &str) -> Follower {
    Follower::new(name.parse().unwrap(), None, Notation::default())
}

const OWN: Hearer = Hearer::Own(None);

#[test]
fn the_countdown_keeps_to_the_beacons_own_schedule() {
    for (protocol, heard_s, now_s, due_s) in [
        ("standard-location-address", &[0.0][..], 10.0, [37.5, 42.5]),
        ("standard-location-address", &[0.0], 60.0, [35.0, 45.0]),
        ("standard-location-address", &[0.0, 100.0, 200.0], 201.0, [46.5, 51.5]),
        ("standard-location-address", &[0.0, 20.0, 40.0], 41.0, [18.5, 19.5]),
        // A trainer's period outlasts a missed burst, even where the gap looks like 50 s.
        ("standard-location-address", &[0.0, 20.0, 40.0, 80.0], 81.0, [18.5, 19.5]),
        ("standard-location-address", &[0.0, 25.0, 50.0, 100.0], 101.0, [23.5, 24.5]),
        ("standard-location-address", &[0.0, 20.0, 60.0], 61.0, [18.5, 19.5]),
        // A self-test shortly before the first distress makes no trainer.
        ("standard-location-address", &[0.0, 25.0, 75.0, 125.0], 126.0, [46.5, 51.5]),
        ("elt-dt-address", &[0.0], 1.0, [3.8, 4.0]),
        ("elt-dt-address", &[0.0, 5.0, 15.0], 16.0, [8.8, 9.0]),
        ("elt-dt-address", &[0.0, 10.0], 35.0, [2.0, 5.0]),
        // After a crash, and as the automatic part of a combined ELT.
        ("elt-dt-address", &[0.0, 28.0], 120.0, [16.0, 33.0]),
        ("elt-dt-address", &[0.0, 28.0, 151.0], 152.0, [114.0, 124.0]),
        ("elt-dt-address", &[0.0, 117.0, 238.0], 400.0, [68.0, 88.0]),
        ("elt-dt-address", &[0.0, 51.0], 52.0, [46.5, 51.5]),
    ] {
        let mut follower = follower("se-abc");
        assert!(
            heard_s
                .iter()
                .all(|&it| follower.observe(&burst(protocol, it, 0.0, -30.0), OWN).is_some())
        );
        let view = follower.view(at(now_s), None);
        assert_eq!((view.due_s, view.cue), (Some(due_s), due_s[0] <= 3.0), "{heard_s:?} {now_s}");
        assert_eq!(follower.view(at(7200.0), None).due_s, None);
    }
}

#[test]
fn an_unread_burst_gives_a_level_only_on_the_beacons_frequency_and_schedule() {
    let (protocol, mut follower) = ("standard-location-address", follower("21269"));
    assert!(follower.observe(&burst(protocol, 0.0, 1000.0, -30.0), OWN).is_some());
    assert!(follower.observe(&burst("elt-dt-address", 50.0, 1000.0, -30.0), OWN).is_none());
    for (seconds, offset_hz, is_its) in
        [(30.0, 1000.0, false), (50.0, 4000.0, false), (70.0, 1000.0, false), (99.0, 1040.0, true)]
    {
        let mut unread = burst(protocol, seconds, offset_hz, -42.5);
        unread.hex_id = None;
        assert_eq!(follower.observe(&unread, OWN).is_some(), is_its, "{seconds}");
    }
    let view = follower.view(at(100.0), "59.65,17.92".parse().ok());
    assert_eq!(
        (view.trend_db, view.levels[1].confirmed, view.overloaded),
        (Some(-12.5), false, false)
    );
    // The course is PROJ's.
    let position = view.position.unwrap();
    let Way { distance_m, bearing_deg, .. } = position.way.unwrap();
    assert_eq!((position.age_s, distance_m, bearing_deg), (100.0, 32_950.0, 177.8));
    follower.note_clipping(at(99.8));
    assert!(follower.view(at(120.0), None).overloaded);
}

#[test]
fn missed_bursts_are_counted_and_the_cue_ends() {
    let mut follower = follower("4A8443");
    for seconds in [0.0, 50.0] {
        follower.observe(&burst("standard-location-address", seconds, 0.0, -30.0), OWN);
    }
    for (now_s, missed, has_countdown) in
        [(102.0, 0, true), (105.0, 1, true), (215.0, 3, true), (1060.0, 20, false)]
    {
        let view = follower.view(at(now_s), None);
        assert_eq!((view.missed, view.due_s.is_some()), (missed, has_countdown), "{now_s}");
    }
}

#[test]
fn no_trend_is_drawn_between_receivers_and_a_missing_level_has_its_reason() {
    let (mut follower, antenna) =
        (follower("se-abc"), |label: &str| Hearer::Own(Some(label.into())));
    let mut hear = |seconds, level_dbfs: Option<f64>, hearer| {
        let record = Record { level_dbfs, ..burst("standard-location-address", seconds, 0.0, 0.0) };
        follower.observe(&record, hearer);
        let view = follower.view(at(seconds), None);
        (view.levels.len(), view.trend_db, view.no_level.unwrap_or_default())
    };
    assert!(hear(0.0, None, OWN).2.contains("FM audio"));
    assert!(hear(50.0, Some(-20.0), Hearer::Other).2.contains("other stations"));
    assert_eq!(hear(50.3, Some(-40.0), antenna("beam")), (2, None, ""));
    assert_eq!(hear(100.0, Some(-60.0), antenna("whip")), (3, None, ""));
    assert_eq!(hear(100.1, Some(-37.0), antenna("beam")), (3, Some(3.0), ""));
}
