//! The options that make `listen` a station.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::time::Duration;
use std::{env, fs, process};

use anyhow::{Result, ensure};

use crate::cli::setting::{self, readers};
use crate::cli::{quantity, status};
use crate::direction_finding::CallOut;
use crate::geo::Place;
use crate::geo::notation::{Notation, PlaceError};
use crate::station::{
    self, Age, Announcement, Destination, MapAddress, Outlet, Settings, Simulation, Web,
};

const LEAST_TOKEN_LEN: usize = 16;
const USUAL_GPSD: &str = "127.0.0.1:2947";
const USUAL_PORT: &str = "8406";

#[derive(clap::Args, Default, serde::Deserialize)]
#[command(next_help_heading = "Station")]
#[serde(default)]
pub struct StationOptions {
    /// Keep every burst, alert and gap in this SQLite file
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// Delete bursts from the log at this age, such as 2y [default: never]
    #[arg(long, value_name = "AGE")]
    #[serde(deserialize_with = "setting::from_str")]
    keep: Option<Age>,
    /// Drop owners' details from the log's bursts at this age, such as 90d [default: never]
    #[arg(long, value_name = "AGE")]
    #[serde(deserialize_with = "setting::from_str")]
    keep_owners: Option<Age>,
    /// The station's name [default: from the computer's]
    #[arg(long)]
    name: Option<String>,
    /// Where the station is, such as 59.65,17.92, in any usual notation
    #[arg(long, value_name = "PLACE", allow_hyphen_values = true, value_parser = place)]
    #[serde(deserialize_with = "read::place")]
    station: Option<(Place, Option<PlaceError>)>,
    /// Take the station's place from gpsd [default: 127.0.0.1:2947]
    #[arg(long, value_name = "HOST:PORT", num_args = 0..=1, default_missing_value = USUAL_GPSD)]
    #[serde(deserialize_with = "read::gpsd")]
    gpsd: Option<String>,
    /// Home in on one beacon: its Hex ID or the start of that, its registration or address, or a
    /// rescue centre's message
    #[arg(long, value_name = "ID")]
    #[serde(deserialize_with = "setting::from_str")]
    follow: Option<CallOut>,
    /// Send beacons, bearings and fixes to a team's map, as Cursor on Target; may be repeated
    #[arg(long, value_name = "udp://HOST:PORT")]
    #[serde(deserialize_with = "setting::each_from_str")]
    cot: Vec<MapAddress>,
    /// Serve the console, on a port or an address [default: 127.0.0.1:8406]
    #[arg(long, value_name = "ADDRESS", num_args = 0..=1, default_missing_value = USUAL_PORT, value_parser = address)]
    #[serde(deserialize_with = "read::address")]
    web: Option<SocketAddr>,
    /// The console's token, needed beyond loopback. Other users can see it here, but not in RX406_TOKEN
    /// or the settings
    #[arg(long)]
    token: Option<String>,
    /// A name that the console is reached by; may be repeated
    #[arg(long, value_name = "NAME")]
    web_host: Vec<String>,
    /// Map tiles for the console: a URL with {z}, {x} and {y}, or an MBTiles file
    #[arg(long, value_name = "URL|FILE")]
    #[serde(deserialize_with = "setting::from_str")]
    tiles: Option<station::Tiles>,
    /// The credit that the tiles' maker asks for
    #[arg(long, value_name = "TEXT")]
    tiles_credit: Option<String>,
    /// Let owners' details leave the machine this way
    #[arg(long, value_name = "WAY", value_delimiter = ',')]
    #[serde(deserialize_with = "setting::choices")]
    pub share_owners: Vec<Outlet>,
    /// A step of the alerts' checklist, in place of the usual ones; may be repeated
    #[arg(long, value_name = "TEXT")]
    checklist: Vec<String>,
    /// Raise an alert for a swept tone, as on 121.5 MHz, that lasts longer than this
    #[arg(long, value_name = "TIME", value_parser = quantity::duration)]
    #[serde(deserialize_with = "read::duration")]
    sweep_alert: Option<Duration>,
    /// A test that raises no alert, by Hex ID, registration or address; may be repeated
    #[arg(long, value_name = "ID,FROM,TO")]
    #[serde(deserialize_with = "setting::each_from_str")]
    announce: Vec<Announcement>,
}

readers! {
    gpsd: String = super::gpsd;
    place: (Place, Option<PlaceError>) = super::place;
    address: SocketAddr = super::address;
    duration: Duration = quantity::duration;
}

