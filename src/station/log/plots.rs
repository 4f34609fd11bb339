//! The plot of a search, or of an activation that has none.

use std::collections::BTreeSet;

use anyhow::{Context, Result};
use jiff::Timestamp;
use rusqlite::params;
use serde_json::json;

use super::filter::Filter;
use super::reader::{Reader, state};
use crate::direction_finding::{Plot, PlottedBearing, TrackLevel, is_new_place};
use crate::geo::{ARCSECOND_M, Place, Position};
use crate::record::Class;
use crate::station::desk::{Activation, SILENCE, Search, Signed, Subject};

/// A day of an ELT(DT).
const LONGEST_TRACK: i64 = 3000;
/// A working day of swept tones.
const MOST_LEVELS: i64 = 30_000;
/// So many of the latest are kept, and then as many from other places.
const MOST_BEARINGS: usize = 200;

impl Reader {
    /// With its search, if it has one, and the levels of the swept tones of its time. Of the filter,
    /// only the times count.
    pub fn plot(&self, subject: Subject, filter: &Filter) -> Result<(Plot, Option<Search>)> {
        let (mut plot, search, [since, until]) = match self.search_for(subject) {
            Some(search) => {
                let span = [Some(search.opened.time), search.closed.as_ref().map(|it| it.time)];
                (self.plot_of_search(&search, filter)?, Some(search), span)
            }
            None => {
                let activation = match subject {
                    Subject::Activation(id) => self.activation(id),
                    Subject::Search(_) => None,
                };
                let activation = activation.context("it has no such search or activation")?;
                let span = [Some(activation.first), activation.last.checked_add(SILENCE).ok()];
                (self.plot_of_activation(&activation, filter)?, None, span)
            }
        };
        let until = until.into_iter().chain(filter.until).min();
        plot.levels.extend(self.levels(
            None,
            &Filter { since: since.max(filter.since), until, ..Filter::default() },
        )?);
        Ok((plot, search))
    }

    fn search_for(&self, subject: Subject) -> Option<Search> {
        match subject {
            Subject::Search(id) => self.search(id),
            Subject::Activation(id) => self.search_of(id),
        }
    }

    /// All that the filter passes, one at a time. The levels of swept tones are a plot of their own.
    pub fn plots(&self, filter: &Filter, mut take: impl FnMut(Plot) -> Result<()>) -> Result<()> {
        let (searches, mut heard) = (self.searches(false)?, BTreeSet::new());
        let sought: BTreeSet<_> = searches.iter().flat_map(|it| &it.activations).collect();
        self.activations(filter, false, |activation, _| {
            if sought.contains(&activation.id) {
                heard.insert(activation.id);
                return Ok(());
            }
            take(self.plot_of_activation(&activation, filter)?)
        })?;
        let name = filter
            .beacon()
            .unwrap_or(None)
            .or(filter.registration.as_deref().and_then(|it| it.parse().ok()));
        let is_wanted = |search: &&Search| {
            let is_in_time = filter.until.is_none_or(|at| search.opened.time <= at)
                && search.closed.as_ref().is_none_or(|it| Some(it.time) >= filter.since);
            let is_named =
                name.as_ref().is_none_or(|it| search.is_for(it)) && filter.class.is_none();
            search.activations.iter().any(|id| heard.contains(id))
                || search.hex_id.is_none() && is_in_time && is_named
        };
        for search in searches.iter().filter(is_wanted) {
            take(self.plot_of_search(search, filter)?)?;
        }
        take(Plot { levels: self.levels(None, filter)?, ..Plot::default() })
    }

    pub fn plot_of_search(&self, search: &Search, filter: &Filter) -> Result<Plot> {
        let activations = json!(search.activations).to_string();
        let heard: Vec<_> =
            search.activations.iter().filter_map(|&id| self.activation(id)).collect();
        let position = heard.iter().fold(None, |known, it| Position::newer(known, it.position));
        let is_of_test = |it: &Activation| it.class == Class::SelfTest && it.position == position;
        let plot = Plot {
            key: format!("{}-{}", search.beacon.bare(), search.opened.time.as_millisecond()),
            hex_id: search.hex_id.clone().or_else(|| search.beacon.whole_hex_id().map(Into::into)),
            name: search.title(),
            position,
            self_test_time: position.filter(|_| heard.iter().any(is_of_test)).map(|it| it.time),
            doubt: search.beacon.doubt().filter(|_| search.hex_id.is_none()),
            reported: search.reported.map(|it| (it.place, it.time)),
            track: self.track(&activations, filter)?,
            bearings: self.bearings(Some(search.id), &activations, filter)?,
            levels: self.levels(Some(&activations), filter)?,
            ..Plot::default()
        };
        Ok(plot.crossed())
    }

