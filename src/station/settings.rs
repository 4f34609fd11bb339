//! How a station is set up, once its options and its settings file have been checked.

use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::PathBuf;
use std::str::FromStr;
use std::time::Duration;

use jiff::tz::Offset;
use jiff::{Span, Timestamp};

use super::broker::Broker;
use super::desk::Announcement;
use super::map_link::MapAddress;
use super::tiles::Tiles;
use crate::decoder::SharedRegistry;
use crate::direction_finding::CallOut;
use crate::geo::Place;
use crate::geo::notation::Notation;
use crate::limits;
use crate::named_enum::named_enum;
use crate::record::Owners;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub name: String,
    pub place: Option<Place>,
    /// gpsd's address.
    pub gpsd: Option<String>,
    pub follow: Option<CallOut>,
    pub notation: Notation,
    /// Where Cursor on Target is sent.
    pub maps: Vec<MapAddress>,
    /// Whether the bursts are made up.
    pub simulated: bool,
    /// Whether bursts come from other stations, and whether any come from a receiver of its own.
    pub merges: bool,
    pub receives: bool,
    /// Whether it only keeps a search and its console.
    pub has_no_source: bool,
    pub log: Option<PathBuf>,
    /// How long the log keeps bursts, and their owners' details, if not for ever.
    pub keep: Option<Age>,
    pub keep_owners: Option<Age>,
    pub web: Option<Web>,
    /// What the console holds a month against, and the names of its files.
    pub registry: SharedRegistry,
    pub registry_names: Vec<String>,
    pub sinks: Vec<SinkSettings>,
    /// How long a fault lasts before the sinks are told.
    pub fault_delay: Duration,
    /// A swept tone that lasts longer raises an alert.
    pub sweep_alert_s: Option<f64>,
    /// Empty for the usual one.
    pub checklist: Vec<String>,
    pub announcements: Vec<Announcement>,
}

/// Such as `90d` or `1y`.
#[derive(Clone, Copy, Debug)]
pub struct Age(Span);

impl FromStr for Age {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        // Whoever writes 6m here means months, and would lose all but six minutes.
        let is_unclear =
            text.trim().strip_suffix(['m', 'M']).is_some_and(|it| it.trim().parse::<u32>().is_ok());
        let span = text.trim().parse::<Span>().ok().filter(|it| !is_unclear && !it.is_negative());
        span.map(Self).ok_or("write an age such as 90d, 6mo or 2y")
    }
}

impl Age {
    pub fn before(self, now: Timestamp) -> Option<Timestamp> {
        Some(
            now.to_zoned_datetime(Offset::UTC.to_time_zone()).checked_sub(self.0).ok()?.timestamp(),
        )
    }
}

#[derive(Clone, Debug)]
pub struct Web {
    pub address: SocketAddr,
    pub token: Option<String>,
    /// The names that it goes by, beside localhost and addresses.
    pub hosts: Vec<String>,
    pub shares_owners: bool,
    pub tiles: Option<Tiles>,
    pub tiles_credit: Option<String>,
}

/// Somewhere that alerts are sent, and what else it asks for.
#[derive(Clone, Debug)]
pub struct SinkSettings {
    /// No two have the same. The log keeps what each is owed by it.
    pub name: String,
    pub destination: Destination,
    pub owners: Owners,
    pub takes_alerts: bool,
    pub takes_faults: bool,
    /// How often it is told that the station can hear.
    pub heartbeat: Option<Duration>,
}

#[derive(Clone, Debug)]
pub enum Destination {
    Webhook {
        url: String,
        body: Body,
        headers: BTreeMap<String, String>,
    },
    /// The program and its arguments.
    Command(Vec<String>),
    /// Each address is a sink of its own, so that one that is refused holds up no other.
    Email {
        url: String,
        from: String,
        to: String,
    },
    Mqtt(Broker),
}

named_enum! {
    /// What a webhook is sent.
    #[derive(Default)]
    pub enum Body {
        /// The whole alert, with its line.
        #[default]
        Json = "json",
        /// JSON with the line alone.
        Chat = "chat",
        /// The line as plain text.
        Text = "text",
    }
}

/// A way out of the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Outlet {
    Web,
    Webhook,
    Email,
    Mqtt,
}

impl Destination {
    /// The name of a sink that is given none, and the way by which it leaves the machine.
    pub fn kind(&self) -> (&'static str, Option<Outlet>) {
        match self {
            Self::Webhook { .. } => ("webhook", Some(Outlet::Webhook)),
            Self::Command(_) => ("command", None),
            Self::Email { .. } => ("email", Some(Outlet::Email)),
            Self::Mqtt(_) => ("mqtt", Some(Outlet::Mqtt)),
        }
    }
}

/// A name is a level of an MQTT topic.
pub fn is_station_name(name: &str) -> bool {
    (1..=limits::STATION_NAME_BYTES).contains(&name.len())
        && !name.contains(|it: char| it.is_control() || "/+#".contains(it))
}

impl Settings {
    pub fn owners_on_the_web(&self) -> Owners {
        // A name for the console means that a proxy takes it elsewhere.
        let is_local = |web: &Web| web.address.ip().is_loopback() && web.hosts.is_empty();
        let are_shown = self.web.as_ref().is_some_and(|web| is_local(web) || web.shares_owners);
        if are_shown { Owners::Shown } else { Owners::Withheld }
    }

    pub(super) fn alert_sinks(&self) -> Vec<String> {
        self.sinks.iter().filter(|it| it.takes_alerts).map(|it| it.name.clone()).collect()
    }
}
