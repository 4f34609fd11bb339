//! The station's place from gpsd, and the track of its levels.

use std::net::TcpListener;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

use serde_json::json;
use tempfile::tempdir;

use super::finding::swept_tone;
use super::*;
use crate::recordings::HEX_ID;
use crate::rx406;

#[test]
fn here_comes_from_gpsd_until_it_goes() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let mut station = Running::listen(&format!(
        "{PIPE} --follow adcd --web 0 --gpsd {}",
        server.local_addr().unwrap()
    ));
    let (mut link, mut request) = (server.accept().unwrap().0, String::new());
    BufReader::new(&link).read_line(&mut request).unwrap();
    assert!(request.starts_with("?WATCH={\"enable\":true,\"json\":true}"));
    for line in [
        r#"{"class":"VERSION"}"#,
        "noise",
        r#"{"class":"TPV","mode":3,"lat":-33.9,"lon":18.4}"#,
        r#"{"class":"TPV","mode":1,"lat":1,"lon":1}"#,
    ] {
        write!(link, "{line}\r\n").unwrap();
    }
    eventually("a place", || station.console().get("/api/homing").get("here").cloned());
    station.send_burst();
    let homing = station.records(2).remove(1);
    assert_eq!(
        (&homing["hex_id"], &homing["here"]),
        (&json!(HEX_ID), &json!({"latitude": -33.9, "longitude": 18.4}))
    );
    drop((link, server));
    station.says("THE NAVIGATION HAS FAILED");
    assert!(station.console().get("/api/homing").get("here").is_none());
}

/// Waits until the station is so many minutes north of 59°.
fn arrives(station: &Running, minutes: u32) {
    let is_there = |it: f64| (60.0 * (it - 59.0) - f64::from(minutes)).abs() < 0.01;
    let latitude = || station.console().get("/api/station")["place"]["latitude"].as_f64();
    eventually("the place", || latitude().filter(|it| is_there(*it)));
}

/// The `properties` of each level in the log's export, once there are enough.
fn exported_levels(log: &Path, count: usize) -> Vec<Value> {
    let path = log.with_extension("geojson");
    eventually("the levels", || {
        rx406().arg("log").arg(log).arg("--export").arg(&path).assert().success();
        let map: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let all = map["features"].as_array().unwrap().iter().map(|it| it["properties"].clone());
        Some(all.filter(|it| it["kind"] == "level").collect::<Vec<_>>())
            .filter(|it| it.len() >= count)
    })
}

#[test]
fn a_swept_tones_levels_are_logged_with_their_places() {
    let (folder, server) = (tempdir().unwrap(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (log, gpsd) = (folder.path().join("log"), server.local_addr().unwrap());
    let options = format!(
        "- --format cf32 --rate 48k --center 121.49M --web 0 --gpsd {gpsd} --log {}",
        log.display()
    );
    let mut station = Running::listen(&options);
    let mut link = server.accept().unwrap().0;
    for (count, minutes) in [(1, 3), (2, 6)] {
        writeln!(
            link,
            "{}",
            json!({"class": "TPV", "mode": 3, "lat": 59.0 + f64::from(minutes) / 60.0, "lon": 18})
        )
        .unwrap();
        arrives(&station, minutes);
        station.send(&swept_tone(9));
        eventually("a level there", || {
            let last = exported_levels(&log, count).pop()?;
            (last["latitude"] == json!(59.0 + f64::from(minutes) / 60.0)
                && last["sweep_hz"] == 121.5e6)
                .then_some(())
        });
    }
}

/// A receiver's sentences for a car that heads north at 40 knots.
fn nmea(second: u32, minutes: u32) -> String {
    let (time, place) = (
        format!("12{:02}{:02}.00", second / 60 % 60, second % 60),
        format!("59{minutes:02}.0000,N,01800.0000,E"),
    );
    let sentences = [
        format!("GPGGA,{time},{place},1,08,1.0,20.0,M,23.0,M,,"),
        format!("GPRMC,{time},A,{place},40.0,0.0,010126,,,A"),
    ];
    sentences
        .map(|it| format!("${it}*{:02X}\r\n", it.bytes().fold(0, |sum, byte| sum ^ byte)))
        .concat()
}

#[test]
#[ignore = "needs gpsd, which .ci/run installs"]
fn tools_a_drive_past_a_beacon_exports_its_levels_along_the_track() {
    static MINUTES: AtomicU32 = AtomicU32::new(1);
    let (folder, receiver) = (tempdir().unwrap(), TcpListener::bind("127.0.0.1:0").unwrap());
    let (log, port) = (
        folder.path().join("log"),
        TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port(),
    );
    // It serves on loopback alone, unless it is told otherwise.
    let device = format!("tcp://{}", receiver.local_addr().unwrap());
    let _gpsd = Running::start(Command::new("gpsd").args([
        "-N",
        "-n",
        "-b",
        "-S",
        &port.to_string(),
        &device,
    ]));
    thread::spawn(move || {
        let mut link = receiver.accept().unwrap().0;
        for second in 0.. {
            if link.write_all(nmea(second, MINUTES.load(Relaxed)).as_bytes()).is_err() {
                return;
            }
            thread::sleep(Duration::from_millis(100));
        }
    });
    let mut station =
        Running::listen(&format!("{PIPE} --web 0 --gpsd 127.0.0.1:{port} --log {}", log.display()));
    for (minutes, divisor) in [(1, 8), (2, 1), (3, 4)] {
        MINUTES.store(minutes, Relaxed);
        arrives(&station, minutes);
        let quieter = BURST
            .chunks(2)
            .flat_map(|it| (i16::from_le_bytes([it[0], it[1]]) / divisor).to_le_bytes());
        station.send(&quieter.collect::<Vec<_>>());
        station.records(minutes as usize);
    }
    let levels = exported_levels(&log, 3);
    let below: Vec<_> =
        levels.iter().map(|it| it["below_strongest_db"].as_f64().unwrap().round()).collect();
    assert_eq!((below, &levels[2]["latitude"]), (vec![18.0, 0.0, 12.0], &json!(59.05)));
    assert_eq!(query(&log, "")[2]["station_place"], json!({"latitude": 59.05, "longitude": 18.0}));
}
