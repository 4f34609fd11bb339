//! How each source and the station's other parts are doing.

mod source;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use serde::Serialize;

use super::clock::now;
use crate::geo::Place;
use crate::limits;
use crate::record::Class;
pub use source::{DEAF_AFTER, SourceHealth, Traits};
use source::{Levels, SourceView};

/// A fault that lasts is told again this often.
const REMINDER: Duration = Duration::from_secs(300);

#[derive(Default)]
pub struct Health {
    pub sources: Vec<SourceHealth>,
    /// In this run.
    pub bursts: BTreeMap<Class, u64>,
    /// By the part that has failed.
    pub faults: BTreeMap<String, Fault>,
    pub peers: BTreeMap<String, Peer>,
}

pub struct Fault {
    pub text: String,
    /// Whether the station may miss a burst for it.
    pub deafens: bool,
    told: Instant,
}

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

#[derive(Serialize)]
pub struct HealthView {
    /// The first source's.
    #[serde(flatten)]
    pub levels: Levels,
    /// Of all sources.
    pub gaps: u64,
    pub lost_s: f64,
    pub bursts: BTreeMap<Class, u64>,
    pub ok: bool,
    /// False if it may miss a burst.
    hears: bool,
    pub faults: BTreeMap<String, String>,
    time: Timestamp,
    pub stations_online: usize,
    pub sources: Vec<SourceView>,
    #[serde(skip_serializing_if = "Option::is_none")]
    here: Option<Place>,
}

impl Health {
    /// Sets or clears a part's fault. Returns what the operator should be told.
    pub fn set_fault(
        &mut self,
        part: &str,
        fault: Option<String>,
        deafens: bool,
    ) -> Option<String> {
        let Some(text) = fault else {
            return self.faults.remove(part).map(|_| format!("the {part} works again"));
        };
        let told = self.faults.get(part).map(|it| it.told).filter(|at| at.elapsed() < REMINDER);
        let news =
            told.is_none().then(|| format!("THE {} HAS FAILED: {text}", part.to_uppercase()));
        let told = told.unwrap_or_else(Instant::now);
        self.faults.insert(part.into(), Fault { text, deafens, told });
        news
    }

    /// Why the station may miss a burst, if it may.
    pub fn deafness(&self) -> Option<String> {
        let (part, fault) = self.faults.iter().find(|it| it.1.deafens)?;
        Some(format!("the {part} has failed: {}", fault.text))
    }

    /// Whether every source has been seen to work, and still does.
    pub fn is_hearing(&self) -> bool {
        let works =
            |it: &SourceHealth| it.has_worked || it.traits.may_pause && it.traits.squelch.is_some();
        self.deafness().is_none() && self.sources.iter().all(works)
    }

    /// `None` for a new one when there are too many.
    pub fn peer(&mut self, name: &str) -> Option<&mut Peer> {
        (self.peers.len() < limits::STATIONS || self.peers.contains_key(name))
            .then(|| self.peers.entry(name.into()).or_default())
    }

    pub fn view(&self, here: Option<Place>) -> HealthView {
        let instant = Instant::now();
        let sources: Vec<_> = self.sources.iter().map(|it| it.view(instant)).collect();
        let mut faults: BTreeMap<_, _> =
            self.faults.iter().map(|(part, fault)| (part.clone(), fault.text.clone())).collect();
        // Judged anew, so that the answer is right even if the station's own thread is stuck.
        let deaf =
            self.sources.iter().filter_map(|it| Some((it.part(), it.deafness(instant)?.cause)));
        faults.extend(deaf);
        HealthView {
            levels: sources.first().map(|it| it.levels.clone()).unwrap_or_default(),
            gaps: sources.iter().map(|it| it.gaps).sum(),
            lost_s: sources.iter().fold(0.0, |sum, it| sum + it.lost_s),
            bursts: self.bursts.clone(),
            ok: faults.is_empty(),
            hears: self.deafness().is_none()
                && self.sources.iter().all(|it| it.deafness(instant).is_none()),
            faults,
            time: now(),
            stations_online: self.peers.values().filter(|peer| peer.online).count(),
            sources,
            here,
        }
    }
}
