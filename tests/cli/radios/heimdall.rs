//! A KrakenSDR, through a stand-in for Heimdall that keeps to its protocol.

use std::f64::consts::TAU;
use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Mutex};
use std::thread;
use std::time::Duration;

use num_complex::Complex32;
use serde_json::Value;

use crate::listen::Listener;
use crate::recordings::{assert_bursts_at, synth};
use crate::{rx406, stderr};

const ARRAY: [&str; 2] = ["--array", "circle:5:0.25"];
const BEARING_DEG: f64 = 130.0;
const FRAME_S: f64 = 0.25;

/// One frame's worth of time.
#[derive(Clone, Copy)]
enum Step {
    /// So many frames into a recording of one burst, at a rate and, if not the one asked for, a centre.
    Air(usize, f64, Option<f64>),
    Calibration,
    /// A frame that is never sent.
    Dropped,
}

fn one_burst(rate_hz: f64, center_hz: Option<f64>) -> impl Iterator<Item = Step> {
    (0..6).map(move |frame| Step::Air(frame, rate_hz, center_hz))
}

/// A burst at 0.5 s, with its carrier at the centre.
fn air(rate_hz: f64) -> Vec<Complex32> {
    let folder = tempfile::tempdir().unwrap();
    let bytes =
        std::fs::read(synth(folder.path(), "air.cf32", 1, &format!("--rate {rate_hz} --offset 0")))
            .unwrap();
    bytes.chunks(8).map(bytemuck::pod_read_unaligned).collect()
}

fn frame(counter: u32, step: Step, dial_hz: u64, air: &[Complex32]) -> Vec<u8> {
    let (kind, number, rate_hz, center_hz) = match step {
        Step::Air(number, rate_hz, center_hz) => {
            (0, number, rate_hz, center_hz.unwrap_or(dial_hz as f64))
        }
        _ => (3, 2, 240e3, dial_hz as f64),
    };
    let (mut bytes, len) = (vec![0; 1024], (FRAME_S * rate_hz) as usize);
    let is_noise_on = u32::from(kind == 3);
    for (at, value) in [
        (0, 0x2BF7_B95A),
        (4, kind),
        (28, 5),
        (64, len as u32),
        (84, counter),
        (100, 32),
        (236, 1),
        (240, 1),
        (248, is_noise_on),
        (1020, 7),
    ] {
        bytes[at..at + 4].copy_from_slice(&u32::to_le_bytes(value));
    }
    for (at, value) in [(40, center_hz), (48, 2.4e6), (56, rate_hz)] {
        bytes[at..at + 8].copy_from_slice(&(value as u64).to_le_bytes());
    }
    for element in 0..5 {
        let lead =
            0.25 / 0.7383 * (TAU * f64::from(element) / 5.0 - BEARING_DEG.to_radians()).cos();
        for at in number * len..(number + 1) * len {
            let turns = lead + (406.025e6 - center_hz) * at as f64 / rate_hz;
            let sample = air.get(at).copied().unwrap_or_default()
                * Complex32::cis((TAU * turns.fract()) as f32);
            bytes.extend(
                [sample.re, sample.im]
                    .iter()
                    .flat_map(|it| (it + 0.2 * (fastrand::f32() - 0.5)).to_le_bytes()),
            );
        }
    }
    bytes
}

fn expect(client: &mut TcpStream, request: &[u8]) -> Option<()> {
    let mut got = vec![0; request.len()];
    client.read_exact(&mut got).ok()?;
    assert_eq!(got, request);
    Some(())
}

