//! What earlier releases printed or stored. The samples beside this file never change.

use std::path::{Path, PathBuf};
use std::process::Command;

use serde_json::{Value, json};
use tempfile::tempdir;

use crate::{records, rx406, stderr};

pub const LOGS: [&str; 5] = [
    include_str!("log-1.sql"),
    include_str!("log-2.sql"),
    include_str!("log-3.sql"),
    include_str!("log-4.sql"),
    include_str!("log-5.sql"),
];

/// What is shown of each activation, without what the station keeps for itself.
const ACTIVATIONS: &str = "SELECT json_remove(state, '$.times', '$.record', '$.known', '$.arrival', \
                           '$.has_alerted', '$.earlier_tests', '$.was_tested') FROM activations";

/// Between them they have every protocol, and nearly every field.
pub fn stored_messages() -> Vec<Value> {
    include_str!("messages-1.jsonl").lines().map(|it| serde_json::from_str(it).unwrap()).collect()
}

fn run(arguments: &str) -> Vec<Value> {
    let output = rx406().args(arguments.split(' ')).arg("--json").output().unwrap();
    assert!(output.status.success(), "{arguments}: {}", stderr(&output));
    records(&output)
}

fn explained(options: &[&str]) -> Vec<Value> {
    let lines: String =
        stored_messages().iter().map(|it| it["hex"].as_str().unwrap().to_owned() + "\n").collect();
    let mut command = rx406();
    command.args(["hex", "-", "--json", "--registry", "testdata/registry.csv"]).args(options);
    records(&command.write_stdin(lines + "no hex\n").output().unwrap())
}

/// Whether `now` holds all of `stored`. A finding's wording may change.
fn holds(now: &Value, stored: &Value) -> bool {
    match (now, stored) {
        (Value::Object(_), Value::Object(fields)) => {
            fields.iter().all(|(key, value)| key == "text" || holds(&now[key], value))
        }
        (Value::Array(all), Value::Array(items)) => {
            items.iter().all(|item| all.iter().any(|it| holds(it, item)))
        }
        _ => now == stored,
    }
}

pub fn restored(folder: &Path, sql: &str) -> PathBuf {
    let path = folder.join("log.db");
    rusqlite::Connection::open(&path).unwrap().execute_batch(sql).unwrap();
    path
}

#[test]
fn a_record_keeps_every_field_and_value() {
    let (stored, now) = (stored_messages(), explained(&[]));
    assert_eq!(now.len(), stored.len() + 1);
    for (stored, now) in stored.iter().zip(now) {
        assert!(holds(&now, &stored["record"]), "{stored}\nis now\n{now}");
    }
}

#[test]
fn saved_bursts_and_their_expected_files_still_pass() {
    assert_eq!(run("regress tests/cli/stored/saved-1").len(), 1);
}

#[test]
fn settings_keep_their_meaning() {
    let heard = run("listen --config tests/cli/stored/settings-1.toml");
    assert_eq!(heard.len(), 2);
    assert!(heard.iter().all(|it| it["station"] == "north-field" && it["channel"].is_string()));
    assert!(heard.iter().any(|it| it["registry"].is_array()));
}

#[test]
fn settings_with_lists_of_sources_and_sinks_keep_their_meaning() {
    let heard = run("listen --config tests/cli/stored/settings-2.toml");
    assert_eq!(heard.len(), 3);
    assert!(heard.iter().all(|it| it["station"] == "north-field"));
}

#[test]
fn the_announcements_of_an_earlier_log_are_still_in_force() {
    let folder = tempdir().unwrap();
    let [from, to] =
        [-1, 1].map(|it| jiff::Timestamp::now() + jiff::SignedDuration::from_hours(it));
    let kept = json!([{"hex_id": "2125E7CB20FFBFF", "from": from, "to": to, "name": "Workshop"}]);
    let sql = format!("{}INSERT INTO marks VALUES ('announcements', '{kept}');", LOGS[2]);
    let log = restored(folder.path(), &sql);
    let heard = run(&format!("listen testdata/vessel-speaker.wav --log {}", log.display()));
    assert_eq!(heard[0]["class"], "announced-test");
}

