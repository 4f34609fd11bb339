//! A damaged log. It is a real station's, so its times alone differ from run to run.

use fastrand::Rng;
use rusqlite::Connection;
use rusqlite::types::Value;

use crate::case::{Case, fuzz};
use crate::console::{self, Console, WEB};
use crate::mutate::{self, pick};
use crate::options;
use crate::seeds::{BURST, PIPE, TIME};

pub const READERS: [&str; 14] = [
    "log log.db",
    "log log.db --csv",
    "log log.db --alerts",
    "log log.db --activations",
    "log log.db --gaps",
    "log log.db --sweeps",
    "log log.db --export a.gpx",
    "report log.db --id SE-ABC",
    "fix log.db --id SE-ABC",
    "log log.db --announcements",
    "log log.db --summary -o a.html",
    "alert list --all --log log.db",
    "search show log.db --export a.kml",
    "prune log.db --keep 1s --dry-run",
];
const COLUMNS: &str = "bursts.record bursts.record bursts.record bursts.time_ms bursts.activation \
    activations.state activations.state activations.last_ms alerts.state alerts.state traces.state \
    bearings.state bearings.time_ms hearings.time_ms hearings.cn0_dbhz gaps.time_ms gaps.lost_s \
    marks.value sweeps.record searches.state announcements.state levels.state bearings.withdrawn";

/// Every table has a row.
pub fn valid() -> Vec<u8> {
    let case = Case::new();
    let (mut program, _) = console::station(&case, "--log log.db --measure --center 406.025M");
    assert_eq!(program.finish().status, 0);
    let more = r#"INSERT INTO gaps VALUES (NULL, 1738324800000, 1.5, 'lost');
        INSERT INTO sweeps VALUES (1, 1738324800000, '{"type": "sweep", "schema": 1, "source": "-",
            "start_s": 1, "time": "2025-01-31T12:00:00Z", "level_dbfs": -20, "duration_s": 1,
            "sweeps": 3, "sweeps_per_s": 3, "direction": "down", "tone_hz": [300, 1600]}');
        VACUUM"#;
    Connection::open(case.path("log.db")).unwrap().execute_batch(more).unwrap();
    case.read("log.db")
}

/// Gives every row of a column one damaged value.
fn damage(log: &Connection, rng: &mut Rng) {
    let (table, column) = mutate::word(rng, COLUMNS).split_once('.').unwrap();
    let select = format!("SELECT CAST({column} AS TEXT) FROM {table}");
    let old = log.query_row(&select, [], |row| row.get::<_, String>(0)).unwrap_or_default();
    let new = mutate::json(rng, &serde_json::from_str(&old).unwrap_or_default());
    let new = String::from_utf8(new).map_or_else(|it| Value::Blob(it.into_bytes()), Value::Text);
    log.execute(&format!("UPDATE {table} SET {column} = ?"), [new]).unwrap();
}

#[test]
fn damaged_rows_and_pages() {
    let valid = valid();
    fuzz("damaged log", 4, |case, rng| {
        if rng.u8(..4) == 0 {
            let page = 4096 * rng.usize(..valid.len() / 4096);
            case.write("log.db", [&valid[..page], &mutate::bytes(rng, &valid[page..])].concat());
        } else {
            case.write("log.db", &valid);
            let log = Connection::open(case.path("log.db")).unwrap();
            log.pragma_update(None, "synchronous", "OFF").unwrap();
            (0..rng.u8(2..8)).for_each(|_| damage(&log, rng));
        }
        case.write("before.db", case.read("log.db"));
        READERS.iter().for_each(|words| drop(case.run(words)));
        let mut station = case.start(&format!("{PIPE} {WEB} --log log.db"), &[]);
        if station.feed(&BURST.repeat(3)).starts() {
            Console::of(&mut station).view_all();
        }
        station.finish();
    });
}

#[test]
fn queries() {
    let valid = valid();
    fuzz("log options", 12, |case, rng| {
        case.write("log.db", &valid);
        let filters =
            format!("--since={TIME} --until=2h --id=2126 --registration=SE-ABC --limit=5");
        let calls = [
            ("log log.db", &*filters),
            ("fix log.db", "--since=24h --id=SE-ABC"),
            ("log log.db --summary -o a.html", "--month=2025-01"),
            ("prune log.db", "--keep=6mo --keep-owners=2025-01-31"),
        ];
        let (fixed, values) = pick(rng, &calls);
        options::run(case, rng, fixed, values);
    });
}
