//! `rx406 listen` on files and pipes.

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::Receiver;
use serde_json::Value;
use tempfile::tempdir;

use crate::recordings::{assert_bursts_at, synth};
use crate::{records, rx406, stderr};

/// Reached only by a program that hangs.
const PATIENCE: Duration = Duration::from_secs(30);

/// A running `rx406 listen --json`.
pub struct Listener {
    pub child: Child,
    records: Receiver<Value>,
}

impl Listener {
    pub fn start(prepare: impl FnOnce(&mut Command) -> &mut Command) -> Self {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rx406"));
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = prepare(command.args(["listen", "--json"])).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines();
        let (sender, records) = crossbeam_channel::unbounded();
        thread::spawn(move || {
            lines.try_for_each(|line| sender.send(serde_json::from_str(&line.unwrap()).unwrap()))
        });
        Self { child, records }
    }

    pub fn next_records(&self, count: usize) -> Vec<Value> {
        (0..count).map_while(|_| self.records.recv_timeout(PATIENCE).ok()).collect()
    }

    /// Presses Ctrl-C, checks for a clean end, and returns standard error.
    pub fn interrupt(mut self) -> String {
        let kill = format!("kill -INT {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        let deadline = Instant::now() + PATIENCE;
        while self.child.try_wait().unwrap().is_none() {
            assert!(Instant::now() < deadline, "Ctrl-C did not end it");
            thread::sleep(Duration::from_millis(10));
        }
        let mut said = String::new();
        self.child.stderr.take().unwrap().read_to_string(&mut said).unwrap();
        assert_eq!(self.child.wait().unwrap().code(), Some(0), "{said}");
        said
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

/// Checks each record's `time` against its `start_s` and the moment that listening began.
#[track_caller]
pub fn assert_times_follow_the_stream(records: &[Value], launched: jiff::Timestamp) {
    let origin_s = |record: &Value| {
        let time: jiff::Timestamp = record["time"].as_str().unwrap().parse().unwrap();
        time.duration_since(launched).as_secs_f64() - record["start_s"].as_f64().unwrap()
    };
    assert!((-0.01..5.0).contains(&origin_s(&records[0])), "{records:?}");
    assert!(
        records.iter().all(|r| (origin_s(r) - origin_s(&records[0])).abs() < 0.15),
        "{records:?}"
    );
}

#[test]
fn a_file_is_replayed_in_real_time() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.wav", 2, "");
    let launched = jiff::Timestamp::now();
    let output = rx406().args(["listen", "--json"]).arg(path).output().unwrap();
    assert!(launched.duration_until(jiff::Timestamp::now()).as_secs_f64() > 2.4);
    assert_bursts_at(&records(&output), &[0.5, 1.5], 0.02);
    assert_times_follow_the_stream(&records(&output), launched);
    assert!(stderr(&output).contains("bursts read: 2; gaps: 0"));
}

#[test]
fn a_fast_pipe_loses_nothing_and_ctrl_c_ends_the_wait_for_more() {
    let folder = tempdir().unwrap();
    let path = synth(folder.path(), "a.cf32", 2, "--interval 30");
    let mut listener =
        Listener::start(|command| command.args(["-", "--format=cf32", "--rate=48k"]));
    let mut samples = std::fs::read(path).unwrap();
    samples.extend_from_within(8 * 48_000 * 2..8 * 48_000 * 5);
    listener.child.stdin.as_mut().unwrap().write_all(&samples).unwrap();
    assert_bursts_at(&listener.next_records(2), &[0.5, 30.5], 0.02);
    assert!(listener.interrupt().contains("bursts read: 2; gaps: 0"));
}

#[test]
fn a_fast_pipe_keeps_the_deep_search() {
    let folder = tempdir().unwrap();
    let path = folder.path().join("weak.cf32");
    let message = "0039823D32618658622811F0000000000003FFF004030680258";
    let options = "--interval 5 --rate 120k --cn0 32 -o".split(' ');
    rx406().arg("synth").args([message; 4]).args(options).arg(&path).assert().success();
    for (deep_range, count) in [(&[][..], 4), (&["--deep-range=0"], 0)] {
        let mut command = rx406();
        command.args(["listen", "-", "--json", "--format=cf32", "--rate=120k"]).args(deep_range);
        assert_eq!(records(&command.pipe_stdin(&path).unwrap().output().unwrap()).len(), count);
    }
}

#[cfg(not(feature = "soapy"))]
#[test]
fn a_build_without_radios_says_how_to_get_them() {
    for arguments in [&["listen"][..], &["devices", "soapy:"]] {
        let output = rx406().args(arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(stderr(&output).contains("--features soapy"));
    }
}
