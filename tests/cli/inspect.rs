//! `rx406 inspect`, and `--from` and `--to`.

use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::recordings::{HEX_ID, assert_bursts_at, synth};
use crate::{records, rx406, stderr};

/// The JSON and the page.
fn inspected(path: &Path, options: &str) -> (Value, String) {
    let (folder, mut command) = (tempdir().unwrap(), rx406());
    let page = folder.path().join("page.html");
    command.args(["inspect", "--json", "-o"]).args([&page, path]).args(options.split_whitespace());
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    let page = fs::read_to_string(page).unwrap();
    let (before, picture) = page.split_once("data:image/png").unwrap();
    let text = before.to_owned() + picture.split_once('\'').unwrap().1;
    assert!(!text.contains("http") && !text.contains("NaN"));
    (records(&output).remove(0), page)
}

fn with_outcome<'a>(inspection: &'a Value, outcome: &str) -> &'a Value {
    let mut all = inspection["candidates"].as_array().unwrap().iter();
    all.find(|it| it["outcome"] == outcome).unwrap_or_else(|| panic!("none is {outcome}"))
}

/// A trace's value at a time from the burst's start.
fn value(candidate: &Value, trace: &str, time_s: f64) -> f64 {
    let number = |key: &str| candidate["traces"][trace][key].as_f64().unwrap();
    let at = ((time_s - number("start_s")) / number("step_s")).round() as usize;
    candidate["traces"][trace]["values"][at].as_f64().unwrap()
}

#[test]
fn the_curves_show_what_was_sent() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "<a>.wav", 1, "--rate 48k --offset 5k --level -20 --cn0 70");
    let (inspection, page) = inspected(&path, "");
    let burst = with_outcome(&inspection, "verified");
    assert_eq!(
        (&burst["record"]["hex_id"], &burst["bits"]["corrected"]),
        (&json!(HEX_ID), &json!([]))
    );
    // The first bit is a one, whose first half is advanced (T.001 2.3.6).
    for (trace, time_s, wanted, tolerance) in [
        ("power_dbfs", 0.1, -20.0, 0.5),
        ("gain_dbfs", 0.3, -20.0, 1.0),
        ("frequency_hz", 0.1, 5000.0, 2.0),
        ("phase_rad", 0.1, 0.0, 0.15),
        ("phase_rad", 0.1606, 1.1, 0.2),
        ("phase_rad", 0.1619, -1.1, 0.2),
    ] {
        let found = value(burst, trace, time_s);
        assert!((found - wanted).abs() < tolerance, "{trace} at {time_s} s is {found}");
    }
    let spectra = inspection["waterfall"]["levels"].as_array().unwrap();
    let share = 0.58 / inspection["waterfall"]["end_s"].as_f64().unwrap();
    let levels = spectra[(share * spectra.len() as f64) as usize].as_array().unwrap();
    let top = (0..levels.len()).max_by_key(|&at| levels[at].as_i64()).unwrap();
    assert!((48e3 * top as f64 / levels.len() as f64 - 29e3).abs() < 300.0, "{top}");
    assert!(page.contains("&lt;a&gt;.wav") && page.contains("country code"));
}

#[test]
fn corrected_bits_are_marked_and_a_burst_that_failed_says_where() {
    let folder = tempdir().unwrap();
    let (weak, _) = inspected(&synth(folder.path(), "a.wav", 8, "--rate 8k --cn0 31"), "");
    let read = weak["candidates"].as_array().unwrap().iter().filter(|it| it["record"].is_object());
    let counts = |it: &Value| {
        let marked = it["bits"]["corrected"].as_array().unwrap().iter();
        let protected = marked.filter(|it| (25..=106).contains(&it.as_u64().unwrap()));
        (protected.count() as u64, it["record"]["corrected_bits"].as_u64().unwrap())
    };
    let (marked, corrected): (Vec<_>, Vec<_>) = read.map(counts).unzip();
    assert!(marked == corrected && marked.iter().any(|it| *it > 0), "{marked:?} {corrected:?}");

    let (failed, page) = inspected(&synth(folder.path(), "b.wav", 1, "--rate 8k --cn0 27"), "");
    let burst = with_outcome(&failed, "no-codeword");
    assert!(burst["record"].is_null() && burst["bits"]["llrs"][111].is_number());
    assert!(page.contains("Dropped while correcting its errors") && !page.contains(HEX_ID));
}

