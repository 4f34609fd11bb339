//! Stations on a real broker.

use std::fs;
use std::net::TcpListener;

use tempfile::tempdir;

use super::*;

pub fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// Without a settings file it listens on loopback alone, and keeps nothing on disk.
pub fn start_broker(port: u16) -> Running {
    mosquitto(["-p", &port.to_string()])
}

pub fn start_broker_with(folder: &Path, port: u16, settings: &str) -> Running {
    let path = folder.join("mosquitto.conf");
    // Started by root, it would otherwise become a user that cannot read the folder.
    let usual = format!("user root\nlistener {port} 127.0.0.1\nallow_anonymous true");
    fs::write(&path, format!("{usual}\n{settings}\n")).unwrap();
    mosquitto(["-c", path.to_str().unwrap()])
}

fn mosquitto(arguments: [&str; 2]) -> Running {
    let program = ["/usr/sbin/mosquitto"].into_iter().find(|it| Path::new(it).exists());
    let broker = Running::start(Command::new(program.unwrap_or("mosquitto")).args(arguments));
    broker.says(" running");
    broker
}

#[test]
#[ignore = "needs mosquitto, which .ci/run installs"]
fn tools_stations_merge_without_loss_or_duplicates_through_a_restart_of_the_broker() {
    let folder = tempdir().unwrap();
    let port = free_port();
    let (broker, url, log) =
        (start_broker(port), format!("mqtt://127.0.0.1:{port}"), folder.path().join("log"));
    let merging = format!("{url} --name centre --web 0 --log {}", log.display());
    let centre = Running::listen(&merging);
    let mut stations = ["north", "south"]
        .map(|name| Running::listen(&format!("{PIPE} --mqtt {url} --name {name} --station 59,18")));
    let online = |centre: &Running, count: u64| {
        eventually("stations online", || {
            (centre.console().get("/healthz")["stations_online"] == count).then_some(())
        });
    };
    let mut sent = 0;
    let mut both_hear = |stations: &mut [Running]| {
        sent += 1;
        stations.iter_mut().for_each(Running::send_burst);
        stations.iter().for_each(|station| drop(station.records(sent)));
        // A pipe's clock is the computer's, and no beacon sends again sooner.
        thread::sleep(Duration::from_secs(3));
    };
    let merged = |count: usize| {
        let hearings = || {
            query(&log, "")
                .iter()
                .map(|it| it["heard_by"].as_array().unwrap().len())
                .collect::<Vec<_>>()
        };
        eventually("each burst once, from both", || (hearings() == vec![2; count]).then_some(()));
    };
    online(&centre, 2);
    both_hear(&mut stations);
    merged(1);

    // The stations come back first, so the new broker takes their bursts with nobody to give them to.
    broker.kill();
    assert!(!centre.kill()[0].to_string().contains(OWNER));
    stations[0].says("THE BROKER HAS FAILED");
    both_hear(&mut stations);
    let broker = start_broker(port);
    stations.iter().for_each(|station| drop(station.says("the broker works again")));
    let centre = Running::listen(&merging);
    merged(2);

    broker.kill();
    both_hear(&mut stations);
    let _broker = start_broker(port);
    merged(3);
    assert_eq!(query(&log, "--alerts").len(), 1);
    online(&centre, 2);
    let [north, _south] = stations;
    north.kill();
    online(&centre, 1);
    assert_eq!(centre.console().get("/api/stations")["north"]["place"]["latitude"], 59.0);
}

#[test]
#[ignore = "needs mosquitto, which .ci/run installs"]
fn tools_a_centre_is_deaf_with_no_station_or_one_that_died_while_the_broker_was_away() {
    let port = free_port();
    let (broker, url) = (start_broker(port), format!("mqtt://127.0.0.1:{port}"));
    let centre = Running::listen(&format!("{url} --name centre --web 0"));
    centre.says("none is on the broker");
    let station = Running::listen(&format!("{PIPE} --mqtt {url} --name north"));
    centre.says("the reception through other stations works again");
    broker.kill();
    station.kill();
    let _broker = start_broker(port);
    eventually("the fault", || {
        centre
            .console()
            .ask("GET /healthz", "", "")
            .1
            .contains("none of them is online")
            .then_some(())
    });
}

#[test]
#[ignore = "needs mosquitto, which .ci/run installs"]
fn tools_an_oversized_message_does_not_deafen_the_console() {
    let port = free_port();
    let (_broker, url) = (start_broker(port), format!("mqtt://127.0.0.1:{port}"));
    let centre = Running::listen(&format!("{url} --name centre --web 0"));
    let mut station = Running::listen(&format!("{PIPE} --mqtt {url} --name north"));
    station.send_burst();
    centre.records(1);

    let mut options = rumqttc::MqttOptions::new("other", "127.0.0.1", port);
    options.set_max_packet_size(8 << 20, 8 << 20);
    let (client, mut connection) = rumqttc::Client::new(options, 1);
    client
        .publish("rx406/other/burst", rumqttc::QoS::AtLeastOnce, false, vec![0; 5 << 20])
        .unwrap();
    thread::spawn(move || connection.iter().take_while(Result::is_ok).count());
    centre.says("a message that is too large");
    // No beacon sends again sooner.
    thread::sleep(Duration::from_secs(3));
    station.send_burst();
    assert_eq!(centre.records(2).len(), 2);
}

#[test]
#[ignore = "needs mosquitto, which .ci/run installs"]
fn tools_an_alert_is_delivered_only_if_the_access_list_lets_it_through() {
    for (access, is_allowed) in [("read", false), ("write", true), ("readwrite", true)] {
        let (folder, port) = (tempdir().unwrap(), free_port());
        let list = folder.path().join("access");
        fs::write(&list, format!("topic {access} rx406/#\n")).unwrap();
        let _broker =
            start_broker_with(folder.path(), port, &format!("acl_file {}", list.display()));
        let mut station =
            Running::listen(&format!("{PIPE} --web 0 --mqtt mqtt://127.0.0.1:{port}"));
        station.send_burst();
        station.records(1);
        let is_owed = || station.console().get("/api/alerts/1")["owed"]["mqtt"].is_string();
        if is_allowed {
            eventually("the delivery", || (!is_owed()).then_some(()));
        } else {
            assert!(station.says("THE MQTT HAS FAILED").contains("access list") && is_owed());
        }
    }
}

#[test]
#[ignore = "needs mosquitto, which .ci/run installs"]
fn tools_a_swept_tone_reaches_the_centre_and_raises_an_alert_if_it_lasts() {
    let (folder, port) = (tempdir().unwrap(), free_port());
    let (_broker, url) = (start_broker(port), format!("mqtt://127.0.0.1:{port}"));
    let (homer, log) = (folder.path().join("homer.cf32"), folder.path().join("log"));
    fs::write(&homer, super::finding::swept_tone(12)).unwrap();
    let centre = Running::listen(&format!("{url} --sweep-alert 3s --log {}", log.display()));
    let homing = format!("{} --rate 48k --center 121.49M", homer.display());
    let mut station = Running::listen(&format!("{PIPE} --name north --mqtt {url} --and {homing}"));
    station.send_burst();
    centre.says("distress from 121.500 MHz");
    let sweep = eventually("the sweep", || query(&log, "--sweeps").pop());
    assert_eq!((&sweep["station"], query(&log, "").len()), (&"north".into(), 1));
}
