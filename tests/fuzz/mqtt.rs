//! What a broker may pass on to a merging console, and to a station.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread;

use serde_json::{Value, json};

use crate::case::{Case, fuzz};
use crate::console::{Console, WEB};
use crate::feeds::Server;
use crate::mutate::{self, pick};
use crate::program::Program;
use crate::seeds::{self, BURST, CODES, PIPE, TIME};

const CONNECT: u8 = 0x10;
const PUBLISH: u8 = 0x30;
const PUBLISH_QOS_1: u8 = 0x32;

/// Lets a client in, and acknowledges what it publishes. `topics` is told of each.
fn answer(mut stream: TcpStream, topics: &Sender<String>) -> io::Result<()> {
    loop {
        let mut next = || {
            let mut byte = [0];
            stream.read_exact(&mut byte).map(|()| byte[0])
        };
        let (kind, mut length) = (next()?, 0);
        for shift in [0, 7, 14, 21] {
            let byte = next()?;
            length |= usize::from(byte & 0x7F) << shift;
            if byte < 0x80 {
                break;
            }
        }
        let mut body = vec![0; length];
        stream.read_exact(&mut body)?;
        if kind == CONNECT {
            stream.write_all(&[0x20, 2, 0, 0])?;
        } else if kind & 0xF6 == PUBLISH_QOS_1 {
            let (topic, rest) = body[2..].split_at(body[1].into());
            stream.write_all(&[0x40, 2, rest[0], rest[1]])?;
            drop(topics.send(String::from_utf8_lossy(topic).into()));
        }
    }
}

/// The connection, once the client has published something, and its later topics.
fn connect(server: &Server, client: &mut Program) -> (TcpStream, Receiver<String>) {
    let (stream, (sender, topics)) = (server.accept(client), channel());
    let other = stream.try_clone().unwrap();
    thread::spawn(move || answer(other, &sender));
    client.until("it publishes", |_| topics.try_recv().ok());
    (stream, topics)
}

fn packet(topic: &str, payload: &[u8]) -> Vec<u8> {
    let body = [&(topic.len() as u16).to_be_bytes(), topic.as_bytes(), payload].concat();
    let (mut head, mut length) = (vec![PUBLISH], body.len());
    while length >= 0x80 {
        head.push(length as u8 | 0x80);
        length >>= 7;
    }
    [head, vec![length as u8], body].concat()
}

/// With measurements, a bearing and a place.
pub fn record() -> Value {
    let case = Case::new();
    seeds::write_array(&case, &BURST);
    let decode = "decode array.sigmf-meta --json --measure --array circle:3:0.25";
    let mut record = case.succeed(decode).records().remove(0);
    record["station_place"] = json!({"latitude": 59.65, "longitude": 17.92});
    record
}

/// Has a console merge these messages into `log.db`, and show them.
pub fn merge(case: &Case, messages: &[(String, Vec<u8>)]) {
    let mut bytes: Vec<_> = messages.iter().flat_map(|(topic, body)| packet(topic, body)).collect();
    bytes.extend(packet("rx406/the-last/status", br#"{"online": true}"#));
    case.write("stream", &bytes);
    let server = Server::new();
    let mut program =
        case.start(&format!("listen mqtt://{} {WEB} --log log.db", server.address()), &[]);
    let (console, (mut stream, _)) = (Console::of(&mut program), connect(&server, &mut program));
    drop(stream.write_all(&bytes));
    program.until("the last message is read", |_| {
        console.ask("GET /api/stations", b"").contains("the-last").then_some(())
    });
    program.prints_a_burst();
    console.view_all();
    assert_eq!(program.interrupt().status, 0);
}

#[test]
fn records_for_a_console() {
    let (record, status) =
        (record(), json!({"online": true, "place": {"latitude": 59, "longitude": 17}}));
    let cursor = json!({"log": "a", "burst": 7});
    let beat = json!({"time": TIME, "published": cursor, "deaf": "no samples"});
    let sweep = json!({"type": "sweep", "schema": 1, "source": "-", "start_s": 1, "time": TIME,
        "level_dbfs": -20, "duration_s": 1, "sweeps": 3, "sweeps_per_s": 3, "direction": "down",
        "tone_hz": [300, 1600], "frequency_hz": 121.5e6});
    fuzz("MQTT record", 1, |case, rng| {
        let message = |at| {
            let (station, mut record) = (format!("rx406/{}", rng.u8(..5)), record.clone());
            let time = TIME.parse::<jiff::Timestamp>().unwrap();
            record["time"] = json!(time + jiff::SignedDuration::from_secs(at as i64 / 2 * 50));
            if rng.u8(..4) == 0 {
                let message = &CODES[rng.usize(..CODES.len()) | 1];
                record["message"] = json!(message);
                record["generation"] = json!(if message.len() > 36 { 2 } else { 1 });
            }
            if rng.u8(..8) == 0 {
                record["time"] = mutate::text(rng, TIME).into();
            }
            if rng.bool() {
                (record["burst_id"], record["follows"]) = (json!(at), cursor.clone());
            }
            let others = pick(rng, &[("status", &status), ("beat", &beat), ("sweep", &sweep)]);
            let (kind, valid) = pick(rng, &[others, ("burst", &record), ("burst", &record)]);
            let station = if rng.u8(..8) == 0 { mutate::text(rng, &station) } else { station };
            (format!("{station}/{kind}"), mutate::json(rng, valid))
        };
        merge(case, &case.batch(200).map(message).collect::<Vec<_>>());
        crate::log::READERS.iter().for_each(|words| drop(case.run(words)));
    });
}

#[test]
fn requests_to_a_station() {
    fuzz("MQTT request", 1, |case, rng| {
        let server = Server::new();
        let mut program =
            case.start(&format!("{PIPE} --name a --mqtt mqtt://{}", server.address()), &[]);
        let (mut stream, topics) = connect(&server, program.feed(&[0; 4096]));
        let valid = json!({"since": TIME, "time": TIME, "after": {"a": {"log": "a", "burst": 7}}});
        let request = |_| packet("rx406/b/resend", &mutate::json(rng, &valid));
        let requests: Vec<_> = case.batch(50).flat_map(request).collect();
        case.write("stream", &requests);
        stream.write_all(&requests).unwrap();
        program.feed(&BURST.repeat(3));
        program.until("its burst", |_| topics.try_iter().find(|it| it.ends_with("/burst")));
        assert_eq!(program.finish().status, 0);
    });
}
