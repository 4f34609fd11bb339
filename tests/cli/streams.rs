//! `rx406 listen` on rtl_tcp servers, UDP senders and pipes of the tests' own.

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream, UdpSocket};
use std::thread::{self, sleep};
use std::time::{Duration, Instant};

use serde_json::Value;

use crate::listen::Listener;
use crate::recordings::{MESSAGE, assert_bursts_at, synth};
use crate::{rx406, stderr};

const GREETING: &[u8] = b"RTL0\0\0\0\x05\0\0\0\x1d";
const AUDIO_BYTES_PER_S: usize = 96_000;

/// One burst at 0.5 s, with no header.
fn samples(name: &str, options: &str) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let bytes = std::fs::read(synth(folder.path(), name, 1, options)).unwrap();
    if bytes.starts_with(b"RIFF") { bytes[44..].to_vec() } else { bytes }
}

pub fn audio() -> Vec<u8> {
    samples("a.wav", "--audio discriminator")
}

/// With the left channel dead.
pub fn stereo(mono: &[u8]) -> Vec<u8> {
    mono.chunks(2).flat_map(|value| [0, 0, value[0], value[1]]).collect()
}

/// Sends in real time, in pieces of an odd length, which split samples.
fn play(bytes: &[u8], bytes_per_s: usize, mut send: impl FnMut(&[u8])) {
    let (began, step) = (Instant::now(), (bytes_per_s / 100) | 1);
    for (index, piece) in bytes.chunks(step).enumerate() {
        let due = Duration::from_secs_f64(((index + 1) * step) as f64 / bytes_per_s as f64);
        sleep(due.saturating_sub(began.elapsed()));
        send(piece);
    }
}

/// Waits until it listens, and returns its name for the source.
fn ready(listener: &mut Listener) -> String {
    let bytes = listener.child.stderr.as_mut().unwrap();
    let next = || {
        let mut byte = [0];
        bytes.read_exact(&mut byte).ok().map(|()| char::from(byte[0]))
    };
    let line: String = std::iter::from_fn(next).take_while(|&c| c != '\n').collect();
    line.strip_prefix("rx406: listening to ").expect(&line).split(' ').next().unwrap().into()
}

#[track_caller]
fn assert_the_burst_at(found: &[Value], starts_s: &[f64]) {
    assert_bursts_at(found, starts_s, 0.3);
    assert!(found.iter().all(|record| record["message"] == MESSAGE), "{found:?}");
}

/// Sends the burst twice, each time cut off by a squelch, and waits for its record in the pause.
fn squelched(audio: &[u8], bytes_per_s: usize, listener: &Listener, mut send: impl FnMut(&[u8])) {
    let (began, mut found, mut starts_s) = (Instant::now(), Vec::new(), Vec::new());
    for _ in 0..2 {
        starts_s.push(began.elapsed().as_secs_f64() + 0.1);
        play(&audio[bytes_per_s * 4 / 10..bytes_per_s], bytes_per_s, &mut send);
        found.extend(listener.next_records(1));
    }
    assert_the_burst_at(&found, &starts_s);
}

fn accept(server: &TcpListener) -> (TcpStream, Vec<(u8, u32)>) {
    let (mut client, mut commands) = (server.accept().unwrap().0, [0; 35]);
    client.write_all(GREETING).unwrap();
    client.read_exact(&mut commands).unwrap();
    let parse = |c: &[u8]| (c[0], u32::from_be_bytes(c[1..].try_into().unwrap()));
    (client, commands.chunks(5).map(parse).collect())
}

