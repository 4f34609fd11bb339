//! Second-generation beacons through every command.

use std::fs;

use serde_json::Value;
use tempfile::tempdir;

use crate::recordings::MESSAGE;
use crate::{records, rx406};

fn run(arguments: &str) -> Vec<Value> {
    let output = rx406().args(arguments.split_whitespace()).assert().success();
    records(output.get_output())
}

fn encoded() -> Value {
    let fields =
        "--registration SE-ABC --type-approval 10001 --serial 7 --latitude 59.5 --longitude -17.25";
    run(&format!("encode --protocol second-generation {fields} --json")).remove(0)
}

#[test]
fn an_encoded_beacon_is_synthesised_received_looked_up_and_saved() {
    let (folder, sent) = (tempdir().unwrap(), encoded());
    let (hex, id, at) =
        (sent["message"].as_str().unwrap(), &sent["hex_id"], folder.path().display());
    assert_eq!((hex.len(), &sent["registration"]), (63, &"SE-ABC".into()));
    let binary: String =
        hex.chars().map(|it| format!("{:04b}", it.to_digit(16).unwrap())).collect();
    let bytes = format!("{}000000", &binary[2..]).into_bytes();
    let digit = |bits: &[u8]| format!("{:X}", bits.iter().fold(0, |sum, it| 2 * sum + it % 2));
    for text in [
        format!("{hex}0"),
        format!("0{hex}"),
        bytes.chunks(4).map(digit).collect(),
        binary[2..].into(),
    ] {
        let read = crate::records(&rx406().args(["hex", "--json", &text]).output().unwrap());
        assert_eq!(read[0]["message"], sent["message"], "{text}");
    }
    run(&format!(
        "synth {hex},offset=151k,cn0=42,self-test {MESSAGE},offset=137k,start=0.7 --rate 480k --center 405.9M \
         -o {at}/a.sigmf-meta --expected"
    ));
    rx406().arg("regress").arg(folder.path()).assert().success();
    for listed in [id, &sent["hex_id_15"]] {
        fs::write(folder.path().join("r.csv"), format!("hex_id,owner\n{listed},Invented\n"))
            .unwrap();
        let heard = run(&format!(
            "decode {at}/a.sigmf-meta --json --registry {at}/r.csv --save-bursts {at}/saved"
        ));
        let record = &heard[1];
        assert_eq!((heard.len(), &record["generation"], &record["hex_id"]), (2, &2.into(), id));
        assert_eq!(
            (&record["class"], &record["longitude"]),
            (&"self-test".into(), &(-17.25).into())
        );
        assert!((record["frequency_hz"].as_f64().unwrap() - 406_051_000.0).abs() < 1.0);
        assert_eq!(record["registry"][0]["matched_on"], "hex_id");
    }
    let again = run(&format!("decode {at}/saved --json"));
    assert_eq!(again.iter().filter(|record| record["message"] == hex).count(), 2);
}

#[test]
fn a_weak_burst_needs_the_deep_search_and_a_far_one_its_range() {
    let (folder, sent) = (tempdir().unwrap(), encoded());
    let (hex, path) = (sent["message"].as_str().unwrap(), folder.path().join("a.wav"));
    run(&format!(
        "synth {hex},cn0=31,start=0.1 {hex},cn0=31,offset=7k,start=1.2 --rate 120k -o {}",
        path.display()
    ));
    for (options, count) in [("", 0), ("--deep", 1), ("--deep-range 7k", 2)] {
        assert_eq!(
            run(&format!("decode {} --content iq --json {options}", path.display())).len(),
            count,
            "{options}"
        );
    }
}

mod shared {
    use super::*;

    #[test]
    #[ignore = "needs ../shared"]
    fn amsa_agrees() {
        let text = fs::read_to_string("../shared/messages/amsa-second-generation.jsonl").unwrap();
        assert_eq!(text.lines().count(), 15);
        for case in text.lines().map(|line| serde_json::from_str::<Value>(line).unwrap()) {
            let record = run(&format!("hex --json {}", case["hex"].as_str().unwrap())).remove(0);
            let (amsa, vessel) = (&case["amsa"], &case["amsa"]["vesselId"]);
            let digits = |number: &Value, from| {
                number.as_u64().map(|it| format!("{it:09}")[from..].to_owned()).into()
            };
            let name = if vessel["vesselIdType"] == "RADIO_CALL_SIGN" {
                "call_sign"
            } else {
                "aircraft_marking"
            };
            for (ours, theirs) in [
                ("hex_id", amsa.get("beacon23HexId").unwrap_or(&case["hex"])),
                ("country_code", &amsa["countryCode"]),
                ("type_approval", &amsa["tac"]),
                ("serial_number", amsa.get("serialNo").unwrap_or(&amsa["serialNumber"])),
                (
                    "test_protocol",
                    amsa.get("testProtocolFlag").unwrap_or(&amsa["testProtocolMessage"]),
                ),
                ("mmsi", &digits(&vessel["mmsi"], 0)),
                ("ais_mmsi_ending", &digits(&vessel["epirbMmsi"], 5)),
                (name, &vessel["value"]),
                ("aircraft_address", &vessel["addressHex"]),
                ("operator", &vessel["aircraftOperatorDesignator"]),
                ("operator_serial_number", &vessel["serialNumber"]),
                ("altitude_m", &amsa["rotatingField"]["altitudeEncodedLocationMetres"]),
            ] {
                assert_eq!(&record[ours], theirs, "{ours} of {record}");
            }
            for (ours, theirs) in [("latitude", "lat"), ("longitude", "lon")] {
                let theirs = amsa["encodedGnssPosition"][theirs].as_f64();
                assert_eq!(record[ours].as_f64(), theirs.map(|it| (it * 1e6).round() / 1e6));
            }
        }
    }
}

#[test]
fn neither_a_fast_pipe_nor_a_band_that_begins_at_406_mhz_loses_a_weak_burst() {
    let (folder, sent) = (tempdir().unwrap(), encoded());
    let (hex, path) = (sent["message"].as_str().unwrap(), folder.path().join("a.cs16"));
    let stream = "--rate 250k --center 406.1M";
    run(&format!("synth {hex},cn0=32,start=8,offset=-50k {stream} -o {}", path.display()));
    let mut command = rx406();
    command.args(format!("listen - --json --format cs16 {stream} --band 406.0M-406.2M").split(' '));
    assert_eq!(records(&command.pipe_stdin(&path).unwrap().output().unwrap()).len(), 1);
}
