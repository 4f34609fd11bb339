//! Single cases of filing, alerts and the log.

use std::thread;
use std::time::Duration;

use serde_json::{Value, json};

use super::fixture::{HERE, at, hear, moment, open, relayed, sent, told, with_sink};
use crate::direction_finding::TypedBearing;
use crate::record::{Class, Owners};
use crate::registry::Registry;
use crate::station::books::Books;
use crate::station::desk::{Announcement, Cause, Heard, Withdrawal};
use crate::station::line::Line;
use crate::station::log::{Filter, Reader};
use crate::station::view::AlertView;
use crate::station::{Broker, Settings};

fn act(books: &mut Books, action: Value) -> Result<(), String> {
    books.desk.act(1, "Operator", serde_json::from_value(action).unwrap(), at(0.0))
}

fn announce(books: &mut Books, beacon: &str, from_s: f64, to_s: f64) -> Result<(), String> {
    let test: Announcement = format!("{beacon},{},{}", at(from_s), at(to_s)).parse()?;
    books.desk.announce(test, at(0.0))
}

fn view(books: &Books, owners: Owners) -> Value {
    let (alert, beacon) = (books.desk.alerts[&1].clone(), books.desk.activations[&1].clone());
    json!(AlertView::new(alert, beacon, owners))
}

fn bursts(reader: &Reader) -> Vec<Value> {
    let mut all = Vec::new();
    let keep = |record| {
        all.push(json!(record));
        Ok(())
    };
    reader.bursts(&Filter::default(), keep).unwrap();
    all
}

#[test]
fn an_activation_raises_one_alert_and_updates_it_when_the_position_moves() {
    let books = &mut open(&with_sink());
    let coarse = format!("{HERE} !partial");
    for (station, more, seconds, wanted) in [
        ("a", &*coarse, 0.0, vec![(1, Cause::Raised)]),
        ("a", HERE, 5.0, vec![(1, Cause::Moved)]),
        ("a", HERE, 10.0, vec![]),
        ("a", &coarse, 15.0, vec![]),
        ("a", "latitude=59.61 longitude=17.9", 25.0, vec![(1, Cause::Moved)]),
        // Late from another station, and then after a long silence with the alert still open.
        ("b", HERE, 20.0, vec![]),
        ("a", "", 5000.0, vec![(1, Cause::Raised)]),
        ("a", "cancellation=yes", 5010.0, vec![(1, Cause::Cancelled)]),
        ("a", "cancellation=yes", 5020.0, vec![]),
        ("a", HERE, 5030.0, vec![(2, Cause::Raised)]),
    ] {
        hear(books, station, more, seconds);
        assert_eq!(told(books), wanted, "at {seconds} s");
    }
    let first = &books.desk.activations[&1];
    assert_eq!((first.count, first.period_s, first.cancelled), (9, Some(5.0), Some(at(5010.0))));
    assert!((first.position.unwrap().place.latitude - 59.61).abs() < 1e-3);
    assert!(books.desk.alerts[&1].is_open(), "only a person closes an alert");
}

#[test]
fn a_closed_alert_stays_closed_until_the_next_activation() {
    let books = &mut open(&with_sink());
    hear(books, "a", HERE, 0.0);
    assert!(act(books, json!({"action": "close", "decision": " "})).is_err());
    act(books, json!({"action": "close", "decision": "Found in its hangar"})).unwrap();
    assert_eq!(told(books), [(1, Cause::Raised)]);
    hear(books, "a", "latitude=10 longitude=10", 50.0);
    assert_eq!(told(books), []);
    hear(books, "a", HERE, 1000.0);
    assert_eq!(told(books), [(2, Cause::Raised)]);
}

#[test]
fn tests_raise_no_alert_until_the_announced_window_ends() {
    let hex_id = sent("4A8443", "", at(0.0))["hex_id"].as_str().unwrap().to_lowercase();
    for beacon in [&*hex_id, "se-abc", "SEABC"] {
        let books = &mut open(&with_sink());
        announce(books, beacon, 0.0, 100.0).unwrap();
        for count in 1..=3 {
            hear(books, "a", "self_test=yes", f64::from(10 * count));
            assert_eq!(books.desk.activations[&1].repeats_self_tests, count == 3);
        }
        let shown = hear(books, "a", HERE, 60.0).unwrap();
        assert_eq!((shown.class, shown.alert, told(books)), (Class::AnnouncedTest, false, vec![]));
        assert!(hear(books, "a", HERE, 110.0).unwrap().alert);
        assert_eq!(told(books), [(3, Cause::Raised)]);
    }
}

