//! Outputs that people's scripts read, held to the letter. `RX406_REWRITE=1` stores them anew.

use std::fs;
use std::path::Path;

use tempfile::tempdir;

use crate::stored::{LOGS, restored, stored_messages};
use crate::{rx406, stderr};

/// Compares a transcript of the commands with the file `name`. In a command, `LOG` stands for a
/// stored log, and `FILE` for a file that it writes.
fn check(name: &str, input: &str, commands: &[&str]) {
    let folder = tempdir().unwrap();
    let log = restored(folder.path(), LOGS[2]);
    let mut transcript = String::new();
    for command in commands {
        let written = command.split(' ').find(|word| word.starts_with("FILE."));
        let argument = |word: &str| match word {
            "LOG" => log.clone(),
            _ if Some(word) == written => folder.path().join(word),
            _ => word.into(),
        };
        let output = rx406().args(command.split(' ').map(argument)).write_stdin(input).output();
        let output = output.unwrap();
        assert!(output.status.success(), "{command}: {}", stderr(&output));
        let text = written.map_or(output.stdout, |name| fs::read(argument(name)).unwrap());
        transcript += &format!("$ rx406 {command}\n{}\n", String::from_utf8(text).unwrap());
    }
    let path = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/cli/pinned").join(name);
    if std::env::var_os("RX406_REWRITE").is_some() {
        fs::write(&path, &transcript).unwrap();
    }
    let pinned = fs::read_to_string(path).unwrap();
    for (now, pinned) in transcript.lines().zip(pinned.lines()) {
        assert_eq!(now, pinned);
    }
    assert_eq!(transcript.lines().count(), pinned.lines().count());
}

#[test]
fn messages_are_explained_as_before() {
    let messages = stored_messages();
    let some = messages.iter().step_by(6).map(|it| it["hex"].as_str().unwrap().to_owned() + "\n");
    let hex = "hex - --registry testdata/registry.csv";
    let commands = [hex, &format!("{hex} --json"), &format!("{hex} --csv")];
    check("messages.txt", &(some.collect::<String>() + "no hex\n"), &commands);
}

#[test]
fn a_log_answers_as_before() {
    let commands = [
        "log LOG",
        "log LOG --limit 1 --json",
        "log LOG --limit 1 --csv",
        "log LOG --activations",
        "log LOG --activations --limit 1 --json",
        "log LOG --alerts",
        "log LOG --alerts --limit 1 --json",
        "log LOG --gaps",
        "log LOG --gaps --json",
        "log LOG --sweeps",
        "log LOG --sweeps --json",
        "fix LOG --id 21269",
        "fix LOG --id 21269 --json",
        "log LOG --export FILE.gpx",
        "log LOG --export FILE.kml",
        "log LOG --export FILE.geojson",
    ];
    check("log.txt", "", &commands);
}
