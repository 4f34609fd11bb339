//! `HOST:PORT`, as users write it.

use std::net::{SocketAddr, ToSocketAddrs};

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
