//! The formulas and markings against real aircraft.

use std::collections::BTreeMap;

use super::*;

fn sample(name: &str) -> String {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/registries");
    std::fs::read_to_string(format!("{folder}/{name}")).unwrap()
}

#[test]
#[ignore = "needs ../shared"]
fn the_faa_agrees_on_every_n_number() {
    let text = sample("faa-MASTER.txt");
    let rows: Vec<Vec<_>> =
        text.lines().map(|row| row.split(',').map(str::trim).collect()).collect();
    let column = rows[0].iter().position(|&heading| heading == "MODE S CODE HEX").unwrap();
    assert!(rows.len() > 10);
    for row in &rows[1..] {
        assert_eq!(registration_of(table_address(row[column])), Some(format!("N{}", row[0])));
    }
}

#[test]
#[ignore = "needs ../shared"]
fn real_aircraft_get_their_own_registration_or_none() {
    let aircraft: BTreeMap<String, Vec<String>> =
        serde_json::from_str(&sample("mictronics-aircrafts.json")).unwrap();
    let mut covered = 0;
    for (address, fields) in aircraft.iter().filter(|(_, fields)| !fields[0].is_empty()) {
        let Some(registration) = registration_of(table_address(address)) else { continue };
        assert_eq!(registration, fields[0], "{address}");
        assert_eq!(Marking::read(&registration.replace('-', ""), 0).registration, registration);
        covered += 1;
    }
    assert!(covered > 50, "{covered}");
}
