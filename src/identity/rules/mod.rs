//! How beacons must be coded, State by State. The rules are the TOML files beside this one, whose
//! form docs/findings.md explains.

mod facts;
mod kind;
mod pattern;
#[cfg(test)]
mod tests;

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::sync::LazyLock;

use serde::Deserialize;

use crate::message::{Finding, Severity};
pub use facts::{Beacon, Listing};
use facts::{Fact, Facts};
use pattern::Pattern;

const FILES: &[&str] = &[
    include_str!("anywhere.toml"),
    include_str!("austria.toml"),
    include_str!("lithuania.toml"),
    include_str!("portugal.toml"),
    include_str!("sweden.toml"),
];

static BOOKS: LazyLock<Vec<Book>> = LazyLock::new(|| {
    FILES.iter().map(|text| toml::from_str(text).expect("a built-in rule file is valid")).collect()
});

/// One file of rules.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Book {
    /// As the table of countries names it. Without one, the rules hold anywhere.
    state: Option<String>,
    /// The beacons that the document speaks of.
    #[serde(default)]
    scope: Condition,
    #[serde(rename = "rule")]
    rules: Vec<Rule>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Rule {
    name: String,
    severity: Severity,
    source: String,
    /// A fact's name in braces stands for its value.
    text: String,
    when: Condition,
    except: Option<Condition>,
    /// Without this, `when` describes the fault itself.
    require: Option<Condition>,
}

/// Holds if each fact is known and fits one of its patterns.
#[derive(Default, Deserialize)]
#[serde(from = "BTreeMap<Fact, Vec<Pattern>>")]
struct Condition(Vec<(Fact, Vec<Pattern>)>);

impl From<BTreeMap<Fact, Vec<Pattern>>> for Condition {
    fn from(table: BTreeMap<Fact, Vec<Pattern>>) -> Self {
        Self(table.into_iter().collect())
    }
}

impl Condition {
    fn holds(&self, facts: &Facts) -> bool {
        self.0.iter().all(|(fact, patterns)| {
            facts.get(*fact).is_some_and(|value| patterns.iter().any(|it| it.fits(value)))
        })
    }
}

impl Rule {
    fn is_broken(&self, facts: &Facts) -> bool {
        let holds = |it: &Option<Condition>| it.as_ref().is_some_and(|it| it.holds(facts));
        self.when.holds(facts) && !holds(&self.except) && !holds(&self.require)
    }

    fn finding(&'static self, facts: &Facts) -> Finding {
        let mut parts = self.text.split(['{', '}']);
        let mut text = Cow::Borrowed(parts.next().unwrap_or_default());
        while let (Some(name), Some(words)) = (parts.next(), parts.next()) {
            let value = Fact::named(name).and_then(|fact| facts.get(fact));
            text.to_mut().extend([value.unwrap_or("unknown"), words]);
        }
        Finding::new(self.severity, &self.name, &self.source, text)
    }
}

/// Adds a finding for each rule that the beacon breaks.
pub fn check(beacon: &Beacon, listing: &Listing, findings: &mut Vec<Finding>) {
    let facts = Facts::new(beacon, listing);
    for book in BOOKS.iter() {
        if book.state.as_ref().is_none_or(|it| facts.is_under(it)) && book.scope.holds(&facts) {
            let broken = book.rules.iter().filter(|rule| rule.is_broken(&facts));
            findings.extend(broken.map(|rule| rule.finding(&facts)));
        }
    }
}