    pub fn plot_of_activation(&self, activation: &Activation, filter: &Filter) -> Result<Plot> {
        let activations = format!("[{}]", activation.id);
        let plot = Plot {
            key: format!("{}-{}", activation.hex_id, activation.first.as_millisecond()),
            hex_id: Some(activation.hex_id.clone()),
            name: activation.record.registration.as_deref().unwrap_or(&activation.hex_id).into(),
            class: Some(activation.class),
            position: activation.position,
            track: self.track(&activations, filter)?,
            bearings: self.bearings(None, &activations, filter)?,
            levels: self.levels(Some(&activations), filter)?,
            ..Plot::default()
        };
        Ok(plot.crossed())
    }

    /// `activations` is a list in JSON, as it is below.
    fn track(&self, activations: &str, filter: &Filter) -> Result<Vec<(Place, Timestamp)>> {
        let [since_ms, until_ms] = filter.span_ms();
        // SQLite plans a query anew each time that its limit is bound.
        let query = &format!(
            "SELECT record ->> 'latitude', record ->> 'longitude', \
                     record ->> 'position_resolution_arcsec', time_ms FROM bursts \
                     WHERE activation IN (SELECT value FROM json_each(?)) AND time_ms + 0 BETWEEN ? AND ? \
                     AND record ->> 'status' = 'verified' AND record ->> 'latitude' NOT NULL \
                     ORDER BY time_ms + 0 DESC LIMIT {LONGEST_TRACK}"
        );
        let sent = self.all(query, params![activations, since_ms, until_ms], |row| {
            Ok(Position {
                place: Place { latitude: row.get(0)?, longitude: row.get(1)? },
                resolution_m: row.get::<_, f64>(2)? * ARCSECOND_M,
                time: Timestamp::from_millisecond(row.get(3)?)?,
            })
        })?;
        // An ELT(DT) sends a coarse position between fine ones, and has not jumped.
        let mut known = None;
        let taken = sent.into_iter().rev().filter(|&it| {
            known = Position::newer(known, Some(it));
            known == Some(it)
        });
        Ok(taken.map(|it| (it.place, it.time)).collect())
    }

    /// Those of the search, and those of the activations that no search has.
    fn bearings(
        &self,
        search: Option<i64>,
        activations: &str,
        filter: &Filter,
    ) -> Result<Vec<PlottedBearing>> {
        let table = match (self.has_table("searches")?, self.has_table("bearings")?) {
            (true, _) => "bearings",
            (_, true) => "(SELECT *, NULL AS search, NULL AS withdrawn FROM bearings)",
            _ => return Ok(Vec::new()),
        };
        let query = format!(
            "SELECT id, state, coalesce(withdrawn, 'null') FROM {table} \
             WHERE (search = ? OR search + 0 IS NULL AND activation IN (SELECT value FROM json_each(?))) \
             AND time_ms BETWEEN ? AND ? ORDER BY time_ms DESC, id DESC"
        );
        let ([since_ms, until_ms], mut kept) = (filter.span_ms(), Vec::<PlottedBearing>::new());
        self.each(&query, params![search, activations, since_ms, until_ms], |row| {
            let (bearing, withdrawn) = (state(row, 1)?, state::<Option<Signed>>(row, 2)?);
            // An array's many bearings must not push out the few that were taken by hand.
            if kept.len() < MOST_BEARINGS
                || kept.len() < 2 * MOST_BEARINGS
                    && is_new_place(&bearing, kept.iter().map(|it| &it.bearing))
            {
                kept.push(PlottedBearing::new(row.get(0)?, bearing, withdrawn.map(|it| it.name)));
            }
            Ok(())
        })?;
        kept.reverse();
        Ok(kept)
    }

    /// With no activations, those of swept tones.
    fn levels(&self, activations: Option<&str>, filter: &Filter) -> Result<Vec<TrackLevel>> {
        if !self.has_table("levels")? {
            return Ok(Vec::new());
        }
        let which =
            if activations.is_some() { "IN (SELECT value FROM json_each(?))" } else { "IS ?" };
        let query = format!(
            "SELECT state FROM levels WHERE activation {which} AND time_ms BETWEEN ? AND ? ORDER BY id DESC LIMIT {MOST_LEVELS}"
        );
        let [since_ms, until_ms] = filter.span_ms();
        let mut levels =
            self.all(&query, params![activations, since_ms, until_ms], |row| state(row, 0))?;
        levels.reverse();
        Ok(levels)
    }
}
