//! An activation's track and bearings.

use anyhow::Result;
use jiff::Timestamp;

use super::reader::{Filter, Reader, state};
use crate::direction_finding::{Bearing, Search, is_new_place};
use crate::geo::{ARCSECOND_M, Place, Position};
use crate::station::desk::Activation;

/// A day of an ELT(DT).
const LONGEST_TRACK: i64 = 3000;
/// So many of the latest are kept, and then as many from other places.
const MOST_BEARINGS: usize = 200;

impl Reader {
    /// Without its fix. Of the filter, only the times count.
    pub fn search(&self, activation: &Activation, filter: &Filter) -> Result<Search> {
        let [since_ms, until_ms] = [(filter.since, i64::MIN), (filter.until, i64::MAX)]
            .map(|(time, open)| time.map_or(open, Timestamp::as_millisecond));
        let span = [activation.id, since_ms, until_ms];
        Ok(Search {
            hex_id: Some(activation.hex_id.clone()),
            name: activation.record.registration.as_deref().unwrap_or(&activation.hex_id).into(),
            position: activation.position,
            track: self.track(span)?,
            bearings: self.bearings(span)?,
            fix: None,
        })
    }

    fn track(&self, [activation, since_ms, until_ms]: [i64; 3]) -> Result<Vec<(Place, Timestamp)>> {
        let query = "SELECT record ->> 'latitude', record ->> 'longitude', \
                     record ->> 'position_resolution_arcsec', time_ms FROM bursts \
                     WHERE activation = ? AND time_ms BETWEEN ? AND ? \
                     AND record ->> 'status' = 'verified' AND record ->> 'latitude' NOT NULL \
                     ORDER BY time_ms DESC LIMIT ?";
        let sent = self.all(query, [activation, since_ms, until_ms, LONGEST_TRACK], |row| {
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

    fn bearings(&self, span: [i64; 3]) -> Result<Vec<Bearing>> {
        let query = "SELECT state FROM bearings WHERE activation = ? AND time_ms BETWEEN ? AND ? \
                     ORDER BY time_ms DESC, id DESC";
        let mut kept = Vec::new();
        if self.has_table("bearings")? {
            self.each(query, span, |row| {
                let bearing = state(row, 0)?;
                // An array's many bearings must not push out the few that were taken by hand.
                if kept.len() < MOST_BEARINGS
                    || kept.len() < 2 * MOST_BEARINGS && is_new_place(&bearing, &kept)
                {
                    kept.push(bearing);
                }
                Ok(())
            })?;
        }
        kept.reverse();
        Ok(kept)
    }

    /// The one that last got a bearing.
    pub fn sought_activation(&self) -> Option<Activation> {
        let query = "SELECT activation FROM bearings ORDER BY time_ms DESC, id DESC LIMIT 1";
        self.activation(self.database.query_row(query, [], |row| row.get(0)).ok()?)
    }
}
