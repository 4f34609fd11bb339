//! How each source and the station's other parts are doing.

mod pace;
pub mod peers;
mod source;

use std::collections::BTreeMap;
use std::time::{Duration, Instant};

use jiff::Timestamp;
use serde::Serialize;

use super::clock::now;
use crate::geo::Place;
use crate::limits;
use crate::record::Class;
pub use peers::Peer;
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
        let noted = self.faults.iter().find(|it| it.1.deafens);
        let noted = noted.map(|(part, fault)| (part.clone(), fault.text.clone()));
        let (part, cause) = noted.or_else(|| self.deaf_sources().next())?;
        Some(format!("the {part} has failed: {cause}"))
    }

    /// Each part that has failed, with the cause.
    pub fn present_faults(&self) -> BTreeMap<String, String> {
        let noted = self.faults.iter().map(|(part, fault)| (part.clone(), fault.text.clone()));
        noted.chain(self.deaf_sources()).collect()
    }

    /// They are judged anew, so that this is right even if the station's own thread is stuck.
    fn deaf_sources(&self) -> impl Iterator<Item = (String, String)> {
        let now = Instant::now();
        self.sources.iter().filter_map(move |it| Some((it.part(), it.deafness(now)?.cause)))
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
        let faults = self.present_faults();
        HealthView {
            levels: sources.first().map(|it| it.levels.clone()).unwrap_or_default(),
            gaps: sources.iter().map(|it| it.gaps).sum(),
            lost_s: sources.iter().fold(0.0, |sum, it| sum + it.lost_s),
            bursts: self.bursts.clone(),
            ok: faults.is_empty(),
            hears: self.deafness().is_none(),
            faults,
            time: now(),
            stations_online: self.peers.values().filter(|peer| peer.online).count(),
            sources,
            here,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// As when a failing disk holds the office.
    #[test]
    fn a_source_is_deaf_though_nothing_has_noted_it() {
        let mut source = SourceHealth::new(Traits::default(), Instant::now() - 2 * DEAF_AFTER);
        source.has_worked = true;
        let health = Health { sources: vec![source], ..Health::default() };
        assert!(!health.is_hearing() && health.present_faults().contains_key("receiver"));
    }
}
