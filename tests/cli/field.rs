//! Poor transmitters and channels, from `synth` to the record.

use std::fs;

use serde_json::Value;
use tempfile::tempdir;

use crate::recordings::synth;
use crate::{records, rx406, stderr};

fn decode(options: &str, more: &[&str]) -> (Vec<Value>, String) {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.wav", 1, options);
    let output = rx406().arg("decode").arg(path).arg("--json").args(more).output().unwrap();
    (records(&output), stderr(&output))
}

#[test]
fn a_transmitter_outside_the_specification_is_read_and_its_fault_named() {
    let manual = fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/docs/findings.md"));
    for (options, rule, text) in [
        ("--deviation 0.6", "phase-deviation", "is 0.60 rad"),
        ("--bit-rate 383", "bit-rate", "is 383 bit/s"),
        ("--bit-rate 418 --audio speaker", "bit-rate", "is 418 bit/s"),
        ("--fsk 4800", "frequency-shift-keying", "by about 4.8 kHz"),
        ("--fsk 1600", "frequency-shift-keying", "by about 1."),
        ("--drift -900", "frequency-unsteady", "Hz during the burst"),
    ] {
        let (records, _) = decode(options, &[]);
        assert!(records.len() == 1 && records[0]["status"] == "verified", "{options}: {records:?}");
        let finding = &records[0]["findings"][0];
        assert!(
            finding["rule"] == rule && finding["text"].to_string().contains(text),
            "{options}: {finding}"
        );
        assert!(manual.as_ref().unwrap().contains(&format!("`{rule}`")), "{rule}");
    }
}

#[test]
fn every_channel_of_synth_at_once_is_read() {
    let options =
        "--cn0 70 --fading 12 --linewidth 3 --pull -300 --sag 4 --step -6 --heard-from 0.1";
    let (records, _) = decode(options, &[]);
    assert!(records.len() == 1 && records[0]["status"] == "verified", "{records:?}");
}

#[test]
fn verbose_says_why_a_burst_was_not_read() {
    let options = "--offset 5k --lose 0.03 --at 0.3";
    let (records, said) = decode(options, &["--verbose"]);
    let is_told = |line: &str| {
        line.contains("not read at 0.50 s, +5000 Hz") && line.contains("(no-codeword)")
    };
    assert!(records.is_empty() && said.lines().any(is_told), "{said}");
    assert!(!decode(options, &[]).1.contains("not read at"));
}

#[test]
fn regress_takes_a_single_recording() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.wav", 1, "--fading 5 --expected");
    let output = rx406().arg("regress").arg(&path).output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 of 1 recordings pass"));
    let bare = synth(folder.path(), "b.wav", 1, "--cn0 50");
    assert!(!rx406().arg("regress").arg(bare).output().unwrap().status.success());
}

#[test]
fn synth_refuses_channels_that_make_no_sense() {
    let folder = tempdir().unwrap();
    for (options, said) in [
        ("--fading 900", "--fading is 900; give 0 to 200"),
        ("--heard-from 0.3 --heard-until 0.2", "nothing of the burst would be heard"),
        ("--lose 0.01 --expected", "leave out --expected"),
    ] {
        let mut command = rx406();
        command.args(["synth", "56E6804002202009655250", "-o"]).arg(folder.path().join("a.wav"));
        let output = command.args(options.split(' ')).output().unwrap();
        assert!(!output.status.success() && stderr(&output).contains(said), "{}", stderr(&output));
    }
}
