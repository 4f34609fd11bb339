//! A search from its call-out to its fix, by commands and by the API.

use serde_json::json;
use tempfile::tempdir;

use super::*;
use crate::{records, rx406, stderr};

/// In the layout of a SIT 185 message. All of it is invented.
const CALL_OUT: &str = "1. DISTRESS COSPAS-SARSAT ALERT\r\n2. MSG NO 00001\r\n8. POSITIONS\r\n   \
                        CONFIRMED - 59 43.0N 017 47.0E\r\n   DOPPLER A - 59 44.0N 017 40.0E\r\n\
                        11. HEX ID ADCD0 08004 40401 HOMING SIGNAL 121.5\r\n";

fn search(log: &Path, command: &str, rest: &[&str]) -> Value {
    let output =
        rx406().args(["search", command]).arg(log).args(rest).arg("--json").output().unwrap();
    assert!(output.status.success(), "{}", stderr(&output));
    records(&output).remove(0)
}

fn states(search: &Value) -> Vec<&str> {
    search["bearings"].as_array().unwrap().iter().map(|it| it["state"].as_str().unwrap()).collect()
}

#[test]
fn slips_of_the_finger_and_of_the_clock_are_remarked_on() {
    let folder = tempdir().unwrap();
    let search = |words: &[&str]| {
        let mut command = rx406();
        command.current_dir(&folder).args(["search", words[0], "log"]).args(&words[1..]);
        let output = command.output().unwrap();
        stderr(&output) + str::from_utf8(&output.stdout).unwrap()
    };
    for (words, remark) in [
        (&["start", "call-out.txt"][..], "is a file's name"),
        (&["start", "2126950886FFBF", "--position", "59.72,17.8"], "has 14 digits"),
        (&["show", "--from", "17.9,59.6"], "longitude swapped"),
        (&["bearing", "59.6,17.7@30", "--time", "2999-01-01"], "in the future"),
        (&["bearing", "59.6,17.7@30"], "used"),
        (&["bearing", "59.6,17.7@35", "--time", "1h"], "has a later time"),
        (&["bearing", "59.6,17.7@35", "--time", "05:30:00"], "may be local time"),
        (&["bearing", "JO89XP@300"], "square 4.6 km across"),
        (&["withdraw", "1", "--team", "Alfa"], "withdrawn by Alfa"),
        (&["withdraw", "1", "--team", "Bravo"], "withdrawn by Alfa"),
    ] {
        let said = search(words);
        assert!(said.contains(remark), "{words:?}: {said}");
    }
}

#[test]
fn a_call_out_leads_the_way_before_a_burst_and_its_search_outlasts_a_restart() {
    let folder = tempdir().unwrap();
    let log = folder.path().join("search.db");
    rx406().args(["search", "start"]).arg(&log).arg("-").write_stdin(CALL_OUT).assert().success();
    let options = format!("{PIPE} --web 0 --station 59.65,17.92 --log {}", log.display());
    let station = Running::listen(&options);
    let homing = station.console().get("/api/homing");
    let target = &homing["targets"][0];
    assert_eq!(
        (&homing["follow"], &target["kind"]),
        (&json!("ADCD00800440401"), &json!("reported"))
    );
    let [way, compass, declination] =
        ["bearing_deg", "magnetic_deg", "declination_deg"].map(|it| target[it].as_f64().unwrap());
    assert!((way - 314.1).abs() < 0.2 && (way - compass - declination).abs() < 0.11, "{target}");

    // One operator uses the command line, and another the API.
    search(&log, "bearing", &["59°39'N 17°55.2'E@319", "--team", "Alfa"]);
    let body = r#"{"place": "33V XG 53000 15600", "bearing": "22M", "team": "Bravo <b>"}"#;
    assert_eq!(station.console().ask("POST /api/searches/1/bearings", "", body).0, 200);
    let refusal = station.console().ask(
        "POST /api/searches/1/bearings",
        "",
        &body.replace("33V XG 53000 15600", "59,65"),
    );
    assert!(refusal.0 == 422 && refusal.1.contains("decimal comma"), "{refusal:?}");
    station.kill();

    let mut station = Running::listen(&options);
    let console = station.console();
    assert_eq!(console.get("/api/homing")["targets"][0]["kind"], "fix");
    station.send_burst();
    let heard = station.records(1).remove(0);
    let shown = console.get(&format!("/api/beacons/{}/search", heard["activation_id"]));
    assert_eq!(
        (states(&shown), &shown["bearings"][1]["name"]),
        (vec!["used"; 2], &json!("Bravo <b>"))
    );
    let kml = console.ask("GET /api/searches/1/export/kml", "", "").1;
    assert!(
        kml.contains("Hex ID ADCD00800440401") && kml.contains("± 10°") && !kml.contains("<b>"),
        "{kml}"
    );
    assert_eq!(console.ask("DELETE /api/searches/1/bearings/9", "", "").0, 404);
    assert_eq!(console.ask("DELETE /api/searches/1/bearings/2?name=Alfa", "", "").0, 200);
    assert_eq!(console.get("/api/homing")["targets"][0]["kind"], "reported");
    assert_eq!(states(&search(&log, "close", &[])), ["used", "withdrawn"]);
    assert_eq!(console.get("/api/homing"), json!({}));
    assert_eq!(console.ask("POST /api/searches/1/bearings", "", body).0, 422);
}