/// Serves each list of steps to one client in turn. Returns its source, and the commands that it gets.
fn serve(connections: Vec<Vec<Step>>) -> (String, Arc<Mutex<Vec<[u8; 128]>>>) {
    let pair = || {
        let data = TcpListener::bind("127.0.0.1:0").unwrap();
        let control =
            TcpListener::bind(("127.0.0.1", data.local_addr().unwrap().port().checked_add(1)?))
                .ok()?;
        Some((data, control))
    };
    let (data, control) = std::iter::repeat_with(pair).flatten().next().unwrap();
    let (source, commands) = (
        format!("heimdall://{}", data.local_addr().unwrap()),
        Arc::<Mutex<Vec<[u8; 128]>>>::default(),
    );
    let (kept, read) = (commands.clone(), commands.clone());
    thread::spawn(move || {
        for mut client in control.incoming().flatten() {
            let (mut command, mut answer) = ([0; 128], [0; 128]);
            answer[..4].copy_from_slice(b"FNSD");
            while client.read_exact(&mut command).is_ok() {
                kept.lock().unwrap().push(command);
                drop(client.write_all(&answer));
            }
        }
    });
    thread::spawn(move || {
        let airs = [240e3, 300e3].map(air);
        for steps in connections {
            let (mut client, mut request) = (data.accept().unwrap().0, &b"streaming"[..]);
            for (counter, step) in (7..).zip(steps) {
                thread::sleep(Duration::from_secs_f64(FRAME_S / 2.0));
                if matches!(step, Step::Dropped) {
                    continue;
                }
                expect(&mut client, std::mem::replace(&mut request, b"IQDownload"))?;
                let tuned =
                    read.lock().unwrap().iter().rfind(|it| it.starts_with(b"FREQ")).copied();
                let dial_hz = tuned
                    .map_or(700_000_000, |it| u64::from_le_bytes(it[4..12].try_into().unwrap()));
                let air = &airs[usize::from(matches!(step, Step::Air(_, 300e3, _)))];
                client.write_all(&frame(counter, step, dial_hz, air)).ok()?;
            }
            expect(&mut client, request)?;
        }
        Some(())
    });
    (source, commands)
}

fn error_deg(direction: &Value, wanted_deg: f64) -> f64 {
    (direction["bearing_deg"].as_f64().unwrap() - wanted_deg).abs()
}

#[test]
fn a_kraken_is_tuned_and_keeps_time_through_calibration_loss_retuning_and_a_restart() {
    let first = [Step::Air(0, 240e3, Some(700e6))].into_iter().chain(one_burst(240e3, None));
    let first = first.chain([Step::Calibration; 4]).chain(one_burst(240e3, None));
    let first = first.chain([Step::Dropped; 2]).chain(one_burst(300e3, Some(406.1e6)));
    let (source, commands) = serve(vec![first.collect(), one_burst(240e3, None).collect()]);
    let listener =
        Listener::start(|it| it.args([&source, "--gain", "30", "--heading", "10"]).args(ARRAY));
    let found = listener.next_records(4);
    let said = listener.interrupt();
    assert_eq!(found.len(), 4, "{said}");
    assert_bursts_at(&found[..3], &[0.75, 3.25, 5.25], 0.01);
    for record in &found {
        let frequency_hz = record["frequency_hz"].as_f64().unwrap();
        assert!(
            error_deg(record, BEARING_DEG + 10.0) < 0.5 && (frequency_hz - 406.025e6).abs() < 5.0,
            "{record}"
        );
    }
    for news in [
        "KrakenSDR with gain 29.7",
        "calibrating; 1.000 s",
        "dropped frames",
        "now sends 300000 S/s",
        "was reopened",
    ] {
        assert!(said.contains(news), "{news}: {said}");
    }
    let commands = commands.lock().unwrap();
    assert!(commands[0].starts_with(b"INIT") && commands[1].starts_with(b"FREQ"));
    assert_eq!(
        commands[2][..28],
        [&b"GAIN"[..], &297u32.to_le_bytes().repeat(5), &[0; 4]].concat()
    );
}

