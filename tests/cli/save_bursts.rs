//! `--save-bursts`.

use std::fs;
use std::path::{Path, PathBuf};

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::recordings::{HEX_ID, MESSAGE, synth};
use crate::{records, rx406};

fn decode(path: &Path) -> Vec<Value> {
    records(&rx406().args(["decode", "--json", "--unverified"]).arg(path).output().unwrap())
}

/// Saves into `saved` beside the recording, and checks that `regress` passes it.
fn save(command: &str, recording: &Path) -> PathBuf {
    let saved = recording.with_file_name("saved");
    rx406().arg(command).arg(recording).arg("--save-bursts").arg(&saved).assert().success();
    rx406().arg("regress").arg(&saved).assert().success();
    saved
}

fn files(folder: &Path, suffix: &str) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut paths: Vec<_> = paths.filter(|path| path.to_str().unwrap().ends_with(suffix)).collect();
    paths.sort();
    paths
}

fn read_all(folder: &Path, suffix: &str) -> Vec<Value> {
    let read = |path: &PathBuf| serde_json::from_slice(&fs::read(path).unwrap()).unwrap();
    files(folder, suffix).iter().map(read).collect()
}

#[test]
fn a_small_cut_has_the_time_frequency_and_level_of_its_burst() {
    let folder = tempdir().unwrap();
    let options = "--rate 480k --center 405.9M --offset 137250 --start-time 2025-01-31T12:00:00Z";
    let recording = synth(folder.path(), "wide.sigmf-meta", 1, &format!("{options} --start 0.9"));
    let saved = save("decode", &recording);
    let [cut] = &files(&saved, "-meta")[..] else { panic!("not one recording") };
    assert!(cut.ends_with(format!("20250131T120000.900Z_{HEX_ID}.sigmf-meta")), "{cut:?}");
    assert!(cut.with_extension("sigmf-data").metadata().unwrap().len() < 500_000);

    let (whole, cut) = (&decode(&recording)[0], &decode(cut)[0]);
    assert_eq!((&cut["time"], &cut["message"]), (&whole["time"], &MESSAGE.into()));
    for field in ["frequency_hz", "level_dbfs"] {
        let apart = cut[field].as_f64().unwrap() - whole[field].as_f64().unwrap();
        assert!(apart.abs() < 0.5, "{field}: {apart}");
    }
    let note = &read_all(&saved, "-meta")[0]["annotations"][0];
    assert_eq!(note["core:freq_lower_edge"], 406_036_450.0);
    assert!(note["core:sample_start"].as_u64().unwrap().abs_diff(24_000) < 100, "{note}");
    let expected = &read_all(&saved, ".json")[0];
    assert_eq!(
        (&expected["bursts"][0]["message"], &expected["complete"]),
        (&json!(MESSAGE), &json!(true))
    );
}

#[test]
fn audio_is_saved_as_real_samples_and_nothing_is_overwritten() {
    let folder = tempdir().unwrap();
    let recording = synth(folder.path(), "a.wav", 1, "--audio speaker --rate 22050");
    save("decode", &recording);
    let saved = save("decode", &recording);
    assert_eq!(files(&saved, "").len(), 6);
    for (meta, expected) in read_all(&saved, "-meta").iter().zip(read_all(&saved, ".json")) {
        assert_eq!(meta["global"]["core:datatype"], "rf32_le");
        assert_eq!(expected["bursts"][0]["hex_id"], HEX_ID);
    }
}

#[test]
fn of_stereo_audio_the_channel_with_the_burst_is_saved() {
    let folder = tempdir().unwrap();
    let mono = synth(folder.path(), "mono.wav", 1, "--audio discriminator --rate 22050");
    let (mono, stereo) = (hound::WavReader::open(mono).unwrap(), folder.path().join("stereo.wav"));
    let mut wav =
        hound::WavWriter::create(&stereo, hound::WavSpec { channels: 2, ..mono.spec() }).unwrap();
    for value in mono.into_samples::<i16>().flat_map(|right| [0, right.unwrap()]) {
        wav.write_sample(value).unwrap();
    }
    wav.finalize().unwrap();
    assert_eq!(read_all(&save("decode", &stereo), ".json")[0]["bursts"][0]["hex_id"], HEX_ID);
}

#[test]
fn a_failed_burst_is_saved_and_a_neighbour_leaves_the_list_open() {
    let folder = tempdir().unwrap();
    let garbled = "56E68F4A7C2D2B0E61F2A0,start=0.6,offset=7k";
    let saved = save("listen", &synth(folder.path(), "a.wav", 1, garbled));
    assert_eq!(files(&saved, "_unverified.sigmf-meta").len(), 1);
    let expected = read_all(&saved, ".json");
    assert_eq!(expected.len(), 2);
    assert!(expected.iter().all(|file| file["complete"] == false && file["bursts"][0].is_object()));
}

#[test]
fn a_combined_burst_is_not_expected_to_read_alone() {
    let folder = tempdir().unwrap();
    let recording = synth(folder.path(), "a.wav", 8, "--rate 8k --cn0 27 --interval 6");
    let combined = |record: &Value| record["combined_bursts"].as_u64() > Some(1);
    let heard = decode(&recording);
    assert!(heard.iter().any(combined));
    let expected = read_all(&save("decode", &recording), ".json");
    assert_eq!(expected.len(), heard.len());
    for (record, file) in heard.iter().zip(expected) {
        assert!(!combined(record) || file["bursts"][0]["message"].is_null(), "{file}");
    }
}

/// A limit on the size of files stands in for the disk.
#[cfg(unix)]
#[test]
fn a_full_disk_warns_and_reception_goes_on() {
    let folder = tempdir().unwrap();
    synth(folder.path(), "a.wav", 2, "--rate 8k");
    let script = r#"trap "" XFSZ; ulimit -f 8; exec "$0" decode a.wav --json --save-bursts saved"#;
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_rx406")]).current_dir(&folder);
    let output = shell.output().unwrap();
    assert!(output.status.success());
    assert_eq!(records(&output).len(), 2);
    assert_eq!(crate::stderr(&output).matches("is not saved").count(), 2);
    assert!(files(&folder.path().join("saved"), "").is_empty());
}