#[test]
fn a_log_of_any_version_is_whole_before_and_after_its_upgrade() {
    for (version, sql) in (1..).zip(LOGS) {
        let folder = tempdir().unwrap();
        let path = restored(folder.path(), sql);
        let (database, log) = (rusqlite::Connection::open(&path).unwrap(), path.display());
        let column = |query: &str| -> Vec<Value> {
            let Ok(mut rows) = database.prepare(query) else { return Vec::new() };
            let rows = rows.query_map([], |row| row.get::<_, String>(0)).unwrap();
            rows.map(|text| serde_json::from_str(&text.unwrap()).unwrap()).collect()
        };
        let stored = [
            ("", "SELECT record FROM bursts"),
            (" --activations", ACTIVATIONS),
            (" --alerts", "SELECT json_object('id', id, 'raised', state ->> 'raised') FROM alerts"),
            (" --gaps", "SELECT json_object('lost_s', lost_s, 'cause', cause) FROM gaps"),
            (" --sweeps", "SELECT record FROM sweeps"),
            (" --announcements", "SELECT state FROM announcements"),
        ]
        .map(|(option, query)| (option, column(query)));
        assert_eq!(
            stored.iter().filter(|it| !it.1.is_empty()).count(),
            4 + version / 3 + version / 4
        );
        let check = || {
            for (option, rows) in &stored {
                let now = json!(run(&format!("log {log}{option}")));
                assert!(holds(&now, &json!(rows)), "{version}{option}: {now}\nlacks\n{rows:?}");
            }
            if version >= 2 {
                let report = rx406().arg("report").arg(&path).args(["--id", "21269"]).output();
                assert!(String::from_utf8(report.unwrap().stdout).unwrap().contains("<svg"));
            }
            if version >= 5 {
                let search = run(&format!("search show {log}")).remove(0);
                let states: Vec<_> =
                    (0..3).map(|at| search["bearings"][at]["state"].clone()).collect();
                assert_eq!(states, ["used", "withdrawn", "used"]);
                assert!(
                    search["reported"].is_object() && search["strongest"][0].is_object(),
                    "{search}"
                );
            }
            if version >= 3 {
                assert_eq!(run(&format!("fix {log} --id 21269"))[0]["bearings_used"], 2);
            }
        };
        check();
        assert_eq!(
            run(&format!("listen testdata/life-raft-discriminator.wav --log {log}")).len(),
            1
        );
        check();
        assert_eq!(run(&format!("log {log}")).len(), stored[0].1.len() + 1);
        let upgraded = database.query_row("PRAGMA user_version", [], |row| row.get::<_, u8>(0));
        assert_eq!(usize::from(upgraded.unwrap()), LOGS.len(), "store a sample of the new version");
    }
}

fn records_of_every_kind() -> Vec<Value> {
    let folder = tempdir().unwrap();
    let mut all = explained(&["--bits"]);
    all.extend(run("decode testdata/se-abc-self-test.wav --measure --center 406.025M"));
    all.extend(run(&format!("log {}", restored(folder.path(), LOGS[2]).display())));
    all
}

#[test]
fn the_schema_names_every_field() {
    let schema: Value =
        serde_json::from_str(include_str!("../../../docs/record.schema.json")).unwrap();
    for record in records_of_every_kind() {
        for key in record.as_object().unwrap().keys() {
            assert!(schema["properties"][key].is_object(), "{key}");
        }
    }
}

#[test]
#[ignore = "needs Python with jsonschema"]
fn tools_records_are_valid_by_the_schema() {
    let folder = tempdir().unwrap();
    let mut command = Command::new(std::env::var("PYTHON").unwrap_or("python3".into()));
    command.args(["-W", "ignore", "-m", "jsonschema", "docs/record.schema.json"]);
    for (index, record) in records_of_every_kind().iter().enumerate() {
        let path = folder.path().join(index.to_string());
        std::fs::write(&path, record.to_string()).unwrap();
        command.arg("--instance").arg(path);
    }
    let output = command.output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
}

#[test]
fn a_trial_of_pruning_leaves_an_earlier_log_as_it_is() {
    for sql in LOGS {
        let folder = tempdir().unwrap();
        let log = restored(folder.path(), sql);
        let before = std::fs::read(&log).unwrap();
        let prune = |options: &[&str]| {
            let mut command = rx406();
            command.arg("prune").arg(&log).args(["--keep=1d", "--keep-owners=1d"]).args(options);
            stderr(command.assert().success().get_output())
        };
        let foreseen = prune(&["--dry-run"]);
        assert!(std::fs::read(&log).unwrap() == before);
        assert!(foreseen.ends_with(prune(&[]).trim_start_matches("rx406: ")), "{foreseen}");
    }
}