#[test]
fn frames_of_another_frequency_are_a_gap_however_late_they_come() {
    let steps = one_burst(240e3, None).chain([Step::Air(0, 240e3, Some(700e6)); 3]);
    let (source, _) = serve(vec![steps.chain(one_burst(240e3, None)).collect()]);
    let listener = Listener::start(|it| it.arg(&source));
    assert_eq!(listener.next_records(2).len(), 2);
    let said = listener.interrupt();
    assert!(said.contains("tuned elsewhere; 0.750 s"), "{said}");
}

#[test]
fn the_check_does_not_hold_its_first_calibration_against_a_kraken() {
    let steps = [Step::Calibration; 4].into_iter().chain([Step::Air(0, 240e3, None); 160]);
    let (source, _) = serve(vec![steps.collect()]);
    let output = rx406().args(["devices", "--check", &source, "--json"]).output().unwrap();
    // The stand-in keeps no true pace, so only that is judged.
    let samples = crate::records(&output).remove(0);
    assert!(samples["text"].as_str().unwrap().starts_with("they come at"), "{samples}");
}

#[test]
fn a_heading_follows_gpsd_and_no_true_bearing_is_given_without_it() {
    for (speed, true_deg) in [(15.0, Some(BEARING_DEG + 200.0)), (0.2, None)] {
        let (source, _) =
            serve(vec![[Step::Calibration; 4].into_iter().chain(one_burst(240e3, None)).collect()]);
        let gpsd = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = gpsd.local_addr().unwrap().to_string();
        thread::spawn(move || {
            let mut client = gpsd.accept().unwrap().0;
            let report = format!(
                r#"{{"class":"TPV","mode":3,"lat":59,"lon":18,"track":200,"speed":{speed}}}"#
            );
            while writeln!(client, "{report}").is_ok() {
                thread::sleep(Duration::from_millis(100));
            }
        });
        let listener = Listener::start(|it| {
            it.args([&source, "--heading", "gps", "--gpsd", &address]).args(ARRAY)
        });
        let record = listener.next_records(1).remove(0);
        assert!(error_deg(&record["relative_direction"], BEARING_DEG) < 0.5, "{record}");
        assert_eq!(record["bearing_deg"].as_f64().map(f64::round), true_deg, "{record}");
    }
}

#[test]
fn an_array_with_gpsd_and_no_heading_is_warned_of() {
    let closed = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let output = rx406().args(["listen", "-", "--gpsd", &closed]).args(ARRAY).output().unwrap();
    assert!(stderr(&output).contains("give --heading gps"), "{}", stderr(&output));
}

#[test]
fn an_array_is_read_from_standard_input() {
    let (air, mut interleaved) = (air(240e3), Vec::new());
    for step in one_burst(240e3, Some(406e6)) {
        let bytes = frame(0, step, 0, &air);
        let planes: Vec<_> =
            bytes[1024..].chunks(bytes[1024..].len() / 5).map(|it| it.as_chunks::<8>().0).collect();
        (0..planes[0].len())
            .for_each(|at| planes.iter().for_each(|plane| interleaved.extend(plane[at])));
    }
    let mut command = rx406();
    command.args("decode - --json --format cf32 --rate 240k --center 406M".split(' ')).args(ARRAY);
    let found = crate::records(&command.write_stdin(interleaved).output().unwrap());
    assert!(found.len() == 1 && error_deg(&found[0], BEARING_DEG) < 0.5, "{found:?}");
}

#[test]
fn what_a_kraken_cannot_do_is_refused_with_the_remedy() {
    let (source, _) = serve(vec![one_burst(240e3, None).collect()]);
    for (options, remedy) in [
        ("--rate 1M", "leave out --rate"),
        ("--gain LNA=3", "from 0 to 50"),
        ("--array circle:5:0.25 --heading gps", "add --gpsd"),
        ("--array line:4:0.3", "it has 5 channels"),
    ] {
        let output = rx406().args(["listen", &source]).args(options.split(' ')).output().unwrap();
        assert!(
            output.status.code() == Some(2) && stderr(&output).contains(remedy),
            "{}",
            stderr(&output)
        );
    }
}
