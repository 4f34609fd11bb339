//! How the other stations on a broker are doing. A console hears only through them, so their
//! troubles are its own.

use std::collections::BTreeMap;

use jiff::{SignedDuration, Timestamp};
use serde::Serialize;

use crate::geo::Place;
use crate::station::clock::in_words;

/// A clock that is off by less is corrected without a word.
const LEAST_CLOCK_FAULT_S: f64 = 5.0;

/// Another station on the broker.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Peer {
    /// Whether it has said if it is online. Another program may publish bursts and no status.
    #[serde(skip)]
    pub has_status: bool,
    pub online: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_burst: Option<Timestamp>,
    /// How far its clock is ahead of this station's, where that is known to matter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub clock_ahead_s: Option<f64>,
    /// Why it cannot hear, as it says itself.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deaf: Option<String>,
}

/// Names the first whose clock disagrees with this station's.
pub fn wrong_clock(peers: &BTreeMap<String, Peer>) -> Option<String> {
    peers.iter().find_map(|(name, peer)| {
        let ahead_s = peer.clock_ahead_s.filter(|it| it.abs() >= LEAST_CLOCK_FAULT_S)?;
        let amount = in_words(SignedDuration::from_secs(ahead_s as i64));
        let way = if ahead_s > 0.0 { "ahead of" } else { "behind" };
        Some(format!("that of {name} is {amount} {way} this one's; set whichever is wrong"))
    })
}

/// Why nothing is heard through them, if nothing is.
pub fn deafness(peers: &BTreeMap<String, Peer>) -> Option<&'static str> {
    if peers.is_empty() {
        return Some("none is on the broker; check them, the URL's prefix and the access list");
    }
    let hears = |peer: &Peer| peer.online && peer.deaf.is_none();
    (peers.values().any(|it| it.has_status) && !peers.values().any(hears))
        .then_some("none of them is online and can hear; see /api/stations")
}