#[test]
fn a_distress_after_an_announced_test_pages_though_its_alert_was_closed() {
    for is_withdrawn in [false, true] {
        let books = &mut open(&with_sink());
        hear(books, "a", HERE, 0.0);
        act(books, json!({"action": "close", "decision": "A test"})).unwrap();
        told(books);
        announce(books, "SE-ABC", 10.0, 130.0).unwrap();
        if is_withdrawn {
            assert!(books.desk.withdraw(&Withdrawal::One(1), "Operator", at(20.0)));
        }
        hear(books, "a", HERE, if is_withdrawn { 50.0 } else { 150.0 });
        assert_eq!(told(books), [(2, Cause::Raised)]);
    }
    let refusal = announce(&mut open(&with_sink()), "SE-ABC", -100.0, -10.0).unwrap_err();
    assert!(refusal.contains("already over"), "{refusal}");
}

#[test]
fn a_station_with_a_new_log_and_a_clock_that_went_back_still_pages() {
    let books = &mut open(&with_sink());
    let relay = |books: &mut Books, sequence, stamp_s, true_s| {
        let record = relayed(&sent("4A8443", HERE, at(stamp_s)), &Registry::default()).unwrap();
        let mut heard = Heard::new(record, "north", moment(true_s));
        (heard.time, heard.arrival.sequence) = (at(true_s), Some(sequence));
        books.hear(heard, true);
    };
    relay(books, 50, 0.0, 0.0);
    act(books, json!({"action": "close", "decision": "Inadvertent"})).unwrap();
    told(books);
    relay(books, 1, -300.0, 86_400.0);
    assert_eq!(told(books), [(2, Cause::Raised)]);
}

#[test]
fn a_test_in_the_settings_that_a_person_has_withdrawn_stays_withdrawn() {
    let books = &mut open(&with_sink());
    let wanted: [Announcement; 1] = [format!("SE-ABC,{},{}", at(0.0), at(3600.0)).parse().unwrap()];
    let restart = |books: &mut Books, wanted: &[Announcement]| {
        books.desk.announce_from_settings(wanted, at(10.0));
        books.desk.standing().count()
    };
    assert_eq!([restart(books, &wanted), restart(books, &[]), restart(books, &wanted)], [1, 0, 1]);
    assert!(books.desk.withdraw(&Withdrawal::One(2), "Operator", at(10.0)));
    assert_eq!(restart(books, &wanted), 0);
}

#[test]
fn the_facts_keep_what_earlier_bursts_gave() {
    let books = &mut open(&with_sink());
    hear(books, "a", &format!("{HERE} altitude_above_m=800 altitude_up_to_m=1200"), 0.0);
    hear(books, "a", &format!("{HERE} !partial"), 5.0);
    let facts = &view(books, Owners::Shown)["facts"];
    assert_eq!((&facts["altitude_up_to_m"], &facts["last_heard"]), (&json!(1200), &json!(at(5.0))));
}

#[test]
fn a_centres_line_names_the_station_that_heard_the_beacon() {
    let books = &mut open(&with_sink());
    hear(books, "north", "", 0.0);
    let (alert, beacon) = (books.desk.alerts[&1].clone(), books.desk.activations[&1].clone());
    let mut view = AlertView::new(alert, beacon, Owners::Withheld);
    view.station = Some("centre".into());
    assert!(Line::of_alert(&view).to_string().contains("at station north."));
}

#[test]
fn the_fact_box_and_what_people_did_outlast_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let settings = Settings {
        log: Some(folder.path().join("log")),
        checklist: vec!["Ring".into()],
        ..with_sink()
    };
    let mut first = open(&settings);
    hear(&mut first, "a", HERE, 0.0);
    assert_eq!(first.desk.alerts[&1].entered.get("phase"), None);
    assert!(act(&mut first, json!({"action": "enter", "fields": {"phase": "PANIC"}})).is_err());
    assert!(act(&mut first, json!({"action": "check", "step": 1})).is_err());
    act(&mut first, json!({"action": "enter", "fields": {"phase": "ALERFA"}})).unwrap();
    act(&mut first, json!({"action": "check", "step": 0, "result": "Answered"})).unwrap();
    first.commit().1.unwrap();
    assert!(Books::open(&settings).is_err(), "two stations on one log");
    drop(first);

    let second = &mut open(&settings);
    hear(second, "a", HERE, 50.0);
    assert_eq!(told(second), [(1, Cause::Raised)]);
    let shown = view(second, Owners::Shown);
    assert_eq!(
        (&shown["entered"]["phase"], &shown["beacon"]["count"]),
        (&json!("ALERFA"), &json!(2))
    );
    assert_eq!(shown["checklist"][0]["done"]["name"], "Operator");
    assert_eq!(shown["journal"][1]["text"], "Done: Ring. Answered");
    for (name, wanted) in [
        ("registration", "SE-ABC"),
        ("aircraft_type", "Cessna 172"),
        ("owner", "Example Flying Club (invented)"),
    ] {
        assert_eq!(shown["facts"][name], wanted);
    }
    assert!(!view(second, Owners::Withheld).to_string().contains("Example Flying"));
}

