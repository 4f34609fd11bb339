//! `rx406 regress`.

use std::fs;
use std::path::Path;

use serde_json::json;
use tempfile::tempdir;

use crate::recordings::{HEX_ID, synth};
use crate::rx406;

#[track_caller]
fn assert_regress(folder: &Path, status: i32, text: &str) {
    let output = rx406().arg("regress").arg(folder).output().unwrap();
    let said = crate::stderr(&output) + &String::from_utf8_lossy(&output.stdout);
    assert!(
        output.status.code() == Some(status) && said.contains(text),
        "{}: {said}",
        output.status
    );
}

#[test]
fn the_shipped_recordings_pass() {
    assert_regress(Path::new("testdata"), 0, "recordings pass");
}

#[test]
fn each_kind_of_disagreement_fails_and_is_named() {
    let folder = tempdir().unwrap();
    synth(folder.path(), "a.b.iq", 1, "--format cs16");
    fs::write(folder.path().join("owners.csv"), format!("hex_id,owner\n{HEX_ID},Invented\n"))
        .unwrap();
    let input = json!({"format": "cs16", "rate": "48k", "registry": ["owners.csv"]});
    let burst = json!({"hex_id": HEX_ID, "registry": [{"row": 2}]});
    for (file, status, text) in [
        (json!({"input": input, "bursts": [burst], "complete": true}), 0, "1 of 1 expected"),
        (json!({"input": input, "bursts": [], "complete": false}), 0, "pass"),
        (json!({"input": input, "bursts": [], "complete": true}), 1, "extra:"),
        (json!({"input": input, "bursts": [burst, burst]}), 1, "missing:"),
        (
            json!({"input": input, "bursts": [{"self_test": true}]}),
            1,
            "self_test is false, not true",
        ),
        (json!({"input": {"speed": 1}, "bursts": []}), 1, "--speed"),
        (json!({"input": input}), 1, "missing field `bursts`"),
    ] {
        fs::write(folder.path().join("a.b.iq.expected.json"), file.to_string()).unwrap();
        assert_regress(folder.path(), status, text);
    }
}

#[test]
fn nothing_to_check_is_no_pass() {
    let folder = tempdir().unwrap();
    assert_regress(&folder.path().join("absent"), 2, "no such folder");
    assert_regress(folder.path(), 1, "no NAME.expected.json");
    fs::write(folder.path().join("gone.wav.expected.json"), r#"{"bursts": []}"#).unwrap();
    assert_regress(folder.path(), 1, "cannot open");
}