#[test]
fn rtl_tcp_is_tuned_and_keeps_time_through_a_stall_and_a_disconnect() {
    let air = samples("a.cu8", "--rate 250k --offset 37.5k");
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let source = format!("rtl_tcp://{}", server.local_addr().unwrap());
    let serving = thread::spawn(move || {
        let (mut client, commands) = accept(&server);
        let began = Instant::now();
        // The stall falls inside the message, and inside a sample.
        let (before, after) = air.split_at(400_001);
        play(before, 500_000, |piece| client.write_all(piece).unwrap());
        sleep(Duration::from_millis(500));
        client.write_all(after).unwrap();
        client.write_all(&[128]).unwrap();
        drop(client);
        let (mut client, again) = accept(&server);
        let second_s = began.elapsed().as_secs_f64() + 0.5;
        play(&air, 500_000, |piece| client.write_all(piece).unwrap());
        ([commands, again], second_s, server)
    });
    let listener = Listener::start(|c| c.args([&source, "--rate=250k", "--gain=28.5", "--ppm=10"]));
    let found = listener.next_records(2);
    assert_eq!(found.len(), 2, "{}", listener.interrupt());
    let (commands, second_s, _server) = serving.join().unwrap();
    let said = listener.interrupt();
    assert_the_burst_at(&found, &[0.5, second_s]);
    // 405.9875 MHz, below the band, on a crystal that is 10 ppm fast.
    assert_eq!(
        commands,
        [[(9, 0), (8, 0), (2, 250_000), (1, 405_983_440), (3, 1), (4, 285), (5, 0)]; 2]
    );
    assert!(found.iter().all(|r| (r["frequency_hz"].as_f64().unwrap() - 406.025e6).abs() < 5.0));
    assert!(said.contains("closed the connection") && said.contains("was reopened"), "{said}");
}

#[test]
fn an_rtl_tcp_server_that_falls_silent_is_called_again() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let source = format!("rtl_tcp://{}", server.local_addr().unwrap());
    let (done, calls) = crossbeam_channel::bounded(1);
    thread::spawn(move || done.send([accept(&server), accept(&server)]));
    let listener = Listener::start(|command| command.args([&source, "--gain=0"]));
    let _calls = calls.recv_timeout(Duration::from_secs(30)).unwrap();
    assert!(listener.interrupt().contains("it sends no samples"));
}

#[test]
fn udp_audio_keeps_time_through_a_squelch_in_mono_and_stereo() {
    let mono = audio();
    for (audio, channels, options) in [(stereo(&mono), 2, &["--stereo"][..]), (mono, 1, &[])] {
        let mut listener = Listener::start(|c| c.arg("udp://127.0.0.1:0").args(options));
        let sender = UdpSocket::bind("127.0.0.1:0").unwrap();
        sender.connect(&ready(&mut listener)["udp://".len()..]).unwrap();
        sender.send(&[]).unwrap();
        let send = |piece: &[u8]| assert_eq!(sender.send(piece).unwrap(), piece.len());
        squelched(&audio, channels * AUDIO_BYTES_PER_S, &listener, send);
        let said = listener.interrupt();
        assert!(said.matches("squelch").count() == 1 && said.contains("gaps: 0"), "{said}");
    }
}

#[test]
fn piped_audio_keeps_time_through_a_squelch() {
    let audio = audio();
    let mut listener = Listener::start(|c| c.args(["-", "--format=s16", "--rate=48k"]));
    let mut pipe = listener.child.stdin.take().unwrap();
    squelched(&audio, AUDIO_BYTES_PER_S, &listener, |piece| pipe.write_all(piece).unwrap());
}

#[test]
fn piped_iq_survives_a_short_stall_and_a_long_one_is_a_gap() {
    let air = samples("a.cu8", "");
    let mut listener = Listener::start(|c| c.args(["-", "--format=cu8", "--rate=48k"]));
    let mut pipe = listener.child.stdin.take().unwrap();
    pipe.write_all(&air[..72_001]).unwrap();
    sleep(Duration::from_millis(1500));
    pipe.write_all(&air[72_001..96_000]).unwrap();
    assert_the_burst_at(&listener.next_records(1), &[0.5]);
    assert!(listener.interrupt().contains("the samples stopped"));
}

#[test]
fn a_stream_that_cannot_work_is_refused_with_the_remedy() {
    let server = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = UdpSocket::bind("127.0.0.1:0").unwrap();
    let tcp = format!("rtl_tcp://{}", server.local_addr().unwrap());
    let udp = format!("udp://{}", taken.local_addr().unwrap());
    thread::spawn(move || server.incoming().try_for_each(|c| c?.write_all(b"HTTP/1.1 400")));
    for (arguments, remedy) in [
        (&[&*tcp][..], "not rtl_tcp"),
        (&[&tcp, "--rate=500k"], "226k to 300k"),
        (&[&tcp, "--gain=60"], "--gain from"),
        (&[&tcp, "--stereo"], "udp:// only"),
        (&[&udp], "no other program"),
        (&[&udp, "--format=cu8"], "always s16"),
    ] {
        let output = rx406().arg("listen").args(arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(2));
        assert!(stderr(&output).contains(remedy), "{}", stderr(&output));
    }
}
