//! A distress that a person must deal with, and the record of what was done.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::activation::Activation;
use crate::geo::Position;
use crate::limits;

/// A smaller change is the navigation device's own scatter.
const MOVE_M: f64 = 100.0;
/// TSFS 2015:51, 5 kap. 2 §.
const PHASES: [&str; 3] = ["INCERFA", "ALERFA", "DETRESFA"];
/// The parts of the fact box that only a person can know (annexes 5 and 7).
pub const OPERATOR_FIELDS: [&str; 13] = [
    "phase",
    "event",
    "call_sign",
    "persons_on_board",
    "probable_position",
    "course",
    "speed",
    "altitude",
    "departure",
    "destination",
    "ssr_code",
    "dangerous_goods",
    "other",
];
/// After annexes 5 and 7, the most urgent first (5 kap. 6 §).
pub const CHECKLIST: [&str; 8] = [
    "Alert the rescue coordination centre, and have the facts read back",
    "Alert the direction-finding teams, if there are any",
    "Inform the shift leader at area or approach control",
    "Inform the aircraft's operator, and ask for what is missing here",
    "Inform the incident commander and the airport's manager",
    "Agree on search tasks with the rescue coordination centre",
    "Inform the air traffic service's management, and the destination",
    "Stand down only when the rescue leader has decided so",
];

/// Why an alert is being sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Cause {
    Raised,
    Moved,
    Cancelled,
    Acknowledged,
    Closed,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Signed {
    pub name: String,
    pub time: Timestamp,
    pub text: String,
}

