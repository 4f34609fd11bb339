//! Requests to a station's console.

use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};

use serde_json::{Value, json};

use crate::case::{Case, fuzz};
use crate::mutate::{self, pick};
use crate::program::{PATIENCE, Program};
use crate::seeds::{BURST, HEX_ID, PIPE, TIME};

const VIEWS: &str = "/ /healthz /metrics /api/station /api/stations /api/bursts /api/beacons \
    /api/alerts /api/announcements /api/homing /api/beacons/1 /api/alerts/1 /api/beacons/1/search \
    /api/beacons/1/export/gpx /api/beacons/1/export/kml /api/beacons/1/export/geojson \
    /api/log/activations /api/log/alerts /api/log/summary /api/log/summary/page \
    /api/searches /api/searches/1 /api/searches/1/export/geojson";
pub const WEB: &str = "--json --web 127.0.0.1:0 --name north --station 59.65,17.92 --follow SE-ABC";

/// The address of a program that was started with [`WEB`].
pub struct Console(String);

impl Console {
    pub fn of(program: &mut Program) -> Self {
        Self(program.says("the console is at http://").trim_end_matches('/').into())
    }

    /// The answer, which may be none. Only the end of the stream ends a damaged request.
    fn send(&self, request: &[u8], is_whole: bool) -> String {
        let (mut stream, mut answer) = (TcpStream::connect(&self.0).unwrap(), Vec::new());
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        drop(stream.write_all(request));
        if !is_whole {
            drop(stream.shutdown(Shutdown::Write));
        }
        let error = stream.read_to_end(&mut answer).err().map(|it| it.kind());
        assert!(matches!(error, None | Some(ErrorKind::ConnectionReset)), "{error:?}");
        String::from_utf8_lossy(&answer).into()
    }

    /// A whole request must get an answer.
    pub fn ask(&self, target: &str, body: &[u8]) -> String {
        let answer = self.send(&request(target, body), true);
        assert!(answer.starts_with("HTTP/1."), "no answer to {target} {}", body.escape_ascii());
        answer
    }

    pub fn view_all(&self) {
        VIEWS.split_whitespace().for_each(|path| drop(self.ask(&format!("GET {path}"), b"")));
    }
}

fn request(target: &str, body: &[u8]) -> Vec<u8> {
    let head = format!(
        "{target} HTTP/1.1\r\nHost: 127.0.0.1\r\nOrigin: http://127.0.0.1\r\nConnection: close\r\n\
         Content-Type: application/json\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    [head.as_bytes(), body].concat()
}

/// What an operator may do, in an order that works.
pub fn actions() -> Vec<(&'static str, Value)> {
    let bearing = |latitude: f64, longitude: f64, degrees: u16| {
        let body = json!({"latitude": latitude, "longitude": longitude, "bearing_deg": degrees,
            "uncertainty_deg": 5, "other_bearings_deg": [], "time": TIME, "name": "A"});
        ("POST /api/beacons/1/bearings", body)
    };
    let (alert, fields) =
        ("POST /api/alerts/1", json!({"phase": "ALERFA", "persons_on_board": "2"}));
    let test = json!({"hex_id": HEX_ID, "from": "2999-01-31T00:00Z", "to": "2999-02-01T00:00Z", "name": "A"});
    let place = json!({"latitude": 59.7, "longitude": 17.6});
    vec![
        bearing(59.65, 17.92, 315),
        bearing(59.65, 17.5, 42),
        bearing(59.9, 17.7, 181),
        (alert, json!({"name": "A", "action": "acknowledge"})),
        (alert, json!({"name": "A", "action": "check", "step": 1, "result": "done"})),
        (alert, json!({"name": "A", "action": "enter", "fields": fields})),
        (alert, json!({"name": "A", "action": "uncheck", "step": 1})),
        (
            alert,
            json!({"name": "A", "action": "enter", "fields": {"other": "B"}, "seen": {"other": ""}}),
        ),
        (alert, json!({"name": "A", "action": "close", "decision": "Over"})),
        (alert, json!({"name": "A", "action": "reopen", "reason": "Not over"})),
        ("POST /api/announcements", test),
        ("POST /api/homing", json!({"follow": "SE-ABC"})),
        ("POST /api/searches", json!({"beacon": "SE-ABC", "position": place, "follow": true})),
        ("POST /api/searches/1", json!({"action": "report", "position": "5943N 01747E"})),
        ("POST /api/searches/1", json!({"action": "follow"})),
        ("POST /api/searches/1/bearings", json!({"name": "B", "place": place, "bearing": "25M,6"})),
        ("DELETE /api/searches/1/bearings/4?name=B", json!({})),
    ]
}

/// A station that has raised alert 1, and has taken each action.
pub fn station(case: &Case, options: &str) -> (Program, Console) {
    let mut program = case.start(&format!("{PIPE} {WEB} {options}"), &[]);
    program.feed(&BURST.repeat(3)).prints_a_burst();
    let console = Console::of(&mut program);
    for (target, body) in actions() {
        let answer = console.ask(target, body.to_string().as_bytes());
        assert!(answer.starts_with("HTTP/1.1 200"), "{target}: {answer}");
    }
    (program, console)
}

#[test]
fn requests() {
    let query = format!(
        "/api/bursts?since={TIME}&until=2h&id=2126&registration=SE-ABC&class=distress&finding=bit-rate&activation=1&limit=5"
    );
    fuzz("HTTP request", 1, |case, rng| {
        let ((mut program, console), mut sent) = (station(case, ""), Vec::new());
        let actions = actions();
        for _ in case.batch(300) {
            let (target, valid) = pick(rng, &actions);
            let others = "/api/beacons/1/export/gpx /api/announcements/21 /api/tiles/8/140/74 /api/qr?text=geo:1,2 \
                /api/alerts?beacon=SE-ABC /api/log/alerts?limit=5 /api/log/summary?since=2025-01-01T00:00Z";
            let path = if rng.u8(..3) == 0 { &query } else { mutate::word(rng, others) };
            let (bytes, is_whole) = match rng.u8(..4) {
                0 => {
                    let valid = String::from_utf8(request(target, valid.to_string().as_bytes()));
                    (mutate::file(rng, &valid.unwrap()), false)
                }
                1 => {
                    let escape = |it: u8| match it {
                        b'!'..=b'~' => char::from(it).into(),
                        _ => format!("%{it:02X}"),
                    };
                    let path: String = mutate::text(rng, &path[1..]).bytes().map(escape).collect();
                    (
                        request(&format!("{} /{path}", mutate::word(rng, "GET GET DELETE")), b""),
                        true,
                    )
                }
                _ => (request(target, &mutate::json(rng, &valid)), true),
            };
            sent.extend([&bytes[..], b"\n\n"].concat());
            case.write("requests", &sent);
            let answer = console.send(&bytes, is_whole);
            let is_answered = answer.starts_with("HTTP/1.") && !answer.starts_with("HTTP/1.1 5");
            assert!(is_answered || !is_whole, "{}: {answer}", bytes.escape_ascii());
        }
        console.view_all();
        assert_eq!(program.finish().status, 0);
    });
}
