//! Which of a log's entries are wanted, as SQL.

use jiff::Timestamp;
use serde::Deserialize;

use crate::identity::plain;
use crate::record::{BeaconName, Class, NameError};

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Filter {
    pub since: Option<Timestamp>,
    pub until: Option<Timestamp>,
    /// Any of a beacon's names. An empty one is no filter.
    pub id: Option<String>,
    pub registration: Option<String>,
    pub class: Option<Class>,
    pub activation: Option<i64>,
    /// A finding's rule or severity, or `any`.
    pub finding: Option<String>,
    /// Only the latest so many.
    pub limit: Option<u32>,
}

impl Filter {
    pub fn beacon(&self) -> Result<Option<BeaconName>, NameError> {
        self.id.as_deref().filter(|it| !it.trim().is_empty()).map(str::parse).transpose()
    }

    /// Its times in milliseconds.
    pub(super) fn span_ms(&self) -> [i64; 2] {
        [(self.since, i64::MIN + 1), (self.until, i64::MAX)]
            .map(|(time, open)| time.map_or(open, Timestamp::as_millisecond))
    }

    /// A condition on `bursts`, and the values for it. `hex_ids` are those that `id` names.
    pub(super) fn condition(
        &self,
        hex_ids: Option<Vec<String>>,
    ) -> (String, Vec<rusqlite::types::Value>) {
        let hex_ids = hex_ids.map(|all| serde_json::json!(all).to_string());
        let class = self.class.map(|it| it.name().to_owned());
        let terms: [(&str, Option<rusqlite::types::Value>); 7] = [
            ("time_ms >= ?", self.since.map(|it| it.as_millisecond().into())),
            ("time_ms <= ?", self.until.map(|it| it.as_millisecond().into())),
            ("hex_id IN (SELECT value FROM json_each(?))", hex_ids.map(Into::into)),
            ("registration = ?", self.registration.as_deref().map(|it| plain(it).into())),
            ("class = ?", class.map(Into::into)),
            ("activation = ?", self.activation.map(Into::into)),
            (
                "EXISTS (SELECT 1 FROM json_each(record, '$.findings') \
                 WHERE ? IN ('any', value ->> 'rule', value ->> 'severity'))",
                self.finding.as_ref().map(|it| it.trim().to_lowercase().into()),
            ),
        ];
        let (texts, values): (Vec<_>, _) =
            terms.into_iter().filter_map(|(text, it)| Some((text, it?))).unzip();
        ([&["1"], &texts[..]].concat().join(" AND "), values)
    }

    pub(super) fn chooses_bursts(&self) -> bool {
        let by_class = self.class.is_some_and(|class| class != Class::Distress);
        by_class
            || self.finding.is_some()
            || self.id.is_some()
            || self.registration.is_some()
            || self.activation.is_some()
    }

    /// A condition that a column lies within the filter's times, and that `also` holds.
    pub(super) fn of_time(&self, column: &str, also: &str) -> String {
        let [since_ms, until_ms] = self.span_ms();
        format!("{column} BETWEEN {since_ms} AND {until_ms} AND {also}")
    }

    /// The IDs of the latest rows of `from`, by `order`.
    pub(super) fn latest(&self, from: &str, order: &str) -> String {
        format!(
            "SELECT id FROM {from} ORDER BY {order} DESC LIMIT {}",
            self.limit.map_or(-1, i64::from)
        )
    }
}
