//! Records, activations and alerts as they are shown and sent, with or without owners' details.

use serde_json::{Map, Value, json};

use super::activation::Activation;
use super::alert::Alert;
use crate::registry;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owners {
    Shown,
    Withheld,
}

pub fn record(mut record: Value, owners: Owners) -> Value {
    if let Some(fields) = record.as_object_mut().filter(|_| owners == Owners::Withheld) {
        fields.shift_remove("registry");
        // These quote the registry's rows.
        if let Some(Value::Array(findings)) = fields.get_mut("findings") {
            findings.retain(|finding| finding["source"] != registry::SOURCE);
        }
    }
    record
}

pub fn activation(activation: &Activation, owners: Owners) -> Value {
    let mut view = json!(activation);
    view["record"] = record(view["record"].take(), owners);
    view
}

pub fn alert(alert: &Alert, beacon: &Activation, owners: Owners) -> Value {
    let mut view = json!({"type": "alert", "schema": 1, "open": alert.is_open()});
    for (name, value) in json!(alert).as_object().into_iter().flatten() {
        if !name.starts_with("told_") {
            view[name] = value.clone();
        }
    }
    view["facts"] = facts(beacon, owners);
    view["beacon"] = activation(beacon, owners);
    view
}

/// What the beacon and the registry give of the fact box (TSFS 2015:51, annexes 5 and 7).
fn facts(beacon: &Activation, owners: Owners) -> Value {
    let record = &beacon.record;
    // The row of another beacon on the same aircraft still tells of that aircraft.
    let rows = record["registry"].as_array().into_iter().flatten();
    let listed = |name: &str| {
        let mut texts: Vec<&str> = Vec::new();
        for row in rows.clone().filter(|row| registry::is_current(row["deregistered"].as_str())) {
            texts.extend(row[name].as_str().filter(|text| !texts.contains(text)));
        }
        json!((!texts.is_empty()).then(|| texts.join(" / ")))
    };
    let private = |name| if owners == Owners::Shown { listed(name) } else { Value::Null };
    let sent = |name: &str| record[name].clone();
    let facts = [
        ("time", json!(beacon.first)),
        ("last_heard", json!(beacon.last)),
        ("cancelled", json!(beacon.cancelled)),
        ("hex_id", json!(beacon.hex_id)),
        ("beacon_type", sent("beacon_type")),
        ("country", sent("country")),
        ("registration", sent("registration")),
        ("aircraft_address", sent("aircraft_address")),
        ("aircraft_type", listed("aircraft_type")),
        ("colour", listed("colour")),
        ("mmsi", sent("mmsi")),
        ("call_sign", sent("call_sign")),
        ("vessel_name", listed("vessel_name")),
        ("vessel_type", listed("vessel_type")),
        ("position", json!(beacon.position)),
        ("altitude_m", sent("altitude_m")),
        ("most_persons_on_board", listed("persons_on_board")),
        ("operator", sent("operator")),
        ("operator_name", private("operator_name")),
        ("owner", private("owner")),
        ("owner_phone", private("owner_phone")),
        ("owner_email", private("owner_email")),
        ("emergency_contact", private("emergency_contact")),
    ];
    let known = facts.into_iter().filter(|fact| !fact.1.is_null());
    known.map(|(name, value)| (name.into(), value)).collect::<Map<_, _>>().into()
}
