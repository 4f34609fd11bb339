//! An activation's track and bearings.

use anyhow::Result;
use jiff::Timestamp;

use super::Reader;
use super::reader::state;
use crate::geo::Place;
use crate::homing::Search;
use crate::station::activation::Activation;

/// A day of an ELT(DT).
const LONGEST_TRACK: u32 = 3000;
const MOST_BEARINGS: u32 = 200;

impl Reader {
    /// Without its fix. Bearings before `since` are left out.
    pub fn search(&self, activation: &Activation, since: Option<Timestamp>) -> Result<Search> {
        let query = "SELECT record ->> 'latitude', record ->> 'longitude', time_ms FROM bursts \
                     WHERE activation = ? AND record ->> 'status' = 'verified' AND record ->> 'latitude' NOT NULL \
                     ORDER BY time_ms DESC LIMIT ?";
        let mut track = self.all(query, [activation.id, LONGEST_TRACK.into()], |row| {
            Ok((
                Place { latitude: row.get(0)?, longitude: row.get(1)? },
                Timestamp::from_millisecond(row.get(2)?)?,
            ))
        })?;
        let query = "SELECT state FROM bearings WHERE activation = ? AND time_ms >= ? ORDER BY time_ms DESC, id DESC LIMIT ?";
        let values =
            [activation.id, since.map_or(i64::MIN, |it| it.as_millisecond()), MOST_BEARINGS.into()];
        let mut bearings = if self.has_table("bearings")? {
            self.all(query, values, |row| state(row, 0))?
        } else {
            Vec::new()
        };
        track.reverse();
        bearings.reverse();
        let name = activation.record["registration"].as_str().unwrap_or(&activation.hex_id).into();
        Ok(Search {
            hex_id: Some(activation.hex_id.clone()),
            name,
            position: activation.position,
            track,
            bearings,
            fix: None,
        })
    }
}
