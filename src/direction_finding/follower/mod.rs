//! Keeps up with one chosen beacon: when it is next due, how strong it was, and where it is.

#[cfg(test)]
mod tests;
mod timing;

use std::collections::VecDeque;

use jiff::Timestamp;
use serde::Serialize;

use super::plot::Plot;
use super::way::{Target, TargetKind};
use crate::geo::notation::Notation;
use crate::geo::{Place, Position};
use crate::record::{BeaconName, Direction, Record, rounded};
use timing::{SLACK_S, Timing};

const KEPT_LEVELS: usize = 12;
/// A burst that was not read may be the beacon's within this of its frequency and its schedule.
const SAME_FREQUENCY_HZ: f64 = 150.0;
/// Two receivers' accounts of one burst lie within this.
const SAME_BURST_S: f64 = 2.2;
/// From a burst's start until its record has surely come.
const DELAY_S: f64 = 1.5;
const CUE_S: f64 = 3.0;
pub const OVERLOAD_DBFS: f64 = -3.0;

pub struct Follower {
    wanted: BeaconName,
    /// The first beacon that fits is followed from then on.
    pub hex_id: Option<String>,
    /// The number of its search, and what that has found.
    pub search: Option<i64>,
    pub plot: Plot,
    notation: Notation,
    /// The last burst that was read.
    beacon: Option<Record>,
    position: Option<Position>,
    levels: VecDeque<Level>,
    last_clipping: Option<Timestamp>,
}

/// Who heard a burst. Levels and bearings from different receivers cannot be compared.
#[derive(Clone, Debug, PartialEq)]
pub enum Hearer {
    /// With the source's label, where the station has several.
    Own(Option<String>),
    Other,
}

#[derive(Clone, Debug, Serialize)]
pub struct Level {
    pub time: Timestamp,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub level_dbfs: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cn0_dbhz: Option<f64>,
    /// False for a burst that only had the beacon's frequency and schedule.
    pub confirmed: bool,
    pub overloaded: bool,
    /// Bursts that were due between the one before and this.
    pub missed_before: u32,
    #[serde(skip)]
    hearer: Hearer,
}

/// What a team is shown. Serialised, it is a record of the type `homing`.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Homing {
    #[serde(rename = "type")]
    kind: &'static str,
    schema: u8,
    pub follow: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub search_id: Option<i64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub hex_id: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub registration: Option<String>,
    /// Seconds until the next burst may start, and until it must have.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub due_s: Option<[f64; 2]>,
    pub cue: bool,
    /// Bursts that were due since the last one.
    pub missed: u32,
    /// Oldest first.
    pub levels: Vec<Level>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub trend_db: Option<f64>,
    /// Why the last burst has no level.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub no_level: Option<&'static str>,
    pub overloaded: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub here: Option<Place>,
    /// The one that the beacon sends.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<Target>,
    /// That, the fix and the reported position. Homing leads to the first.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub targets: Vec<Target>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub caution: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub array: Option<Direction>,
}

fn seconds(from: Timestamp, to: Timestamp) -> f64 {
    to.duration_since(from).as_secs_f64()
}

impl Follower {
    pub fn new(wanted: BeaconName, hex_id: Option<String>, notation: Notation) -> Self {
        Self {
            wanted,
            hex_id,
            search: None,
            plot: Plot::default(),
            notation,
            beacon: None,
            position: None,
            levels: VecDeque::new(),
            last_clipping: None,
        }
    }

    pub fn note_clipping(&mut self, time: Timestamp) {
        self.last_clipping = Some(time);
        // The news of it may come just after the burst.
        if let Some(last) = self.levels.back_mut().filter(|it| seconds(it.time, time) < DELAY_S) {
            last.overloaded = true;
        }
    }

    /// Of the beacon's last burst that was read.
    pub fn activation(&self) -> Option<i64> {
        self.beacon.as_ref()?.activation_id
    }

    fn is_wanted(&self, record: &Record) -> bool {
        match &self.hex_id {
            Some(_) => self.hex_id == record.hex_id,
            None => self.wanted.fits(record),
        }
    }

    fn may_be_its(&self, record: &Record, time: Timestamp) -> Option<bool> {
        let (beacon, since_s) = (self.beacon.as_ref()?, seconds(self.levels.back()?.time, time));
        let is_near = (record.offset_hz? - beacon.offset_hz?).abs() < SAME_FREQUENCY_HZ;
        let [earliest_s, _] = self.timing()?.window_s(since_s - SLACK_S)?;
        Some(
            record.hex_id.is_none()
                && record.generation == beacon.generation
                && is_near
                && since_s > earliest_s - SLACK_S,
        )
    }

