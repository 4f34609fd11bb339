//! The summary of a period in a station's log, and its forms for a terminal and for programs.

mod page;

use std::collections::BTreeMap;
use std::io::{self, Write};

use jiff::Timestamp;
use jiff::civil::Date;
use serde::Serialize;
use serde_json::json;

use super::{csv, printable};
use crate::message::Finding;
use crate::record::SCHEMA;
pub use page::write_page;

const COLUMNS: &str = "hex_id,registration,vessel,beacon_type,country,tests,last_test,distresses,bursts,last_heard,\
    best_cn0_dbhz,best_level_dbfs,unregistered,miscoded,broke_test_rule,never_heard,findings,\
    owner,owner_address,owner_phone,owner_email,emergency_contact";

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

    pub fn write_text(
        &self,
        out: &mut impl Write,
        unheard: impl Iterator<Item = Row>,
    ) -> io::Result<()> {
        let mut line = |text: String| writeln!(out, "{}", printable(text.trim_end()));
        let who = |it: &Row| {
            format!("{:<15}  {:<9}", it.hex_id.as_deref().unwrap_or_default(), it.name())
        };
        let owner =
            |it: &Row| format!("{}  {}", it.owner.as_deref().unwrap_or_default(), it.contact());
        line(format!("SUMMARY  {}", self.period()))?;
        self.overview().into_iter().try_for_each(&mut line)?;
        line(String::new())?;
        line(format!(
            "{:<15}  {:<9}  Tests  {:<16}  {:<8}  Owner, contact and findings",
            "Hex ID", "Name", "Last test", "Level"
        ))?;
        for it in &self.rows {
            let (last, rules) = (it.last_test.map(minute).unwrap_or_default(), it.rules());
            let rules = if rules.is_empty() { rules } else { format!("[{rules}]") };
            line(format!(
                "{}  {:>5}  {last:<16}  {:<8}  {}",
                who(it),
                it.tests,
                it.level(),
                [owner(it).trim(), &rules].join(" ").trim()
            ))?;
        }
        let mut section = |title: &str, lines: &mut dyn Iterator<Item = String>, lack: &str| {
            let mut lines = lines.peekable();
            let lack = lines.peek().is_none().then(|| lack.to_owned());
            [String::new(), title.into()]
                .into_iter()
                .chain(lines.chain(lack).map(|it| format!("  {it}")))
                .try_for_each(&mut line)
        };
        for (list, title) in LISTS {
            let beacons = self
                .rows
                .iter()
                .filter_map(|it| Some(format!("{}  {}", who(it), it.reasons(list)?)));
            let sweeps = self.faulty_sweeps.iter().filter(|_| list == List::TestRule);
            let sweeps =
                sweeps.map(|(time, rules)| format!("A swept tone at {}: {rules}", minute(*time)));
            section(title, &mut beacons.chain(sweeps), self.nobody_on(list))?;
        }
        section(
            NEVER_HEARD,
            &mut unheard.map(|it| format!("{}  {}", who(&it), owner(&it))),
            self.nobody_on(List::Unregistered),
        )?;
        let outage = |it: &Outage| {
            format!("{} to {}  {:>9}  {}", minute(it.start), minute(it.end), it.length(), it.cause)
        };
        section("Outages", &mut self.outages.iter().map(outage), "None.")
    }

    /// The summary itself, and then a line for each row.
    pub fn write_json(
        &self,
        out: &mut impl Write,
        unheard: impl Iterator<Item = Row>,
    ) -> io::Result<()> {
        let mut line = |kind: &str, item: serde_json::Value| {
            let mut all = json!({"type": kind, "schema": SCHEMA});
            let known = item.as_object().into_iter().flatten().filter(|it| !it.1.is_null());
            known.for_each(|(name, value)| all[name] = value.clone());
            writeln!(out, "{all}")
        };
        line("summary", json!(self))?;
        self.rows
            .iter()
            .map(|it| json!(it))
            .chain(unheard.map(|it| json!(it)))
            .try_for_each(|it| line("summary-row", it))
    }

    pub fn write_csv(
        &self,
        out: &mut impl Write,
        mut unheard: impl Iterator<Item = Row>,
    ) -> io::Result<()> {
        writeln!(out, "{COLUMNS}")?;
        let mut write = |row: &Row| {
            let mut cells = json!(row);
            cells["findings"] = row.findings.iter().map(|it| &*it.finding.text).collect();
            csv::write_cells(out, COLUMNS, &cells)
        };
        self.rows.iter().try_for_each(&mut write)?;
        unheard.try_for_each(|it| write(&it))
    }
}
