//! The library's interface, as another program uses it.

use std::time::{Duration, UNIX_EPOCH};

use rx406::{Options, Receiver, Record, Registry, Status};
use tempfile::tempdir;

use crate::recordings::{HEX_ID, synth};

const CENTER_HZ: f64 = 406.03e6;

/// One burst at 0.5 s and 3 kHz above the centre, as IQ at 48 kS/s.
fn samples(options: &str) -> Vec<f32> {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.cf32", 1, &format!("--offset 3k {options}"));
    let bytes = std::fs::read(path).unwrap();
    bytes.as_chunks().0.iter().map(|value| f32::from_le_bytes(*value)).collect()
}

fn iq() -> Options {
    Options::iq(48e3, Some(CENTER_HZ))
}

fn receive(options: &Options, values: &[f32]) -> Vec<Record> {
    let mut receiver = Receiver::new(options, &Registry::default()).unwrap();
    [receiver.feed(values), receiver.finish()].concat()
}

#[test]
fn a_record_gives_its_main_fields_and_a_gap_keeps_the_time_right() {
    let start = UNIX_EPOCH + Duration::from_secs(1_800_000_000);
    let mut receiver = Receiver::new(&iq().start_time(start), &Registry::default()).unwrap();
    let values = samples("--cn0 50 --self-test --deviation 0.7");
    // Half a frame before the gap must not swap I and Q after it.
    let mut records = receiver.feed(&values[..9601]);
    records.extend(receiver.gap(9.9));
    records.extend(receiver.feed(&values));
    records.extend(receiver.finish());
    let [record] = &records[..] else { panic!("{records:?}") };
    assert_eq!((record.hex_id(), record.status()), (Some(HEX_ID), Some(Status::Verified)));
    assert!(record.is_self_test() && !record.is_alert() && record.position().is_none());
    assert_eq!(record.country(), serde_json::to_value(record).unwrap()["country"].as_str());
    assert!((record.start_s().unwrap() - 10.5).abs() < 0.002);
    let after_s = record.time().unwrap().duration_since(start).unwrap().as_secs_f64();
    assert!((after_s - 10.5).abs() < 0.002);
    assert!((record.frequency_hz().unwrap() - CENTER_HZ - 3e3).abs() < 2.0);
    assert!((record.cn0_dbhz().unwrap() - 50.0).abs() < 1.0);
    assert!(record.findings().any(|(rule, _)| rule == "phase-deviation"));
}

#[test]
fn a_burst_on_no_channel_gives_a_warning_of_the_crystal() {
    let options = Options::iq(48e3, Some(406.01e6));
    let mut receiver = Receiver::new(&options, &Registry::default()).unwrap();
    assert_eq!([receiver.feed(&samples("--cn0 50")), receiver.gap(1.0)].concat().len(), 1);
    let [warning] = &receiver.warnings()[..] else { panic!() };
    assert!(warning.contains("+30 for 406.025 MHz") && !warning.contains("--"), "{warning}");
}

#[test]
fn the_band_and_unread_bursts_are_the_callers_choice() {
    let band = |low_hz: f64| iq().band_hz(low_hz..=low_hz + 4e3);
    assert_eq!(receive(&band(406.031e6), &samples("")).len(), 1);
    assert_eq!(receive(&band(406.01e6), &samples("--cn0 40")).len(), 0);
    let spliced = samples("--lose 0.03 --cn0 45");
    assert_eq!(receive(&iq(), &spliced).len(), 0);
    let unread = receive(&iq().unread_bursts(true), &spliced);
    assert_eq!((unread[0].status(), unread[0].hex_id()), (Some(Status::Unverified), None));
}

#[test]
fn the_deep_search_finds_a_weak_spread_burst() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("a.cf32");
    let message = "0039823D32618658622811F0000000000003FFF004030680258";
    let mut synth = crate::rx406();
    synth
        .args(["synth", message, "--rate", "96k", "--cn0", "33", "-o"])
        .arg(&path)
        .assert()
        .success();
    let bytes = std::fs::read(path).unwrap();
    let values: Vec<f32> = bytes.as_chunks().0.iter().map(|it| f32::from_le_bytes(*it)).collect();
    let options = Options::iq(96e3, None);
    assert_eq!(receive(&options, &values).len(), 0);
    assert_eq!(receive(&options.deep_range_hz(1000.0), &values).len(), 1);
}

#[test]
fn what_cannot_be_done_is_an_error_or_a_warning_that_names_no_flag() {
    let new = |options: Options| Receiver::new(&options, &Registry::default());
    for (options, cause) in [
        (Options::audio(f64::NAN), "sample rate"),
        (Options::iq(48e3, Some(-1.0)), "centre"),
        (iq().band_hz(406.1e6..=406.0e6), "band"),
        (iq().deep_range_hz(1e9), "range"),
        (iq().start_time(UNIX_EPOCH + Duration::from_secs(1 << 50)), "start time"),
    ] {
        let text = new(options).unwrap_err().to_string();
        assert!(text.contains(cause) && !text.contains("--"), "{text}");
    }
    let mut receiver = new(iq().band_hz(121e6..=122e6).deep_range_hz(4e3)).unwrap();
    assert!(receiver.gap(f64::INFINITY).is_empty() && receiver.gap(-1.0).is_empty());
    let warnings = receiver.warnings();
    assert!(warnings.len() == 3 && warnings.iter().all(|it| !it.contains("--")), "{warnings:?}");
    assert!(receiver.warnings().is_empty() && new(iq()).unwrap().warnings().is_empty());
}

#[test]
fn a_registry_loads_from_bytes() {
    let load = |bytes: &[u8]| Registry::from_bytes([("fleet", bytes.to_vec())], |_| {});
    let registry = load(format!("hex_id,registration\n{HEX_ID},SE-XYZ\n").as_bytes()).unwrap();
    assert_eq!(rx406::explain(HEX_ID, &registry).unwrap().registration(), Some("SE-XYZ"));
    for (bytes, cause) in [(&b""[..], "empty"), (b"SQLite format 3\0", "only from its file")] {
        let text = load(bytes).unwrap_err().to_string();
        assert!(text.contains("fleet") && text.contains(cause), "{text}");
    }
}
