//! The topics, and what is sent on them beside records and notices.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::geo::Place;
use crate::station::view::Listed;

pub const ALERT: &str = "alert";
pub const BEAT: &str = "beat";
pub const BURST: &str = "burst";
pub const FAULT: &str = "fault";
pub const HEARTBEAT: &str = "heartbeat";
pub const RESEND: &str = "resend";
pub const STATUS: &str = "status";
pub const SWEEP: &str = "sweep";

/// With its type, which is the name of its topic.
pub fn json(kind: &'static str, message: impl Serialize) -> String {
    serde_json::to_string(&Listed::new(kind, message)).unwrap_or_default()
}

#[derive(Serialize, Deserialize)]
pub struct Status {
    pub online: bool,
    pub place: Option<Place>,
}

/// A place in one station's log. The numbers of another log mean other bursts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cursor {
    pub log: String,
    pub burst: i64,
}

/// It is sent so that no broker keeps it, and therefore tells the sender's clock as it is now.
#[derive(Serialize, Deserialize)]
pub struct Beat {
    pub time: Timestamp,
    /// The last burst that it has published.
    pub published: Cursor,
    /// Why it cannot hear.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub deaf: Option<String>,
}

/// A record with the burst that was published before it, by which a missing one is noticed.
#[derive(Serialize)]
pub struct Sequenced<T> {
    #[serde(flatten)]
    pub record: T,
    pub follows: Cursor,
}

/// What a console reads of that. An earlier release sends no `follows`.
#[derive(Default, Deserialize)]
pub struct Sequence {
    pub burst_id: Option<i64>,
    pub follows: Option<Cursor>,
}

/// A console asks the stations to publish again what it may have missed.
#[derive(Default, Serialize, Deserialize)]
pub struct Resend {
    /// For the stations that `after` does not name. An earlier release reads nothing else.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub since: Option<Timestamp>,
    /// The console's clock now, by which a station corrects `since`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub time: Option<Timestamp>,
    /// By station, the last burst up to which the console has them all.
    #[serde(default)]
    pub after: BTreeMap<String, Cursor>,
}
