//! A signal that drew the receiver's attention, and what became of it.

use std::ops::Range;

use serde::Serialize;

use super::series::{Traces, hundredths};
use crate::message::{Generation, Status};
use crate::receiver::{Burst, DropReason, Symbols};
use crate::record::Record;
use crate::registry::Registry;

/// The events of one burst agree this well.
const SAME_START_S: f64 = 0.002;
const SAME_FREQUENCY_HZ: f64 = 5.0;
/// Nine bursts in ten are read at this level (docs/sensitivity.md).
const WEAK_DBHZ: f64 = 30.0;
/// The frames of T.001 table A1 and T.018 3.1, for a burst whose fields are not known.
const FIRST_FRAME: [(usize, usize, &str); 6] = [
    (1, 15, "bit sync"),
    (16, 24, "frame sync"),
    (25, 85, "first protected field"),
    (86, 106, "first check bits"),
    (107, 132, "second field"),
    (133, 144, "second check bits"),
];
const SECOND_FRAME: [(usize, usize, &str); 3] =
    [(1, 154, "main field"), (155, 202, "rotating field"), (203, 250, "check bits")];

#[derive(Default, Serialize)]
pub struct Candidate {
    pub generation: Generation,
    /// For one that got no bits, the moment at which it was noticed.
    pub start_s: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub offset_hz: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub cn0_dbhz: Option<f64>,
    /// A record's status if it was read, and otherwise the name of the reason.
    pub outcome: &'static str,
    pub explanation: String,
    /// Only for one that was read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub record: Option<Box<Record>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bits: Option<SoftBits>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub traces: Option<Traces>,
    #[serde(skip)]
    pub reason: Option<DropReason>,
    #[serde(skip)]
    pub(super) burst: Option<Box<Burst>>,
    /// Whether the receiver reports it as a burst, be it one that was not read.
    #[serde(skip)]
    pub(super) is_reported: bool,
}

#[derive(Serialize)]
pub struct SoftBits {
    /// From the candidate's start.
    pub first_bit_s: f64,
    pub bit_s: f64,
    /// In nats, positive for a 1.
    pub llrs: Vec<f64>,
    /// The numbers of the bits that the message has the other way.
    pub corrected: Vec<usize>,
    pub fields: Vec<Field>,
}

#[derive(Serialize)]
pub struct Field {
    pub first: usize,
    pub last: usize,
    pub name: String,
}

impl Candidate {
    /// What to draw, counted from `start_s`.
    pub fn span_s(&self) -> Range<f64> {
        let lead_s = if self.burst.is_some() { 0.05 } else { 0.3 };
        -lead_s..self.generation.longest_burst_s() + 0.08
    }

    /// By its bits, and without those as long as a burst may be.
    pub fn length_s(&self) -> f64 {
        let of_bits = |it: &SoftBits| it.first_bit_s + it.bit_s * it.llrs.len() as f64;
        self.bits.as_ref().map_or(self.generation.longest_burst_s(), of_bits)
    }

    /// Bursts that failed come before those that were read, and these before noise and echoes.
    pub fn interest(&self) -> (u8, Option<DropReason>, bool) {
        let is_whole = self.record.as_ref().is_some_and(|it| it.is_verified());
        let rank = match self.reason {
            _ if self.record.is_some() => 3 - u8::from(is_whole),
            _ if self.is_reported => 3,
            Some(DropReason::Echo | DropReason::NoCarrier | DropReason::NoPreamble) => 0,
            Some(reason) if reason < DropReason::Echo => 1,
            _ => 3,
        };
        (rank, self.reason, self.burst.is_some())
    }

    /// Whether it is known to be a beacon's burst of its own.
    pub fn is_burst(&self) -> bool {
        self.interest().0 >= 2
    }

    pub(super) fn is_at(&self, start_s: f64, offset_hz: Option<f64>) -> bool {
        (self.start_s - start_s).abs() < SAME_START_S
            && self.offset_hz.zip(offset_hz).is_none_or(|(a, b)| (a - b).abs() < SAME_FREQUENCY_HZ)
    }

    pub(super) fn overlaps(&self, other: &Self) -> bool {
        let reach_hz = self.half_width_hz() + other.half_width_hz();
        self.start_s < other.start_s + other.length_s()
            && other.start_s < self.start_s + self.length_s()
            && self.offset_hz.zip(other.offset_hz).is_none_or(|(a, b)| (a - b).abs() < reach_hz)
    }

    /// Of its main lobes.
    pub fn half_width_hz(&self) -> f64 {
        if self.generation == Generation::First { 1.6e3 } else { 30e3 }
    }

    pub(super) fn settle(&mut self) {
        self.reason =
            self.reason.or(Some(DropReason::NoCodeword)).filter(|_| self.record.is_none());
        (self.outcome, self.explanation) = match (&self.record, self.reason) {
            (Some(record), _) => {
                (record.status.unwrap_or(Status::Verified).name(), how_read(record))
            }
            (_, reason) => {
                let reason = reason.unwrap_or(DropReason::NoCodeword);
                let ((name, meaning), step) = (reason.explained(), reason.step());
                let is_weak =
                    reason != DropReason::Echo && self.cn0_dbhz.is_some_and(|it| it < WEAK_DBHZ);
                let weakness = is_weak.then(|| {
                    format!(" Noise alone explains that: a burst needs about {WEAK_DBHZ} dB-Hz.")
                });
                (name, format!("Dropped while {step}: {meaning}.{}", weakness.unwrap_or_default()))
            }
        };
        self.bits = self
            .burst
            .as_ref()
            .and_then(|burst| Some(self.soft_bits(burst, burst.symbols.as_ref()?)));
    }

    fn soft_bits(&self, burst: &Burst, symbols: &Symbols) -> SoftBits {
        let len = symbols.llrs.len();
        let read = burst.reading.as_ref().filter(|_| self.record.is_some()).map(|it| it.bits);
        let is_corrected = |number: &usize| {
            read.is_some_and(|it| {
                *number <= it.len() && it.bit(*number) != (symbols.llrs[number - 1] > 0.0)
            })
        };
        let message = self.record.as_ref().and_then(|it| it.message.as_ref());
        let explained =
            message.and_then(|it| Record::from_hex(it, &Registry::default(), true).ok());
        let rows = explained.map(|it| it.bit_table).unwrap_or_default();
        let mut fields: Vec<_> = rows
            .into_iter()
            .map(|it| Field { first: it.first, last: it.last, name: it.name.replace('_', " ") })
            .collect();
        let frame =
            if self.generation == Generation::First { &FIRST_FRAME[..] } else { &SECOND_FRAME };
        for &(first, last, name) in frame.iter().filter(|it| it.0 <= len) {
            if fields.iter().all(|it| it.last < first || it.first > last) {
                fields.push(Field { first, last: last.min(len), name: name.into() });
            }
        }
        fields.sort_by_key(|it| it.first);
        SoftBits {
            first_bit_s: symbols.first_bit_s,
            bit_s: symbols.bit_s,
            llrs: symbols.llrs.iter().map(|it| hundredths(*it)).collect(),
            corrected: (1..=len).filter(is_corrected).collect(),
            fields,
        }
    }
}

fn how_read(record: &Record) -> String {
    let part = if record.is_verified() { "Read whole" } else { "Read, but for its second field" };
    let helped = record.combined_bursts.filter(|it| *it > 1);
    let helped = helped.map(|it| format!(", by combining {it} bursts"));
    format!(
        "{part}{}. Bits that its code corrected: {}.",
        helped.unwrap_or_default(),
        record.corrected_bits.unwrap_or(0)
    )
}
