//! Several sources in one station, and sources that cannot hear.

use std::fs;
use std::net::UdpSocket;

use tempfile::tempdir;

use super::stand_in::StandIn;
use super::*;
use crate::{records, rx406};

/// Feeds a station noise or zeros at a share of its rate, until it answers that it is unwell.
/// Returns the fault.
fn fault_of(station: &mut Running, pace: f64, is_constant: bool) -> String {
    let (console, started, mut sent) = (station.console(), Instant::now(), 0);
    eventually("a fault", || {
        let due = 4 * (started.elapsed().as_secs_f64() * 8000.0 * pace) as usize;
        let sample = |_| if is_constant { 0 } else { fastrand::i16(-200..200) }.to_le_bytes();
        station.send(&(0..(due - sent) / 2).flat_map(sample).collect::<Vec<_>>());
        sent = due;
        let (status, health) = console.ask("GET /healthz", "", "");
        (status == 503).then_some(health)
    })
}

/// Each case takes its ten or twenty seconds, so they run side by side.
#[test]
fn a_source_that_cannot_hear_is_a_fault_and_a_gap_and_the_sinks_are_told() {
    let case = |options: &str, pace: f64, is_constant: bool, cause: &str| {
        let (folder, server) = (tempdir().unwrap(), StandIn::taking_all());
        let log = folder.path().join("log");
        let mut station = Running::listen(&format!(
            "{options} --web 0 --log {} --webhook {} --faults --fault-delay 0",
            log.display(),
            server.url
        ));
        let health = fault_of(&mut station, pace, is_constant);
        assert!(health.contains(cause), "{options}: {health}");
        server.gets(&["STATION FAULT", cause]);
        eventually("a gap", || {
            query(&log, "--gaps").iter().find(|it| it.to_string().contains(cause)).map(drop)
        });
        serde_json::from_str::<Value>(&health).unwrap()
    };
    let udp = format!("udp://{}", UdpSocket::bind("127.0.0.1:0").unwrap().local_addr().unwrap());
    thread::scope(|scope| {
        scope.spawn(|| case(PIPE, 1.0, true, "the samples are constant"));
        scope.spawn(|| case(PIPE, 0.5, false, "% of the stated rate"));
        scope.spawn(|| case(&format!("{udp} --squelch 3s"), 0.0, true, "no audio is coming"));
        let audio =
            case("- --format s16 --rate 16k --squelch 4s", 0.0, true, "allow for a squelch");
        assert!(
            audio["paused"] == true && audio["since_samples_s"].as_f64().unwrap() >= 4.0,
            "{audio}"
        );
        let mut lost =
            Running::listen("- --format s16 --rate 16k --web 0 --squelch 2s --exit-after 1s");
        lost.send(&BURST);
        lost.says("stays lost");
        assert_eq!(lost.child.wait().unwrap().code(), Some(2));
    });
}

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
