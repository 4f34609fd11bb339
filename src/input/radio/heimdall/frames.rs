//! Heimdall's data port. A client asks for each frame, which is a header of 1,024 bytes and then
//! cf32 samples, one whole channel after another.

use std::io::{ErrorKind, Read, Write};
use std::net::TcpStream;
use std::time::Instant;

use anyhow::{Result, bail, ensure};

use crate::input::live::POLL;
use crate::input::source::check_rate;
use crate::limits;

const HEADER_BYTES: usize = 1024;
const SYNC_WORD: u32 = 0x2BF7_B95A;
const DATA_FRAME: u32 = 0;
pub const SAMPLE_BYTES: usize = 8;

#[derive(Clone, Copy, Debug, Default)]
pub struct Header {
    pub channels: usize,
    pub center_hz: f64,
    pub rate_hz: f64,
    /// In each channel.
    pub samples: usize,
    pub counter: u32,
    /// Whether it holds the antennas' signal, aligned and calibrated.
    pub is_usable: bool,
    pub is_overloaded: bool,
}

impl Header {
    fn parse(bytes: &[u8; HEADER_BYTES]) -> Result<Self> {
        let word = |at: usize| u32::from_le_bytes(bytes.as_chunks().0[at / 4]);
        let long = |at: usize| u64::from_le_bytes(bytes.as_chunks().0[at / 8]) as f64;
        ensure!(
            word(0) == SYNC_WORD,
            "the server is not Heimdall, or has lost its place; check the port"
        );
        let header = Self {
            channels: word(28) as usize,
            center_hz: long(40),
            rate_hz: long(56),
            samples: word(64) as usize,
            counter: word(84),
            is_usable: word(4) == DATA_FRAME
                && word(64) > 0
                && word(236) == 1
                && word(240) == 1
                && word(248) == 0,
            is_overloaded: word(104) != 0,
        };
        ensure!(
            (1..=limits::ELEMENTS).contains(&header.channels)
                && header.samples <= limits::HEIMDALL_FRAME_BYTES / SAMPLE_BYTES / header.channels,
            "a frame of {} channels and {} samples is beyond the limits; lower cpi_size in Heimdall's settings",
            header.channels,
            header.samples
        );
        ensure!(
            header.samples == 0 || word(100) == 32,
            "its samples have {} bits, and not 32; update Heimdall",
            word(100)
        );
        if header.is_usable {
            check_rate(header.rate_hz)?;
            ensure!(
                header.center_hz <= limits::HIGHEST_CENTER_HZ,
                "a frame's centre is no radio frequency; restart Heimdall"
            );
        }
        Ok(header)
    }
}

pub struct Frames {
    socket: TcpStream,
    head: [u8; HEADER_BYTES],
    /// Of the frame that is being received, once its header has come.
    header: Option<Header>,
    /// The bytes of the header or of the payload so far.
    filled: usize,
    /// It is that of the last whole frame until `receive` is called again.
    pub payload: Vec<u8>,
}

impl Frames {
    pub fn start(mut socket: TcpStream) -> Result<Self> {
        socket.set_read_timeout(Some(POLL))?;
        socket.set_nodelay(true)?;
        socket.write_all(b"streaming")?;
        Ok(Self { socket, head: [0; HEADER_BYTES], header: None, filled: 0, payload: Vec::new() })
    }

    /// Waits about `POLL` for the rest of a frame.
    pub fn receive(&mut self) -> Result<Option<Header>> {
        let began = Instant::now();
        loop {
            let rest = if self.header.is_some() {
                &mut self.payload[self.filled..]
            } else {
                &mut self.head[self.filled..]
            };
            if rest.is_empty() {
                self.filled = 0;
                if let Some(whole) = self.header.take() {
                    // The server drops a frame that is not asked for in time. If it has gone, the
                    // next read says so.
                    drop(self.socket.write_all(b"IQDownload"));
                    return Ok(Some(whole));
                }
                let header = self.header.insert(Header::parse(&self.head)?);
                self.payload.resize(header.channels * header.samples * SAMPLE_BYTES, 0);
                continue;
            }
            if began.elapsed() >= POLL {
                return Ok(None);
            }
            match self.socket.read(rest) {
                Ok(0) => bail!("it closed the connection"),
                Ok(count) => self.filled += count,
                Err(error)
                    if matches!(
                        error.kind(),
                        ErrorKind::WouldBlock | ErrorKind::TimedOut | ErrorKind::Interrupted
                    ) => {}
                Err(error) => return Err(error.into()),
            }
        }
    }
}
