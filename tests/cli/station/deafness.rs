//! Sources that are there, but cannot hear.

use std::net::UdpSocket;

use tempfile::tempdir;

use super::stand_in::StandIn;
use super::*;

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
