//! What is said of a recording, and by whom.

use std::fmt::Display;

use jiff::{Timestamp, civil};

use super::{Content, RawFormat};

/// What one witness says: the user, a header, a sidecar or a name.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Facts {
    pub format: Option<RawFormat>,
    /// Of an array, all of whose channels are then read.
    pub elements: Option<usize>,
    pub rate_hz: Option<f64>,
    /// For audio, the frequency that the receiver was tuned to.
    pub center_hz: Option<f64>,
    pub content: Option<Content>,
    pub start_time: Option<Timestamp>,
    /// A start in an unknown zone. It never becomes a record's time.
    pub local_time: Option<civil::DateTime>,
}

/// A value and who gave it.
#[derive(Clone, Copy)]
pub struct Stated<T> {
    pub value: T,
    pub by: &'static str,
}

/// Each under its name, the most trusted first.
pub struct Witnesses(pub Vec<(&'static str, Facts)>);

impl Witnesses {
    pub fn first<T>(&self, fact: impl Fn(&Facts) -> Option<T>) -> Option<Stated<T>> {
        self.0.iter().find_map(|(by, facts)| Some(Stated { value: fact(facts)?, by }))
    }

    /// Whether anyone but `witness` states it.
    pub fn is_stated_without<T>(&self, witness: &str, fact: impl Fn(&Facts) -> Option<T>) -> bool {
        self.first(fact).is_some_and(|it| it.by != witness)
    }
}

/// A line for `--verbose`.
pub fn provenance(what: &str, stated: Option<Stated<impl Display>>, unit: &str) -> String {
    match stated {
        Some(Stated { value, by }) => format!("{what} {value}{unit}, from {by}"),
        None => format!("{what} unknown"),
    }
}
