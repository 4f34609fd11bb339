//! Filing, alerts and the log, without threads or sockets.

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use super::alert::Cause;
use super::log::{Filter, Reader};
use super::*;
use crate::message::first_generation::encode;
use crate::record::{Class, Owners, Record, Relayed};
use crate::registry::Registry;

const ELT: &str = "country_code=265 aircraft_address=4A8443";
const HERE: &str = "latitude=59.6 longitude=17.9";

fn at(seconds: f64) -> Timestamp {
    "2026-01-01T00:00:00Z".parse::<Timestamp>().unwrap() + SignedDuration::from_secs_f64(seconds)
}

fn record(more: &str, seconds: f64) -> Value {
    let text = format!("{ELT} {more}");
    let fields: Vec<_> = text.split_whitespace().filter_map(|it| it.split_once('=')).collect();
    let bits = encode("elt-dt-address", &fields).unwrap();
    let digits = if more.contains("!partial") { 112 } else { 144 };
    let report = Record::from_hex(&bits.hex(1..=digits), &Registry::default(), false).unwrap();
    let mut record = json!(report);
    (record["source"], record["start_s"], record["time"]) =
        (json!("test"), json!(0), json!(at(seconds)));
    record
}

fn relayed(record: &Value, registry: &Registry) -> Result<Record, String> {
    serde_json::from_value::<Relayed>(record.clone())
        .map_err(|it| it.to_string())?
        .checked(registry)
}

fn hub(settings: Settings) -> Hub {
    let desk = Desk::resume(Log::open(settings.log.as_deref()).unwrap(), &settings).unwrap();
    Hub::new(settings, desk, drop)
}

fn with_sink() -> Settings {
    Settings { command: vec!["unused".into()], merges: true, ..Settings::default() }
}

fn hear(hub: &Hub, station: &str, more: &str, seconds: f64) -> Vec<Record> {
    let registry = Registry::load(&["testdata/registry.csv"], |_| {}).unwrap();
    hub.hear(vec![(station.into(), relayed(&record(more, seconds), &registry).unwrap())])
}

/// Delivers what the sink is owed.
fn told(hub: &Hub) -> Vec<(i64, Cause)> {
    let deliveries = hub.deliveries(&hub.state().desk, "command", Owners::Shown);
    let take = |it: &hub::Delivery| {
        hub.change(|state| state.desk.delivered(it.id, "command", it.revision));
        let view: Value = serde_json::from_str(&it.json).unwrap();
        (it.id, serde_json::from_value(view["event"].clone()).unwrap())
    };
    deliveries.iter().map(take).collect()
}

fn act(hub: &Hub, action: Value) -> Result<(), String> {
    hub.change(|state| state.desk.act(1, "Operator", serde_json::from_value(action).unwrap())).0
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
    let hub = hub(with_sink());
    let coarse = format!("{HERE} !partial");
    for (more, seconds, wanted) in [
        (&*coarse, 0.0, vec![(1, Cause::Raised)]),
        (HERE, 5.0, vec![(1, Cause::Moved)]),
        (HERE, 10.0, vec![]),
        (&coarse, 15.0, vec![]),
        ("latitude=59.61 longitude=17.9", 25.0, vec![(1, Cause::Moved)]),
        // Late from another station, and then after a long silence with the alert still open.
        (HERE, 20.0, vec![]),
        ("", 5000.0, vec![]),
        ("cancellation=yes", 5010.0, vec![(1, Cause::Cancelled)]),
        ("cancellation=yes", 5020.0, vec![]),
        (HERE, 5030.0, vec![(2, Cause::Raised)]),
    ] {
        hear(&hub, "a", more, seconds);
        assert_eq!(told(&hub), wanted, "at {seconds} s");
    }
    let first = hub.state().desk.activation(1).unwrap();
    assert_eq!((first.count, first.period_s, first.cancelled), (9, Some(5.0), Some(at(5010.0))));
    assert!((first.position.unwrap().place.latitude - 59.61).abs() < 1e-3);
    assert!(hub.state().desk.alerts[&1].is_open(), "only a person closes an alert");
}

#[test]
fn a_closed_alert_stays_closed_until_the_next_activation() {
    let hub = hub(with_sink());
    hear(&hub, "a", HERE, 0.0);
    assert!(act(&hub, json!({"action": "close", "decision": " "})).is_err());
    act(&hub, json!({"action": "close", "decision": "Found in its hangar"})).unwrap();
    assert_eq!(told(&hub), [(1, Cause::Raised)]);
    hear(&hub, "a", "latitude=10 longitude=10", 50.0);
    assert_eq!(told(&hub), []);
    hear(&hub, "a", HERE, 1000.0);
    assert_eq!(told(&hub), [(2, Cause::Raised)]);
}

#[test]
fn tests_raise_no_alert_until_the_announced_window_ends() {
    let hex_id = record("", 0.0)["hex_id"].as_str().unwrap().to_lowercase();
    let announcements = vec![format!("{hex_id},{},{}", at(0.0), at(100.0)).parse().unwrap()];
    let hub = hub(Settings { announcements, ..with_sink() });
    for count in 1..=3 {
        hear(&hub, "a", "self_test=yes", f64::from(10 * count));
        assert_eq!(hub.state().desk.activations[&1].repeats_self_tests, count == 3);
    }
    let shown = hear(&hub, "a", HERE, 60.0).remove(0);
    assert_eq!((shown.class, shown.alert, told(&hub)), (Class::AnnouncedTest, false, vec![]));
    assert!(hear(&hub, "a", HERE, 110.0)[0].alert);
    assert_eq!(told(&hub), [(3, Cause::Raised)]);
}

