//! Files of settings: a station's, an array's calibration, and the expected files of `regress`.

use serde_json::json;

use crate::case::fuzz;
use crate::mutate::{self, pick};
use crate::seeds::{self, BURST, HEX_ID, PIPE, TIME};

/// None of these names a source, a host, a path or a command.
const STATION: &str = r#"name = "north"
station = "59.65,17.92"
center = 406025000
band = "406.0M-406.1M"
deep-range = 4000.0
measure = true
clock_accuracy = 0.5
follow = "SE-ABC"
keep = "6mo"
notation = "mgrs"
fault-delay = "2m"
sweep-alert = "30s"
token = "0123456789abcdef"
checklist = ["Call", 'Log']
announce = ["ADCD00800440401,2027-01-31T12:00Z,2027-01-31T13:00Z"]
"#;

/// Damage could spell the name of another setting.
fn has_only_harmless_keys(file: &[u8]) -> bool {
    let harmless: toml::Table = STATION.parse().unwrap();
    let table = String::from_utf8_lossy(file).trim_start_matches('\u{FEFF}').parse::<toml::Table>();
    table.unwrap_or_default().keys().all(|key| harmless.contains_key(key))
}

#[test]
fn a_station() {
    fuzz("settings", 12, |case, rng| {
        let mut files = std::iter::repeat_with(|| mutate::file(rng, STATION));
        case.write("a.toml", files.find(|it| has_only_harmless_keys(it)).unwrap());
        case.start(&format!("{PIPE} --config a.toml"), &[]).feed(&BURST).finish();
    });
}

/// Only values are damaged here, and not those that name the source and the command.
#[test]
fn lists_of_sources_and_sinks() {
    fuzz("sources and sinks", 6, |case, rng| {
        let mut values = ["mast", "8k", "406.025M", "1h", "pager", "10m"].map(String::from);
        let spoilt = rng.choice(&mut values).unwrap();
        *spoilt = mutate::text(rng, spoilt);
        let [name, rate, center, squelch, sink, heartbeat] = values.map(|it| json!(it));
        let file = format!(
            "[[source]]\nsource = 'a.cs16'\nname = {name}\nrate = {rate}\ncenter = {center}\n\
             squelch = {squelch}\n[[sink]]\ncommand = ['true']\nname = {sink}\nheartbeat = {heartbeat}\n"
        );
        case.write("a.toml", file);
        case.write("a.cs16", &*BURST);
        case.run("listen --config a.toml");
    });
}

#[test]
fn an_array_calibration() {
    fuzz("calibration", 8, |case, rng| {
        seeds::write_array(case, &BURST);
        let record = mutate::json(rng, &json!({"array_phases_deg": [0, 10.5, -170]}));
        let list = mutate::file(rng, "0, 10.5\n-170\n");
        case.write("phases", pick(rng, &[record, list]));
        case.run("decode array.sigmf-meta --array line:3:0.3 --array-calibration phases");
    });
}

#[test]
fn expected_files() {
    let valid = json!({
        "input": {"format": "cs16", "rate": 8000, "center": "406.025M", "start-time": TIME, "measure": true},
        "tolerances": {"start_s": 0.01, "measurements.bit_rate_bps.value": 1},
        "bursts": [{"hex_id": HEX_ID, "start_s": 0.2, "findings": null,
            "measurements": {"bit_rate_bps": {"value": 400}}}],
        "complete": true,
    });
    fuzz("expected file", 1, |case, rng| {
        for at in case.batch(20) {
            case.write(&format!("{at}.cs16"), &*BURST);
            case.write(&format!("{at}.cs16.expected.json"), mutate::json(rng, &valid));
        }
        let option = mutate::word(rng, "--update --junit=a.xml");
        assert_eq!(case.run(&format!("regress . --json {option}")).records().len(), 20);
    });
}
