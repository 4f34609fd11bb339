//! Each signal that drew the receiver's attention, and what became of it.

use std::ops::Range;

use serde::Serialize;

use super::series::{Traces, hundredths};
use crate::decoder::Event;
use crate::limits;
use crate::message::{Generation, Status};
use crate::receiver::{Burst, DropReason, Dropped, Symbols};
use crate::record::{Record, rounded};
use crate::registry::Registry;

/// The events of one burst come within so many candidates of each other, and agree this well.
const NEIGHBOURS: usize = 32;
const SAME_START_S: f64 = 0.002;
const SAME_FREQUENCY_HZ: f64 = 5.0;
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

    /// Bursts that failed come before those that were read, and these before noise and echoes.
    pub fn interest(&self) -> (u8, Option<DropReason>, bool) {
        let is_whole = self.record.as_ref().is_some_and(|it| it.is_verified());
        let rank = match self.reason {
            _ if self.record.is_some() => 3 - u8::from(is_whole),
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

    fn is_at(&self, start_s: f64, offset_hz: Option<f64>) -> bool {
        (self.start_s - start_s).abs() < SAME_START_S
            && self.offset_hz.zip(offset_hz).is_none_or(|(a, b)| (a - b).abs() < SAME_FREQUENCY_HZ)
    }

    fn settle(&mut self) {
        self.reason =
            self.reason.or(Some(DropReason::NoCodeword)).filter(|_| self.record.is_none());
        (self.outcome, self.explanation) = match (&self.record, self.reason) {
            (Some(record), _) => {
                (record.status.unwrap_or(Status::Verified).name(), how_read(record))
            }
            (_, reason) => {
                let reason = reason.unwrap_or(DropReason::NoCodeword);
                let ((name, meaning), step) = (reason.explained(), reason.step());
                (name, format!("Dropped while {step}: {meaning}."))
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
    let helped = helped.map(|it| format!(", with the help of {} earlier bursts", it - 1));
    format!(
        "{part}{}. Bits that its code corrected: {}.",
        helped.unwrap_or_default(),
        record.corrected_bits.unwrap_or(0)
    )
}

/// Gathers them from a run's events, and keeps those that got furthest.
#[derive(Default)]
pub struct Candidates {
    all: Vec<Candidate>,
    left_out: usize,
}

impl Candidates {
    /// Returns an event that is of no candidate.
    pub fn take(&mut self, event: Event) -> Option<Event> {
        match event {
            Event::Demodulated(burst) => {
                let candidate = self.at(burst.generation, burst.start_s, burst.offset_hz);
                // Two channels may each give an account of it.
                if candidate.record.is_none() {
                    candidate.burst = Some(burst);
                }
                None
            }
            Event::Record(record) => {
                let candidate =
                    self.at(record.generation, record.start_s.unwrap_or(0.0), record.offset_hz);
                candidate.record =
                    Some(record).filter(|it| it.hex_id.is_some()).or(candidate.record.take());
                None
            }
            Event::Dropped(Dropped { generation, time_s, offset_hz, reason }) => {
                let candidate = self.at(generation, time_s, offset_hz);
                candidate.reason = candidate.reason.max(Some(reason));
                None
            }
            other => Some(other),
        }
    }

    fn at(
        &mut self,
        generation: Generation,
        start_s: f64,
        offset_hz: Option<f64>,
    ) -> &mut Candidate {
        match self.all.iter().rev().take(NEIGHBOURS).position(|it| it.is_at(start_s, offset_hz)) {
            Some(back) => {
                let at = self.all.len() - 1 - back;
                &mut self.all[at]
            }
            None => self.add(generation, start_s, offset_hz),
        }
    }

    fn add(
        &mut self,
        generation: Generation,
        start_s: f64,
        offset_hz: Option<f64>,
    ) -> &mut Candidate {
        if self.all.len() >= 2 * limits::INSPECTED {
            let latest = self.all.split_off(self.all.len() - NEIGHBOURS);
            self.thin_out();
            self.all.extend(latest);
        }
        let (at, offset_hz) = (self.all.len(), offset_hz.map(|it| rounded(it, 10.0)));
        self.all.push(Candidate {
            generation,
            start_s: rounded(start_s, 1e4),
            offset_hz,
            ..Candidate::default()
        });
        &mut self.all[at]
    }

    fn thin_out(&mut self) {
        self.all.sort_by_key(|it| std::cmp::Reverse(it.interest()));
        self.left_out += self.all.len().saturating_sub(limits::INSPECTED);
        self.all.truncate(limits::INSPECTED);
    }

    /// In the order of their times, and how many were left out.
    pub fn finish(mut self) -> (Vec<Candidate>, usize) {
        self.thin_out();
        self.all.sort_by(|a, b| a.start_s.total_cmp(&b.start_s));
        for it in &mut self.all {
            it.cn0_dbhz = it.burst.as_ref().and_then(|it| it.cn0_dbhz).map(|it| rounded(it, 10.0));
            it.settle();
        }
        (self.all, self.left_out)
    }
}
