//! The log, its queries, and the settings file.

use std::fs;

use tempfile::tempdir;

use super::*;
use crate::recordings::HEX_ID;
use crate::{rx406, stderr};

#[test]
fn the_log_is_queried_while_its_station_runs() {
    let folder = tempdir().unwrap();
    let log = folder.path().join("log");
    let replay = ["listen", "testdata/se-abc-self-test.wav", "--name", "north", "--log"];
    rx406().args(replay).arg(&log).assert().success();
    let mut station = Running::listen(&format!("{PIPE} --log {}", log.display()));
    station.send_burst();
    let shown = station.records(1).remove(0);
    for (options, count) in [
        ("", 2),
        ("--id adcd0", 1),
        ("--id %", 0),
        ("--registration seabc", 1),
        ("--class self-test --registration SE-ABC", 1),
        ("--class system", 0),
        ("--since 1h --limit 1", 1),
        ("--until 2020-01-01", 0),
        ("--activations", 2),
        ("--alerts", 1),
        ("--gaps", 1),
    ] {
        assert_eq!(query(&log, options).len(), count, "{options}");
    }
    let mut logged = query(&log, "--class distress").remove(0);
    assert_eq!(
        logged.as_object_mut().unwrap().shift_remove("heard_by").unwrap()[0]["station"],
        shown["station"]
    );
    assert_eq!(logged, shown);
    for (style, wanted) in
        [(&["--csv"][..], OWNER), (&[], "by north"), (&["--alerts"], "Alert 2 OPEN")]
    {
        let output = rx406().arg("log").arg(&log).args(style).output().unwrap();
        assert!(String::from_utf8_lossy(&output.stdout).contains(wanted), "{output:?}");
    }
}

#[test]
fn a_file_that_is_no_log_of_this_release_is_refused_and_left_alone() {
    let folder = tempdir().unwrap();
    for (name, setup, cause) in [
        ("other", "CREATE TABLE t (x)", "another program"),
        (
            "later",
            "CREATE TABLE t (x); PRAGMA application_id = 0x72343036; PRAGMA user_version = 99",
            "upgrade",
        ),
        ("text", "", "not a database"),
    ] {
        let path = folder.path().join(name);
        rusqlite::Connection::open(&path).unwrap().execute_batch(setup).unwrap();
        if setup.is_empty() {
            fs::write(&path, "Some notes, and no database.").unwrap();
        }
        let before = fs::read(&path).unwrap();
        for command in [&["log"][..], &["listen", "testdata/se-abc-self-test.wav", "--log"]] {
            let output = rx406().args(command).arg(&path).output().unwrap();
            assert!(
                output.status.code() == Some(2) && stderr(&output).contains(cause),
                "{output:?}"
            );
        }
        assert_eq!(fs::read(&path).unwrap(), before);
    }
}

#[test]
fn fifty_kills_lose_no_shown_burst_and_no_open_alert() {
    let (folder, mut rng) = (tempdir().unwrap(), fastrand::Rng::with_seed(8));
    let (log, mut shown) = (folder.path().join("log"), Vec::new());
    for round in 0..50 {
        let mut station = Running::listen(&format!("{PIPE} --log {}", log.display()));
        let mut input = station.child.stdin.take().unwrap();
        thread::spawn(move || (0..1000).try_for_each(|_| input.write_all(&BURST)));
        // Some are killed as they start, and the others in full flow.
        station.records(usize::from(round % 3 != 0));
        thread::sleep(Duration::from_micros(rng.u64(..40_000)));
        shown.extend(station.kill());
    }
    let logged = query(&log, "");
    assert!(shown.len() >= 33);
    for record in shown {
        let same = |it: &Value| {
            ["burst_id", "time", "start_s"].iter().all(|name| it[name] == record[name])
        };
        assert!(logged.iter().any(same), "{record}");
    }
    let alerts =
        Running::listen(&format!("{PIPE} --web 0 --log {}", log.display())).console_alerts();
    assert_eq!((alerts.len(), &alerts[0]["beacon"]["count"]), (1, &logged.len().into()));
}

impl Running {
    fn console_alerts(&self) -> Vec<Value> {
        self.console().get("/api/alerts").as_array().unwrap().clone()
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_is_reported_and_reception_goes_on() {
    let folder = tempdir().unwrap();
    let limited = [
        "-c",
        "ulimit -f 400; exec \"$@\"",
        "sh",
        env!("CARGO_BIN_EXE_rx406"),
        "listen",
        "--json",
        "--web=0",
    ];
    let mut command = Command::new("sh");
    let mut station = Running::start(
        command.args(limited).args(PIPE.split(' ')).arg("--log").arg(folder.path().join("log")),
    );
    (0..30).for_each(|_| station.send_burst());
    assert_eq!(station.records(30)[29]["logged"], false);
    station.says("THE LOG HAS FAILED");
    assert_eq!(station.console().ask("GET /healthz", "", "").0, 503);
    assert_eq!(station.console_alerts()[0]["beacon"]["count"], 30);
}

#[test]
fn settings_come_from_a_file_and_the_command_line_overrules_them() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("station.toml");
    let announced = format!(
        "{HEX_ID},{:.0},{:.0}",
        jiff::Timestamp::now() - jiff::SignedDuration::from_hours(1),
        jiff::Timestamp::now() + jiff::SignedDuration::from_hours(1)
    );
    let settings = format!(
        "\u{FEFF}source = '-'\r\nformat = 'cs16'\nrate = 8000\nlog = 'own.db'\nname = 'file'\nunverified = true\nannounce = ['{announced}']\n"
    );
    fs::write(&path, settings).unwrap();
    let mut station = Running::listen(&format!("--config {} --name line", path.display()));
    station.send_burst();
    let record = station.records(1).remove(0);
    assert_eq!([&record["station"], &record["class"]], ["line", "announced-test"]);
    assert_eq!(query(&folder.path().join("own.db"), "").len(), 1);
    for (text, cause) in [
        ("lgo = 'x'", "lgo is no setting"),
        ("\nlog = x", "line 2"),
        ("rate = 'fast'", "--rate"),
        ("log = ['a']", "one text"),
    ] {
        fs::write(&path, text).unwrap();
        let output = rx406().args(["listen", "-", "--config"]).arg(&path).output().unwrap();
        let said = stderr(&output);
        assert!(
            output.status.code() == Some(2)
                && said.contains(cause)
                && said.contains("station.toml"),
            "{said}"
        );
    }
}

#[test]
fn simulated_and_real_bursts_never_share_a_log() {
    let folder = tempdir().unwrap();
    let [real, invented] =
        ["real", "invented"].map(|it| folder.path().join(it).display().to_string());
    let recording = "testdata/se-abc-self-test.wav";
    for (source, log, other, held) in [
        (recording, &real, "simulation:", "real"),
        ("simulation:", &invented, recording, "simulated"),
    ] {
        Running::listen(&format!("{source} --log {log}")).records(1);
        Running::listen(&format!("{other} --log {log}")).says(&format!("it holds {held} bursts"));
    }
}
