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

#[test]
fn a_tolerance_comes_from_the_file_or_the_call() {
    let folder = tempdir().unwrap();
    synth(folder.path(), "a.wav", 1, "--rate 8k");
    let file = json!({"tolerances": {"start_s": 0.01}, "bursts": [{"start_s": 0.55}]});
    fs::write(folder.path().join("a.wav.expected.json"), file.to_string()).unwrap();
    assert_regress(folder.path(), 1, "not 0.55 ± 0.01");
    rx406().args(["regress", "--tolerance", "start_s=0.1"]).arg(folder.path()).assert().success();
}

#[test]
fn an_update_keeps_what_the_user_wrote_and_makes_what_is_missing() {
    let folder = tempdir().unwrap();
    let path = |name: &str| folder.path().join(format!("{name}.expected.json"));
    synth(folder.path(), "a.cs16", 1, "--rate 8k");
    synth(folder.path(), "new.wav", 2, "--rate 8k");
    let file = |self_test: bool| json!({"note": "mine", "input": {"rate": "8k"}, "bursts": [{"self_test": self_test}]});
    fs::write(path("a.cs16"), file(true).to_string()).unwrap();
    fs::write(path("gone.wav"), file(true).to_string()).unwrap();

    rx406().args(["regress", "--update"]).arg(folder.path()).assert().code(1);
    assert_eq!(fs::read_to_string(path("a.cs16")).unwrap(), format!("{:#}\n", file(false)));
    assert_eq!(fs::read_to_string(path("gone.wav")).unwrap(), file(true).to_string());
    assert_eq!(fs::read_to_string(path("new.wav")).unwrap().matches(HEX_ID).count(), 2);
    fs::remove_file(path("gone.wav")).unwrap();
    assert_regress(folder.path(), 0, "2 of 2 recordings pass; 3 of 3");
}

#[test]
fn results_come_in_the_order_of_names_and_as_junit() {
    let folder = tempdir().unwrap();
    synth(folder.path(), "a.wav", 5, "--expected");
    fs::write(folder.path().join("b&c.wav.expected.json"), "[]").unwrap();
    let xml = folder.path().join("junit.xml");
    let call = ["regress", "--json", "--threads", "2", "--junit"];
    let output = rx406().args(call).arg(&xml).arg(folder.path()).output().unwrap();
    let passed: Vec<_> = crate::records(&output).iter().map(|r| r["passed"] == true).collect();
    assert_eq!((passed, output.status.code()), (vec![true, false], Some(1)));
    let xml = fs::read_to_string(xml).unwrap();
    for text in [r#"tests="2" failures="1""#, "b&amp;c.wav", "&quot;bursts&quot;"] {
        assert!(xml.contains(text), "{xml}");
    }
}

#[test]
fn an_update_takes_the_options_that_raw_files_need_and_keeps_them() {
    let folder = tempdir().unwrap();
    let input = |name: &str| {
        let text = fs::read_to_string(folder.path().join(format!("{name}.expected.json"))).unwrap();
        serde_json::from_str::<serde_json::Value>(&text).unwrap()["input"].clone()
    };
    let update = |options: &str| {
        rx406()
            .args(["regress", "--update"])
            .args(options.split(' '))
            .arg(folder.path())
            .assert()
            .success();
    };
    synth(folder.path(), "a.cf32", 1, "--rate 8k");
    synth(folder.path(), "b.wav", 1, "--rate 12k");
    update("--rate 8k --threads 1");
    synth(folder.path(), "c.iq", 1, "--rate 16k --format cs16");
    assert_regress(folder.path(), 0, "2 of 2 expected");
    assert_regress(folder.path(), 0, "raw files that state no format: 1");
    rx406().args(["regress", "--require-expected"]).arg(folder.path()).assert().code(1);
    let same_rate = rx406().args(["regress", "--rate=8000"]).arg(folder.path()).output().unwrap();
    assert!(!crate::stderr(&same_rate).contains("it keeps"));
    update("--rate 16k --format cs16 --unverified");
    assert_eq!(
        json!(["a.cf32", "b.wav", "c.iq"].map(input)),
        json!([
            {"rate": "8k", "unverified": true},
            {"unverified": true},
            {"format": "cs16", "rate": "16k", "unverified": true}
        ])
    );
    assert_regress(folder.path(), 0, "3 of 3 expected");
    let inspect = |page: &str| {
        rx406().current_dir(folder.path()).args(["inspect", "c.iq", "-o", page]).output().unwrap()
    };
    assert!(crate::stderr(&inspect("c.html")).contains("Bursts read: 1"));
    assert!(crate::stderr(&inspect("b.wav")).contains("names a recording"));
    synth(folder.path(), "d.wav", 1, "--rate 8k");
    rx406().args(["regress", "--require-expected"]).arg(folder.path()).assert().code(1);
}

