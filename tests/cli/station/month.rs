//! The month's questions to a log, and pruning it.

use std::fs;
use std::path::PathBuf;

use serde_json::json;
use tempfile::{TempDir, tempdir};

use super::*;
use crate::recordings::HEX_ID;
use crate::{rx406, stderr};

const TEST: &str = "testdata/se-abc-self-test.wav";

/// Three self-tests of SE-ABC and then an open alert, moved to noon on 2, 3, 4 and 5 November 2025.
/// The station was deaf from 20 October to 1 November at noon.
fn november() -> (TempDir, PathBuf) {
    let folder = tempdir().unwrap();
    let log = folder.path().join("log");
    let distress = synth(folder.path(), "distress.wav", 1, "--rate 8k");
    for source in [TEST, TEST, TEST, distress.to_str().unwrap()] {
        let options = ["listen", source, "--registry", "testdata/registry.csv", "--log"];
        rx406().args(options).arg(&log).assert().success();
    }
    let moved = "
        UPDATE bursts SET time_ms = 1000 * (unixepoch('2025-11-01 12:00') + 86400 * id);
        UPDATE bursts SET record = json_set(record, '$.time', strftime('%FT%TZ', time_ms / 1000, 'unixepoch'));
        UPDATE activations SET last_ms = (SELECT max(time_ms) FROM bursts WHERE activation = activations.id);
        DELETE FROM gaps;
        INSERT INTO gaps VALUES (1, 1000 * unixepoch('2025-11-01 12:00'), 12.5 * 86400, 'no samples');";
    rusqlite::Connection::open(&log).unwrap().execute_batch(moved).unwrap();
    (folder, log)
}

#[test]
fn a_month_is_held_against_todays_registry_and_its_outages_are_counted() {
    let (folder, log) = november();
    let registry = folder.path().join("today.csv");
    let rows =
        "hex_id,owner,owner_email\n2126950886FFBFF,=New,a@example.org\n99663C18E38E191,Idle,\n";
    fs::write(&registry, rows).unwrap();
    let options = format!("--summary --month 2025-11 --registry {}", registry.display());
    let all = query(&log, &options);
    assert!((all[0]["hearing_share"].as_f64().unwrap() - 29.5 / 30.0).abs() < 1e-6, "{}", all[0]);
    assert_eq!(all[0]["tests_by_day"], json!({"2025-11-02": 1, "2025-11-03": 1, "2025-11-04": 1}));
    let cells = |row: &Value| {
        json!(
            ["tests", "owner", "unregistered", "broke_test_rule", "never_heard"].map(|it| &row[it])
        )
    };
    assert_eq!(
        all[1..].iter().map(cells).collect::<Value>(),
        json!([
            [3, "=New", false, true, false],
            [0, null, true, true, false],
            [0, "Idle", false, false, true]
        ])
    );
    let table =
        rx406().arg("log").arg(&log).args(options.split(' ')).arg("--csv").output().unwrap();
    assert!(str::from_utf8(&table.stdout).unwrap().contains(",'=New,,,a@example.org,"));

    for (options, count) in [
        ("--gaps --since 2025-10-25 --until 2025-10-26", 1),
        ("--gaps --since 2025-11-02", 0),
        ("--id SE-ABC", 3),
        ("--id 4a8443 --until 2025-11-04", 2),
        ("--finding no-such-rule", 0),
    ] {
        assert_eq!(query(&log, options).len(), count, "{options}");
    }
    let empty = rx406().arg("log").arg(&log).args(["--id=SE-XYZ", "--until=2025-11-04"]).output();
    let said = stderr(&empty.unwrap());
    assert!(said.contains("SE-XYZ") && said.contains("ends as that day begins"), "{said}");
}

#[test]
fn a_station_that_is_still_stopped_is_not_said_to_have_had_no_gap() {
    let (_folder, log) = november();
    rusqlite::Connection::open(&log).unwrap().execute_batch("DELETE FROM marks").unwrap();
    for (month, is_open) in [("2025-12", true), ("2025-10", false)] {
        let output = rx406().arg("log").arg(&log).args(["--gaps", "--month", month]).output();
        assert_eq!(stderr(&output.unwrap()).contains("not run since 2025-11-05"), is_open);
    }
}

#[test]
fn a_letter_does_not_go_to_the_owner_of_another_beacon_on_the_aircraft() {
    let folder = tempdir().unwrap();
    let (log, registry) = (folder.path().join("log"), folder.path().join("beacons.csv"));
    fs::write(&registry, format!("hex_id,reg,owner\n{HEX_ID},SE-ABC,A passenger\n")).unwrap();
    rx406()
        .args(["listen", TEST, "--log"])
        .arg(&log)
        .arg("--registry")
        .arg(&registry)
        .assert()
        .success();
    for options in ["--summary".into(), format!("--summary --registry {}", registry.display())] {
        let row = &query(&log, &options)[1];
        assert!(row["unregistered"] == true && row["owner"].is_null(), "{options}: {row}");
    }
}

#[test]
fn each_kind_of_entry_fills_columns_of_its_own() {
    let (_folder, log) = november();
    for (kind, columns) in [
        ("--gaps", "start end lost_s cause"),
        ("--activations", "hex_id class first last count owner"),
        ("--alerts", "hex_id owner open raised checklist"),
    ] {
        let output = rx406().arg("log").arg(&log).args([kind, "--csv"]).output().unwrap();
        let mut table = csv::Reader::from_reader(&output.stdout[..]);
        let row: std::collections::HashMap<String, String> =
            table.deserialize().next().unwrap().unwrap();
        columns.split(' ').for_each(|it| assert!(!row[it].is_empty(), "{kind} {it}: {row:?}"));
    }
}

#[test]
fn pruning_leaves_an_open_alert_whole_and_no_number_is_used_again() {
    let (_folder, log) = november();
    let prune = |options: &str| {
        rx406().arg("prune").arg(&log).args(options.split(' ')).assert().success();
        let bursts = query(&log, "");
        bursts
            .iter()
            .map(|it| json!([it["burst_id"], it["registry"].is_array()]))
            .collect::<Value>()
    };
    assert_eq!(prune("--keep 1d --dry-run").as_array().unwrap().len(), 4);
    assert_eq!(
        prune("--keep 2025-11-03 --keep-owners 2025-11-04"),
        json!([[2, false], [3, true], [4, true]])
    );
    assert_eq!(prune("--keep 1d --keep-owners 1d"), json!([[4, true]]));
    assert_eq!(query(&log, "--alerts")[0]["beacon"]["hex_id"], HEX_ID);
    let file = String::from_utf8_lossy(&fs::read(&log).unwrap()).into_owned();
    assert!(file.contains(OWNER) && !file.contains("Example Flying Club"));

    rx406()
        .args(["alert", "close", "2", "--decision", "Over", "--name", "A", "--log"])
        .arg(&log)
        .assert()
        .success();
    // What was closed today is not old, whenever its beacon was last heard.
    assert_eq!(prune("--keep 1d --keep-owners 1d"), json!([[4, true]]));
    let aged = "UPDATE alerts SET state = json_set(state, '$.closed.time', '2025-11-06T00:00:00Z')";
    rusqlite::Connection::open(&log).unwrap().execute_batch(aged).unwrap();
    let station = Running::listen(&format!("{PIPE} --keep 30d --log {}", log.display()));
    station.says("bursts deleted: 1; closed alerts: 1");
    drop(station);
    rx406().args(["listen", TEST, "--log"]).arg(&log).assert().success();
    assert_eq!(query(&log, "").iter().map(|it| &it["burst_id"]).collect::<Vec<_>>(), [5]);
}
