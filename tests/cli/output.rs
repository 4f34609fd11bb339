//! CSV, colour and closed pipes.

use std::fs;
use std::process::{Command, Stdio};

use tempfile::tempdir;

use crate::recordings::{HEX_ID, MESSAGE, synth};
use crate::{rx406, stderr};

#[test]
fn csv_has_one_heading_row_and_keeps_text_as_text() {
    let folder = tempdir().unwrap();
    let (path, registry) =
        (synth(folder.path(), "a.wav", 1, "--offset -2k"), folder.path().join("r.csv"));
    fs::write(&registry, format!("hex_id,owner\n{HEX_ID},\"=HYPERLINK(\"\"x\"\"), Åsa\"\n"))
        .unwrap();
    let mut command = rx406();
    let output = command
        .args(["decode", "--csv", "--registry"])
        .args([&registry, &path, &path])
        .output()
        .unwrap();
    let mut table = csv::Reader::from_reader(&output.stdout[..]);
    let rows: Vec<std::collections::HashMap<String, String>> =
        table.deserialize().map(Result::unwrap).collect();
    assert_eq!(rows.len(), 2);
    assert_eq!((&*rows[1]["hex_id"], &*rows[1]["owner"]), (HEX_ID, "'=HYPERLINK(\"x\"), Åsa"));
    assert!((rows[1]["offset_hz"].parse::<f64>().unwrap() + 2000.0).abs() < 1.0);
    assert!(rows[1]["other"].contains("homing: 121.5 MHz"));
}

#[test]
fn a_pipe_gets_no_colour_unless_it_is_forced() {
    let text = |force: &str| {
        let mut command = rx406();
        command.env_remove("NO_COLOR").env("CLICOLOR_FORCE", force);
        command.args(["hex", MESSAGE]).output().unwrap().stdout
    };
    assert!(!text("").contains(&0x1b));
    assert!(text("1").starts_with(b"\x1b["));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.wav", 2, "");
    for style in [&[][..], &["--json"], &["--csv"]] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let mut command = Command::new(env!("CARGO_BIN_EXE_rx406"));
        command
            .arg("decode")
            .args([&path, &path])
            .args(style)
            .stdout(writer)
            .stderr(Stdio::piped());
        let output = command.output().unwrap();
        assert_eq!((output.status.code(), stderr(&output)), (Some(0), String::new()));
    }
}