    /// Returns the burst's level if it is the followed beacon's, or may be, and is news.
    pub fn observe(&mut self, record: &Record, hearer: Hearer) -> Option<Level> {
        let (time, confirmed, is_own) =
            (record.time?, self.is_wanted(record), hearer != Hearer::Other);
        if confirmed {
            let mut beacon = record.clone();
            beacon.set_direction(record.direction().filter(|_| is_own));
            beacon.activation_id = beacon.activation_id.or(self.activation());
            (self.hex_id, self.beacon) = (record.hex_id.clone(), Some(beacon));
            self.position = Position::newer(self.position, record.position(time));
        } else if self.may_be_its(record, time) != Some(true) {
            return None;
        }
        let level_dbfs = record.level_dbfs.filter(|_| is_own);
        let overloaded = level_dbfs > Some(OVERLOAD_DBFS) || self.last_clipping >= Some(time);
        let cn0_dbhz = record.cn0_dbhz.filter(|_| is_own);
        let since_s = self.levels.back().map(|it| seconds(it.time, time) - DELAY_S);
        let missed_before =
            self.timing().zip(since_s).map_or(0, |(it, since_s)| it.missed(since_s));
        let level =
            Level { time, level_dbfs, cn0_dbhz, confirmed, overloaded, missed_before, hearer };
        self.add(level.clone()).then_some(level)
    }

    /// Of two accounts of one burst, that of the receiver which gave the last level is kept.
    fn add(&mut self, level: Level) -> bool {
        let is_same = |it: &Level| {
            seconds(it.time, level.time).abs() < SAME_BURST_S && it.hearer != level.hearer
        };
        if let Some(at) = self.levels.iter().position(is_same) {
            let last = self.levels.range(..at).rfind(|it| it.level_dbfs.is_some());
            let is_better = level.level_dbfs.is_some()
                && (self.levels[at].level_dbfs.is_none()
                    || last.is_some_and(|it| it.hearer == level.hearer));
            if is_better {
                self.levels[at] = level;
            }
            return is_better;
        }
        // One receiver's bursts come in order, so a later time was that of a clock since set back.
        let is_own = level.hearer != Hearer::Other;
        self.levels.retain(|it| {
            it.time != level.time && !(is_own && seconds(level.time, it.time) > SAME_BURST_S)
        });
        // Other stations' bursts may come late.
        self.levels.insert(self.levels.partition_point(|it| it.time < level.time), level);
        self.levels.drain(..self.levels.len().saturating_sub(KEPT_LEVELS));
        true
    }

    fn timing(&self) -> Option<Timing> {
        let times: Vec<_> = self.levels.iter().rev().map(|it| it.time).collect();
        let intervals_s: Vec<f64> = times.windows(2).map(|it| seconds(it[1], it[0])).collect();
        Some(Timing::new(self.beacon.as_ref()?, &intervals_s))
    }

    pub fn view(&self, now: Timestamp, here: Option<Place>) -> Homing {
        let tenths = |value: f64| rounded(value, 10.0);
        let (last, beacon) = (self.levels.back(), self.beacon.as_ref());
        let timing = self.timing().zip(last.map(|last| seconds(last.time, now)));
        let due_s = timing.as_ref().and_then(|(timing, since_s)| {
            Some(timing.window_s(since_s - DELAY_S)?.map(|it| tenths(it - since_s)))
        });
        let mut levels =
            self.levels.iter().rev().filter_map(|it| Some((it.level_dbfs?, &it.hearer)));
        let pair =
            levels.next().and_then(|last| Some((last.0, levels.find(|it| it.1 == last.1)?.0)));
        let position = Position::newer(self.plot.position, self.position);
        let targets = self.plot.targets(position, (here, now), self.notation);
        Homing {
            kind: "homing",
            schema: 1,
            follow: self.wanted.to_string(),
            search_id: self.search,
            hex_id: beacon.and_then(|it| it.hex_id.clone()),
            registration: beacon.and_then(|it| it.registration.clone()),
            due_s,
            cue: due_s.is_some_and(|[earliest_s, _]| earliest_s <= CUE_S),
            missed: timing.map_or(0, |(timing, since_s)| timing.missed(since_s - DELAY_S)),
            levels: self.levels.iter().cloned().collect(),
            trend_db: pair.map(|(last, before)| tenths(last - before)),
            no_level: last.filter(|it| it.level_dbfs.is_none()).map(|it| match it.hearer {
                Hearer::Other => "other stations heard it, and their levels cannot be compared",
                Hearer::Own(_) => {
                    "FM audio is as loud from near as from far; use the radio's S-meter, or IQ from an SDR"
                }
            }),
            overloaded: last.is_some_and(|it| it.overloaded)
                || self.last_clipping.is_some_and(|at| seconds(at, now) < 2.0),
            here,
            position: targets.iter().find(|it| it.kind == TargetKind::Position).cloned(),
            caution: self.plot.caution_of_fix(),
            targets,
            array: beacon.and_then(Record::direction),
        }
    }
}
