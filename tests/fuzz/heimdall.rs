//! The frames that a KrakenSDR's Heimdall may send.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::thread;

use fastrand::Rng;

use crate::case::fuzz;
use crate::feeds::Server;
use crate::mutate::{self, pick};

const CHANNELS: u32 = 3;
const SAMPLES: u32 = 2000;
/// Each word's place and value: sync, kind, channels, centre, rate, samples, bits and three states.
const HEADER: [(usize, u32); 10] = [
    (0, 0x2BF7_B95A),
    (4, 0),
    (28, CHANNELS),
    (40, 406_025_000),
    (56, 240_000),
    (64, SAMPLES),
    (100, 32),
    (236, 1),
    (240, 1),
    (248, 0),
];
const COUNTER_AT: usize = 84;

fn frame(rng: &mut Rng, counter: u32) -> Vec<u8> {
    let mut words = [&HEADER[..], &[(COUNTER_AT, counter)]].concat();
    if counter > 0 && rng.bool() {
        let value = pick(rng, &[0, 1, 16, 17, 8000, 20_000_000, 1 << 31, u32::MAX]);
        rng.choice(&mut words[1..]).unwrap().1 = value;
    }
    let mut header = vec![0; 1024];
    for (at, value) in words {
        header[at..at + 4].copy_from_slice(&value.to_le_bytes());
    }
    [header, mutate::noise(rng, (8 * CHANNELS * SAMPLES) as usize)].concat()
}

fn agree_to_all(mut control: TcpStream) -> io::Result<()> {
    loop {
        control.read_exact(&mut [0; 128])?;
        control.write_all(&b"FNSD".repeat(32))?;
    }
}

#[test]
fn frames() {
    fuzz("Heimdall frame", 3, |case, rng| {
        let (data, control) = Server::neighbours();
        let bytes: Vec<_> = case.batch(12).flat_map(|at| frame(rng, at as u32)).collect();
        case.write("stream", &bytes);
        let array = pick(rng, &["", "--array circle:3:0.25"]);
        let mut program = case.start(&format!("listen heimdall://{} {array}", data.address()), &[]);
        let (mut stream, control) = (data.accept(&mut program), control.accept(&mut program));
        thread::spawn(move || agree_to_all(control));
        let mut requests = stream.try_clone().unwrap();
        thread::spawn(move || stream.write_all(&bytes).and(stream.shutdown(Shutdown::Write)));
        // It hangs up once it has read everything, or at a frame that it refuses.
        let reader = thread::spawn(move || io::copy(&mut requests, &mut io::sink()));
        program.until("it hangs up", |_| reader.is_finished().then_some(()));
        assert!(!program.interrupt().out.contains("verified"));
    });
}
