//! What a team types or pastes: places, bearings, beacons' names and call-outs.

use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::json;

use crate::case::fuzz;
use crate::console::{self, Console};
use crate::mutate::{self, pick};
use crate::options;
use crate::seeds::{HEX_ID, MESSAGE};

const PLACES: [&str; 17] = [
    "59.65,17.92",
    "59,65 17,92",
    "N59.65 E17.92",
    "59°39.0' N 17°55.2' Ö",
    "59-39.0N 017-55.2E",
    "59°39'00\" S 17°55'12\" W",
    "59d39m00sN 17d55m12sE",
    "593900N0175512E",
    "5939.000,N,01755.200,E",
    "33V 664553 6616053",
    "33 south 664553 6616053",
    "33V XG 64553 16053",
    "JO89XP06",
    "geo:59.65,17.92;u=30",
    "https://www.openstreetmap.org/?mlat=59.65&mlon=17.92#map=12/59.65/17.92",
    "https://www.google.com/maps/place/x/@59.6,17.9,12z/data=!3d59.65!4d17.92",
    "https://www.bing.com/maps?cp=59.65%7E17.92",
];
const AIMS: [&str; 5] = ["135", "308M", "12.5,6", "25M±6", "090°T"];
const NAMES: [&str; 6] = ["SE-ABC", "4A8443", "265999001", "SXYZ", HEX_ID, MESSAGE];

fn call_out(place: &str) -> String {
    format!(
        "1. DISTRESS ALERT\n3. DETECTED AT 31 JAN 25 1200 UTC\n4. FREQUENCY 406.0251 MHZ\n\
         8. POSITIONS\n CONFIRMED - {place}\n DOPPLER A - 59 43.2 N 017 48.0 E PROB 60 PERCENT\n \
         DOPPLER B - 57 10.0 N 030 02.5 E\n12. HEX ID {HEX_ID}\n"
    )
}

fn ask(console: &Console, target: &str, body: &str) {
    let answer = console.ask(target, body.as_bytes());
    assert!(!answer.starts_with("HTTP/1.1 5"), "{target} {body}: {answer}");
}

/// A console reads the same texts as the commands do, and takes many in one run.
#[test]
fn on_a_console() {
    fuzz("place, bearing or call-out", 1, |case, rng| {
        let notation = mutate::word(rng, "degrees dm dms aviation utm mgrs maidenhead");
        let (mut program, console) = console::station(case, &format!("--notation {notation}"));
        let mut sent = String::new();
        for _ in case.batch(400) {
            let [place, aim, name] = [&PLACES[..], &AIMS, &NAMES].map(|all| pick(rng, all));
            let kind = rng.u8(..10);
            let mut spoil = |text: &str| mutate::text(rng, text);
            let mut encoded =
                |text| utf8_percent_encode(&spoil(text), NON_ALPHANUMERIC).to_string();
            let (target, body) = match kind {
                0 => (format!("GET /api/alerts?beacon={}", encoded(name)), json!({})),
                1 => (
                    "POST /api/searches/1/bearings".into(),
                    json!({"name": "A", "place": place, "bearing": spoil(aim)}),
                ),
                2 => ("POST /api/searches".into(), json!({"beacon": spoil(&call_out(place))})),
                3 => ("POST /api/searches".into(), json!({"beacon": call_out(&spoil(place))})),
                _ => (format!("GET /api/place?text={}", encoded(place)), json!({})),
            };
            sent += &format!("{target} {body}\n");
            case.write("requests", &sent);
            ask(&console, &target, &body.to_string());
        }
        console.view_all();
        assert_eq!(program.finish().status, 0);
    });
}

#[test]
fn on_the_command_line() {
    fuzz("search options", 6, |case, rng| {
        let [place, aim] = [&PLACES[..], &AIMS].map(|all| pick(rng, all));
        let pasted = mutate::file(rng, &call_out(place));
        case.write("call-out", &pasted);
        case.start("search start log.db -", &[]).feed(&pasted).finish();
        let bearing = mutate::text(rng, &format!("{place}@{aim}")).replace('\0', "");
        case.start("search bearing log.db --team A --", &[bearing.as_ref()]).finish();
        let values = "--team=A --time=10m --from=JO89XP06";
        options::run(case, rng, "search bearing log.db 59.65,17.92@315", values);
    });
}
