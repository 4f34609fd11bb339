//! How the receiver and the station's other parts are doing.

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use serde::Serialize;
use serde_json::{Value, json};

use crate::decoder::Signal;
use crate::geo::Place;
use crate::limits;

/// A fault that lasts is told again this often.
const REMINDER: Duration = Duration::from_secs(300);
const DEAF_AFTER_S: f64 = 10.0;

#[derive(Debug, Default, Serialize)]
pub struct Health {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level_dbfs: Option<f32>,
    pub clipped_share: f32,
    pub gaps: u64,
    pub lost_s: f64,
    /// In this run, by class.
    pub bursts: BTreeMap<String, u64>,
    #[serde(skip)]
    last_samples: Option<Instant>,
    #[serde(skip)]
    faults: BTreeMap<&'static str, (String, Instant)>,
    #[serde(skip)]
    pub peers: BTreeMap<String, Peer>,
}

/// Another station on the broker.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Peer {
    pub online: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub place: Option<Place>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_burst: Option<Timestamp>,
}

impl Health {
    /// Without a receiver, the lack of samples is no fault.
    pub fn new(has_receiver: bool) -> Self {
        Self { last_samples: has_receiver.then(Instant::now), ..Self::default() }
    }

    pub fn observe(&mut self, signal: &Signal) {
        (self.level_dbfs, self.clipped_share) = (Some(signal.level_dbfs), signal.clipped_share);
        self.last_samples = Some(Instant::now());
    }

    pub fn silent_s(&self) -> Option<f64> {
        self.last_samples.map(|at| at.elapsed().as_millis() as f64 / 1e3)
    }

    pub fn deafness(&self) -> Option<String> {
        let is_deaf = self.silent_s()? > DEAF_AFTER_S;
        is_deaf.then(|| "no samples are coming; check the radio and its cable".into())
    }

    /// Sets or clears a part's fault. Returns what the operator should be told.
    pub fn set_fault(&mut self, part: &'static str, fault: Option<String>) -> Option<String> {
        let Some(text) = fault else {
            return self.faults.remove(part).map(|_| format!("the {part} works again"));
        };
        let told = self.faults.get(part).map(|it| it.1).filter(|at| at.elapsed() < REMINDER);
        self.faults.insert(part, (text.clone(), told.unwrap_or_else(Instant::now)));
        told.is_none().then(|| format!("THE {} HAS FAILED: {text}", part.to_uppercase()))
    }

    pub fn faults(&self) -> impl Iterator<Item = (&'static str, &str)> {
        self.faults.iter().map(|(&part, (text, _))| (part, text.as_str()))
    }

    /// `None` for a new one when there are too many.
    pub fn peer(&mut self, name: &str) -> Option<&mut Peer> {
        (self.peers.len() < limits::STATIONS || self.peers.contains_key(name))
            .then(|| self.peers.entry(name.into()).or_default())
    }

    pub fn view(&self) -> Value {
        let mut view = json!(self);
        view["ok"] = self.faults.is_empty().into();
        view["faults"] = json!(self.faults().collect::<BTreeMap<_, _>>());
        view["time"] = json!(super::heard::now());
        view["stations_online"] = self.peers.values().filter(|peer| peer.online).count().into();
        if let Some(silent_s) = self.silent_s() {
            view["since_samples_s"] = silent_s.into();
        }
        view
    }
}
