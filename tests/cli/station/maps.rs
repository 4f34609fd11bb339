//! Cursor on Target, to maps that the tests stand in for.

use std::net::{TcpListener, UdpSocket};

use super::*;
use crate::{rx406, stderr};

const BEARINGS: [&str; 4] = ["-b", "59.65,17.92@315", "-b", "59.65,17.5@42"];

fn attribute<'a>(event: &'a str, name: &str) -> &'a str {
    event.split_once(&format!(" {name}=\"")).unwrap().1.split('"').next().unwrap()
}

#[test]
fn a_fix_goes_out_in_datagrams_and_a_map_that_is_away_does_not_cost_it() {
    let map = UdpSocket::bind("127.0.0.1:0").unwrap();
    map.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    let to = format!("udp://{}", map.local_addr().unwrap());
    rx406().arg("fix").args(BEARINGS).args(["--team", "A\"<&", "--cot", &to]).assert().success();
    let events = [(); 4].map(|()| {
        let mut buffer = [0; 4096];
        let len = map.recv(&mut buffer).unwrap();
        String::from_utf8(buffer[..len].into()).unwrap()
    });
    assert_eq!(
        events.each_ref().map(|it| attribute(it, "type")),
        ["u-d-f", "u-d-f", "b-m-p-s-m", "u-d-f"]
    );
    assert_eq!(attribute(&events[0], "callsign"), "315° from A&quot;&lt;&amp;");
    assert!(
        attribute(&events[2], "lat").starts_with("59.76")
            && attribute(&events[2], "stale") > attribute(&events[2], "time")
    );

    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    let output = rx406()
        .arg("fix")
        .args(BEARINGS)
        .args(["--cot", &format!("tcp://{closed}")])
        .output()
        .unwrap();
    assert!(
        output.stdout.starts_with(b"FIX")
            && stderr(&output).contains("cannot connect")
            && !output.status.success()
    );
}

#[test]
fn a_station_keeps_a_map_up_to_date_through_a_lost_connection() {
    let map = TcpListener::bind("127.0.0.1:0").unwrap();
    let station =
        Running::listen(&format!("none: --web 0 --cot tcp://{}", map.local_addr().unwrap()));
    let until = |link: &mut TcpStream, wanted: &str| {
        link.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
        let mut event = Vec::new();
        while !(event.ends_with(b"</event>") && String::from_utf8_lossy(&event).contains(wanted)) {
            if event.ends_with(b"</event>") {
                event.clear();
            }
            let mut byte = [0];
            link.read_exact(&mut byte).unwrap();
            event.extend(byte);
        }
        String::from_utf8(event).unwrap()
    };
    let (console, mut link) = (station.console(), map.accept().unwrap().0);
    console.ask("POST /api/searches", "", r#"{"beacon": "SE-ABC", "position": "59.7,17.8"}"#);
    assert_eq!(attribute(&until(&mut link, "SE-ABC reported"), "lon"), "17.800000");
    drop(link);
    console.ask(
        "POST /api/searches/1/bearings",
        "",
        r#"{"place": "59.65,17.92", "bearing_deg": 315, "name": "Alfa"}"#,
    );
    let mut link = map.accept().unwrap().0;
    let bearing = until(&mut link, "from Alfa");
    console.ask("DELETE /api/searches/1/bearings/1", "", "");
    assert!(
        until(&mut link, "t-x-d-d")
            .contains(&format!("<link uid=\"{}\"", attribute(&bearing, "uid")))
    );
}
