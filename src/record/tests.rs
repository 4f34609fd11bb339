use serde_json::{Value, json};

use super::*;
use crate::message::Finding;
use crate::message::Generation;
use crate::message::parse_hex;
use crate::receiver::{Burst, Reading};
use crate::registry::Registry;
use crate::stream::{Content, StreamInfo};

const SE_ABC: &str = "90934A84433B423A423EB7992B8C08";

fn reading(hex: &str) -> Reading {
    Reading {
        bits: parse_hex(hex).unwrap(),
        self_test: false,
        mode_sure: true,
        partial: false,
        unprotected_sure: true,
        corrected_bits: 0,
        combined_bursts: 1,
    }
}

fn record(reading: Option<Reading>) -> Value {
    let burst = Burst {
        generation: Generation::First,
        start_s: 1.25,
        offset_hz: Some(-12_900.04),
        cn0_dbhz: Some(f64::NAN),
        level_dbfs: None,
        reading,
        ..Burst::default()
    };
    let info = StreamInfo {
        name: "a.wav".into(),
        content: Content::Iq,
        channels: 2,
        elements: 1,
        rate_hz: 48e3,
        center_hz: Some(406.05e6),
        start_time: "2025-01-31T23:59:59Z".parse().ok(),
    };
    serde_json::to_value(Record::from_burst(&burst, &info, &Registry::default())).unwrap()
}

#[test]
fn an_unread_burst_has_its_reception_and_no_identity() {
    let expected = json!({
        "type": "burst", "schema": 1, "source": "a.wav", "start_s": 1.25,
        "time": "2025-02-01T00:00:00.250Z", "offset_hz": -12900.0, "frequency_hz": 406037100.0,
        "channel": "F", "generation": 1, "alert": false, "class": "unverified",
        "status": "unverified",
    });
    assert_eq!(record(None), expected);
}

#[test]
fn a_partial_reading_alerts_with_the_coarse_position_only() {
    let partial = record(Some(Reading { partial: true, ..reading("8E3F33EBCBEB030623F937") }));
    assert_eq!(
        (&partial["status"], &partial["position_resolution_arcsec"]),
        (&json!("partial"), &json!(120))
    );
    assert_eq!(partial.get("homing"), None);
    let user = record(Some(Reading { partial: true, ..reading("D9D4EB28140AA6893F16A2") }));
    assert_eq!(user["alert"], true);
    assert_eq!((user.get("latitude"), user.get("emergency")), (None, None));
}

#[test]
fn an_unsure_emergency_code_is_left_out() {
    let sure = reading("4CB4AB808661A68A132CE6");
    assert_eq!(record(Some(sure.clone()))["emergency"], "sinking");
    let unsure = record(Some(Reading { unprotected_sure: false, ..sure }));
    assert_eq!((unsure.get("emergency"), unsure.get("activation_type")), (None, None));
}

#[test]
fn a_stored_record_reads_back_whole_with_the_fields_of_a_later_release() {
    let registry = Registry::load(&["testdata/registry.csv"], |_| {}).unwrap();
    let mut stored = json!(Record::from_hex(SE_ABC, &registry, true).unwrap());
    assert!(stored["registry"].is_array() && stored["bits"].is_array());
    stored["next_of_kin"] = json!({"name": "An invented person", "age": 1.5});
    let read: Record = serde_json::from_value(stored.clone()).unwrap();
    assert_eq!(json!(read), stored);
    assert_eq!(read.registry[0].get(crate::registry::Field::Registration), Some("SE-ABC"));
}

#[test]
fn a_public_record_has_the_message_and_nothing_of_the_registry_or_of_a_later_release() {
    let registry = Registry::load(&["testdata/registry.csv"], |_| {}).unwrap();
    let mut record = Record::from_hex(SE_ABC, &registry, false).unwrap();
    let mut expected = json!(record);
    expected.as_object_mut().unwrap().shift_remove("registry").unwrap();
    record.fields.add("next_of_kin", crate::message::Value::Text("An invented person".into()));
    record.findings.push(Finding::warning("replaced", crate::registry::SOURCE, "A row's text"));
    let public = json!(record.shown(Owners::Withheld));
    assert_eq!((&public["aircraft_address"], &public), (&json!("4A8443"), &expected));
}
