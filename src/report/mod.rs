//! One burst or message and all that is known of it. Serialised, it is the record (docs/record.md).

mod coding;
mod direction;
mod reception;
mod relayed;
mod subject;
mod sweep;
#[cfg(test)]
mod tests;
mod transmitter;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use crate::geo::{ARCSECOND_M, Place, Position};
pub use crate::message::Status;
use crate::message::first_generation::{self, Extent};
use crate::message::second_generation;
use crate::message::{BitRow, Bits, Finding, HexError, LONG_LEN, Meaning, Pasted, Purpose};
use crate::message::{SYNC_BITS, announced_len};
use crate::receiver::Burst;
use crate::receiver::measure::{Examination, Traces};
use crate::registry::Registry;
use crate::stream::StreamInfo;
use crate::tester::{Disturbance, Measurements, Specimen, Tester};
pub use direction::Direction;
pub use reception::{Reception, rounded};
pub use subject::Subject;
pub use sweep::{HOMING_HZ, Sweep};

/// Changes only if a field changes its meaning.
const SCHEMA: u8 = 1;

#[derive(Clone, Debug, Serialize)]
pub struct Report {
    #[serde(rename = "type")]
    kind: &'static str,
    schema: u8,
    #[serde(flatten)]
    pub reception: Option<Reception>,
    #[serde(flatten)]
    pub filing: Option<Filing>,
    #[serde(flatten)]
    pub direction: Option<Direction>,
    /// Where the bearing was taken.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub station_place: Option<Place>,
    pub generation: u8,
    /// Whether this is a call for help.
    pub alert: bool,
    pub class: Class,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub self_test: Option<bool>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub test_protocol: Option<bool>,
    /// A bare ID has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub status: Option<Status>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corrected_bits: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub combined_bursts: Option<u32>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub message: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub format: Option<&'static str>,
    #[serde(flatten)]
    pub meaning: Option<Meaning>,
    #[serde(flatten)]
    pub subject: Subject,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub findings: Vec<Finding>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub measurements: Option<Measurements>,
    #[serde(skip)]
    pub traces: Option<Box<Traces>>,
    #[serde(rename = "bits", skip_serializing_if = "Vec::is_empty")]
    pub bit_table: Vec<BitRow>,
}

/// Where a station put a burst.
#[derive(Clone, Debug, Serialize)]
pub struct Filing {
    pub station: String,
    pub burst_id: i64,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub activation_id: Option<i64>,
    /// False if the log could not be written before the burst was shown.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub logged: Option<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(feature = "cli", derive(clap::ValueEnum))]
#[serde(rename_all = "kebab-case")]
pub enum Class {
    Distress,
    Cancellation,
    SelfTest,
    TestProtocol,
    System,
    AnnouncedTest,
    /// An ID names a beacon, and does not say that it sent anything.
    #[cfg_attr(feature = "cli", value(skip))]
    Id,
    Unverified,
}

impl Class {
    /// As the record has it.
    pub fn name(self) -> String {
        serde_json::json!(self).as_str().unwrap_or_default().into()
    }
}

/// The record for a line that is no message.
#[derive(Debug, Serialize)]
pub struct Unreadable {
    #[serde(rename = "type")]
    kind: &'static str,
    schema: u8,
    pub line: u64,
    pub input: String,
    pub error: String,
}

impl Unreadable {
    pub fn new(line: u64, input: String, error: String) -> Self {
        Self { kind: "error", schema: SCHEMA, line, input, error }
    }
}

impl Report {
    pub fn from_burst(burst: &Burst, info: &StreamInfo, registry: &Registry) -> Self {
        let mut report = Self::unread("burst", burst.generation);
        report.reception = Some(Reception::new(burst, info));
        if let Some(reading) = &burst.reading {
            report.status = Some(if reading.partial { Status::Partial } else { Status::Verified });
            report.self_test = Some(reading.self_test);
            report.corrected_bits = Some(reading.corrected_bits);
            report.combined_bursts = Some(reading.combined_bursts);
            report.findings = transmitter::findings(reading, &burst.faults, info.rate_hz);
            if burst.generation == 1 {
                let extent = Extent::of(&reading.bits, reading.unprotected_sure);
                report.interpret(&reading.bits, extent, registry);
            } else {
                report.interpret_spread(
                    &reading.bits,
                    second_generation::Extent::Message,
                    registry,
                );
            }
        }
        report
    }

    pub fn time(&self) -> Option<Timestamp> {
        self.reception.as_ref()?.time.as_ref()?.parse().ok()
    }

