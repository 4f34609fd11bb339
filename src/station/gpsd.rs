//! Where the station is and where it is heading, from gpsd's JSON protocol.

use std::convert::Infallible;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde::Deserialize;

use super::clock::now;
use super::hub::Hub;
use crate::geo::Place;
use crate::input::resolve_address;
use crate::limits;

const PORT: u16 = 2947;
/// An older position is no longer "here".
const STALE: Duration = Duration::from_secs(10);
const RETRY_AFTER: Duration = Duration::from_secs(1);

/// Keeps the station's place up to date, for ever.
pub fn locate(hub: &Hub, address: &str) {
    loop {
        let Err(error) = watch(address, |place, report| {
            hub.board().here = Some(place);
            hub.emit("here", || Some(place));
            hub.board().tracks.add(now(), report.track, report.speed);
            hub.set_fault("navigation", None);
        });
        // A team may have moved far from --station.
        hub.board().here = None;
        hub.emit("here", || None::<Place>);
        hub.set_fault("navigation", Some(format!("gpsd: {error:#}")));
        std::thread::sleep(RETRY_AFTER);
    }
}

/// Gives `found` each position, until none has come for a while or the connection fails.
fn watch(address: &str, mut found: impl FnMut(Place, Tpv)) -> Result<Infallible> {
    let mut connections = resolve_address(address, PORT)?
        .into_iter()
        .map(|it| TcpStream::connect_timeout(&it, STALE));
    let mut stream =
        connections.find_map(Result::ok).context("cannot connect; check that gpsd is running")?;
    stream.set_read_timeout(Some(STALE))?;
    stream.write_all(b"?WATCH={\"enable\":true,\"json\":true};\n")?;
    let (mut reader, mut last) = (BufReader::new(stream), Instant::now());
    loop {
        let mut line = Vec::new();
        (reader.by_ref().take(limits::GPSD_LINE_BYTES).read_until(b'\n', &mut line))
            .context("it sends nothing; check its receiver")?;
        ensure!(!line.is_empty(), "it closed the connection");
        if let Some((place, report)) = place(&line) {
            last = Instant::now();
            found(place, report);
        }
        ensure!(last.elapsed() < STALE, "it has no fix; give its receiver a view of the sky");
    }
}

/// gpsd's report of time, position and velocity. No other class has these fields.
#[derive(Deserialize)]
struct Tpv {
    class: String,
    mode: u8,
    lat: f64,
    lon: f64,
    /// In degrees from true north, and in metres a second.
    track: Option<f64>,
    speed: Option<f64>,
}

fn place(line: &[u8]) -> Option<(Place, Tpv)> {
    let report: Tpv = serde_json::from_slice(line).ok()?;
    let place = Place { latitude: report.lat, longitude: report.lon };
    // Below mode 2 a position is left over from an earlier fix.
    (report.class == "TPV" && report.mode >= 2 && place.is_on_earth()).then_some((place, report))
}
