//! Stations whose clocks libfaketime makes wrong.

use std::fs;

use tempfile::tempdir;

use super::network::{free_port, start_broker};
use super::stand_in::StandIn;
use super::*;

/// The time of day is off by what `file` holds, such as `-10m`. The steady clock is left alone.
fn listen_by(file: &Path, options: &str) -> Running {
    let folders = fs::read_dir("/usr/lib").unwrap().flatten().map(|it| it.path());
    let mut libraries = folders.map(|it| it.join("faketime/libfaketimeMT.so.1"));
    let mut command = Command::new(env!("CARGO_BIN_EXE_rx406"));
    command.env("LD_PRELOAD", libraries.find(|it| it.exists()).unwrap());
    command.env("FAKETIME_TIMESTAMP_FILE", file).env("FAKETIME_NO_CACHE", "1");
    command.env("FAKETIME_DONT_FAKE_MONOTONIC", "1").env("FAKETIME_FORCE_MONOTONIC_FIX", "0");
    Running::listen_as(command, options)
}

fn set(file: &Path, offset: &str) {
    fs::write(file.with_extension("new"), offset).unwrap();
    fs::rename(file.with_extension("new"), file).unwrap();
}

#[test]
#[ignore = "needs faketime, which .ci/run installs"]
fn tools_a_clock_that_is_set_is_reported_and_hides_no_distress() {
    let (folder, server) = (tempdir().unwrap(), StandIn::taking_all());
    let clock = folder.path().join("clock");
    set(&clock, "+730d");
    let mut station = listen_by(&clock, &format!("{PIPE} --web 0 --webhook {}", server.url));
    station.send_burst();
    server.gets(&["Alert 1."]);
    set(&clock, "+0");
    assert!(station.says("THE CLOCK HAS FAILED").contains("set back by 730 days"));
    let close = r#"{"name": "Operator", "action": "close", "decision": "Inadvertent"}"#;
    assert_eq!(station.console().ask("POST /api/alerts/1", "", close).0, 200);
    set(&clock, "+30d");
    station.send_burst();
    server.gets(&["DISTRESS: ", "Alert 2."]);
    set(&clock, "+39d");
    station.send_burst();
    server.gets(&["DISTRESS heard again", "Alert 2."]);
}

#[test]
#[ignore = "needs mosquitto and faketime, which .ci/run installs"]
fn tools_a_centre_catches_up_with_a_station_whose_clock_is_slow_and_says_that_it_is() {
    let (folder, port) = (tempdir().unwrap(), free_port());
    let (clock, log) = (folder.path().join("clock"), folder.path().join("log"));
    set(&clock, "-10m");
    let (broker, url) = (start_broker(port), format!("mqtt://127.0.0.1:{port}"));
    let merging = format!("{url} --name centre --log {}", log.display());
    let centre = Running::listen(&merging);
    centre.says("listening to");
    let mut station = listen_by(&clock, &format!("{PIPE} --mqtt {url} --name north"));
    station.send_burst();
    centre.records(1);
    centre.says("that of north is 10 minutes behind");

    centre.kill();
    broker.kill();
    station.says("THE BROKER HAS FAILED");
    station.send(&other_beacon());
    let _broker = start_broker(port);
    station.says("the broker works again");
    thread::sleep(Duration::from_secs(1));
    let centre = Running::listen(&merging);
    centre.says("ALERT 2");
    assert_eq!(query(&log, "").len(), 2);
}