#[test]
fn a_missing_burst_is_explained_and_slips_in_its_file_are_named() {
    let folder = tempdir().unwrap();
    synth(folder.path(), "weak.wav", 1, "--rate 8k --cn0 27");
    let expect = |name: &str, file: serde_json::Value| {
        fs::write(folder.path().join(format!("{name}.expected.json")), file.to_string()).unwrap();
    };
    expect("weak.wav", json!({"bursts": [{"hex_id": HEX_ID, "start_s": 0.5}], "compete": true}));
    assert_regress(folder.path(), 1, "heard then: not read at 0.50 s");
    assert_regress(folder.path(), 1, "did you mean \"complete\"?");
    expect("weak.wav", json!({"bursts": [{"hex_id": HEX_ID, "start_s": 30}]}));
    assert_regress(folder.path(), 1, "nothing drew the receiver's attention then");
    synth(folder.path(), "weak.wav", 1, "--rate 8k");
    expect("weak.wav", json!({"bursts": [{"hex_id": "adcd0 08004 40401"}]}));
    assert_regress(folder.path(), 0, "1 of 1 expected");
    expect("weak.wav", json!({"bursts": [{"hexid": HEX_ID}], "tolerances": {"start": 1}}));
    assert_regress(folder.path(), 1, "\"hexid\"; did you mean \"hex_id\"?");
    assert_regress(folder.path(), 1, "\"start\"; did you mean \"start_s\"?");
}

#[test]
fn two_runs_are_compared_burst_by_burst() {
    let folder = tempdir().unwrap();
    let run = |name: &str, command: &str, sent: [(usize, &str); 3]| {
        let corpus = folder.path().join(name);
        fs::create_dir(&corpus).unwrap();
        for (at, (count, options)) in sent.into_iter().enumerate() {
            synth(&corpus, &format!("{at}.wav"), count, &format!("--rate 8k {options}"));
        }
        let output = rx406().args(command.split(' ')).arg(&corpus).output().unwrap();
        fs::write(corpus.with_extension("jsonl"), output.stdout).unwrap();
        corpus.with_extension("jsonl")
    };
    let before = run("old", "decode --json", [(1, ""), (2, ""), (1, "")]);
    let after = run("new", "regress --json --update", [(2, ""), (1, ""), (1, "--self-test")]);
    let output = rx406().args(["compare", "--json"]).args([&before, &after]).output().unwrap();
    let found = crate::records(&output).remove(0);
    let counts = ["gained", "lost", "changed"].map(|it| found[it].as_array().unwrap().len());
    assert_eq!((counts, &found["same"], output.status.code()), ([1; 3], &json!(2), Some(1)));
    assert_eq!(found["changed"][0]["fields"], json!(["self_test"]));
    assert_eq!(found["after"]["version"], env!("CARGO_PKG_VERSION"));
    rx406().arg("compare").args([&after, &after]).assert().success().stdout("");
    rx406().arg("compare").arg(&after).arg("README.md").assert().code(2);
}
