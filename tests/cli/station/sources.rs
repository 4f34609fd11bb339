//! Several sources in one station, and sources that are missing or wrongly set.

use std::fs;

use tempfile::tempdir;

use super::stand_in::StandIn;
use super::*;
use crate::{records, rx406};

#[test]
fn a_burst_that_two_antennas_hear_is_one_burst() {
    let folder = tempdir().unwrap();
    let (log, settings) = (folder.path().join("log"), folder.path().join("station.toml"));
    let [near, far] = [("near.wav", 55), ("far.wav", 45)]
        .map(|(name, cn0)| synth(folder.path(), name, 1, &format!("--rate 16k --cn0 {cn0}")));
    let listed = "[[source]]\nsource = 'near.wav'\nname = 'mast'\n[[source]]\nsource = 'far.wav'";
    fs::write(&settings, listed).unwrap();
    for sources in [
        format!("--config {}", settings.display()),
        format!("{} --label mast --and {}", near.display(), far.display()),
    ] {
        let mut command = rx406();
        command.args(["listen", "--json", "--name", "own"]).args(sources.split(' '));
        let log = log.with_extension(sources.len().to_string());
        assert_eq!(
            records(command.arg("--log").arg(&log).assert().success().get_output()).len(),
            1
        );
        let heard_by = query(&log, "")[0]["heard_by"].to_string();
        assert!(heard_by.contains("own/mast") && heard_by.contains("own/2"), "{heard_by}");
    }
}

#[test]
fn a_source_that_is_missing_is_a_fault_of_its_own_and_the_others_listen() {
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let mut station =
        Running::listen(&format!("{PIPE} --web 0 --and rtl_tcp://{closed} --label roof"));
    station.send_burst();
    station.records(1);
    station.says("THE RECEIVER ROOF HAS FAILED");
    let sources = &station.console().get("/healthz")["sources"];
    assert_eq!([&sources[0]["ok"], &sources[1]["ok"]], [true, false]);
}

#[test]
fn a_station_starts_and_says_that_it_is_deaf_before_its_pipe_has_sent_a_byte() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rx406"));
    let options = format!("listen {PIPE} --json --web 0 --squelch 2s");
    let mut station = Running::start(command.args(options.split(' ')));
    station.says("THE RECEIVER HAS FAILED");
    assert_eq!(station.console().ask("GET /healthz", "", "").0, 503);
    station.send_burst();
    station.records(1);
    station.says("the receiver works again");
}

#[test]
fn a_station_that_cannot_begin_or_go_on_tells_its_sinks_why() {
    let closed = std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let case = |options: &str, input: &[u8], status, cause: &str| {
        let (server, mut command) = (StandIn::taking_all(), rx406());
        command.args(["listen", "--faults", "--webhook", &server.url]).args(options.split(' '));
        command.write_stdin(input).assert().code(status);
        server.gets(&["STATION FAULT", cause]);
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            case(&format!("rtl_tcp://{closed} --exit-after 1s"), &[], 2, "cannot connect")
        });
        scope.spawn(|| case(PIPE, &[], 2, "it is empty"));
        case(PIPE, &BURST, 0, "has ended");
    });
}

#[test]
fn settings_that_would_leave_a_station_deaf_or_dumb_are_warned_of() {
    let past = "--announce SE-ABC,2020-01-01T12:00Z,2020-01-01T13:00Z";
    let station = Running::listen(&format!("{PIPE} --web 0 --center 460.05M --faults {past}"));
    for warning in ["neither 406 MHz nor", "no sink is told of faults", "was over at 2020-01-01"] {
        station.says(warning);
    }
}
