//! Prints the beacons in a WAV file of IQ or audio, and what a registry knows of them.
//!
//!     cargo run --example decode_wav -- testdata/se-abc-self-test.wav testdata/registry.csv

use std::error::Error;
use std::{env, fs};

use rx406::{Options, Receiver, Record, Registry};

fn main() -> Result<(), Box<dyn Error>> {
    let mut paths = env::args().skip(1);
    let recording = paths.next().ok_or("give a WAV file of 16 bits, and then any registries")?;
    let exports = paths.map(|path| fs::read(&path).map(|bytes| (path, bytes)));
    let exports = exports.collect::<Result<Vec<_>, _>>()?;
    let registry = Registry::from_bytes(exports, |warning| eprintln!("{warning}"))?;

    let mut wav = hound::WavReader::open(recording)?;
    let rate_hz = f64::from(wav.spec().sample_rate);
    let options = match wav.spec().channels {
        1 => Options::audio(rate_hz),
        2 => Options::iq(rate_hz, None),
        _ => return Err("give one channel of audio, or two of IQ".into()),
    };
    let mut receiver = Receiver::new(&options.unread_bursts(true), &registry)?;
    receiver.warnings().iter().for_each(|warning| eprintln!("{warning}"));

    let values = wav.samples::<i16>().map(|value| value.map(|it| f32::from(it) / 32768.0));
    // A radio would give such blocks as they come.
    for block in values.collect::<Result<Vec<_>, _>>()?.chunks(4096) {
        receiver.feed(block).iter().for_each(print);
    }
    receiver.finish().iter().for_each(print);
    Ok(())
}

fn print(record: &Record) {
    let start_s = record.start_s().unwrap_or_default();
    let Some(hex_id) = record.hex_id() else {
        return println!("{start_s:.2} s: a burst that could not be read");
    };
    let kind = if record.is_alert() { "DISTRESS" } else { "no alert" };
    let whose = record.registration().or(record.country()).unwrap_or("unknown");
    println!("{start_s:.2} s: {hex_id}, {whose}, {kind}");
    if let Some((latitude, longitude)) = record.position() {
        println!("  at {latitude:.4}, {longitude:.4}");
    }
    record.findings().for_each(|(_, text)| println!("  {text}"));
}
