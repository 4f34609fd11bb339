//! The options that make `listen` a station.

use std::net::{Ipv4Addr, SocketAddr};
use std::path::PathBuf;
use std::{env, fs, process};

use anyhow::{Result, ensure};

use crate::geo::Place;
use crate::station::Broker;
use crate::station::{self, Announcement, Outlet, Settings, Simulation, Web};

const LEAST_TOKEN_LEN: usize = 16;

#[derive(clap::Args)]
#[command(next_help_heading = "Station")]
pub struct StationOptions {
    /// Keep every burst, alert and gap in this SQLite file
    #[arg(long, value_name = "FILE")]
    log: Option<PathBuf>,
    /// The station's name [default: from the computer's]
    #[arg(long)]
    name: Option<String>,
    /// Where the station is, such as 59.65,17.92
    #[arg(long, value_name = "LAT,LON", allow_hyphen_values = true)]
    station: Option<Place>,
    /// Take the station's place from gpsd [default: 127.0.0.1:2947]
    #[arg(long, value_name = "HOST:PORT", num_args = 0..=1, default_missing_value = "127.0.0.1:2947")]
    gpsd: Option<String>,
    /// Home in on one beacon: the start of its Hex ID, or its registration
    #[arg(long, value_name = "ID", value_parser = clap::builder::NonEmptyStringValueParser::new())]
    follow: Option<String>,
    /// Serve the console, on a port or an address [default: 127.0.0.1:8406]
    #[arg(long, value_name = "ADDRESS", num_args = 0..=1, default_missing_value = "8406", value_parser = address)]
    web: Option<SocketAddr>,
    /// The console's token, needed beyond loopback. Other users can see it here, but not in RX406_TOKEN
    /// or the settings
    #[arg(long)]
    token: Option<String>,
    /// A name that the console is reached by; may be repeated
    #[arg(long, value_name = "NAME")]
    web_host: Vec<String>,
    /// Map tiles for the console: a URL with {z}, {x} and {y}
    #[arg(long, value_name = "URL", value_parser = station::check_tiles)]
    tiles: Option<String>,
    /// The credit that the tiles' maker asks for
    #[arg(long, value_name = "TEXT")]
    tiles_credit: Option<String>,
    /// Publish bursts and alerts to mqtt://[USER:PASSWORD@]HOST[:PORT][/PREFIX]
    #[arg(long, value_name = "URL")]
    // Text, because clap would print a faulty URL with its password.
    mqtt: Option<String>,
    /// Post alerts to this URL as JSON
    #[arg(long, value_name = "URL", value_parser = station::check_webhook)]
    webhook: Option<String>,
    /// Run this program with each alert on its standard input. Repeat the option for each argument
    #[arg(long, value_name = "WORD", allow_hyphen_values = true)]
    alert_command: Vec<String>,
    /// Let owners' details leave the machine this way
    #[arg(long, value_name = "WAY", value_delimiter = ',')]
    share_owners: Vec<Outlet>,
    /// A step of the alerts' checklist, in place of the usual ones; may be repeated
    #[arg(long, value_name = "TEXT")]
    checklist: Vec<String>,
    /// A test that raises no alert; may be repeated
    #[arg(long, value_name = "ID,FROM,TO")]
    announce: Vec<Announcement>,
}

fn address(text: &str) -> Result<SocketAddr, &'static str> {
    let port = text.strip_prefix("localhost:").unwrap_or(text).parse::<u16>();
    port.map(|port| (Ipv4Addr::LOCALHOST, port).into())
        .or_else(|_| text.parse())
        .or(Err("give a port, or an address such as 0.0.0.0:8406; the source goes before --web"))
}

impl StationOptions {
    /// `None` if nothing asks for a station.
    pub fn settings(&self, simulated: bool, merges: bool) -> Result<Option<Settings>> {
        let token =
            self.token.clone().or_else(|| env::var("RX406_TOKEN").ok().filter(|it| !it.is_empty()));
        ensure!(
            token.as_ref().is_none_or(
                |it| it.len() >= LEAST_TOKEN_LEN && it.bytes().all(|it| it.is_ascii_graphic())
            ),
            "a token has at least {LEAST_TOKEN_LEN} ASCII characters and no spaces; try `openssl rand -hex 16`"
        );
        ensure!(
            !simulated || self.mqtt.is_none(),
            "other stations would take a simulated band for real; leave out --mqtt"
        );
        let name = self.name.clone().unwrap_or_else(|| self.usual_name(simulated, merges));
        ensure!(
            station::is_station_name(&name),
            "give a --name of 1 to 64 bytes with no /, + or #"
        );
        let web = self.web.map(|address| Web {
            address,
            token,
            hosts: self.web_host.clone(),
            tiles: self.tiles.clone(),
            tiles_credit: self.tiles_credit.clone(),
        });
        let mqtt = self.mqtt.as_deref().map(str::parse::<Broker>).transpose();
        let mqtt = mqtt.map_err(|cause| anyhow::anyhow!("--mqtt: {cause}"))?;
        let has_sink =
            self.mqtt.is_some() || self.webhook.is_some() || !self.alert_command.is_empty();
        let is_wanted = merges
            || has_sink
            || self.follow.is_some()
            || self.gpsd.is_some()
            || web.is_some()
            || self.log.is_some()
            || !self.announce.is_empty();
        Ok(is_wanted.then(|| Settings {
            name,
            place: self.station.or(simulated.then_some(Simulation::PLACE)),
            gpsd: self.gpsd.clone(),
            follow: self.follow.clone(),
            simulated,
            merges,
            log: self.log.clone(),
            web,
            mqtt,
            webhook: self.webhook.clone(),
            command: self.alert_command.clone(),
            share_owners: self.share_owners.clone(),
            checklist: self.checklist.clone(),
            announcements: self.announce.clone(),
        }))
    }

    fn usual_name(&self, simulated: bool, merges: bool) -> String {
        let host = fs::read_to_string("/etc/hostname")
            .or_else(|_| env::var("COMPUTERNAME"))
            .unwrap_or_default();
        let host = Some(format!("{:.40}", host.trim())).filter(|it| station::is_station_name(it));
        let host = host.unwrap_or("station".into());
        if simulated {
            return "simulation".into();
        } else if self.mqtt.is_none() && !merges {
            return host;
        }
        // A broker lets in one client of a name, and one computer may run several.
        let log = self.log.as_ref().and_then(|it| std::path::absolute(it).ok());
        let own =
            log.map_or(process::id(), |it| crc32fast::hash(it.as_os_str().as_encoded_bytes()));
        format!("{host}-{:04x}", own & 0xFFFF)
    }
}
