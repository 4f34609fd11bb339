//! Stations on a real broker.

use std::net::TcpListener;

use tempfile::tempdir;

use super::*;

fn start_broker(port: u16) -> Running {
    // Without a settings file it listens on loopback alone, and keeps nothing on disk.
    let program = ["/usr/sbin/mosquitto"].into_iter().find(|it| Path::new(it).exists());
    let broker = Running::start(
        Command::new(program.unwrap_or("mosquitto")).args(["-p", &port.to_string()]),
    );
    broker.says(" running");
    broker
}

#[test]
#[ignore = "needs mosquitto, which .ci/run installs"]
fn tools_stations_merge_without_loss_or_duplicates_through_a_restart_of_the_broker() {
    let folder = tempdir().unwrap();
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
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
fn tools_an_oversized_message_does_not_deafen_the_console() {
    let port = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port();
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
