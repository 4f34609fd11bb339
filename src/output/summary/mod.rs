//! The summary of a period in a station's log, and the words that all its forms share.

mod data;
mod page;
mod text;

use std::collections::BTreeMap;

use jiff::Timestamp;
use jiff::civil::Date;
use serde::Serialize;

use crate::message::Finding;
pub use page::write_page;

#[derive(Serialize)]
pub struct Summary {
    pub since: Timestamp,
    pub until: Timestamp,
    /// Without any, owners and findings are as they were logged.
    pub registries: Vec<String>,
    /// The station has registries, but this reader may not see them.
    #[serde(skip)]
    pub withholds_owners: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub pruned_before: Option<Timestamp>,
    /// From 0 to 1.
    pub hearing_share: f64,
    pub outages: Vec<Outage>,
    /// Only the days that had any.
    pub tests_by_day: BTreeMap<Date, u64>,
    pub unread_bursts: u64,
    pub sweeps: u64,
    /// The time of each swept tone that broke a rule, and the rules.
    pub faulty_sweeps: Vec<(Timestamp, String)>,
    /// Of the beacons that were heard.
    #[serde(skip)]
    pub rows: Vec<Row>,
}

#[derive(Serialize)]
pub struct Outage {
    pub start: Timestamp,
    pub end: Timestamp,
    pub cause: String,
}

/// A beacon that was heard, or a register's beacon or aircraft that was not.
#[derive(Default, Serialize)]
pub struct Row {
    pub hex_id: Option<String>,
    pub registration: Option<String>,
    pub vessel: Option<String>,
    pub beacon_type: Option<String>,
    pub country: Option<String>,
    pub tests: u64,
    pub last_test: Option<Timestamp>,
    /// Activations in distress mode that nobody had announced.
    pub distresses: u64,
    pub bursts: u64,
    pub last_heard: Option<Timestamp>,
    pub best_cn0_dbhz: Option<f64>,
    pub best_level_dbfs: Option<f64>,
    pub unregistered: bool,
    pub miscoded: bool,
    pub broke_test_rule: bool,
    pub never_heard: bool,
    pub findings: Vec<RowFinding>,
    pub owner: Option<String>,
    pub owner_address: Option<String>,
    pub owner_phone: Option<String>,
    pub owner_email: Option<String>,
    pub emergency_contact: Option<String>,
}

#[derive(Serialize)]
pub struct RowFinding {
    #[serde(flatten)]
    pub finding: Finding,
    #[serde(skip)]
    pub list: Option<List>,
}

/// What a finding puts a beacon on.
#[derive(Clone, Copy, PartialEq)]
pub enum List {
    Unregistered,
    Miscoded,
    TestRule,
}

const LISTS: [(List, &str); 3] = [
    (List::Unregistered, "Unregistered"),
    (List::Miscoded, "Miscoded"),
    (List::TestRule, "Broke a test rule"),
];
const NEVER_HEARD: &str = "In the register, and not heard";

fn minute(time: Timestamp) -> String {
    time.strftime("%F %R").to_string()
}

impl Outage {
    fn length(&self) -> String {
        match self.end.duration_since(self.start).as_secs_f64() {
            seconds @ ..120.0 => format!("{seconds:.1} s"),
            seconds @ ..7200.0 => format!("{:.0} min", seconds / 60.0),
            seconds @ ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
            seconds => format!("{:.1} days", seconds / 86_400.0),
        }
    }
}

impl Row {
    fn name(&self) -> &str {
        self.registration.as_deref().or(self.vessel.as_deref()).unwrap_or_default()
    }

    fn contact(&self) -> String {
        let ways = [&self.owner_phone, &self.owner_email, &self.emergency_contact];
        ways.into_iter().flatten().cloned().collect::<Vec<_>>().join(", ")
    }

    fn rules(&self) -> String {
        self.findings.iter().map(|it| &*it.finding.rule).collect::<Vec<_>>().join(", ")
    }

    fn level(&self) -> String {
        self.best_cn0_dbhz.map(|it| format!("{it:.0} dB-Hz")).unwrap_or_default()
    }

    /// Why it is on a list, if it is.
    fn reasons(&self, list: List) -> Option<String> {
        let own = self.findings.iter().filter(|it| it.list == Some(list));
        own.map(|it| it.finding.text.to_string()).reduce(|all, it| all + " " + &it)
    }
}

impl Summary {
    fn period(&self) -> String {
        format!("{} to {} UTC", minute(self.since), minute(self.until))
    }

    /// What a reader should know first, in sentences.
    fn overview(&self) -> Vec<String> {
        let (tests, distresses) =
            self.rows.iter().fold((0, 0), |sums, it| (sums.0 + it.tests, sums.1 + it.distresses));
        // A station that missed anything did not hear for 100 % of the time.
        let percent = (1000.0 * self.hearing_share).floor() / 10.0;
        let sentences = [
            Some(format!(
                "Beacons heard: {}. Tests: {tests}. Distress activations: {distresses}. Swept tones: {}.",
                self.rows.len(),
                self.sweeps
            )),
            Some(format!("The station could hear for {percent} % of the period.")),
            Some(match &self.registries[..] {
                [] if self.withholds_owners => {
                    "Owners are withheld here; rx406 log --summary shows them.".into()
                }
                [] => {
                    "No registry was given, so owners and findings are as they were logged.".into()
                }
                names => format!("Held against {} as it is today.", names.join(" and ")),
            }),
            self.pruned_before.map(|it| {
                format!("Bursts before {} have been pruned, and are not counted.", minute(it))
            }),
        ];
        sentences.into_iter().flatten().collect()
    }

    fn nobody_on(&self, list: List) -> &'static str {
        match list {
            List::Unregistered if self.withholds_owners => "Not shown: owners are withheld.",
            List::Unregistered if self.registries.is_empty() => "Not known: no registry was given.",
            _ => "None.",
        }
    }
}
