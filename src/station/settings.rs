//! How a station is set up.

use std::net::SocketAddr;
use std::path::PathBuf;

use super::announcement::Announcement;
use super::broker::Broker;
use crate::geo::Place;
use crate::limits;
use crate::record::Owners;

#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub name: String,
    pub place: Option<Place>,
    /// gpsd's address.
    pub gpsd: Option<String>,
    pub follow: Option<String>,
    /// Whether the bursts are made up.
    pub simulated: bool,
    /// Whether the bursts come from other stations instead of a receiver.
    pub merges: bool,
    pub log: Option<PathBuf>,
    pub web: Option<Web>,
    pub mqtt: Option<Broker>,
    pub webhook: Option<String>,
    /// The program and its arguments, or nothing.
    pub command: Vec<String>,
    pub share_owners: Vec<Outlet>,
    /// Empty for the usual one.
    pub checklist: Vec<String>,
    pub announcements: Vec<Announcement>,
}

#[derive(Clone, Debug)]
pub struct Web {
    pub address: SocketAddr,
    pub token: Option<String>,
    /// The names that it goes by, beside localhost and addresses.
    pub hosts: Vec<String>,
    pub tiles: Option<String>,
    pub tiles_credit: Option<String>,
}

/// A way out of the machine.
#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Outlet {
    Web,
    Webhook,
    Mqtt,
}

/// A name is a level of an MQTT topic.
pub fn is_station_name(name: &str) -> bool {
    (1..=limits::STATION_NAME_BYTES).contains(&name.len())
        && !name.contains(|it: char| it.is_control() || "/+#".contains(it))
}

impl Settings {
    pub fn owners(&self, outlet: Outlet) -> Owners {
        // A name for the console means that a proxy takes it elsewhere.
        let is_local = |web: &Web| web.address.ip().is_loopback() && web.hosts.is_empty();
        let stays = outlet == Outlet::Web && self.web.as_ref().is_some_and(is_local);
        if stays || self.share_owners.contains(&outlet) { Owners::Shown } else { Owners::Withheld }
    }

    /// Where alerts are sent.
    pub(super) fn sinks(&self) -> Vec<&'static str> {
        let sinks = [
            ("webhook", self.webhook.is_some()),
            ("command", !self.command.is_empty()),
            ("mqtt", self.mqtt.is_some()),
        ];
        sinks.into_iter().filter_map(|(name, is_set)| is_set.then_some(name)).collect()
    }
}
