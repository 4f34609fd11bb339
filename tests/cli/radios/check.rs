//! `rx406 devices --check`, on pipes that have one fault each.

use std::f64::consts::TAU;
use std::io::Write;
use std::process::{Command, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use crate::records;

const RATE_HZ: f64 = 48e3;

/// The checks that fail, with their texts. The levels are in steps of an 8-bit converter.
fn failures(noise: f64, tone: f64, pace: f64, center: &str) -> Vec<String> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_rx406"));
    command.args([
        "devices", "--check", "-", "--format", "cu8", "--rate", "48k", "--center", center, "--json",
    ]);
    let mut child =
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
    let (mut input, began, mut sent) = (child.stdin.take().unwrap(), Instant::now(), 0);
    let sample = |at: usize| {
        let (im, re) = (TAU * 7000.0 * at as f64 / RATE_HZ).sin_cos();
        [re, im].map(|it| {
            (128.0 + tone * it + noise * 2.45 * (fastrand::f64() - fastrand::f64())) as u8
        })
    };
    loop {
        let due = 2048 + (began.elapsed().as_secs_f64() * RATE_HZ * pace) as usize;
        if input.write_all(&(sent..due).flat_map(sample).collect::<Vec<_>>()).is_err() {
            break;
        }
        sent = due;
        thread::sleep(Duration::from_millis(20));
    }
    let output = child.wait_with_output().unwrap();
    // The other tests load the processor.
    let failed =
        records(&output).into_iter().filter(|it| it["ok"] == false && it["check"] != "processor");
    let failed: Vec<_> = failed.map(|it| format!("{}: {}", it["check"], it["text"])).collect();
    assert!(failed.is_empty() || output.status.code() == Some(1));
    failed
}

#[test]
fn each_fault_of_a_set_up_is_named_and_a_sound_one_passes() {
    thread::scope(|scope| {
        for (noise, tone, pace, center, wanted) in [
            (5.0, 0.0, 1.0, "406.03M", None),
            (0.4, 0.0, 1.0, "406.03M", Some("raise --gain")),
            (70.0, 0.0, 1.0, "406.03M", Some("lower --gain")),
            (5.0, 40.0, 1.0, "406.03M", Some("the strongest at 406.037")),
            (5.0, 0.0, 0.5, "406.03M", Some("give the right --rate")),
            (5.0, 0.0, 1.0, "433.9M", Some("correct --center")),
        ] {
            scope.spawn(move || {
                let failed = failures(noise, tone, pace, center);
                assert_eq!(failed.len(), wanted.iter().count(), "{wanted:?}: {failed:?}");
                assert!(wanted.is_none_or(|it| failed[0].contains(it)), "{wanted:?}: {failed:?}");
            });
        }
    });
}