#[test]
fn a_station_with_no_radio_keeps_a_search_and_says_that_it_hears_nothing() {
    let station = Running::listen("none: --web 0 --notation mgrs");
    let (console, body) = (station.console(), json!({"beacon": CALL_OUT, "name": "Base"}));
    let started: Value =
        serde_json::from_str(&console.ask("POST /api/searches", "", &body.to_string()).1).unwrap();
    assert!(started["targets"][0]["shown"].as_str().unwrap().starts_with("33V XG "), "{started}");
    assert_eq!(console.get("/api/searches")[0]["opened"]["name"], "Base");
    assert_eq!(console.get("/api/place?text=5939N%2001755.2E")["shown"], "33V XG 64553 16053");
    station.says("hears nothing");
    assert_eq!(console.ask("GET /healthz", "", "").0, 503);
}

#[test]
fn every_command_takes_every_name_of_a_beacon() {
    let folder = tempdir().unwrap();
    let (log, recording) = (folder.path().join("log"), "testdata/se-abc-self-test.wav");
    let heard = rx406()
        .args(["listen", recording, "--json", "--follow", "4a8443", "--log"])
        .arg(&log)
        .output();
    let heard = records(&heard.unwrap());
    assert_eq!(heard[1]["registration"], "SE-ABC");
    let pasted =
        format!("Beacon heard. HEX ID: {}. Please search.", heard[0]["hex_id"].as_str().unwrap());
    for name in ["SE-ABC", "4A8443", &pasted] {
        let run = |words: &[&str]| {
            rx406().arg(words[0]).arg(&log).args(&words[1..]).arg(name).output().unwrap()
        };
        assert_eq!(records(&run(&["log", "--json", "--id"])).len(), 1, "{name}");
        assert!(
            run(&["fix", "-b", "59.3,17.9,20", "-b", "59.3,18,330", "--id"]).status.success(),
            "{name}"
        );
        assert!(
            String::from_utf8_lossy(&run(&["report", "--id"]).stdout).contains("SE-ABC"),
            "{name}"
        );
        let row = rx406()
            .args(["registry", "lookup", "--registry", "testdata/registry.csv", name])
            .output();
        assert!(
            String::from_utf8_lossy(&row.unwrap().stdout).contains("Example Flying Club"),
            "{name}"
        );
    }
}

#[test]
fn a_place_far_from_the_others_and_an_unclear_station_get_a_warning() {
    let bearings = ["-b", "59.65,17.92@315", "-b", "59.65,17.5@42", "-b", "17.7,59.9@181"];
    let output = rx406().arg("fix").args(bearings).output().unwrap();
    let said = stderr(&output) + &String::from_utf8_lossy(&output.stdout);
    assert!(said.contains("Are latitude and longitude swapped?"), "{said}");
    let output = rx406()
        .args([
            "listen",
            "testdata/vessel-speaker.wav",
            "--follow",
            "265999001",
            "--station",
            "59,65",
        ])
        .output()
        .unwrap();
    assert!(stderr(&output).contains("taken to be at 59°00.000' N 65°00.000' E"), "{output:?}");
    assert!(
        String::from_utf8_lossy(&output.stdout).contains("FM audio is as loud from near"),
        "{output:?}"
    );
}
