//! Agreement with the decoders of the Cospas-Sarsat Secretariat and of AMSA.

use serde_json::{Value, json};

use crate::{records, rx406};

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/messages");

fn explain<'a>(hex: impl Iterator<Item = &'a str>) -> Vec<Value> {
    let lines: Vec<_> = hex.collect();
    let output = rx406().args(["hex", "--json", "-"]).write_stdin(lines.join("\n")).output();
    let records = records(&output.unwrap());
    assert_eq!(records.len(), lines.len());
    records
}

fn position_agrees(record: &Value, theirs: Option<(f64, f64)>, tolerance: f64) -> bool {
    match (record["latitude"].as_f64().zip(record["longitude"].as_f64()), theirs) {
        (Some(a), Some(b)) => (a.0 - b.0).abs().max((a.1 - b.1).abs()) <= tolerance,
        (ours, theirs) => ours == theirs,
    }
}

#[test]
#[ignore = "needs ../shared"]
fn the_secretariat_agrees() {
    let reader = csv::Reader::from_path(format!("{FOLDER}/secretariat-first-generation.csv"));
    let rows: Vec<_> = reader.unwrap().records().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 3000);
    let mut differences = Vec::new();
    for (row, record) in rows.iter().zip(explain(rows.iter().map(|row| &row[0]))) {
        let position = row[5].parse().ok().zip(row[6].parse().ok());
        if record["hex_id"] != row[1]
            || record["country_code"] != row[2].parse::<u64>().unwrap()
            || record["beacon_type"] != row[3]
            || !position_agrees(&record, position, 0.00051)
        {
            differences.push(format!("{row:?}\n{record}"));
        }
    }
    assert!(differences.is_empty(), "{}\n{} differ", differences.join("\n"), differences.len());
}

/// AMSA's name for a field, and ours.
const SAME_FIELDS: &[(&str, &str)] = &[
    ("hexId", "hex_id"),
    ("countryCode", "country_code"),
    ("aircraft24BitAddressHex", "aircraft_address"),
    ("aircraftRegistrationMarking", "aircraft_marking"),
    ("aircraftOperator", "operator"),
    ("aircraftSerialNumber", "serial_number"),
    ("beaconSerialNumber", "serial_number"),
    ("serialNumber", "serial_number"),
    ("rlsId", "serial_number"),
    ("cSTypeApproval", "type_approval"),
    ("cSTypeApprovalNumber", "type_approval"),
    ("rlsTacNumber", "type_approval"),
    ("radioCallsign", "call_sign"),
    ("specificBeaconNumber", "beacon_number"),
    ("specificEltNumber", "elt_number"),
    ("additionalEltNumbers", "elt_number"),
];
const MMSI_ENDINGS: &[&str] =
    &["shipMmsi", "shipSecurityMmsi", "shipMmsiLast6Digits", "rlsMmsiLast6Digits"];

/// Positions worked out from the bits, as degrees, minutes and seconds.
const RLS_POSITIONS: &[(&str, [[f64; 3]; 2])] = &[
    // AMSA reads the offset one bit early, against T.001 A3.3.7.2 c and d, which about halves it.
    ("8E0D0990014710021963C85C7009F5", [[28., -14., -12.], [0., 0., 0.]]),
    ("8F4DCBC01ACD004BB10D4E79C4DD86", [[52., 12., 56.], [4.5, -4., -52.]]),
    ("8F7D8990010A411011A1487069224E", [[41., 8., 12.], [17., -9., -8.]]),
    ("96ED09900149D4D467EE0851A3B2E8", [[39., -8., -52.], [-77., 3., 44.]]),
    // It takes an offset from filler that fails BCH-2.
    ("8F7D499000CA41114C2688FFFFFFFF", [[41., 0., 0.], [17., 0., 0.]]),
];

/// T.001 A2.5 gives no layout for the spare beacon type in this message.
const SPARE_SERIAL_TYPE: &str = "5F7770000000000645664000000000";

fn plain(value: &Value) -> String {
    value.as_str().map_or_else(|| value.to_string(), |text| text.trim().into())
}

#[test]
#[ignore = "needs ../shared"]
fn amsa_agrees() {
    let lines = std::fs::read_to_string(format!("{FOLDER}/amsa-first-generation.jsonl")).unwrap();
    let cases: Vec<Value> = lines.lines().map(|it| serde_json::from_str(it).unwrap()).collect();
    assert_eq!(cases.len(), 114);
    let records = explain(cases.iter().map(|case| case["hex"].as_str().unwrap()));
    let mut differences = Vec::new();
    for (case, record) in cases.iter().zip(records) {
        let theirs = &case["amsa"];
        let mut expected: Vec<_> = (SAME_FIELDS.iter())
            .filter_map(|(their_name, name)| Some((*name, plain(theirs.get(their_name)?))))
            .collect();
        if case["hex"] == SPARE_SERIAL_TYPE {
            expected[2..].iter_mut().for_each(|(_, value)| *value = Value::Null.to_string());
        }
        let country = theirs["countryCode"].as_u64().unwrap();
        let endings = MMSI_ENDINGS.iter().filter_map(|name| theirs.get(name));
        expected.extend(endings.map(|it| ("mmsi", format!("{country:03}{:0>6}", plain(it)))));
        for (name, value) in expected {
            // AMSA marks the type approval number of an RLS test with a T.
            let value =
                value.strip_prefix('T').filter(|_| name == "type_approval").unwrap_or(&value);
            if plain(&record[name]) != value {
                differences.push(format!("{name} {value}: {record}"));
            }
        }
        let position = theirs["latitude"].as_f64().zip(theirs["longitude"].as_f64());
        // T.001 A3.3.5.3, A3.3.6.2 and A3.3.7.1 end at 90 and 180 degrees.
        let position = position.filter(|it| it.0.abs() <= 90.0 && it.1.abs() <= 180.0);
        let degrees = |[whole, minutes, seconds]: [f64; 3]| whole + minutes / 60. + seconds / 3600.;
        let by_the_bits = RLS_POSITIONS.iter().find(|(hex, _)| case["hex"] == *hex);
        let position = by_the_bits.map(|(_, it)| (degrees(it[0]), degrees(it[1]))).or(position);
        if !position_agrees(&record, position, 1e-6) {
            differences.push(format!("position {}: {record}", json!(position)));
        }
    }
    assert!(differences.is_empty(), "{}", differences.join("\n"));
}
