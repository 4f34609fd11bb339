//! Recordings that are long enough to be cut into segments.

use std::fs;
use std::path::Path;

use serde_json::Value;
use tempfile::tempdir;

use crate::{records, rx406, stderr};

const MESSAGE: &str = "90934A84433B423A423EB7992B8C08";
const SPREAD: &str = "0039823D32618658622811F0000000000003FFF004030680258";

/// Makes a recording of `count` bursts.
fn synth(path: &Path, message: &str, count: usize, options: &str) {
    let mut command = rx406();
    command.arg("synth").args(vec![message; count]).args(options.split(' ')).arg("-o").arg(path);
    command.assert().success();
}

/// The records, which must be the same on any number of threads, as must the warnings.
fn decode(path: &Path, options: &str) -> (Vec<Value>, String) {
    let [one, three] = ["1", "3"].map(|threads| {
        let mut command = rx406();
        command.args(["decode", "--json", "--threads", threads]).args(options.split_whitespace());
        let output = command.arg(path).output().unwrap();
        assert!(output.status.success(), "{}", stderr(&output));
        (records(&output), stderr(&output))
    });
    assert_eq!(one, three);
    one
}

fn starts_s(records: &[Value]) -> Vec<f64> {
    records.iter().map(|it| (it["start_s"].as_f64().unwrap() * 100.0).round() / 100.0).collect()
}

#[test]
fn a_burst_is_read_once_wherever_it_lies_about_a_cut() {
    let folder = tempdir().unwrap();
    for (name, message, sent, received) in [
        ("iq.cs16", MESSAGE, "--rate 8k --cn0 40", "--rate 8k --measure"),
        ("audio.wav", MESSAGE, "--rate 12k --cn0 55 --audio speaker", ""),
        ("iq.sigmf-meta", SPREAD, "--rate 80k --cn0 42", ""),
    ] {
        // A second burst, and the half second after it, make the recording last 32 s.
        let last_s = if message == SPREAD { 30.5 } else { 30.98 };
        // It is cut at 16 s.
        for start_s in [14.0, 15.7, 15.99, 16.0, 16.03] {
            let path = folder.path().join(name);
            let timing = format!("--start {start_s} --interval {}", last_s - start_s);
            synth(&path, message, 2, &format!("{sent} {timing}"));
            let (records, _) = decode(&path, &format!("{received} --unverified"));
            assert_eq!(starts_s(&records), [start_s, last_s], "{name}");
            assert_eq!(records[0]["status"], "verified", "{name} {start_s}");
            assert_eq!(records[0]["measurements"].is_object(), received.contains("measure"));
        }
    }
}

#[test]
fn weak_repeats_are_combined_and_measured_across_the_cuts() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("weak.cf32");
    synth(&path, MESSAGE, 12, "--rate 8k --cn0 27 --start 18.98 --interval 20");
    let (records, _) = decode(&path, "--rate 8k --measure");
    // A segment holds three of the bursts.
    let across = records.iter().filter(|it| it["combined_bursts"].as_u64() > Some(4));
    assert!(across.filter(|it| it["measurements"].is_object()).count() >= 2, "{records:?}");
    assert!(records.iter().all(|it| MESSAGE.starts_with(&it["message"].as_str().unwrap()[..20])));
}

#[test]
fn a_fault_of_the_file_is_told_once_and_costs_no_burst() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("damaged.cf32");
    synth(&path, MESSAGE, 4, "--rate 8k --cn0 45 --start 9 --interval 10");
    let mut bytes = fs::read(&path).unwrap();
    for second in [1, 21, 38] {
        bytes[second * 64_000..][..4].copy_from_slice(&f32::NAN.to_le_bytes());
    }
    bytes.pop();
    fs::write(&path, bytes).unwrap();
    let (records, warnings) = decode(&path, "--rate 8k");
    assert_eq!(starts_s(&records), [9.0, 19.0, 29.0, 39.0]);
    let counts = ["not finite", "middle of a sample"].map(|text| warnings.matches(text).count());
    assert_eq!(counts, [1, 1], "{warnings}");
}

#[test]
fn a_warning_about_the_header_comes_once_wherever_the_reading_starts() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("iq.wav");
    synth(&path, MESSAGE, 4, "--rate 8k --cn0 45 --start 9 --interval 10");
    for stretch in ["", "--from 5"] {
        let (records, warnings) = decode(&path, &format!("--rate 8010 {stretch}"));
        assert_eq!((records.len(), warnings.matches("--rate").count()), (4, 1), "{warnings}");
    }
}

#[test]
fn a_wrong_rate_is_diagnosed_from_any_segment() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("late.cs16");
    synth(&path, MESSAGE, 1, "--rate 16k --cn0 50 --start 28.98");
    let (records, warnings) = decode(&path, "--rate 12k");
    assert!(records.is_empty() && warnings.contains("in 40.0 s"), "{warnings}");
    assert!(warnings.contains("try --rate 16000"), "{warnings}");
}
