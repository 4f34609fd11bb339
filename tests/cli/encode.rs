use serde_json::{Value, json};

use crate::{records, rx406, stderr};

fn run(options: &str) -> std::process::Output {
    rx406().args(["encode", "--json"]).args(options.split(' ')).output().unwrap()
}

fn encoded(options: &str) -> Value {
    let output = run(options);
    assert!(output.status.success(), "{options}: {}", stderr(&output));
    records(&output).remove(0)
}

#[test]
fn the_country_and_protocol_follow_from_the_fields() {
    for (options, country, protocol, field, value) in [
        ("--registration se-abc", 265, "aviation-user", "aircraft_marking", "SEABC"),
        ("--registration SE-ABC/5", 265, "aviation-user", "aircraft_marking", "SEABC/5"),
        ("--registration OEABC", 203, "aviation-user", "aircraft_marking", "OE-ABC"),
        ("--registration LY-SAO", 277, "aviation-user", "aircraft_marking", "LY-SAO"),
        ("--registration CS-TNP", 263, "serial-user-address", "registration", "CS-TNP"),
        ("--address 4a8443", 265, "serial-user-address", "registration", "SE-ABC"),
        ("--mmsi 266123456", 266, "maritime-user", "mmsi", "266123456"),
        ("--operator SAS --serial 7 --country 265", 265, "serial-user-operator", "operator", "SAS"),
        ("--beacon plb --serial 7 --country 266", 266, "serial-user-plb", "homing", "121.5 MHz"),
        (
            "--registration SE-ABC --protocol elt-dt-address",
            265,
            "elt-dt-address",
            "aircraft_address",
            "4A8443",
        ),
    ] {
        let record = encoded(options);
        assert_eq!(
            json!([record["country_code"], record["protocol"], record[field], record["alert"]]),
            json!([country, protocol, value, false]),
            "{options}"
        );
    }
}

#[test]
fn the_example_of_t001_annex_b_is_built_from_its_fields() {
    let record = encoded(
        "--beacon float-free-epirb --country 366 --serial 8193 \
         --field national_use=00010000000100000000",
    );
    assert_eq!(record["hex_id"], "ADCD00800440401");
    // The example's activation type, which is not protected, differs in bit 108.
    assert_eq!(record["message"], "56E6804002202009655240");
}

#[test]
fn the_text_shows_the_id_the_message_and_the_position() {
    let options = "--registration SE-ABC --latitude 59.6 --longitude -18";
    let record = encoded(options);
    let output = rx406().arg("encode").args(options.split(' ')).output().unwrap();
    let text = String::from_utf8(output.stdout).unwrap();
    for part in [record["hex_id"].as_str().unwrap(), record["message"].as_str().unwrap(), "59°36'"]
    {
        assert!(text.contains(part), "{text}");
    }
}

#[test]
fn what_cannot_be_coded_is_refused_with_the_remedy() {
    for (options, remedy) in [
        ("--registration N123AB", "choose one with --country"),
        ("--call-sign SABC", "--country"),
        ("--country 265", "nothing names the beacon"),
        ("--registration OE-ABC --protocol elt-dt-address", "--address"),
        ("--registration SE-ABD --address 4A8443", "give only the one"),
        ("--registration SE-ABC --mmsi 265123456", "mmsi has no place"),
        ("--registration SE-ABC --elt-number 4", "from 0 to 3"),
        ("--country 265 --field country_code=266", "twice"),
        ("--country 265 --protocol pager", "--list"),
    ] {
        let output = run(options);
        assert_eq!(output.status.code(), Some(2), "{options}");
        assert!(stderr(&output).contains(remedy), "{options}: {}", stderr(&output));
    }
}

#[test]
fn a_broken_rule_is_a_warning_and_the_usual_coding_breaks_none() {
    for mark in ["SE-ABC", "SE-ABC/5", "OE-ABC", "LY-SAO", "CS-TNP"] {
        assert_eq!(stderr(&run(&format!("--registration {mark}"))), "");
    }
    let output = run("--registration SE-ABC --country 203");
    assert!(output.status.success() && stderr(&output).contains("marking-foreign"));
}
