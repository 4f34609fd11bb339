//! `--measure` and `rx406 report`.

use std::fs;

use tempfile::tempdir;

use crate::recordings::{HEX_ID, MESSAGE, synth};
use crate::{records, rx406, stderr};

const AIR: &str = "--rate 120k --center 406.05M --offset -10k --self-test --level -10";

#[test]
fn frequency_and_power_are_judged_only_as_far_as_the_receiver_is_known() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "burst.sigmf-meta", 1, AIR);
    let reference = format!("--reference {HEX_ID},406.040406M");
    for (options, key, value, verdict) in [
        ("--measure", "frequency_hz", Some(406.04e6), "inconclusive"),
        ("--measure", "power_dbm", None, ""),
        ("--clock-accuracy 1", "channel_offset_hz", Some(0.0), "pass"),
        ("--clock-accuracy 20", "channel_offset_hz", Some(0.0), "inconclusive"),
        ("--clock-accuracy 1 --clock-error 20", "channel_offset_hz", Some(8120.8), "fail"),
        ("--clock-accuracy 1", "short_term_ppb", Some(0.0), "inconclusive"),
        ("--clock-stability 1", "short_term_ppb", Some(0.0), "pass"),
        ("--power-calibration 47", "power_dbm", Some(37.0), "pass"),
        ("--power-calibration 43,0.5", "power_dbm", Some(33.0), "fail"),
        (&reference, "receiver_error_ppm", Some(1.0), "inconclusive"),
    ] {
        let output = rx406()
            .args(["decode", "--json"])
            .arg(&path)
            .args(options.split(' '))
            .output()
            .unwrap();
        let got = &records(&output)[0]["measurements"][key];
        assert_eq!(got["verdict"].as_str().unwrap_or_default(), verdict, "{options}: {got}");
        assert!(
            value.is_none_or(|it| (got["value"].as_f64().unwrap() - it).abs() < 0.15),
            "{options}: {got}"
        );
    }
}

#[test]
fn the_exit_status_tells_whether_the_beacon_passed() {
    let folder = tempdir().unwrap();
    for (sent, asked, status, words) in [
        ("", format!("--expect {HEX_ID}"), 0, "not a type approval"),
        ("--bit-rate 405", "--name <b>".into(), 1, "Failed: bit rate."),
        ("", "--expect SE-ABC".into(), 1, "DOES NOT MATCH"),
        ("--bit-rate 404", "--id adcd".into(), 3, "Not settled: bit rate."),
    ] {
        let path = synth(folder.path(), "burst.sigmf-meta", 1, &format!("{AIR} {sent}"));
        let output = rx406()
            .args(["report", "--registry", "testdata/registry.csv"])
            .arg(path)
            .args(asked.split(' '))
            .output()
            .unwrap();
        let page = String::from_utf8_lossy(&output.stdout);
        assert_eq!(output.status.code(), Some(status), "{}", stderr(&output));
        assert!(
            page.contains(words)
                && page.contains("Example Sailing School")
                && page.matches("<svg").count() == 4
        );
        assert!(!page.contains("<b>") && !page.contains("http"));
    }
    for (input, status, words) in [
        ("testdata/vessel-speaker.wav", 3, "takes IQ"),
        ("testdata/two-beacons.cu8 --rate 48k", 2, "choose one beacon"),
    ] {
        let output = rx406().arg("report").args(input.split(' ')).output().unwrap();
        assert!(
            output.status.code() == Some(status) && stderr(&output).contains(words),
            "{}",
            stderr(&output)
        );
    }
}

#[test]
fn no_beacon_passes_that_would_fail_its_owner() {
    let folder = tempdir().unwrap();
    let (path, page) = (folder.path().join("a.sigmf-meta"), folder.path().join("a.html"));
    let encoded = rx406()
        .args("encode --json --beacon elt --serial 7 --country 211 --type-approval 100".split(' '))
        .output();
    let serial_coded = records(&encoded.unwrap())[0]["message"].as_str().unwrap().to_owned();
    for (message, sent, asked, status, words) in [
        ("909E4A84437FDFFBA1F2B783E0F66C", "-10k --self-test", "", 1, "would raise no alert"),
        (MESSAGE, "-46k --self-test", "", 3, "reads off its channel"),
        (MESSAGE, "-46k --self-test", "--clock-accuracy 2", 1, "Failed"),
        (MESSAGE, "-10k", "", 0, "Switch the beacon off"),
        (&serial_coded, "-10k --self-test", "--expect D-EABC", 3, "cannot be compared"),
    ] {
        let air = format!("synth {message} --rate 120k --center 406.05M --offset {sent} -o");
        rx406().args(air.split(' ')).arg(&path).assert().success();
        let mut command = rx406();
        command.args(["report", "--json", "--work-order", "W<7>", "-o"]).args([&page, &path]);
        let output = command.args(asked.split_whitespace()).output().unwrap();
        let (said, page) = (stderr(&output), fs::read_to_string(&page).unwrap());
        assert_eq!(output.status.code(), Some(status), "{message} {sent}: {said}");
        assert!(said.contains(words) && page.contains(words), "{words}: {said}");
        assert!(page.contains("W&lt;7&gt;") && page.contains("no registry was given"));
        assert!(page.contains("Not measured: power"));
        assert_eq!(records(&output)[0]["job"]["work_order"], "W<7>");
    }
    let pdf = folder.path().join("a.PDF");
    rx406().arg("report").arg(&path).arg("-o").arg(&pdf).assert().code(2);
    assert!(!pdf.exists());
}

#[test]
fn a_mistyped_id_is_remarked_on_and_another_beacons_owner_is_not_printed() {
    let folder = tempdir().unwrap();
    let registry = folder.path().join("beacons.csv");
    fs::write(&registry, format!("hex_id,reg,owner\n{HEX_ID},SE-ABC,A passenger\n")).unwrap();
    let words = "report testdata/se-abc-self-test.wav --expect 2126950886FFBF --registry";
    let output = rx406().args(words.split(' ')).arg(&registry).output().unwrap();
    let page = String::from_utf8_lossy(&output.stdout);
    assert!(page.contains(HEX_ID) && !page.contains("A passenger"), "{page}");
    assert!(stderr(&output).contains("has 14 digits"), "{}", stderr(&output));
}

#[test]
fn a_report_from_a_log_has_its_plots() {
    let folder = tempdir().unwrap();
    let (path, log, page) = (
        synth(folder.path(), "a.sigmf-meta", 1, AIR),
        folder.path().join("log"),
        folder.path().join("a.html"),
    );
    rx406()
        .args(["listen", "--measure", "--name", "Hangar 2", "--log"])
        .arg(&log)
        .arg(path)
        .assert()
        .success();
    rx406().arg("report").arg(&log).arg("-o").arg(&log).assert().code(2);
    rx406().arg("report").arg(&log).arg("-o").arg(&page).assert().success();
    let page = fs::read_to_string(page).unwrap();
    assert!(page.contains("Hangar 2") && page.matches("<svg").count() == 4);
}

#[test]
fn clipping_is_noticed_wherever_the_burst_lies_in_the_file() {
    let folder = tempdir().unwrap();
    for start_s in [0.05, 0.6, 1.1] {
        let loud = format!("--rate 96k --level 6 --cn0 85 --offset 3k --start {start_s}");
        let path = synth(folder.path(), "loud.cs16", 1, &loud);
        let output =
            rx406().args(["decode", "--measure", "--rate=96k"]).arg(path).output().unwrap();
        let said = String::from_utf8_lossy(&output.stdout);
        assert!(said.contains("is clipping"), "at {start_s} s: {said}");
    }
}
