//! Finds the search or the activation that a person means.

use anyhow::Result;

use super::filter::Filter;
use super::reader::{Reader, state};
use crate::record::BeaconName;
use crate::station::desk::{Activation, Search, Subject};

impl Reader {
    pub fn search(&self, id: i64) -> Option<Search> {
        self.all("SELECT state FROM searches WHERE id = ?", [id], |row| state(row, 0)).ok()?.pop()
    }

    /// The latest that an activation belongs to.
    pub fn search_of(&self, activation: i64) -> Option<Search> {
        let query = "SELECT state FROM searches, json_each(state, '$.activations') WHERE value = ? ORDER BY searches.id";
        self.all(query, [activation], |row| state(row, 0)).ok()?.pop()
    }

    /// That of any beacon that fits.
    pub fn latest_activation(&self, name: Option<&BeaconName>) -> Result<Option<Activation>> {
        let (filter, mut latest) = (
            Filter { id: name.map(ToString::to_string), limit: Some(1), ..Filter::default() },
            None,
        );
        self.activations(&filter, false, |activation, _| {
            latest = Some(activation);
            Ok(())
        })?;
        Ok(latest)
    }

    /// What a bearing was added to.
    pub fn subject_of(&self, bearing: i64) -> Option<Subject> {
        let search = if self.has_table("searches").ok()? { "search" } else { "NULL" };
        let query = format!("SELECT {search}, activation FROM bearings WHERE id = ?");
        let (search, activation): (Option<i64>, _) = self
            .database
            .query_row(&query, [bearing], |row| Ok((row.get(0)?, row.get(1)?)))
            .ok()?;
        Some(search.map_or(Subject::Activation(activation), Subject::Search))
    }

    /// What last got a bearing.
    pub fn last_sought(&self) -> Option<Subject> {
        let query = "SELECT id FROM bearings ORDER BY time_ms DESC, id DESC LIMIT 1";
        self.subject_of(self.database.query_row(query, [], |row| row.get(0)).ok()?)
    }
}
