//! An RTL-SDR behind an rtl_tcp server.
//!
//! The server sends `RTL0`, its tuner's type and its number of gains, then unframed cu8. A command
//! is an opcode and a big-endian 32-bit value, and gets no answer.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::ops::RangeInclusive;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use socket2::SockRef;

use super::opened::Opened;
use super::settings::{Gain, RadioSettings};
use super::tuning::{PREFERRED_RATE_HZ, Tuned};
use crate::input::encoding::Encoding;
use crate::input::link::{Flow, Link};
use crate::input::live::{POLL, RADIO_BLOCK_S};
use crate::input::{Block, Source, address};

const DEFAULT_PORT: u16 = 1234;
const GREETING_BYTES: usize = 12;
const ANSWER_WITHIN: Duration = Duration::from_secs(3);
/// The server ignores any other rate, and would go on at its old one.
const RATES_HZ: [RangeInclusive<f64>; 2] = [225_001.0..=300e3, 900_001.0..=3.2e6];
/// Spans every tuner's gains. The dongle takes the nearest that it has.
const GAINS_DB: RangeInclusive<f64> = -10.0..=50.0;
/// A backlog is read at most this many times faster than real time, so that the decoder keeps up.
const FASTEST_CATCH_UP: f64 = 4.0;
/// That limit leaves so much time in hand, in which the samples of a rest are read at once.
const IN_HAND: Duration = Duration::from_millis(100);
/// The server sends its samples in pieces of this size.
const PIECE_BYTES: f64 = 262_144.0;
/// Where a piece lasts longer, a rest would save no waking, and would hide when the piece ended.
const LONGEST_PIECE_TO_REST_S: f64 = 0.15;
/// By the number in the greeting.
const TUNERS: [&str; 7] = ["unknown", "E4000", "FC0012", "FC0013", "FC2580", "R820T", "R828D"];
/// A server whose dongle is gone greets, and closes after 5 s without a sample.
const FIRST_SAMPLES_WITHIN: Duration = Duration::from_secs(4);
const DONGLE_GONE: &str =
    "it sends no samples at all, as when its dongle is gone; plug that in and restart rtl_tcp";

#[derive(Clone, Copy)]
enum Command {
    Frequency = 0x01,
    SampleRate = 0x02,
    ManualGain = 0x03,
    GainTenthsDb = 0x04,
    CrystalPpm = 0x05,
    DigitalAgc = 0x08,
    DirectSampling = 0x09,
    BiasTee = 0x0e,
}

struct Connection {
    socket: TcpStream,
    block_bytes: usize,
    /// The I of a sample whose Q has not come.
    split: Option<u8>,
    /// When all that has been read would have been, at the fastest pace.
    caught_up: Instant,
    is_drained: bool,
    tuner: &'static str,
    /// When it was opened, until samples have come.
    silent_since: Option<Instant>,
}

/// `settings.args` is the server's `HOST:PORT`.
pub fn open_rtl_tcp(settings: RadioSettings) -> Result<Box<dyn Source>> {
    ensure!(settings.antenna.is_none(), "rtl_tcp has one antenna; leave out --antenna");
    ensure!(settings.settings.is_empty(), "rtl_tcp has no driver's settings; leave out --setting");
    let gain = settings.gain.clone().unwrap_or(Gain::Automatic);
    ensure!(!matches!(gain, Gain::Elements(_)), "rtl_tcp has one gain; give --gain a number");
    let rate_hz = settings.rate_hz.unwrap_or(PREFERRED_RATE_HZ).round();
    ensure!(
        RATES_HZ.iter().any(|rates| rates.contains(&rate_hz)),
        "an RTL-SDR cannot sample at {rate_hz} S/s; give --rate from 226k to 300k or 901k to 3.2M"
    );
    let dial_hz = settings.dial_hz(rate_hz);
    ensure!(
        (1.0..=f64::from(u32::MAX)).contains(&dial_hz),
        "an RTL-SDR cannot tune to {dial_hz} Hz; check --center and --band"
    );
    let mut commands = vec![
        // The server keeps what its last client set.
        (Command::DirectSampling, 0),
        (Command::DigitalAgc, 0),
        (Command::SampleRate, rate_hz as u32),
        (Command::Frequency, dial_hz as u32),
        (Command::ManualGain, (gain != Gain::Automatic).into()),
    ];
    if let Gain::Overall(gain_db) = gain {
        let (least, most) = GAINS_DB.into_inner();
        ensure!(
            GAINS_DB.contains(&gain_db),
            "an RTL-SDR has no gain of {gain_db} dB; give --gain from {least} to {most}"
        );
        commands.push((Command::GainTenthsDb, ((10.0 * gain_db).round() as i32).cast_unsigned()));
    }
    // The crystal's error is allowed for here, and would otherwise be twice.
    commands.push((Command::CrystalPpm, 0));
    commands.extend(settings.bias_tee.then_some((Command::BiasTee, 1)));
    let place = settings.args.clone();
    let open = move || connect(&place, &commands, rate_hz);
    let tuned = Tuned::corrected(rate_hz, dial_hz, &settings);
    let link = open()?;
    let doubt = (link.tuner == "R828D").then(|| {
        "if the dongle is a Blog V4, the server needs librtlsdr 2.0 or later; an older one tunes it elsewhere".into()
    });
    let label = format!("an RTL-SDR ({} tuner)", link.tuner);
    let opened = Opened { label, tuned, gain: Some(gain), warnings: doubt.into_iter().collect() };
    Ok(settings.source("rtl_tcp://", opened, link, open))
}