#[test]
fn the_fact_box_and_what_people_did_outlast_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let settings = Settings {
        log: Some(folder.path().join("log")),
        checklist: vec!["Ring".into()],
        ..with_sink()
    };
    let first = hub(settings.clone());
    hear(&first, "a", HERE, 0.0);
    assert_eq!(first.state().desk.alerts[&1].entered.get("phase"), None);
    assert!(act(&first, json!({"action": "enter", "fields": {"phase": "PANIC"}})).is_err());
    assert!(act(&first, json!({"action": "check", "step": 1})).is_err());
    act(&first, json!({"action": "enter", "fields": {"phase": "ALERFA"}})).unwrap();
    act(&first, json!({"action": "check", "step": 0, "result": "Answered"})).unwrap();
    assert!(Log::open(settings.log.as_deref()).is_err(), "two stations on one log");
    drop(first);

    let second = hub(settings);
    hear(&second, "a", HERE, 50.0);
    assert_eq!(told(&second), [(1, Cause::Raised)]);
    let view = |owners| json!(second.alert_view(&second.state().desk, 1, owners));
    let shown = view(Owners::Shown);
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
    assert!(!view(Owners::Withheld).to_string().contains("Example Flying"));
}

#[test]
fn a_burst_from_several_stations_is_one_burst_however_often_it_comes() {
    let hub = hub(with_sink());
    let coarse = format!("{HERE} !partial");
    for (station, more, seconds, is_new) in [
        ("a", &*coarse, 0.0, true),
        ("b", HERE, 0.9, false),
        ("a", &coarse, 0.0, false),
        ("b", HERE, 5.8, true),
        ("c", HERE, -1.0, false),
        ("b", HERE, 0.9, false),
    ] {
        assert_eq!(
            hear(&hub, station, more, seconds).len(),
            usize::from(is_new),
            "{station} {seconds}"
        );
    }
    let all = hub.with_reader(bursts);
    let heard_by = |record: &Value| record["heard_by"].as_array().unwrap().len();
    assert_eq!(all.iter().map(heard_by).collect::<Vec<_>>(), [3, 1]);
    assert_eq!(all[0]["status"], "verified");
}

#[test]
fn a_relayed_record_is_believed_only_as_far_as_its_message_goes() {
    let (mut sent, registry) = (record(HERE, 0.0), Registry::default());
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
fn a_log_that_cannot_be_written_is_a_fault_and_catches_up() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log");
    let hub = hub(Settings { log: Some(path.clone()), ..with_sink() });
    let other = rusqlite::Connection::open(&path).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    assert_eq!(hear(&hub, "a", HERE, 0.0)[0].logged, Some(false));
    assert_eq!((hear(&hub, "b", HERE, 0.1).len(), told(&hub)), (0, vec![(1, Cause::Raised)]));
    assert_eq!(hub.state().health.view()["ok"], false);
    drop(other);
    while !hub.change(|_| {}).1 {
        thread::sleep(TICK / 10);
    }
    assert_eq!(hub.state().health.view()["ok"], true);
    assert_eq!(bursts(&Reader::open(&path).unwrap())[0]["heard_by"].as_array().unwrap().len(), 2);
}

#[test]
fn a_broker_is_read_from_its_url_and_shown_without_its_password() {
    for (url, shown) in [
        ("mqtt://localhost", Some("mqtt://localhost:1883/rx406")),
        ("mqtt://me:s%40c@[::1]:1884/a/b/", Some("mqtt://[::1]:1884/a/b")),
        ("mqtts://localhost", None),
        ("mqtt://localhost:99999", None),
        ("mqtt://localhost/a/#", None),
    ] {
        assert_eq!(url.parse::<Broker>().ok().map(|it| it.to_string()).as_deref(), shown);
    }
}

#[test]
fn an_announced_test_that_is_sent_again_after_its_withdrawal_raises_no_alert() {
    let (hub, hex_id) =
        (hub(with_sink()), record(HERE, 0.0)["hex_id"].as_str().unwrap().to_owned());
    let test = format!("{hex_id},{},{}", at(-10.0), at(10.0)).parse().unwrap();
    hub.change(|state| state.desk.announce(test)).0.unwrap();
    assert_eq!(hear(&hub, "north", HERE, 0.0)[0].class, Class::AnnouncedTest);
    hub.change(|state| state.desk.withdraw_announcements(&hex_id));
    assert!(hear(&hub, "north", HERE, 0.0).is_empty() && told(&hub).is_empty());
}

#[test]
fn a_search_keeps_to_fine_positions_and_to_bearings_from_every_place() {
    let hub = hub(with_sink());
    let coarse = format!("{HERE} rotating_field=0 operator_3ld=SAS");
    for (more, seconds) in [(HERE, 0.0), (&coarse, 5.0), (HERE, 10.0), (HERE, 15.0)] {
        hear(&hub, "north", more, seconds);
    }
    let bearings = ["59.5,17.5,60"].into_iter().chain(["59.5,18,330"; 300]);
    hub.change(|state| {
        for text in bearings {
            let bearing =
                crate::direction_finding::Bearing { time: at(1.0), ..text.parse().unwrap() };
            state.desk.add_bearing(1, bearing);
        }
    });
    let until = Filter { until: Some(at(12.0)), ..Filter::default() };
    let mut search =
        hub.with_reader(|it| it.search(&it.sought_activation().unwrap(), &until)).unwrap();
    assert_eq!(search.track.iter().map(|it| it.1).collect::<Vec<_>>(), [at(0.0), at(10.0)]);
    assert_eq!(search.cross_bearings().unwrap().bearings_used, 2);
}
