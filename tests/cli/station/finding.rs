//! Direction finding from the command line: following, arrays, fixes and 121.5 MHz.

use std::f32::consts::TAU;
use std::fs;

use serde_json::json;
use tempfile::tempdir;

use super::*;
use crate::{records, rx406, stderr};

#[test]
fn following_shows_the_way_from_here() {
    let follow = [
        "listen",
        "testdata/se-abc-self-test.wav",
        "--follow",
        "seabc",
        "--station",
        "59.65,17.92",
    ];
    let printed = String::from_utf8(rx406().args(follow).output().unwrap().stdout).unwrap();
    for wanted in [
        "FOLLOWING  SE-ABC",
        "33.0 km at 178° true",
        "59°21'16\" N",
        "UTM 33V ",
        "geo:59.35444,17.94222;u=124",
        "Level                 -7.",
    ] {
        assert!(printed.contains(wanted), "{printed}");
    }
}

/// Three channels that lead by the same phases whatever the bearing, as if by their cables.
fn write_array(path: &Path) {
    let meta = json!({"global": {"core:datatype": "cf32_le", "core:sample_rate": 8000, "core:num_channels": 3}, "captures": []});
    let mut rng = fastrand::Rng::with_seed(1);
    let frames = BURST.chunks(4).flat_map(|bytes| {
        let [re, im] =
            [0, 2].map(|at| f32::from(i16::from_le_bytes([bytes[at], bytes[at + 1]])) / 32768.0);
        [0.0f32, 1.0, 2.0]
            .map(|phase| [re * phase.cos() - im * phase.sin(), re * phase.sin() + im * phase.cos()])
    });
    let values = frames.flatten().flat_map(|value| (value + 0.05 * rng.f32()).to_le_bytes());
    fs::write(path.with_extension("sigmf-data"), values.collect::<Vec<_>>()).unwrap();
    fs::write(path, meta.to_string()).unwrap();
}

#[test]
fn an_arrays_bearing_is_logged_and_crossed_with_typed_ones() {
    let folder = tempdir().unwrap();
    let [air, phases, log] =
        ["air.sigmf-meta", "phases", "log"].map(|name| folder.path().join(name));
    write_array(&air);
    let run = |command: &str, file: &Path, options: &str| {
        rx406().arg(command).arg(file).args(options.split(' ')).output().unwrap()
    };
    assert!(stderr(&run("decode", &air, "--array circle:5:0.25")).contains("correct --array"));
    fs::write(
        &phases,
        run("decode", &air, "--json --array circle:3:0.2 --calibrate ADCD,45").stdout,
    )
    .unwrap();
    let options = format!(
        "--json --array circle:3:0.2 --array-calibration {} --station 59,18 --log {}",
        phases.display(),
        log.display()
    );
    let heard = records(&run("listen", &air, &options)).remove(0);
    assert!((heard["bearing_deg"].as_f64().unwrap() - 45.0).abs() < 0.5, "{heard}");

    assert_eq!(run("fix", &log, "--json").status.code(), Some(1));
    run("fix", &log, "--id adcd --save -b 59,18.2,315,2 -b 59.2,18.1,180,2 -b 59.1,18.3,10,2");
    let fix = records(&run("fix", &log, "--json")).remove(0);
    assert!(
        (fix["latitude"].as_f64().unwrap() - 59.0515).abs() < 1e-3
            && (fix["longitude"].as_f64().unwrap() - 18.1).abs() < 1e-3,
        "{fix}"
    );
    assert_eq!(
        (&fix["bearings_used"], &fix["rejected"][0]["bearing_deg"]),
        (&json!(3), &json!(10.0))
    );

    let exported = |name: &str| {
        run("log", &log, &format!("--export {}", folder.path().join(name).display()));
        fs::read_to_string(folder.path().join(name)).unwrap()
    };
    let map: Value = serde_json::from_str(&exported("a.geojson")).unwrap();
    let kinds: Vec<_> = map["features"]
        .as_array()
        .unwrap()
        .iter()
        .map(|it| it["properties"]["kind"].as_str().unwrap())
        .collect();
    assert_eq!(kinds, ["fix", "bearing", "bearing", "bearing", "bearing", "ellipse"]);
    assert_eq!(
        map["features"][0]["geometry"]["coordinates"],
        json!([fix["longitude"], fix["latitude"]])
    );
    assert!(
        exported("a.gpx").contains("<wpt lat='59.05")
            && exported("a.KML").contains("<Point><coordinates>18.")
    );
}

