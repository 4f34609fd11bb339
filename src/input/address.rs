//! `HOST:PORT`, as users write it.

use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
use std::time::Duration;

use anyhow::{Context, Result, ensure};

const LOOPBACK: &str = "127.0.0.1";

/// Never empty. A missing host is this computer. IPv4 comes first, as the SDR programs use it.
pub fn resolve(place: &str, default_port: u16) -> Result<Vec<SocketAddr>> {
    let place = place.trim_end_matches('/');
    let (host, port) = match place.rsplit_once(':').filter(|_| !place.ends_with(']')) {
        Some((host, port)) => {
            (host, port.parse().ok().context("write HOST:PORT, with a port up to 65535")?)
        }
        None => (place, default_port),
    };
    let host = if host.is_empty() { LOOPBACK } else { host.trim_matches(['[', ']']) };
    let remedy = || format!("cannot find the host {host}; check its name");
    let mut addresses: Vec<_> = (host, port).to_socket_addrs().with_context(remedy)?.collect();
    ensure!(!addresses.is_empty(), remedy());
    addresses.sort_by_key(SocketAddr::is_ipv6);
    Ok(addresses)
}

/// Connects to the first of a place's addresses that answers. `remedy` is for when none does.
pub fn connect(place: &str, default_port: u16, remedy: &str) -> Result<TcpStream> {
    const ANSWER_WITHIN: Duration = Duration::from_secs(3);
    let addresses = resolve(place, default_port)?;
    let connect = |address| TcpStream::connect_timeout(address, ANSWER_WITHIN);
    let others = addresses[1..].iter();
    let connected =
        others.fold(connect(&addresses[0]), |so_far, next| so_far.or_else(|_| connect(next)));
    connected.with_context(|| format!("cannot connect; {remedy}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_host_and_the_port_may_be_left_out() {
        for (place, expected) in [
            ("", "127.0.0.1:7"),
            (":9", "127.0.0.1:9"),
            ("127.0.0.2", "127.0.0.2:7"),
            ("127.0.0.2:9/", "127.0.0.2:9"),
            ("[::1]", "[::1]:7"),
            ("[::1]:9", "[::1]:9"),
        ] {
            assert_eq!(resolve(place, 7).unwrap(), [expected.parse().unwrap()]);
        }
        assert!(resolve("127.0.0.1:65536", 7).is_err());
    }
}
