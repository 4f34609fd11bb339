//! Alerts that people act on, and that outlast what goes wrong with the log.

use std::fs;

use serde_json::json;
use tempfile::tempdir;

use super::stand_in::StandIn;
use super::*;
use crate::recordings::HEX_ID;
use crate::{records, rx406, stderr};

fn alert(log: &Path, words: &str) -> std::process::Output {
    rx406().arg("alert").args(words.split(' ')).arg("--log").arg(log).output().unwrap()
}

#[test]
fn an_alert_is_listed_acknowledged_and_closed_whether_or_not_the_station_runs() {
    let (folder, server) = (tempdir().unwrap(), StandIn::taking_all());
    let log = folder.path().join("log");
    let options = format!("{PIPE} --log {} --webhook {}", log.display(), server.url);
    let mut station = Running::listen(&options);
    station.send_burst();
    let uid = server.gets(&[HEX_ID]).json()["uid"].as_str().unwrap().to_owned();
    assert_eq!(records(&alert(&log, "list --json"))[0]["uid"], uid);
    assert!(alert(&log, "acknowledge 1 --name Operator").status.success());
    server.gets(&["Acknowledged by Operator"]);
    assert!(stderr(&alert(&log, "ack 2 --name Operator")).contains("there is no alert 2"));
    station.kill();

    let close = format!("close {uid} --name Deputy --decision Inadvertent");
    assert!(alert(&log, &close).status.success());
    assert!(stderr(&alert(&log, &close)).contains("is closed"));
    assert!(stderr(&alert(&log, "list")).contains("no alert is open"));
    let _station = Running::listen(&options);
    server.gets(&["Closed by Deputy: Inadvertent"]);
}

#[test]
fn an_alert_that_a_locked_log_would_not_take_is_there_after_a_kill() {
    let folder = tempdir().unwrap();
    let log = folder.path().join("log");
    let options = format!("{PIPE} --web 0 --log {}", log.display());
    let mut station = Running::listen(&options);
    let (console, other) = (station.console(), rusqlite::Connection::open(&log).unwrap());
    other.busy_timeout(Duration::from_secs(10)).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    station.send_burst();
    assert_eq!(station.records(1)[0]["logged"], false);
    let first = console.get("/api/alerts/1");
    station.kill();
    drop(other);

    let mut station = Running::listen(&options);
    station.says("are restored");
    station.send(&other_beacon());
    station.records(1);
    let alerts = query(&log, "--alerts");
    assert_eq!([&alerts[0]["uid"], &alerts[1]["id"]], [&first["uid"], &json!(2)]);
}

#[test]
fn an_alert_that_could_be_kept_nowhere_is_named_and_its_number_is_not_used_again() {
    let folder = tempdir().unwrap();
    let log = folder.path().join("log");
    let options = format!("{PIPE} --web 0 --log {}", log.display());
    // The rescue file cannot be made, as on a full disk.
    fs::create_dir(folder.path().join("log-unwritten.new")).unwrap();
    let mut station = Running::listen(&options);
    station.console();
    let other = rusqlite::Connection::open(&log).unwrap();
    other.busy_timeout(Duration::from_secs(10)).unwrap();
    other.execute_batch("BEGIN IMMEDIATE").unwrap();
    station.send_burst();
    station.records(1);
    station.kill();
    drop(other);

    let mut station = Running::listen(&options);
    assert!(station.says("NOT KEPT").contains(&format!("OPEN ALERTS 1 from {HEX_ID}")));
    station.send(&other_beacon());
    assert_eq!(station.records(1)[0]["activation_id"], 2);
}

#[cfg(unix)]
#[test]
fn a_station_that_starts_on_a_full_disk_has_its_open_alerts() {
    let folder = tempdir().unwrap();
    let options = format!("{PIPE} --web 0 --log {}", folder.path().join("log").display());
    let mut station = Running::listen(&options);
    station.send_burst();
    station.records(1);
    station.kill();

    let mut command = Command::new("sh");
    command.args(["-c", "ulimit -f 1; exec \"$@\"", "sh", env!("CARGO_BIN_EXE_rx406")]);
    let mut station = Running::listen_as(command, &options);
    station.send(&other_beacon());
    station.says("THE LOG HAS FAILED");
    assert_eq!(station.records(1)[0]["activation_id"], 2);
    assert_eq!(station.console().get("/api/alerts")[0]["facts"]["hex_id"], HEX_ID);
}

#[cfg(target_os = "linux")]
#[test]
fn a_log_has_one_station_by_whatever_name() {
    let folder = tempdir().unwrap();
    let [log, link, second_name] = ["log", "link", "second"].map(|it| folder.path().join(it));
    std::os::unix::fs::symlink("log", &link).unwrap();
    let listen = |path: &Path| Running::listen(&format!("{PIPE} --web 0 --log {}", path.display()));
    let first = listen(&log);
    first.console();
    listen(&link).says("another station is writing it");
    fs::hard_link(&log, &second_name).unwrap();
    listen(&second_name).says("another station is writing it");
}

#[test]
fn announcements_are_withdrawn_singly_and_stay_in_the_log() {
    let folder = tempdir().unwrap();
    let log = folder.path().join("log");
    let mut station = Running::listen(&format!("{PIPE} --web 0 --log {}", log.display()));
    let console = station.console();
    let announce = |from_h: i64, to_h: i64| {
        let [from, to] =
            [from_h, to_h].map(|it| jiff::Timestamp::now() + jiff::SignedDuration::from_hours(it));
        let test = json!({"registration": "se-abc", "from": from, "to": to, "name": "Workshop"});
        console.ask("POST /api/announcements", "", &test.to_string())
    };
    assert!(announce(-2, -1).1.contains("already over"));
    assert_eq!([announce(-1, 1).0, announce(5, 6).0], [200, 200]);
    station.send(&other_beacon());
    assert_eq!(station.records(1)[0]["class"], "announced-test");
    assert_eq!(console.ask("DELETE /api/announcements/1?name=Operator", "", "").0, 200);
    assert_eq!(console.get("/api/announcements").as_array().unwrap().len(), 1);
    station.send(&other_beacon());
    station.says("ALERT 2: distress");
    let logged = query(&log, "--announcements");
    assert_eq!([&logged[0]["name"], &logged[0]["withdrawn"]["name"]], ["Workshop", "Operator"]);
}
