//! Sends bursts through `rx406 synth` and `rx406 decode`, and scores the records.

use std::process::Command;

use anyhow::{Context, Result, ensure};
use fastrand::Rng;
use serde::Deserialize;

use crate::tally::{LONG_BITS, Tally, random_message};
use rx406::_bench::list_decoder::bit_numbers;
use rx406::_bench::{Bits, bch, parse_hex};

const BURSTS_A_FILE: usize = 50;
const MOST_OFFSET_HZ: i32 = 3000;
/// Not round, so that bursts fall anywhere among the receiver's samples and blocks.
const INTERVAL_S: f64 = 2.01371;
/// Where `synth` puts its first burst.
const FIRST_START_S: f64 = 0.5;
const START_TOLERANCE_S: f64 = 0.05;

/// From a stroll to 106 km/h, drawn evenly on a logarithmic scale.
const MOST_DOPPLER_HZ: f64 = 40.0;

#[derive(Clone, Copy, PartialEq)]
pub enum Channel {
    Steady,
    Fading,
}

#[derive(Deserialize)]
struct Record {
    start_s: f64,
    cn0_dbhz: f64,
    status: String,
    self_test: bool,
    message: String,
}

pub fn run(cn0_dbhz: f64, channel: Channel, bursts: usize, rng: &mut Rng) -> Result<Tally> {
    let folder = tempfile::tempdir()?;
    let rx406 = |arguments: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_rx406"));
        let output = command.args(arguments.split(' ')).current_dir(&folder).output()?;
        let complaint = String::from_utf8_lossy(&output.stderr);
        ensure!(output.status.success(), "rx406 {arguments}: {}\n{complaint}", output.status);
        Ok(String::from_utf8(output.stdout)?)
    };
    let mut tally = Tally::default();
    while tally.sent < bursts {
        let count = BURSTS_A_FILE.min(bursts - tally.sent);
        let sent: Vec<_> = (0..count).map(|_| random_message(rng)).collect();
        let hex: Vec<_> = sent.iter().map(|bits| bits.hex(25..=LONG_BITS)).collect();
        let with_channel = |hex: &String| match channel {
            Channel::Steady => hex.clone(),
            Channel::Fading => format!("{hex},fading={:.2}", MOST_DOPPLER_HZ.powf(rng.f64())),
        };
        let messages: Vec<_> = hex.iter().map(with_channel).collect();
        let synth = format!(
            "synth -o weak.cf32 --rate 12k --random-transmitter --interval {INTERVAL_S} \
             --cn0 {cn0_dbhz} --offset {} --seed {} {}",
            rng.i32(-MOST_OFFSET_HZ..=MOST_OFFSET_HZ),
            rng.u32(..),
            messages.join(" "),
        );
        let decode = "decode weak.cf32 --rate 12k --threads 1 --json";
        rx406(&synth)?;
        let mut unread: Vec<_> = sent.into_iter().map(Some).collect();
        for line in rx406(decode)?.lines() {
            let record: Record = serde_json::from_str(line).with_context(|| line.to_owned())?;
            let index = ((record.start_s - FIRST_START_S) / INTERVAL_S).round() as usize;
            let late_s = record.start_s - FIRST_START_S - index as f64 * INTERVAL_S;
            let burst = unread.get_mut(index).filter(|_| late_s.abs() < START_TOLERANCE_S);
            if burst.and_then(Option::take).is_some_and(|sent| record.tells(&sent)) {
                tally.verified += usize::from(record.is_whole());
                tally.partial += usize::from(!record.is_whole());
                tally.cn0_errors_db.push(record.cn0_dbhz - cn0_dbhz);
            } else {
                tally.wrong += 1;
                let sent = hex.get(index).map_or("nothing", String::as_str);
                eprintln!("Wrong at {cn0_dbhz} dB-Hz, for {sent}: {line}");
                eprintln!("  To repeat: rx406 {synth} && rx406 {decode}");
            }
        }
        tally.sent += count;
    }
    Ok(tally)
}

impl Record {
    fn is_whole(&self) -> bool {
        self.status == "verified"
    }

    /// Whether all that the status vouches for is as sent.
    fn tells(&self, sent: &Bits) -> bool {
        let end = bit_numbers(if self.is_whole() { &bch::SECOND } else { &bch::FIRST }).end;
        let same = |heard: Bits| heard.resized(end - 1) == sent.resized(end - 1);
        let without_sync = |mut heard: Bits| {
            heard.set_field(1..=24, 0);
            heard
        };
        !self.self_test && parse_hex(&self.message).map(without_sync).is_ok_and(same)
    }
}