#[test]
fn a_burst_from_several_stations_is_one_burst_however_often_it_comes() {
    let books = &mut open(&with_sink());
    let coarse = format!("{HERE} !partial");
    for (station, more, seconds, is_new) in [
        ("a", &*coarse, 0.0, true),
        ("b", HERE, 0.9, false),
        ("a", &coarse, 0.0, false),
        ("b", HERE, 5.8, true),
        ("c", HERE, -1.0, false),
        ("b", HERE, 0.9, false),
    ] {
        assert_eq!(hear(books, station, more, seconds).is_some(), is_new, "{station} {seconds}");
    }
    books.commit().1.unwrap();
    let all = bursts(&books.log.reader);
    let heard_by = |record: &Value| record["heard_by"].as_array().unwrap().len();
    assert_eq!(all.iter().map(heard_by).collect::<Vec<_>>(), [3, 1]);
    assert_eq!(all[0]["status"], "verified");
}

#[test]
fn a_relayed_record_is_believed_only_as_far_as_its_message_goes() {
    let (mut sent, registry) = (sent("4A8443", HERE, at(0.0)), Registry::default());
    (sent["registration"], sent["class"]) = (json!("OE-XYZ"), json!("self-test"));
    let report = relayed(&sent, &registry).unwrap();
    assert_eq!((report.registration.as_deref(), report.class), (Some("SE-ABC"), Class::Distress));
    for (name, value) in [
        ("message", json!("F".repeat(30))),
        ("message", json!("é")),
        ("status", json!("unverified")),
        ("generation", json!(2)),
    ] {
        let mut spoilt = sent.clone();
        spoilt[name] = value;
        assert!(relayed(&spoilt, &registry).is_err(), "{spoilt}");
    }
}

#[test]
fn a_log_that_cannot_be_written_catches_up() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    let books = &mut open(&Settings { log: Some(path.clone()), ..with_sink() });
    let other = rusqlite::Connection::open(&path).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    hear(books, "a", HERE, 0.0);
    assert!(books.commit().1.is_err());
    assert!(hear(books, "b", HERE, 0.1).is_none());
    assert_eq!(told(books), [(1, Cause::Raised)]);
    drop(other);
    while books.commit().1.is_err() {
        thread::sleep(Duration::from_millis(100));
    }
    assert_eq!(bursts(&Reader::open(&path).unwrap())[0]["heard_by"].as_array().unwrap().len(), 2);
}

#[test]
fn a_broker_is_read_from_its_url_and_shown_without_its_password() {
    for (url, shown) in [
        ("mqtt://localhost", Some("mqtt://localhost:1883/rx406")),
        ("mqtt://me:s%40c@[::1]:1884/a/b/", Some("mqtt://[::1]:1884/a/b")),
        ("mqtts://localhost", Some("mqtts://localhost:8883/rx406")),
        ("ws://localhost", None),
        ("mqtt://localhost:99999", None),
        ("mqtt://localhost/a/#", None),
    ] {
        assert_eq!(url.parse::<Broker>().ok().map(|it| it.to_string()).as_deref(), shown);
    }
}

#[test]
fn an_announced_test_that_is_sent_again_after_its_withdrawal_raises_no_alert() {
    let books = &mut open(&with_sink());
    announce(books, "SE-ABC", -10.0, 10.0).unwrap();
    assert_eq!(hear(books, "north", HERE, 0.0).unwrap().class, Class::AnnouncedTest);
    assert!(books.desk.withdraw(&Withdrawal::Beacon("seabc".into()), "Operator", at(1.0)));
    assert!(hear(books, "north", HERE, 0.0).is_none() && told(books).is_empty());
}

#[test]
fn a_search_keeps_to_fine_positions_and_to_bearings_from_every_place() {
    let books = &mut open(&with_sink());
    let coarse = format!("{HERE} rotating_field=0 operator_3ld=SAS");
    for (more, seconds) in [(HERE, 0.0), (&coarse, 5.0), (HERE, 10.0), (HERE, 15.0)] {
        hear(books, "north", more, seconds);
    }
    for text in ["59.5,17.5,60"].into_iter().chain(["59.5,18,330"; 300]) {
        books
            .desk
            .add_bearing(1, text.parse::<TypedBearing>().unwrap().taken(at(1.0), "").unwrap());
    }
    books.commit().1.unwrap();
    let (reader, until) =
        (&books.log.reader, Filter { until: Some(at(12.0)), ..Filter::default() });
    let plot = reader.plot(reader.last_sought().unwrap(), &until).unwrap().0;
    assert_eq!(plot.track.iter().map(|it| it.1).collect::<Vec<_>>(), [at(0.0), at(10.0)]);
    assert_eq!(plot.fix.unwrap().bearings_used, 2);
}