/// Three sweeps a second, 10 kHz above the centre, as `cf32` at 48 kS/s.
pub fn swept_tone(sweeps: usize) -> Vec<u8> {
    let mut turns = 0.0;
    let samples = (0..16_000 * sweeps).flat_map(|n| {
        turns = (turns + (1500.0 - (n % 16_000) as f32 / 16.0) / 48e3).fract();
        let (im, re) = (TAU * (n % 24) as f32 * 5.0 / 24.0).sin_cos();
        [re, im].map(|it| (it * 0.1 * (1.0 + 0.9 * (TAU * turns).sin())).to_le_bytes())
    });
    samples.flatten().collect()
}

#[test]
fn a_swept_tone_is_held_against_the_swedish_rule() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("homing.cf32");
    for (sweeps, options, rules) in [
        (3, "--center 121.49M --station-country se --start-time 2026-01-01T09:56:00Z", Some("")),
        (
            3,
            "--center 121.49M --station-country se --start-time 2026-01-01T10:06:00Z",
            Some("se-121-test-time"),
        ),
        (4, "--center 121.49M --station-country SE", Some("se-121-test-length")),
        (4, "--center 121.49M", Some("")),
        (4, "--center 121.64M --homing-frequency 121.65M --station-country SE", Some("")),
        (4, "--center 121.64M", None),
    ] {
        fs::write(&path, swept_tone(sweeps)).unwrap();
        let found = records(
            &rx406()
                .args(["decode", "--json", "--rate", "48k"])
                .arg(&path)
                .args(options.split(' '))
                .output()
                .unwrap(),
        );
        assert_eq!(found.len(), usize::from(rules.is_some()), "{options}");
        for it in found {
            assert_eq!(
                (&it["type"], &it["sweeps"], it["findings"][0]["rule"].as_str().or(Some(""))),
                (&json!("sweep"), &json!(sweeps), rules)
            );
            assert!((it["level_dbfs"].as_f64().unwrap() + 18.5).abs() < 0.3, "{it}");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn shared_sweep_that_decays_is_found_and_telemetry_is_none() {
    let decode = |name: &str| {
        let path = format!("../shared/recordings/not-406/{name}.wav");
        rx406().args(["decode", "--homing", "--json", &path]).output().unwrap()
    };
    let [found] = &records(&decode("exponential_sweep"))[..] else {
        panic!("not one transmission")
    };
    assert_eq!((&found["sweeps_per_s"], &found["direction"]), (&json!(2.3), &json!("down")));
    let telemetry = decode("satellite_telemetry");
    assert!(telemetry.stdout.is_empty() && stderr(&telemetry).contains("no swept tone was found"));
}

#[test]
#[ignore = "needs espeak-ng, which .ci/run installs"]
fn tools_speech_is_no_swept_tone() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("speech.wav");
    for (voice, pitch, speed) in [
        ("en", "50", "175"),
        ("en+f4", "99", "300"),
        ("sv+f2", "99", "120"),
        ("cmn+f5", "80", "200"),
    ] {
        let options = ["-v", voice, "-p", pitch, "-s", speed, "-f", "LICENSE-MIT", "-w"];
        assert!(Command::new("espeak-ng").args(options).arg(&path).status().unwrap().success());
        let output = rx406().args(["decode", "--homing", "--json"]).arg(&path).output().unwrap();
        assert!(output.status.success() && output.stdout.is_empty(), "{voice}: {output:?}");
    }
}
