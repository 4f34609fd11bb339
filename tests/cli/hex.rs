//! `rx406 hex`, and the mistakes that other decoders have made.

use serde_json::{Value, json};

use crate::{records, rx406, stderr};

/// A null stands for a field that must be left out.
#[track_caller]
fn assert_reads(hex: &str, expected: Value) {
    let record = &records(&rx406().args(["hex", "--json", hex]).output().unwrap())[0];
    for (name, value) in expected.as_object().unwrap() {
        assert_eq!(record.get(name), Some(value).filter(|it| !it.is_null()), "{name} in {record}");
    }
}

fn text(args: &[&str]) -> String {
    String::from_utf8(rx406().arg("hex").args(args).output().unwrap().stdout).unwrap()
}

#[test]
fn a_default_position_is_no_position() {
    assert_reads(
        "FFFED090FD15E0059FEFFC28BEB861F0FABE",
        json!({"self_test": true, "protocol": "rls-elt", "hex_id": "21FA2BC00B3FDFF",
               "latitude": null, "longitude": null, "alert": false}),
    );
}

#[test]
fn an_elt_dt_with_a_zero_identity_is_a_test() {
    assert_reads(
        "FFFE2F8E390000000AE018A81700EDA84498",
        json!({"test_protocol": true, "alert": false, "aircraft_address": null}),
    );
}

#[test]
fn orbitography_ignores_the_second_code() {
    assert_reads(
        "FFFE2FCE3000000000000DBD0E4021817350",
        json!({"status": "verified", "message": "CE3000000000000DBD0E4021817350",
               "class": "system", "latitude": null, "alert": false}),
    );
}

#[test]
fn an_id_has_the_default_position() {
    assert_reads("FFFED09F7B00F9E8EC737E5312378A1802B0", json!({"hex_id": "3EF601F3BF81FE0"}));
    assert_reads(
        "3EF601F3D1D8E6F",
        json!({"hex_id": "3EF601F3BF81FE0", "latitude": null, "class": "id", "alert": false}),
    );
}

#[test]
fn seconds_never_read_sixty() {
    assert!(text(&["8E3F33EBCBEB030623F937200C0C3F"]).contains("47°41'00\" N"));
}

#[test]
fn the_length_comes_from_the_corrected_format_flag() {
    for hex in ["FFFED056E6804002202009655250", "D6E680400220200965525000000000"] {
        assert_reads(
            hex,
            json!({"format": "short", "message": "56E6804002202009655250", "status": "verified"}),
        );
    }
}

#[test]
fn a_self_test_may_stop_at_bit_112() {
    assert_reads(
        "FFFED096E3AAAAAA7FDFF8211F35",
        json!({"status": "verified", "aircraft_address": "AAAAAA", "homing": null, "alert": false}),
    );
    assert_reads("FFFE2F96E3AAAAAA7FDFF8211F35", json!({"status": "partial", "alert": true}));
}

#[test]
fn a_steady_carrier_is_no_message() {
    for hex in ["0".repeat(30), "F".repeat(30), "0".repeat(22)] {
        let output = rx406().args(["hex", &hex]).output().unwrap();
        assert_eq!((output.status.code(), output.stdout.len()), (Some(2), 0), "{hex}");
        assert!(stderr(&output).contains("all zeros or all ones"));
    }
}

#[test]
fn errors_are_corrected_to_the_limit_and_no_further() {
    let sent = "8E3F33EBCBEB030623F937200C0C3F";
    assert_reads("8E3F43EBCBEB030623F937230C0C3F", json!({"message": sent, "corrected_bits": 5}));
    assert_reads(
        "8938B3EBCBEB030623F937200C0C3F",
        json!({"status": "unverified", "hex_id": null, "latitude": null, "alert": false}),
    );
}

#[test]
fn an_id_may_be_pasted_in_groups_without_quotes() {
    let output = text(&["adcd0", "08004", "40401", "0x3EF601F3BF81FE0"]);
    assert!(output.starts_with("BEACON ID  EPIRB  ADCD00800440401"), "{output}");
    assert!(output.contains("BEACON ID  PLB  3EF601F3BF81FE0"), "{output}");
}

#[test]
fn each_line_gives_one_record() {
    let mut input = b"ADCD00800440401\r\n\nnonsense\xFF\n".to_vec();
    input.extend([b'A'; 100_000]);
    input.extend(b"\n56E6804002202009655250");
    let output = rx406().args(["hex", "--json", "-"]).write_stdin(input).output().unwrap();
    let records = records(&output);
    let kinds: Vec<_> = records.iter().map(|it| it["type"].as_str().unwrap()).collect();
    assert_eq!(kinds, ["message", "error", "error", "message"]);
    assert_eq!((&records[1]["line"], output.status.code()), (&json!(3), Some(0)));
}

#[test]
fn text_leads_with_the_class_and_keeps_registry_text_harmless() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("owners.csv");
    std::fs::write(&path, "registration,owner\nOE-UDO,Invented\x1B[2J Owner\n").unwrap();
    let hex = "4CB3247831E6518AB344D0";
    let output = text(&["--bits", "--registry", path.to_str().unwrap(), hex]);
    assert!(output.starts_with("DISTRESS  ELT  OE-UDO  Austria\n"), "{output}");
    assert!(output.contains("matched on registration") && output.contains("Invented"));
    assert!(output.contains("40-81") && !output.contains('\x1B'));
}
