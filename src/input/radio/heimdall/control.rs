//! Heimdall's control port. A message is 128 bytes: four letters, any arguments, and zeros.

use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use anyhow::{Context, Result, bail, ensure};

use crate::input::radio::settings::Gain;

const MESSAGE_BYTES: usize = 128;
const ANSWER_WITHIN: Duration = Duration::from_secs(5);
/// The R820T's, in tenths of a decibel. Heimdall refuses any other, and answers as if it had not.
const GAINS: [u32; 29] = [
    0, 9, 14, 27, 37, 77, 87, 125, 144, 157, 166, 197, 207, 229, 254, 280, 297, 328, 338, 364, 372,
    386, 402, 421, 434, 439, 445, 480, 496,
];
/// Heimdall's own default is no gain at all, and automatic gain would spoil its calibration.
const USUAL_GAIN_DB: f64 = 40.2;

/// The gain that a Kraken has which is nearest to the one wanted.
pub fn nearest_gain(wanted: Option<&Gain>) -> Result<Gain> {
    let wanted_db = match wanted {
        None => USUAL_GAIN_DB,
        Some(Gain::Overall(db)) if (0.0..=50.0).contains(db) => *db,
        Some(Gain::Automatic) => return Ok(Gain::Automatic),
        Some(_) => bail!("a Kraken's channels share one gain; give --gain from 0 to 50"),
    };
    let nearest =
        GAINS.into_iter().min_by_key(|&it| it.abs_diff((10.0 * wanted_db).round() as u32));
    Ok(Gain::Overall(f64::from(nearest.unwrap_or(0)) / 10.0))
}

pub struct Control(TcpStream);

impl Control {
    /// Its port is one above that of the data.
    pub fn connect(mut data: SocketAddr) -> Result<Self> {
        data.set_port(data.port().wrapping_add(1));
        let socket = TcpStream::connect_timeout(&data, ANSWER_WITHIN).with_context(|| {
            format!(
                "cannot connect to its control port, {}; check that nothing blocks it",
                data.port()
            )
        })?;
        socket.set_read_timeout(Some(ANSWER_WITHIN))?;
        let mut control = Self(socket);
        control.send(b"INIT", &[])?;
        Ok(control)
    }

    pub fn tune(&mut self, dial_hz: f64) -> Result<()> {
        self.send(b"FREQ", &(dial_hz as u64).to_le_bytes())
    }

    pub fn set_gain(&mut self, gain: &Gain, channels: usize) -> Result<()> {
        match gain {
            Gain::Overall(db) => {
                self.send(b"GAIN", &((10.0 * db).round() as u32).to_le_bytes().repeat(channels))
            }
            _ => self.send(b"AGC ", &[]),
        }
    }

    fn send(&mut self, command: &[u8; 4], arguments: &[u8]) -> Result<()> {
        let (mut message, mut answer) = ([command, arguments].concat(), [0; MESSAGE_BYTES]);
        message.resize(MESSAGE_BYTES, 0);
        let sent = self.0.write_all(&message).and_then(|()| self.0.read_exact(&mut answer));
        ensure!(
            sent.is_ok() && answer.starts_with(b"FNSD"),
            "its control port does not answer; stop the Kraken's own direction finder, or restart Heimdall"
        );
        Ok(())
    }
}
