//! The way to a team's map, which takes Cursor on Target over UDP or TCP.

use std::fmt;
use std::io::{ErrorKind, Read, Write};
use std::net::{Ipv4Addr, Ipv6Addr, SocketAddr, TcpStream, UdpSocket};
use std::str::FromStr;

use anyhow::{Context, Result, bail};

use crate::input::{connect, resolve_address};
use crate::limits;

/// So much of what a server has sent is read before each sending.
const DRAINED_BYTES: u64 = 16 << 20;

#[derive(Clone, Debug, PartialEq)]
pub struct MapAddress {
    is_tcp: bool,
    host_and_port: String,
}

impl FromStr for MapAddress {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        const FORM: &str = "write udp://HOST:PORT or tcp://HOST:PORT, as your map's inputs list it";
        let lower = text.trim().trim_end_matches('/').to_ascii_lowercase();
        let (scheme, place) =
            lower.split_once("://").filter(|it| ["udp", "tcp"].contains(&it.0)).ok_or(FORM)?;
        let (host, port) = place.rsplit_once(':').ok_or(FORM)?;
        let is_whole = !host.is_empty() && port.parse().is_ok_and(|it: u16| it > 0);
        is_whole.then(|| Self { is_tcp: scheme == "tcp", host_and_port: place.into() }).ok_or(FORM)
    }
}

impl fmt::Display for MapAddress {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}://{}", if self.is_tcp { "tcp" } else { "udp" }, self.host_and_port)
    }
}

pub enum MapLink {
    Udp(UdpSocket, SocketAddr),
    Tcp(TcpStream),
}

impl MapLink {
    pub fn open(address: &MapAddress) -> Result<Self> {
        if address.is_tcp {
            let stream =
                connect(&address.host_and_port, 0, "check that the map takes plain TCP there")?;
            stream.set_write_timeout(Some(limits::DELIVERY_TIME))?;
            return Ok(Self::Tcp(stream));
        }
        let to = resolve_address(&address.host_and_port, 0)?[0];
        let socket = match to {
            SocketAddr::V4(_) => UdpSocket::bind((Ipv4Addr::UNSPECIFIED, 0))?,
            SocketAddr::V6(_) => UdpSocket::bind((Ipv6Addr::UNSPECIFIED, 0))?,
        };
        socket.set_broadcast(true)?;
        Ok(Self::Udp(socket, to))
    }

    pub fn send(&mut self, events: &[String]) -> Result<()> {
        let sent = match self {
            Self::Udp(socket, to) => {
                events.iter().try_for_each(|it| socket.send_to(it.as_bytes(), *to).map(drop))
            }
            Self::Tcp(stream) => {
                drain(stream)?;
                events.iter().try_for_each(|it| stream.write_all(it.as_bytes()))
            }
        };
        sent.context("cannot send; check the network")
    }
}

/// A server sends the whole team's picture back, and may drop a client that does not read it.
fn drain(stream: &mut TcpStream) -> Result<()> {
    stream.set_nonblocking(true)?;
    let read = std::io::copy(&mut Read::by_ref(stream).take(DRAINED_BYTES), &mut std::io::sink());
    stream.set_nonblocking(false)?;
    match read {
        Ok(count) if count < DRAINED_BYTES => bail!("it closed the connection"),
        Err(error) if error.kind() != ErrorKind::WouldBlock => Err(error.into()),
        _ => Ok(()),
    }
}
