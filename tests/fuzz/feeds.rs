//! What rtl_tcp, a sender of UDP audio and gpsd may send.

use std::io::{self, Write};
use std::net::{Shutdown, TcpListener, TcpStream, UdpSocket};
use std::thread;

use serde_json::json;

use crate::case::fuzz;
use crate::console::{Console, WEB};
use crate::mutate::{self, pick};
use crate::program::Program;
use crate::seeds::{BURST, PIPE, TIME};

/// It must outlive its client, which would try the port again.
pub struct Server(TcpListener);

impl Server {
    pub fn new() -> Self {
        Self::on(0).unwrap()
    }

    fn on(port: u16) -> Option<Self> {
        let listener = TcpListener::bind(("127.0.0.1", port)).ok()?;
        listener.set_nonblocking(true).unwrap();
        Some(Self(listener))
    }

    /// The second has the next port.
    pub fn neighbours() -> (Self, Self) {
        let pair = || {
            let first = Self::new();
            let second = Self::on(first.0.local_addr().unwrap().port().checked_add(1)?)?;
            Some((first, second))
        };
        std::iter::repeat_with(pair).flatten().next().unwrap()
    }

    pub fn address(&self) -> String {
        self.0.local_addr().unwrap().to_string()
    }

    pub fn accept(&self, client: &mut Program) -> TcpStream {
        let (stream, _) = client.until("a connection", |_| self.0.accept().ok());
        stream.set_nonblocking(false).unwrap();
        stream
    }
}

#[test]
fn rtl_tcp() {
    fuzz("rtl_tcp stream", 3, |case, rng| {
        let server = Server::new();
        let count = pick(rng, &[0, 1, 20_001]);
        let greeting = mutate::bytes(rng, b"RTL0\0\0\0\x05\0\0\0\x1D");
        let bytes = [greeting, mutate::noise(rng, count)].concat();
        case.write("stream", &bytes);
        let mut program =
            case.start(&format!("listen rtl_tcp://{} --rate 250k", server.address()), &[]);
        let mut stream = server.accept(&mut program);
        drop(stream.write_all(&bytes).and_then(|()| stream.shutdown(Shutdown::Write)));
        let is_greeted = bytes.len() >= 12 && bytes.starts_with(b"RTL0");
        assert_eq!(program.starts(), is_greeted);
        if is_greeted {
            // It hangs up once it has read everything.
            let reader = thread::spawn(move || io::copy(&mut stream, &mut io::sink()));
            program.until("it hangs up", |_| reader.is_finished().then_some(()));
            assert!(!program.interrupt().out.contains("verified"));
        } else {
            assert_eq!(program.finish().status, 2);
        }
    });
}

#[test]
fn udp_audio() {
    fuzz("UDP datagram", 1, |case, rng| {
        let option = mutate::word(rng, "--stereo --content=iq --rate=8001 --homing");
        let mut program = case.start(&format!("listen udp://127.0.0.1:0 {option}"), &[]);
        let (address, socket) =
            (program.says("listening to udp://"), UdpSocket::bind("127.0.0.1:0").unwrap());
        for at in case.batch(40) {
            let count = pick(rng, &[0, 1, 2, 3, 1023, 4097, 9000]);
            let datagram = mutate::noise(rng, count);
            case.write(&format!("{at}.udp"), &datagram);
            program.until("a datagram is sent", |_| socket.send_to(&datagram, &address).ok());
            thread::sleep(std::time::Duration::from_millis(2));
        }
        assert!(!program.interrupt().out.contains("verified"));
    });
}

#[test]
fn gpsd() {
    let report = |latitude: f64| json!({"class": "TPV", "mode": 3, "lat": latitude, "lon": 17.92, "track": 90.5, "speed": 12.0, "time": TIME});
    fuzz("gpsd line", 1, |case, rng| {
        let server = Server::new();
        let mut program = case.start(&format!("{PIPE} {WEB} --gpsd {}", server.address()), &[]);
        program.feed(&BURST.repeat(3)).prints_a_burst();
        let (console, mut stream) = (Console::of(&mut program), server.accept(&mut program));
        let lines: Vec<_> = case.batch(100).map(|_| mutate::json(rng, &report(59.65))).collect();
        case.write("lines", lines.join(&b'\n'));
        for line in lines {
            stream.write_all(&[&line, &b"\n"[..]].concat()).unwrap();
            console.ask("GET /api/homing", b"");
        }
        writeln!(stream, "{}", report(12.3125)).unwrap();
        program.until("the last line is read", |_| {
            console.ask("GET /api/station", b"").contains("12.3125").then_some(())
        });
        assert_eq!(program.finish().status, 0);
    });
}
