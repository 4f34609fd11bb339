//! A search for one beacon. It may begin before anything is heard, and lasts until it is closed.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::activation::Activation;
use super::alert::Signed;
use crate::direction_finding::Bearing;
use crate::geo::Place;
use crate::identity::plain;
use crate::limits;
use crate::record::BeaconName;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Search {
    pub id: i64,
    /// As the call-out names it.
    pub beacon: BeaconName,
    /// Those of the first beacon that was heard and fits the name.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hex_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub registration: Option<String>,
    pub opened: Signed,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub closed: Option<Signed>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reported: Option<Reported>,
    /// That beacon's, oldest first. Each silence ends one.
    pub activations: Vec<i64>,
    /// Whether the station homes in on it.
    pub followed: bool,
}

/// Where the call-out says that the beacon is.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Reported {
    #[serde(flatten)]
    pub place: Place,
    pub time: Timestamp,
}

/// What a person does to searches.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum SearchAction {
    /// Goes on with the beacon's open search, if it has one.
    Start(Start),
    Report {
        search: i64,
        place: Place,
    },
    Follow {
        search: i64,
    },
    Close {
        search: i64,
    },
    Add {
        to: Subject,
        bearings: Vec<Bearing>,
    },
    Withdraw {
        bearing: i64,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Start {
    pub beacon: BeaconName,
    pub reported: Option<Place>,
    pub follows: bool,
    /// Whether the beacon's latest activation belongs to it however old that is.
    pub looks_back: bool,
}

/// What a plot is of. An activation stands for its search, if it has one.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Subject {
    Search(i64),
    Activation(i64),
}

impl Search {
    /// The registration, or else the Hex ID or what was asked for.
    pub fn title(&self) -> String {
        self.registration.clone().or(self.hex_id.clone()).unwrap_or(self.beacon.to_string())
    }

    pub fn is_for(&self, name: &BeaconName) -> bool {
        let Some(hex_id) = &self.hex_id else { return self.beacon.agrees_with(name) };
        // Another beacon on the same aircraft is another search.
        self.beacon.bare() == name.bare()
            || self.registration.as_deref().is_some_and(|it| plain(it) == name.bare())
            || hex_id.parse().is_ok_and(|own| name.agrees_with(&own))
    }

    pub fn take_in(&mut self, activation: &Activation) {
        // What another beacon of the aircraft sent says nothing of where this one is.
        if self.hex_id.replace(activation.hex_id.clone()).is_some_and(|it| it != activation.hex_id)
        {
            self.activations.clear();
        }
        self.registration.clone_from(&activation.record.registration);
        self.activations
            .insert(self.activations.partition_point(|it| *it < activation.id), activation.id);
        self.activations.drain(..self.activations.len().saturating_sub(limits::SEARCH_ACTIVATIONS));
    }
}