fn connect(place: &str, commands: &[(Command, u32)], rate_hz: f64) -> Result<Connection> {
    let mut socket =
        address::connect(place, DEFAULT_PORT, "check that rtl_tcp runs there, and its -a and -p")?;
    socket.set_read_timeout(Some(ANSWER_WITHIN))?;
    let mut greeting = [0; GREETING_BYTES];
    socket.read_exact(&mut greeting).ok().context(
        "the server does not greet; check the port, and that no other program is using the server",
    )?;
    ensure!(greeting.starts_with(b"RTL0"), "the server is not rtl_tcp; check the port");
    let mut bytes = Vec::new();
    for &(command, value) in commands {
        bytes.push(command as u8);
        bytes.extend(value.to_be_bytes());
    }
    socket.write_all(&bytes).context("the server takes no commands; restart it")?;
    socket.set_read_timeout(Some(POLL))?;
    let block_bytes = 2 * (RADIO_BLOCK_S * rate_hz) as usize;
    let (tuner, now) = (TUNERS.get(usize::from(greeting[7])).unwrap_or(&TUNERS[0]), Instant::now());
    Ok(Connection {
        socket,
        block_bytes,
        split: None,
        caught_up: now,
        is_drained: false,
        tuner,
        silent_since: Some(now),
    })
}

impl Link for Connection {
    const NAME: &str = "the server";
    /// The server queues its samples, so a shorter stall of the network loses none.
    const LONGEST_SILENCE: Duration = Duration::from_secs(5);
    const LONGEST_WAIT: Duration = Duration::from_secs(8);
    const PACE_REMEDY: &str = "if the network is too slow, give --rate 250k";

    fn read(&mut self, block: &mut Block) -> Result<Flow> {
        thread::sleep(self.caught_up.saturating_duration_since(Instant::now() + IN_HAND));
        let began = Instant::now();
        let buffer = Encoding::U8.bytes_of(block, self.block_bytes);
        buffer[0] = self.split.unwrap_or_default();
        let mut filled = usize::from(self.split.take().is_some());
        // A read that leaves room has drained the socket, and then a short block will do.
        while filled < buffer.len() / 4 && began.elapsed() < POLL {
            match self.socket.read(&mut buffer[filled..]).map_err(|error| (error.kind(), error)) {
                Err((ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted, _)) => {}
                // The samples go first. The next read meets the end again.
                Ok(0) | Err(_) if filled >= 2 => break,
                Ok(0) if self.silent_since.is_some() => bail!(DONGLE_GONE),
                Ok(0) => bail!("it closed the connection"),
                Ok(count) => filled += count,
                Err((_, error)) => return Err(error.into()),
            }
        }
        let block_s = RADIO_BLOCK_S * filled as f64 / buffer.len() as f64;
        self.caught_up =
            self.caught_up.max(began) + Duration::from_secs_f64(block_s / FASTEST_CATCH_UP);
        self.is_drained = filled < buffer.len();
        self.silent_since.take_if(|_| filled > 0);
        ensure!(
            self.silent_since.is_none_or(|it| it.elapsed() < FIRST_SAMPLES_WITHIN),
            DONGLE_GONE
        );
        self.split = (filled % 2 == 1).then(|| buffer[filled - 1]);
        Encoding::U8.settle(block, filled - filled % 2);
        Ok(if filled < 2 { Flow::Nothing } else { Flow::Samples })
    }

    /// The sender is not held up while the socket has room.
    fn spare_time(&self) -> Option<Duration> {
        /// Linux counts its own overhead in the size, and the server sends in large pieces.
        const USABLE_SHARE: f64 = 0.35;
        let byte_s = RADIO_BLOCK_S / self.block_bytes as f64;
        let size = self.is_drained.then(|| SockRef::from(&self.socket).recv_buffer_size().ok());
        let room_s = USABLE_SHARE * size.flatten().unwrap_or(0) as f64 * byte_s;
        (PIECE_BYTES * byte_s <= LONGEST_PIECE_TO_REST_S).then(|| Duration::from_secs_f64(room_s))
    }
}
