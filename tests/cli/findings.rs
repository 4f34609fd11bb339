//! The coding rules, from a registry file to the record.

use crate::{records, rx406};

/// SE-ABC by its address, in the standard location protocol, which no portable ELT may use.
const ID: &str = "2126950886FFBFF";

fn breaks_the_portable_rule(command: [&str; 2], row: &str) -> bool {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("beacons.csv");
    let table = format!("hex_id,aircraft_address,beacon_kind,deregistered\n{row}\n");
    std::fs::write(&path, table).unwrap();
    let output = rx406().args(command).args(["--json", "--registry"]).arg(path).output().unwrap();
    let record = &records(&output)[0];
    assert!(record["registry"].is_array(), "{record}");
    let mut findings = record["findings"].as_array().into_iter().flatten();
    findings.any(|it| it["rule"] == "se-portable-protocol" && it["severity"] == "error")
}

#[test]
fn the_kind_in_a_registry_decides_for_an_id_and_for_a_burst() {
    for command in [["hex", ID], ["decode", "testdata/se-abc-self-test.wav"]] {
        assert!(breaks_the_portable_rule(command, &format!("{ID},4A8443,ELT (S),no")));
        assert!(!breaks_the_portable_rule(command, &format!("{ID},4A8443,ELT (AF),")));
    }
}

#[test]
fn another_beacons_row_or_a_deregistered_one_gives_no_kind() {
    assert!(!breaks_the_portable_rule(["hex", ID], "ADCD00800440401,4A8443,ELT (S),"));
    assert!(!breaks_the_portable_rule(["hex", ID], &format!("{ID},4A8443,ELT (S),2024-05-01")));
}
