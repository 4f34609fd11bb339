//! One beacon's bursts, from being switched on until it falls silent.

use jiff::{SignedDuration, Timestamp};
use serde::{Deserialize, Serialize};

use super::heard::Heard;
use crate::geo::Position;
use crate::record::{Class, Record};

/// Seven of the longest periods (T.018 2.2.1), so that a weak beacon's gaps do not end it.
pub const SILENCE: SignedDuration = SignedDuration::from_mins(15);
/// A self-test is one burst, and a test of the navigation device one more (T.001 4.5.4).
const USUAL_SELF_TESTS: u64 = 2;
const KEPT_TIMES: usize = 8;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Activation {
    pub id: i64,
    pub hex_id: String,
    pub class: Class,
    pub first: Timestamp,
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
}

/// A cancellation belongs to the distress that it withdraws.
pub fn class_of(heard: &Heard) -> Class {
    if heard.class == Class::Cancellation { Class::Distress } else { heard.class }
}

impl Activation {
    /// It holds no burst until `add`.
    pub fn new(id: i64, hex_id: &str, heard: &Heard) -> Self {
        Self {
            id,
            hex_id: hex_id.into(),
            class: class_of(heard),
            first: heard.time,
            last: heard.time,
            count: 0,
            period_s: None,
            cancelled: None,
            repeats_self_tests: false,
            position: None,
            times: Vec::new(),
            record: heard.record.clone(),
        }
    }

    /// While its alert is open, no silence ends an activation.
    pub fn takes(&self, heard: &Heard, has_open_alert: bool) -> bool {
        let is_anew =
            heard.class == Class::Distress && self.cancelled.is_some_and(|at| heard.time > at);
        heard.hex_id.as_ref() == Some(&self.hex_id)
            && class_of(heard) == self.class
            && !is_anew
            && self.first.duration_since(heard.time) <= SILENCE
            && (has_open_alert || heard.time.duration_since(self.last) <= SILENCE)
    }

    /// Bursts from other stations may come in any order.
    pub fn add(&mut self, heard: &Heard) {
        self.count += 1;
        (self.first, self.last) = (self.first.min(heard.time), self.last.max(heard.time));
        self.repeats_self_tests = self.class == Class::SelfTest && self.count > USUAL_SELF_TESTS;
        if heard.class == Class::Cancellation {
            self.cancelled = Some(self.cancelled.map_or(heard.time, |at| at.min(heard.time)));
        }
        self.times.insert(self.times.partition_point(|&time| time < heard.time), heard.time);
        self.times.drain(..self.times.len().saturating_sub(KEPT_TIMES));
        let mut intervals: Vec<_> =
            self.times.windows(2).map(|it| it[1].duration_since(it[0])).collect();
        intervals.sort();
        // The lower median, since a missed burst only ever lengthens an interval.
        let middle = intervals.len().saturating_sub(1) / 2;
        self.period_s = intervals.get(middle).map(|it| it.as_millis() as f64 / 1e3);
        self.improve(heard, heard.time >= self.last);
    }

    /// Takes in an account of a burst that has been counted.
    pub fn improve(&mut self, heard: &Heard, is_latest: bool) {
        if is_latest {
            self.record = heard.record.clone();
        }
        self.position = Position::newer(self.position, heard.position);
    }
}