#[test]
fn a_burst_that_is_too_weak_or_lies_under_another_is_explained() {
    let folder = tempdir().unwrap();
    let mut unread = 0;
    for seed in 1..=2 {
        let weak = synth(folder.path(), "a.wav", 1, &format!("--rate 8k --cn0 26 --seed {seed}"));
        let (inspection, page) = inspected(&weak, "");
        // The diagnosis counts the bursts that decode would report.
        if inspection["diagnosis"].as_str().is_some_and(|it| it.contains("bursts heard")) {
            assert!(page.contains("Heard and not read: 1.") && page.contains("Noise alone"));
            unread += 1;
        }
    }
    assert!(unread > 0);

    let path = folder.path().join("b.wav");
    let (one, other) = ("56E6804002202009655250", "90934A84433B423A423EB7992B8C08");
    let bursts = [(one, 0.5, 2000), (other, 0.7, 2600), (one, 1.5, 2000), (other, 1.6, 9000)]
        .map(|(message, start_s, hz)| format!("{message},start={start_s},offset={hz}"));
    rx406().arg("synth").args(bursts).arg("-o").arg(&path).assert().success();
    let page = inspected(&path, "").1;
    let summaries = page.split("<summary").skip(1).map(|it| it.split_once("</summary").unwrap().0);
    let is_covered: Vec<_> = summaries.map(|it| it.contains("lies on top")).collect();
    assert_eq!(is_covered[..4], [true, true, false, false]);
}

#[test]
fn it_takes_either_generation_audio_a_saved_burst_and_nothing() {
    let folder = tempdir().unwrap();
    let spread = folder.path().join("spread.wav");
    let encoded = rx406()
        .args("encode --json --protocol second-generation --registration SE-ABC --type-approval 10001 --serial 7".split(' '))
        .output();
    let message = records(&encoded.unwrap())[0]["message"].as_str().unwrap().to_owned();
    rx406()
        .args(["synth", &message, "--rate=96k", "--cn0=55", "-o"])
        .arg(&spread)
        .assert()
        .success();
    let saved = fs::read_dir("tests/cli/stored/saved-1").unwrap().map(|it| it.unwrap().path());
    let saved =
        saved.filter(|it| it.extension().is_some_and(|it| it == "sigmf-meta" || it == "wav"));
    let audio = ["tests/cli/compressed/burst.opus", "testdata/vessel-speaker.wav"].map(Into::into);
    for path in saved.chain(audio).chain([spread]) {
        let inspection = inspected(&path, "").0;
        let burst = with_outcome(&inspection, "verified");
        assert!(burst["bits"]["llrs"][111].is_number(), "{path:?}");
        assert!(
            value(burst, "phase_rad", 0.3).abs() <= 3.15 && value(burst, "power_dbfs", 0.3) > -60.0
        );
    }
    let silence = folder.path().join("silence.cs16");
    fs::write(&silence, [0; 4000]).unwrap();
    let (inspection, page) = inspected(&silence, "--rate 2.4M");
    assert!(inspection["candidates"] == json!([]) && page.contains("not even noise"));
}

#[test]
fn a_stretch_has_its_own_bursts_at_their_times_in_the_whole_recording() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.wav", 5, "--rate 8k --interval 20");
    for (options, starts_s) in [
        ("--from 20", &[20.5, 40.5, 60.5, 80.5][..]),
        ("--from 20.6 --to 1:00.6", &[40.5, 60.5]),
        ("--to 1m", &[0.5, 20.5, 40.5]),
    ] {
        let from_file =
            rx406().args(["decode", "--json"]).arg(&path).args(options.split(' ')).output();
        let mut piped = rx406();
        piped
            .args(["decode", "--json", "-"])
            .args(options.split(' '))
            .write_stdin(fs::read(&path).unwrap());
        for output in [from_file, piped.output()] {
            assert_bursts_at(&records(&output.unwrap()), starts_s, 0.01);
        }
    }
    let inspection = inspected(&path, "--from 39 --to 42").0;
    assert_eq!(
        [&inspection["waterfall"]["start_s"], &inspection["waterfall"]["end_s"]],
        [39.0, 42.0]
    );
    for (options, cause) in [("--from 10m", "it ends at"), ("--from 5 --to 5", "after --from")] {
        let output = rx406().arg("decode").arg(&path).args(options.split(' ')).output().unwrap();
        assert!(output.status.code() == Some(2) && stderr(&output).contains(cause), "{output:?}");
    }
}
