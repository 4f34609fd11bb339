//! What waits for a station: commands' requests in its log, and entries that the log refused.

use fastrand::Rng;
use rusqlite::Connection;
use serde_json::{Value, json};

use crate::case::fuzz;
use crate::console::{Console, WEB};
use crate::log;
use crate::mutate::{self, pick};
use crate::program::PATIENCE;
use crate::seeds::{BURST, PIPE};

/// Its values are of the right types, so that the station acts on it.
fn request(rng: &mut Rng) -> Value {
    let [id, step] = [(); 2].map(|()| pick(rng, &[0, 1, 1, 1, 8, i64::MAX]));
    let [latitude, longitude] = [(); 2].map(|()| pick(rng, &[17.6, 59.7, 90.0, -180.0, 1.7e308]));
    let (place, name) =
        (json!({"latitude": latitude, "longitude": longitude}), mutate::text(rng, "A"));
    let start = json!({"beacon": "CS-XYZ", "reported": place, "follows": true, "looks_back": true});
    let all = [
        json!({"alert": id, "name": name, "action": {"action": "check", "step": step}}),
        json!({"name": name, "search": {"start": start}}),
        json!({"name": name, "search": {"report": {"search": id, "place": place}}}),
        json!({"name": name, "search": {"withdraw": {"bearing": id}}}),
    ];
    pick(rng, &all)
}

fn entries(log: &Connection) -> [Value; 4] {
    let kinds = [
        ("alert", "alerts"),
        ("activation", "activations"),
        ("announcement", "announcements"),
        ("search", "searches"),
    ];
    kinds.map(|(kind, table)| {
        let select = format!("SELECT state FROM {table}");
        let state: String = log.query_row(&select, [], |it| it.get(0)).unwrap();
        json!({kind: state.parse::<Value>().unwrap()})
    })
}

#[test]
fn requests_and_rescued_entries() {
    let valid = log::valid();
    fuzz("request or rescued entry", 2, |case, rng| {
        case.write("log.db", &valid);
        let log = Connection::open(case.path("log.db")).unwrap();
        log.pragma_update(None, "synchronous", "OFF").unwrap();
        log.busy_timeout(PATIENCE).unwrap();
        let entries = entries(&log);
        let lines: Vec<_> = case.batch(20).map(|at| mutate::json(rng, &entries[at % 4])).collect();
        // The station deletes the first.
        for name in ["log.db-unwritten", "rescued"] {
            case.write(name, lines.join(&b'\n'));
        }
        let mut station = case.start(&format!("{PIPE} {WEB} --log log.db"), &[]);
        if station.feed(&BURST.repeat(3)).starts() {
            for number in 0..20 {
                let (insert, sound) = ("INSERT INTO requests (request) VALUES (?)", request(rng));
                // Those that cannot be read must not hold up the rest.
                let text = match number % 4 {
                    0 => String::from_utf8_lossy(&mutate::json(rng, &sound)).into_owned(),
                    _ => sound.to_string(),
                };
                log.execute(insert, [text]).unwrap();
            }
            let last = "SELECT answer FROM requests ORDER BY id DESC";
            station.until("the last request is answered", |_| {
                log.query_row(last, [], |it| it.get::<_, String>(0)).ok()
            });
            Console::of(&mut station).view_all();
        }
        station.finish();
    });
}