impl Signed {
    pub fn new(name: &str, time: Timestamp, text: &str) -> Self {
        Self { name: name.trim().into(), time, text: text.trim().into() }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Step {
    pub text: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub done: Option<Signed>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Alert {
    /// Its activation's.
    pub id: i64,
    /// No other alert has this, at any station. One that was closed before log version 4 has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub uid: Option<String>,
    /// Rises with each change that is sent.
    pub revision: u32,
    /// The latest of them.
    pub latest: Cause,
    pub raised: Timestamp,
    /// When it was last raised again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub renewed: Option<Timestamp>,
    /// The revision at which that was.
    #[serde(default)]
    raised_at_revision: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub acknowledged: Option<Signed>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub closed: Option<Signed>,
    pub entered: BTreeMap<String, String>,
    pub checklist: Vec<Step>,
    /// All that people did, and each renewal, oldest first.
    pub journal: Vec<Signed>,
    /// What each sink has yet to be told.
    pub owed: BTreeMap<String, Cause>,
    #[serde(skip_serializing_if = "Option::is_none")]
    told_position: Option<Position>,
    told_of_cancellation: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "action", rename_all = "lowercase")]
pub enum Action {
    Acknowledge,
    Check {
        step: usize,
        #[serde(default)]
        result: String,
    },
    Uncheck {
        step: usize,
    },
    Enter {
        fields: BTreeMap<String, String>,
        /// What the sender took each field to hold. If one has changed since, nothing is entered.
        #[serde(default)]
        seen: BTreeMap<String, String>,
    },
    Close {
        decision: String,
    },
    Reopen {
        reason: String,
    },
}

impl Action {
    /// Facts often come in after the decision.
    pub fn suits_a_closed_alert(&self) -> bool {
        matches!(self, Self::Enter { .. } | Self::Reopen { .. })
    }
}

impl Alert {
    pub fn new(activation: &Activation, checklist: &[String], now: Timestamp) -> Self {
        Self {
            id: activation.id,
            uid: Some(random_uid()),
            revision: 0,
            latest: Cause::Raised,
            raised: now,
            renewed: None,
            raised_at_revision: 0,
            acknowledged: None,
            closed: None,
            entered: BTreeMap::new(),
            checklist: checklist
                .iter()
                .map(|text| Step { text: text.clone(), done: None })
                .collect(),
            journal: Vec::new(),
            owed: BTreeMap::new(),
            told_position: activation.position,
            told_of_cancellation: false,
        }
    }

    /// Gives one from an earlier release its `uid`.
    pub fn identify(&mut self) {
        self.uid.get_or_insert_with(random_uid);
    }

    /// The distress is heard again after an interruption, and somebody must take it up anew.
    pub fn renew(&mut self, activation: &Activation, interruption: &str, now: Timestamp) {
        (self.renewed, self.acknowledged, self.told_position) =
            (Some(now), None, activation.position);
        if self.journal.len() < limits::JOURNAL_ENTRIES {
            self.journal.push(Signed::new(
                "rx406",
                now,
                &format!("Heard again after {interruption}"),
            ));
        }
    }

    pub fn is_open(&self) -> bool {
        self.closed.is_none()
    }

    /// A sink that is behind is owed only the latest state, but first of all the alert itself.
    pub fn owe(&mut self, cause: Cause, sinks: &[String]) {
        (self.revision, self.latest) = (self.revision + 1, cause);
        if cause == Cause::Raised {
            self.raised_at_revision = self.revision;
        }
        for sink in sinks {
            let owed = self.owed.entry(sink.clone()).or_insert(cause);
            if *owed != Cause::Raised {
                *owed = cause;
            }
        }
    }

    /// A sink has taken the alert as it was at `revision`.
    pub fn delivered(&mut self, sink: &str, revision: u32) {
        if revision == self.revision {
            self.owed.remove(sink);
        } else if let Some(owed) = self.owed.get_mut(sink) {
            *owed = if revision < self.raised_at_revision { Cause::Raised } else { self.latest };
        }
    }

    /// What is new in the activation, if it is worth an update.
    pub fn follow(&mut self, activation: &Activation) -> Option<Cause> {
        let is_news = |new: &Position| {
            self.told_position.is_none_or(|told| {
                new.distance_m(&told) > MOVE_M || new.resolution_m < told.resolution_m
            })
        };
        if activation.cancelled.is_some() && !self.told_of_cancellation {
            self.told_of_cancellation = true;
            return Some(Cause::Cancelled);
        }
        self.told_position = Some(activation.position.filter(is_news)?);
        Some(Cause::Moved)
    }

    pub fn act(
        &mut self,
        name: &str,
        action: Action,
        now: Timestamp,
    ) -> Result<Option<Cause>, String> {
        let signed = |text: &str| Signed::new(name, now, text);
        let texts: Vec<&str> = match &action {
            Action::Acknowledge | Action::Uncheck { .. } => Vec::new(),
            Action::Check { result: text, .. }
            | Action::Close { decision: text }
            | Action::Reopen { reason: text } => vec![text],
            Action::Enter { fields, .. } => fields.values().map(String::as_str).collect(),
        };
        if name.trim().is_empty() {
            return Err("give your name, which is recorded with the action".into());
        } else if texts.iter().chain([&name]).any(|text| text.len() > limits::ENTERED_TEXT_BYTES) {
            return Err(format!("keep each text within {} bytes", limits::ENTERED_TEXT_BYTES));
        } else if !self.is_open() && !action.suits_a_closed_alert() {
            return Err("the alert is closed".into());
        } else if self.journal.len() >= limits::JOURNAL_ENTRIES
            && !matches!(action, Action::Close { .. })
            && (self.acknowledged.is_some() || !matches!(action, Action::Acknowledge))
        {
            return Err("the alert's journal is full; it can only be closed".into());
        }
        let (entry, cause) = match action {
            _ if self.is_repeated(name.trim(), &action) => return Ok(None),
            Action::Acknowledge => {
                self.acknowledged.get_or_insert(signed("Acknowledged"));
                ("Acknowledged".into(), Some(Cause::Acknowledged))
            }
            Action::Check { step, result } => {
                let step = self.checklist.get_mut(step).ok_or("no such step; they count from 0")?;
                step.done = Some(signed(&result));
                (format!("Done: {}. {result}", step.text), None)
            }
            Action::Uncheck { step } => {
                let step = self.checklist.get_mut(step).ok_or("no such step; they count from 0")?;
                step.done = None;
                (format!("Undone: {}", step.text), None)
            }
            Action::Enter { fields, seen } => (self.enter(fields, &seen)?, None),
            Action::Reopen { reason } if reason.trim().is_empty() => {
                return Err("give the reason for opening it again".into());
            }
            // Whoever was told of the closing must be paged again.
            Action::Reopen { reason } => {
                (self.closed, self.acknowledged) = (None, Some(signed("Acknowledged")));
                (format!("Opened again: {reason}"), Some(Cause::Raised))
            }
            Action::Close { decision } if decision.trim().is_empty() => {
                return Err("give the decision, and who made it".into());
            }
            Action::Close { decision } => {
                self.closed = Some(signed(&decision));
                (format!("Closed: {decision}"), Some(Cause::Closed))
            }
        };
        self.journal.push(signed(&entry));
        Ok(cause)
    }

    /// Whether it would change nothing, as when a request is sent twice.
    fn is_repeated(&self, name: &str, action: &Action) -> bool {
        let done = |step: &usize| self.checklist.get(*step).map(|it| it.done.as_ref());
        match action {
            Action::Acknowledge => self.acknowledged.as_ref().is_some_and(|it| it.name == name),
            Action::Check { step, result } => {
                done(step).flatten().is_some_and(|it| it.name == name && it.text == result.trim())
            }
            Action::Uncheck { step } => done(step) == Some(None),
            Action::Enter { fields, .. } => fields
                .iter()
                .all(|(name, text)| OPERATOR_FIELDS.contains(&&**name) && self.field(name) == text),
            Action::Reopen { .. } => self.is_open(),
            Action::Close { .. } => false,
        }
    }

    fn field(&self, name: &str) -> &str {
        self.entered.get(name).map_or("", String::as_str)
    }

    /// Returns the journal's entry.
    fn enter(
        &mut self,
        fields: BTreeMap<String, String>,
        seen: &BTreeMap<String, String>,
    ) -> Result<String, String> {
        let is_stale = |(name, text): &(&String, &String)| {
            let now = self.field(name);
            seen.get(*name).is_some_and(|it| it != now) && *text != now
        };
        if let Some((name, _)) = fields.iter().find(is_stale) {
            return Err(format!(
                "somebody has changed the {:.40} meanwhile, so nothing was saved; choose which to keep",
                name.replace('_', " ")
            ));
        }
        if let Some(name) = fields.keys().find(|name| !OPERATOR_FIELDS.contains(&name.as_str())) {
            return Err(format!(
                "{name:.40} is no field; give any of {}",
                OPERATOR_FIELDS.join(", ")
            ));
        }
        if fields.get("phase").is_some_and(|it| !it.is_empty() && !PHASES.contains(&it.as_str())) {
            return Err(format!("the phase is one of {}", PHASES.join(", ")));
        }
        let changes: Vec<_> =
            fields.iter().map(|(name, text)| format!("{name} = {text}")).collect();
        self.entered.extend(fields);
        self.entered.retain(|_, text| !text.is_empty());
        Ok(format!("Entered: {}", changes.join("; ")))
    }
}

/// A version 4 UUID (RFC 9562), from the system's randomness, which a wrong clock does not repeat.
fn random_uid() -> String {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).unwrap_or_else(|_| fastrand::fill(&mut bytes));
    (bytes[6], bytes[8]) = (bytes[6] & 0x0F | 0x40, bytes[8] & 0x3F | 0x80);
    let hex = format!("{:032x}", u128::from_be_bytes(bytes));
    [&hex[..8], &hex[8..12], &hex[12..16], &hex[16..20], &hex[20..]].join("-")
}
