//! What the desk has decided, for the log to keep and for the console to show.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::activation::Activation;
use super::alert::{Alert, Signed};
use super::announcement::Announcement;
use super::search::Search;
use crate::direction_finding::{Bearing, TrackLevel};
use crate::receiver::measure::Traces;
use crate::record::{Hearing, Record, Sweep};

/// One that has a key replaces an earlier one with that key.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Entry {
    Burst(Box<Logged>),
    /// A fuller account of a burst that has been shown.
    BetterBurst(Box<Logged>),
    Hearing {
        burst: i64,
        hearing: Hearing,
    },
    Traces {
        burst: i64,
        traces: Box<Traces>,
    },
    Bearing {
        /// 0 if its beacon has not been heard.
        activation: i64,
        search: Option<i64>,
        bearing: Bearing,
    },
    Withdrawal {
        bearing: i64,
        by: Signed,
    },
    Level {
        /// A swept tone has none.
        activation: Option<i64>,
        level: TrackLevel,
    },
    Search(Box<Search>),
    Sweep {
        id: i64,
        time: Timestamp,
        sweep: Box<Sweep>,
    },
    Activation(Box<Activation>),
    Alert(Box<Alert>),
    Announcement(Announcement),
    Gap {
        id: i64,
        gap: Gap,
    },
    /// The station's answer to `rx406 alert`. It is empty if the action was taken.
    Answer {
        request: i64,
        refusal: String,
    },
    /// A value that the station keeps from one run to the next, as JSON.
    Mark {
        name: String,
        json: String,
    },
}

/// A burst as the log has it.
#[derive(Clone, Serialize, Deserialize)]
pub struct Logged {
    pub id: i64,
    /// By this station's clock. The record has its hearer's.
    pub time: Timestamp,
    pub record: Record,
}

/// A time in which the station could not hear.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Gap {
    /// Its end, so far.
    pub time: Timestamp,
    pub lost_s: f64,
    pub cause: String,
}

impl Gap {
    pub fn start(&self) -> Timestamp {
        let start_ms =
            self.time.as_millisecond().saturating_sub((1e3 * self.lost_s).round() as i64);
        Timestamp::from_millisecond(start_ms).unwrap_or(self.time)
    }
}

/// The last number that was given out of each kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Ids {
    pub burst: i64,
    pub activation: i64,
    pub sweep: i64,
    pub gap: i64,
    pub announcement: i64,
    #[serde(default)]
    pub search: i64,
}

impl Ids {
    pub fn max(self, other: Self) -> Self {
        Self {
            burst: self.burst.max(other.burst),
            activation: self.activation.max(other.activation),
            sweep: self.sweep.max(other.sweep),
            gap: self.gap.max(other.gap),
            announcement: self.announcement.max(other.announcement),
            search: self.search.max(other.search),
        }
    }
}

impl Entry {
    pub fn mark(name: &str, value: &impl Serialize) -> Self {
        Self::Mark { name: name.into(), json: serde_json::json!(value).to_string() }
    }

    /// Whether writing this makes it needless to write `older`.
    pub fn replaces(&self, older: &Self) -> bool {
        match (self, older) {
            (Self::BetterBurst(new), Self::Burst(old) | Self::BetterBurst(old)) => new.id == old.id,
            (Self::Activation(new), Self::Activation(old)) => new.id == old.id,
            (Self::Alert(new), Self::Alert(old)) => new.id == old.id,
            (Self::Search(new), Self::Search(old)) => new.id == old.id,
            (Self::Gap { id, .. }, Self::Gap { id: other, .. }) => id == other,
            (Self::Mark { name, .. }, Self::Mark { name: other, .. }) => name == other,
            _ => false,
        }
    }

    /// Whether an open alert or a search would be lost with it.
    pub fn is_vital(&self) -> bool {
        match self {
            Self::Activation(activation) => activation.has_alerted,
            other => matches!(other, Self::Alert(_) | Self::Announcement(_) | Self::Search(_)),
        }
    }
}
