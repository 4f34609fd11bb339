//! What a running station asks of its own log. Entries that wait to be written count too.

use jiff::Timestamp;
use rusqlite::params;
use serde::de::DeserializeOwned;

use super::reader::{logged, state};
use super::writer::Log;
use crate::record::Sweep;
use crate::station::desk::{Activation, Entry, Heard, Logged, SAME_BURST, SILENCE};

impl Log {
    /// Whether this hearer's account of this very burst has been filed, whatever its class was then.
    pub fn has_filed(&self, heard: &Heard) -> bool {
        let (hearer, stamp, hex_id) = (&heard.hearer, heard.arrival.stamp, &heard.record.hex_id);
        let query = "SELECT burst FROM hearings WHERE station = ? AND time_ms = ?";
        let written =
            self.reader.all(query, params![hearer, stamp.as_millisecond()], |row| Ok(row.get(0)?));
        let unwritten = self.unwritten.iter().filter_map(|entry| match entry {
            Entry::Hearing { burst, hearing } if hearing.station == *hearer => {
                (hearing.time.as_millisecond() == stamp.as_millisecond()).then_some(*burst)
            }
            _ => None,
        });
        let mut bursts = written.unwrap_or_default().into_iter().chain(unwritten);
        let burst = |id: i64| self.bursts_after(id - 1, 1).pop().filter(|it| it.id == id);
        bursts.any(|id| burst(id).is_some_and(|it| it.record.hex_id == *hex_id))
    }

    /// The beacon's bursts at about this one's time, of which its hearer has given no account.
    pub fn bursts_at_same_time(&self, heard: &Heard) -> Vec<Logged> {
        let (hex_id, time) = (&heard.record.hex_id, heard.time);
        let query = "SELECT id, time_ms, record FROM bursts \
                     WHERE hex_id = ?1 AND time_ms BETWEEN ?2 - ?3 AND ?2 + ?3";
        let values = params![hex_id, time.as_millisecond(), SAME_BURST.as_millis() as i64];
        let mut bursts = self.reader.all(query, values, logged).unwrap_or_default();
        for burst in self.unwritten_bursts() {
            bursts.retain(|written| written.id != burst.id);
            if burst.record.hex_id == *hex_id && burst.time.duration_since(time).abs() <= SAME_BURST
            {
                bursts.push(burst.clone());
            }
        }
        bursts.retain(|burst| hex_id.is_some() && !self.has_hearing(burst.id, &heard.hearer));
        bursts
    }

    /// The first of a beacon's activations that went on until about this burst's time or later.
    pub fn activations_about(&self, heard: &Heard) -> Vec<Activation> {
        let query = "SELECT activations.state, alerts.id NOT NULL FROM activations \
                     LEFT JOIN alerts USING (id) WHERE hex_id = ? AND last_ms >= ? ORDER BY last_ms LIMIT 8";
        let since_ms = heard.time.as_millisecond() - SILENCE.as_millis() as i64;
        let found = self.reader.all(query, params![heard.identity(), since_ms], |row| {
            Ok(Activation { has_alerted: row.get(1)?, ..state(row, 0)? })
        });
        found.unwrap_or_default()
    }

    /// The next few, in the order of their numbers.
    pub fn bursts_after(&self, id: i64, count: usize) -> Vec<Logged> {
        let query = "SELECT id, time_ms, record FROM bursts WHERE id > ? ORDER BY id LIMIT ?";
        let mut bursts = self.reader.all(query, [id, count as i64], logged).unwrap_or_default();
        let (last, wanted) = (bursts.last().map_or(id, |burst| burst.id), count - bursts.len());
        bursts.extend(self.unwritten_bursts().filter(|it| it.id > last).take(wanted).cloned());
        bursts
    }

    /// The number of the last burst up to `id` that was read, by any station or by one.
    pub fn last_read_burst(&self, id: i64, station: Option<&str>) -> i64 {
        let query = "SELECT id FROM bursts WHERE id <= ?1 AND hex_id NOT NULL \
                     AND (?2 IS NULL OR record ->> 'station' = ?2) ORDER BY id DESC LIMIT 1";
        let written = self.reader.all(query, params![id, station], |row| Ok(row.get(0)?));
        let is_its = |it: &&Logged| station.is_none() || it.record.station.as_deref() == station;
        let unwritten =
            self.unwritten_bursts().filter(|it| it.id <= id && it.record.hex_id.is_some());
        let all =
            written.unwrap_or_default().into_iter().chain(unwritten.filter(is_its).map(|it| it.id));
        all.max().unwrap_or(0)
    }

    /// The next few swept tones, each with its number.
    pub fn sweeps_after(&self, id: i64, count: usize) -> Vec<(i64, Sweep)> {
        let query = "SELECT id, record FROM sweeps WHERE id > ? ORDER BY id LIMIT ?";
        let written =
            self.reader.all(query, [id, count as i64], |row| Ok((row.get(0)?, state(row, 1)?)));
        let unwritten = self.unwritten.iter().filter_map(|entry| match entry {
            Entry::Sweep { id: own, sweep, .. } if *own > id => Some((*own, Sweep::clone(sweep))),
            _ => None,
        });
        written.unwrap_or_default().into_iter().chain(unwritten).take(count).collect()
    }

    /// Whether a swept tone that a station relays is in the log already.
    pub fn has_sweep(&self, time: Timestamp, sweep: &Sweep) -> bool {
        let is_same = |it: &Sweep| (&it.station, it.time) == (&sweep.station, sweep.time);
        let query = "SELECT record FROM sweeps WHERE time_ms = ?";
        let written = self.reader.all(query, [time.as_millisecond()], |row| state(row, 0));
        let is_unwritten =
            |entry: &Entry| matches!(entry, Entry::Sweep { sweep, .. } if is_same(sweep));
        written.unwrap_or_default().iter().any(is_same) || self.unwritten.iter().any(is_unwritten)
    }

    pub fn mark<T: DeserializeOwned>(&self, wanted: &str) -> Option<T> {
        let unwritten = self.unwritten.iter().find_map(|entry| match entry {
            Entry::Mark { name, json } if name == wanted => serde_json::from_str(json).ok(),
            _ => None,
        });
        unwritten.or_else(|| self.reader.mark(wanted))
    }

    fn unwritten_bursts(&self) -> impl Iterator<Item = &Logged> {
        self.unwritten.iter().filter_map(|entry| match entry {
            Entry::Burst(burst) | Entry::BetterBurst(burst) => Some(&**burst),
            _ => None,
        })
    }

    fn has_hearing(&self, id: i64, hearer: &str) -> bool {
        let is_unwritten = |entry: &Entry| matches!(entry, Entry::Hearing { burst, hearing } if *burst == id && hearing.station == hearer);
        let query = "SELECT 1 FROM hearings WHERE burst = ? AND station = ?";
        let written = || self.reader.all(query, params![id, hearer], |_| Ok(()));
        self.unwritten.iter().any(is_unwritten) || written().is_ok_and(|it| !it.is_empty())
    }
}
