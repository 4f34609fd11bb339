//! Audio as gqrx and SDR++ send it: datagrams of 16-bit samples, with no header or numbering.

use std::io::{self, Cursor};
use std::net::UdpSocket;
use std::time::Instant;

use anyhow::{Context, Result, ensure};

use super::encoding::Encoding;
use super::feed::{Feed, SQUELCH_AFTER};
use super::live::{AUDIO_RATE_HZ, describe};
use super::pcm::{Layout, PcmSource};
use super::source::check_rate;
use super::{Content, Overrides, RawFormat, address};

const DEFAULT_PORT: u16 = 7355;
const LARGEST_DATAGRAM_BYTES: usize = 1 << 16;
/// Datagrams of any length are passed on in blocks no longer than this.
const BLOCK_BYTES: usize = 4096;
/// A sender cannot be made to wait, so this holds ten seconds of gqrx's datagrams.
const BLOCKS_AHEAD: usize = 1024;

/// Listens at `place`, which is `HOST:PORT`. Port 0 takes a free one, which the name then gives.
pub fn open_udp(place: &str, stereo: bool, overrides: &Overrides) -> Result<Feed> {
    ensure!(
        overrides.format.is_none_or(|format| format == RawFormat::S16),
        "UDP audio is always s16; leave out --format"
    );
    let rate_hz = overrides.rate_hz.unwrap_or(AUDIO_RATE_HZ);
    check_rate(rate_hz)?;
    let content = overrides.content.unwrap_or(Content::Audio);
    let channels = if stereo || content == Content::Iq { 2 } else { 1 };

    let addresses = address::resolve(place, DEFAULT_PORT)?;
    let socket = UdpSocket::bind(&*addresses).context(
        "cannot listen there; give an address of this computer, and a port that no other program \
         holds",
    )?;
    let local = socket.local_addr()?;
    let name =
        if addresses[0].port() == 0 { format!("udp://{local}") } else { format!("udp://{place}") };
    let info = describe(name, content, channels, rate_hz, overrides.center_hz);
    let layout = Layout { encoding: Encoding::I16, channels, rate_hz, length_bytes: None };
    let bytes = Datagrams {
        socket,
        frame_bytes: channels * layout.encoding.width_bytes(),
        buffer: vec![0; LARGEST_DATAGRAM_BYTES],
        unread: Cursor::default(),
        split_bytes: 0,
        last_arrival: Instant::now(),
    };
    let source = PcmSource::new(Box::new(bytes), info, layout, BLOCK_BYTES);
    let mut feed = Feed::start(source, BLOCKS_AHEAD)?;
    feed.silence_advice = Some(format!(
        "no audio yet; start the sender's UDP output to {local}, or open its squelch"
    ));
    feed.pace_remedy =
        Some("check --rate, and give --stereo if and only if the sender is in stereo");
    Ok(feed)
}

/// The datagrams' bytes, end to end.
struct Datagrams {
    socket: UdpSocket,
    frame_bytes: usize,
    buffer: Vec<u8>,
    unread: Cursor<Vec<u8>>,
    /// How much of a frame the last datagram left open.
    split_bytes: usize,
    last_arrival: Instant,
}

impl Datagrams {
    fn receive(&mut self) -> io::Result<()> {
        let count = self.socket.recv(&mut self.buffer)?;
        self.unread.set_position(0);
        let unread = self.unread.get_mut();
        unread.clear();
        // After a pause a sender starts on a whole frame, whatever it or a stray one left open.
        if self.split_bytes > 0 && self.last_arrival.elapsed() > SQUELCH_AFTER {
            unread.resize(self.frame_bytes - self.split_bytes, 0);
        }
        unread.extend_from_slice(&self.buffer[..count]);
        self.split_bytes = (self.split_bytes + unread.len()) % self.frame_bytes;
        self.last_arrival = Instant::now();
        Ok(())
    }
}

impl io::Read for Datagrams {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        // An empty datagram is not the end: the sender may start again.
        while self.unread.position() == self.unread.get_ref().len() as u64 {
            self.receive()?;
        }
        self.unread.read(buffer)
    }
}