fn gpsd(text: &str) -> Result<String, &'static str> {
    Ok(if text.is_empty() { USUAL_GPSD } else { text }.into())
}

/// With any doubt about it. This option has always taken whole degrees such as `59,18`, and a station
/// that is set up so must still start.
fn place(text: &str) -> Result<(Place, Option<PlaceError>), PlaceError> {
    match text.parse() {
        Err(doubt @ PlaceError::LoneComma(north, east)) => {
            Ok((format!("{north}, {east}").parse().or(Err(doubt.clone()))?, Some(doubt)))
        }
        read => Ok((read?, None)),
    }
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let text = if text.is_empty() { USUAL_PORT } else { text };
    let port = text.strip_prefix("localhost:").unwrap_or(text).parse::<u16>();
    port.map(|port| (Ipv4Addr::LOCALHOST, port).into())
        .or_else(|_| text.parse())
        .or(Err("give a port, or an address such as 0.0.0.0:8406; the source goes before --web"))
}

impl StationOptions {
    /// Whether one of these options asks for a station.
    pub fn is_wanted(&self) -> bool {
        let is_kept = self.web.is_some() || self.log.is_some();
        is_kept
            || self.follow.is_some()
            || self.gpsd.is_some()
            || !self.cot.is_empty()
            || self.sweep_alert.is_some()
            || !self.announce.is_empty()
    }

    /// Adds these options to settings that say what the sources and the sinks are.
    pub fn complete(&self, begun: Settings, fault_delay: Duration) -> Result<Settings> {
        let simulated = begun.simulated;
        let publishes = begun.sinks.iter().any(|it| matches!(it.destination, Destination::Mqtt(_)));
        let token =
            self.token.clone().or_else(|| env::var("RX406_TOKEN").ok().filter(|it| !it.is_empty()));
        ensure!(
            token.as_ref().is_none_or(
                |it| it.len() >= LEAST_TOKEN_LEN && it.bytes().all(|it| it.is_ascii_graphic())
            ),
            "a token has at least {LEAST_TOKEN_LEN} ASCII characters and no spaces; try `openssl rand -hex 16`"
        );
        ensure!(
            !simulated || !publishes,
            "other stations would take a simulated band for real; leave out --mqtt"
        );
        let name = self
            .name
            .clone()
            .unwrap_or_else(|| self.usual_name(simulated, publishes || begun.merges));
        ensure!(
            station::is_station_name(&name),
            "give a --name of 1 to 64 bytes with no /, + or #"
        );
        if let Some((place, Some(doubt))) = &self.station {
            status::warn(&format!(
                "the station is taken to be at {}, but {doubt}",
                Notation::Dm.write(*place)
            ));
        }
        let web = self.web.map(|address| Web {
            address,
            token,
            hosts: self.web_host.clone(),
            shares_owners: self.share_owners.contains(&Outlet::Web),
            tiles: self.tiles.clone(),
            tiles_credit: self.tiles_credit.clone(),
        });
        Ok(Settings {
            name,
            maps: self.cot.clone(),
            place: self.station.as_ref().map(|it| it.0).or(simulated.then_some(Simulation::PLACE)),
            gpsd: self.gpsd.clone(),
            follow: self.follow.clone(),
            log: self.log.clone(),
            keep: self.keep,
            keep_owners: self.keep_owners,
            web,
            fault_delay,
            sweep_alert_s: self.sweep_alert.map(|it| it.as_secs_f64()),
            checklist: self.checklist.clone(),
            announcements: self.announce.clone(),
            ..begun
        })
    }

    fn usual_name(&self, simulated: bool, has_broker: bool) -> String {
        let host = fs::read_to_string("/etc/hostname")
            .or_else(|_| env::var("COMPUTERNAME"))
            .unwrap_or_default();
        let host = Some(format!("{:.40}", host.trim())).filter(|it| station::is_station_name(it));
        let host = host.unwrap_or("station".into());
        if simulated {
            return "simulation".into();
        } else if !has_broker {
            return host;
        }
        // A broker lets in one client of a name, and one computer may run several.
        let log = self.log.as_ref().and_then(|it| std::path::absolute(it).ok());
        let own =
            log.map_or(process::id(), |it| crc32fast::hash(it.as_os_str().as_encoded_bytes()));
        format!("{host}-{:04x}", own & 0xFFFF)
    }
}