    /// The position that it holds, as heard at `time`.
    pub fn position(&self, time: Timestamp) -> Option<Position> {
        let sent = self.meaning.as_ref()?.position?;
        let place = Place { latitude: sent.latitude, longitude: sent.longitude };
        Some(Position {
            place,
            resolution_m: (f64::from(sent.resolution_arcsec) * ARCSECOND_M).round(),
            time,
        })
    }

    pub fn measure(
        &mut self,
        tester: &mut Tester,
        burst: &Burst,
        center_hz: Option<f64>,
        (examination, disturbance): (Examination, Disturbance),
    ) {
        if let Some(meaning) = &self.meaning {
            self.measurements = Some(
                tester.judge(&Specimen { burst, meaning, center_hz, disturbance }, &examination),
            );
            self.traces = Some(examination.traces.into());
        }
    }

    /// Explains pasted hex: a message or an ID.
    pub fn from_hex(text: &str, registry: &Registry, bit_table: bool) -> Result<Self, HexError> {
        let mut report = Self::unread("message", 1);
        let (bits, extent) = match text.parse()? {
            Pasted::Spread(pasted) => {
                let second_generation::Pasted {
                    bits,
                    extent,
                    status,
                    self_test,
                    corrected_bits,
                    findings,
                    ..
                } = pasted;
                report =
                    Self { generation: 2, status, self_test, corrected_bits, findings, ..report };
                report.interpret_spread(&bits, extent, registry);
                if bit_table {
                    report.bit_table = second_generation::bit_table(&bits, extent);
                }
                return Ok(report);
            }
            Pasted::Id(bits) => {
                report.status = None;
                (bits, Extent::Id)
            }
            Pasted::Message { bits, self_test } => {
                let checked = first_generation::check(bits, self_test == Some(true))?;
                report.self_test = self_test;
                report.status = Some(checked.status);
                report.findings = checked.findings;
                if checked.status == Status::Unverified {
                    (checked.bits, Extent::Id)
                } else {
                    report.corrected_bits = Some(checked.corrected_bits);
                    (checked.bits, Extent::of(&checked.bits, true))
                }
            }
        };
        report.interpret(&bits, extent, registry);
        if bit_table {
            report.bit_table = first_generation::bit_table(&bits, extent);
        }
        Ok(report)
    }

    fn unread(kind: &'static str, generation: u8) -> Self {
        Self {
            kind,
            schema: SCHEMA,
            reception: None,
            filing: None,
            direction: None,
            station_place: None,
            generation,
            alert: false,
            class: Class::Unverified,
            self_test: None,
            test_protocol: None,
            status: Some(Status::Unverified),
            corrected_bits: None,
            combined_bursts: None,
            message: None,
            format: None,
            meaning: None,
            subject: Subject::default(),
            findings: Vec::new(),
            measurements: None,
            traces: None,
            bit_table: Vec::new(),
        }
    }

    fn interpret(&mut self, bits: &Bits, extent: Extent, registry: &Registry) {
        if self.status.is_some() {
            self.message = Some(bits.hex(SYNC_BITS.end() + 1..=bits.len()));
        }
        // Bits that fail their code would name somebody else's beacon.
        if self.status == Some(Status::Unverified) {
            return;
        }
        if extent != Extent::Id {
            self.format = Some(if announced_len(bits) == LONG_LEN { "long" } else { "short" });
        }
        self.describe(first_generation::decode(bits, extent), extent == Extent::Id, registry);
    }

    fn interpret_spread(
        &mut self,
        bits: &Bits,
        extent: second_generation::Extent,
        registry: &Registry,
    ) {
        let is_id = extent != second_generation::Extent::Message;
        self.message = (!is_id).then(|| second_generation::hex(bits));
        if self.status != Some(Status::Unverified) {
            self.describe(second_generation::decode(bits, extent), is_id, registry);
        }
    }

    fn describe(&mut self, mut meaning: Meaning, is_id: bool, registry: &Registry) {
        self.class = match meaning.purpose {
            _ if is_id => Class::Id,
            Purpose::System => Class::System,
            _ if self.self_test == Some(true) => Class::SelfTest,
            Purpose::Test => Class::TestProtocol,
            _ if meaning.fields.get("cancellation").is_some() => Class::Cancellation,
            Purpose::Distress => Class::Distress,
        };
        self.alert = self.class == Class::Distress;
        self.test_protocol = Some(meaning.purpose == Purpose::Test);
        self.subject = Subject::new(&meaning, registry);
        self.findings.append(&mut meaning.findings);
        self.check_coding(&meaning);
        self.findings.append(&mut self.subject.findings);
        self.meaning = Some(meaning);
    }
}
