//! One beacon's bursts, from being switched on until it falls silent.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::heard::{Arrival, Heard};
use crate::geo::Position;
use crate::message::Fields;
use crate::record::{Class, Record, Sweep};

/// Seven of the longest periods (T.018 2.2.1), so that a weak beacon's gaps do not end it.
pub const SILENCE: SignedDuration = SignedDuration::from_mins(15);
/// A self-test is one burst, and a test of the navigation device one more (T.001 4.5.4).
pub const USUAL_SELF_TESTS: u64 = 2;
const KEPT_TIMES: usize = 8;
/// The fields that together give one altitude.
const ALTITUDE: [&str; 3] = ["altitude_m", "altitude_above_m", "altitude_up_to_m"];

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Activation {
    pub id: i64,
    /// For a swept tone, its frequency in words.
    pub hex_id: String,
    pub class: Class,
    pub first: Timestamp,
    /// The time of the latest burst, which is not always the greatest time.
    pub last: Timestamp,
    pub count: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub period_s: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cancelled: Option<Timestamp>,
    pub repeats_self_tests: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub position: Option<Position>,
    /// Of the latest bursts, oldest first.
    pub times: Vec<Timestamp>,
    /// The latest burst's.
    pub record: Record,

    // Logs before version 4 lack the rest.
    /// The latest value of each field that any burst has sent.
    #[serde(default)]
    pub known: Fields,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sweep: Option<Box<Sweep>>,
    /// The latest burst's.
    pub arrival: Option<Arrival>,
    #[serde(default)]
    pub has_alerted: bool,
    /// The announced tests of this beacon that had begun by its latest distress.
    #[serde(default)]
    pub earlier_tests: Vec<i64>,
    /// Whether an announced test has been heard since its latest distress.
    #[serde(default)]
    pub was_tested: bool,
}

impl Activation {
    /// It holds no burst until `add`.
    pub fn new(id: i64, hex_id: String, heard: &Heard) -> Self {
        Self {
            id,
            hex_id,
            class: heard.activation_class(),
            first: heard.time,
            last: heard.time,
            count: 0,
            period_s: None,
            cancelled: None,
            repeats_self_tests: false,
            position: None,
            times: Vec::new(),
            record: Record::default(),
            known: Fields::default(),
            sweep: None,
            arrival: None,
            has_alerted: false,
            earlier_tests: Vec::new(),
            was_tested: false,
        }
    }

    /// Whether a burst was sent after all that this holds.
    ///
    /// One station's bursts come in the order in which they were heard, whatever its clock does,
    /// unless it sends older ones again. Between stations only the times can tell.
    pub fn is_followed_by(&self, heard: &Heard) -> bool {
        let new = &heard.arrival;
        match &self.arrival {
            Some(last) if last.station == new.station => {
                let is_sent_again = new.sequence.zip(last.sequence).is_some_and(|it| it.0 < it.1);
                // Its numbers begin anew with a new log, and its clock may have gone back too.
                !(is_sent_again && new.stamp < last.stamp && heard.time < self.last)
            }
            // A time that lies ahead was wrong, and must not hold back every later burst.
            _ => heard.time >= self.last || self.last > new.moment.time,
        }
    }

    /// Whether a silence may lie before a burst that follows. Any clock that shows one is believed,
    /// because a needless page costs less than a missing one.
    pub fn may_have_been_silent_before(&self, heard: &Heard) -> bool {
        let new = &heard.arrival;
        let by_time = heard.time.duration_since(self.last).abs() > SILENCE;
        let Some(last) = &self.arrival else { return by_time };
        let by_stamp = new.stamp.duration_since(last.stamp).abs() > SILENCE;
        let by_arrival = new.moment.since(&last.moment).is_none_or(|it| it > SILENCE);
        by_arrival || if last.station == new.station { by_stamp } else { by_time }
    }

    /// Whether a burst that came late lies within it.
    pub fn spans(&self, heard: &Heard) -> bool {
        let is_anew = heard.is_distress() && self.cancelled.is_some_and(|at| heard.time > at);
        self.first.duration_since(heard.time) <= SILENCE && !is_anew
    }

    pub fn add(&mut self, heard: &Heard) {
        let is_latest = self.count == 0 || self.is_followed_by(heard);
        self.count += 1;
        self.first = self.first.min(heard.time);
        self.repeats_self_tests = self.class == Class::SelfTest && self.count > USUAL_SELF_TESTS;
        if heard.record.class == Class::Cancellation {
            self.cancelled = Some(self.cancelled.map_or(heard.time, |at| at.min(heard.time)));
        }
        if is_latest {
            // What seems to lie after the latest burst was timed by a clock that has since been set.
            self.times.retain(|&time| time <= heard.time);
            self.position.iter_mut().for_each(|it| it.time = it.time.min(heard.time));
            (self.last, self.arrival) = (heard.time, Some(heard.arrival.clone()));
            self.sweep.clone_from(&heard.sweep);
        }
        self.add_time(heard.time);
        self.improve(heard, is_latest);
    }

    /// Takes in an account of a burst that has been counted.
    pub fn improve(&mut self, heard: &Heard, is_latest: bool) {
        let record = &heard.record;
        self.position = Position::newer(self.position, record.position(heard.time));
        let (known, sent) = (self.fields(), record.fields.clone());
        self.known = if is_latest { updated(known, sent) } else { updated(sent, known) };
        if is_latest {
            self.record = Record { traces: None, ..record.clone() };
        }
    }

    /// All that its bursts have sent.
    pub fn fields(&self) -> Fields {
        if self.known.0.is_empty() { &self.record.fields } else { &self.known }.clone()
    }

    fn add_time(&mut self, time: Timestamp) {
        self.times.insert(self.times.partition_point(|&other| other < time), time);
        self.times.drain(..self.times.len().saturating_sub(KEPT_TIMES));
        let mut intervals: Vec<_> =
            self.times.windows(2).map(|it| it[1].duration_since(it[0])).collect();
        intervals.sort();
        // The lower median, since a missed burst only ever lengthens an interval.
        let middle = intervals.len().saturating_sub(1) / 2;
        self.period_s = intervals.get(middle).map(|it| it.as_millis() as f64 / 1e3);
    }
}

/// The newer fields, and those of the older that they do not replace.
fn updated(older: Fields, mut newer: Fields) -> Fields {
    let has_altitude = ALTITUDE.iter().any(|name| newer.get(name).is_some());
    for (name, value) in older.0 {
        if newer.get(&name).is_none() && !(has_altitude && ALTITUDE.contains(&&*name)) {
            newer.0.push((name, value));
        }
    }
    newer
}
