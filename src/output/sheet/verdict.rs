//! What a test report holds, and what follows from that.

use serde::Serialize;

use crate::geo::notation::Notation;
use crate::message::Severity;
use crate::receiver::measure::Traces;
use crate::record::{BeaconName, Class, Record, SCHEMA, Sweep};
use crate::registry;
use crate::tester::{self, Measurement, Measurements, Verdict};

/// A beacon has not passed until these have. The others need a known clock, or a wide recording.
const ESSENTIAL: &str = "bit_rate_bps preamble_ms duration_ms deviation_positive_rad deviation_negative_rad \
    rise_us fall_us asymmetry modulation_sense iq_offset_chips iq_imbalance_percent";
pub const DISTRESS: &str = "This was a live distress burst, which the satellites pass on. Switch the beacon \
    off now, and call the rescue coordination centre with its Hex ID.";

pub struct Sheet {
    pub record: Record,
    pub measurements: Measurements,
    pub traces: Traces,
    pub expected: Option<BeaconName>,
    pub station: String,
    pub bursts: usize,
    /// Whether any of them was a distress.
    pub has_distress: bool,
    /// Unknown for a log, whose station may have had one.
    pub has_registry: Option<bool>,
    /// What the recording of 121.5 MHz held or why it held nothing, if one was given.
    pub sweep: Option<Result<Sweep, String>>,
    pub job: Job,
    pub notation: Notation,
}

/// What the workshop writes on the report.
#[derive(clap::Args, Serialize)]
#[command(next_help_heading = "The job")]
pub struct Job {
    /// The workshop's number for the job
    #[arg(long, value_name = "TEXT")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub work_order: Option<String>,
    /// Who made the test
    #[arg(long, value_name = "NAME")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub technician: Option<String>,
    /// The serial number on the beacon's label
    #[arg(long, value_name = "TEXT")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub serial: Option<String>,
    /// The date on the battery's label
    #[arg(long, value_name = "TEXT")]
    #[serde(skip_serializing_if = "Option::is_none")]
    pub battery_date: Option<String>,
}

impl Sheet {
    /// Inconclusive where the name cannot be compared with the coding.
    pub fn identity(&self) -> Option<(&BeaconName, Verdict)> {
        let name = self.expected.as_ref()?;
        let verdict =
            if name.rules_out(&self.record) { Verdict::Fail } else { Verdict::Inconclusive };
        Some((name, if name.is_of(&self.record) { Verdict::Pass } else { verdict }))
    }

    /// The result, and the reason in a sentence.
    pub fn result(&self) -> (Verdict, String) {
        let (record, identity) = (&self.record, self.identity().map(|it| it.1));
        let named = |is_wanted: &dyn Fn(&str, &Measurement) -> bool, more: &[(bool, &str)]| {
            let lines = self.measurements.0.iter().filter(|(key, it)| is_wanted(key, it));
            let lines =
                lines.map(|(key, _)| tester::line(key, record.generation).name.to_lowercase());
            lines.chain(more.iter().filter(|it| it.0).map(|it| it.1.into())).collect::<Vec<_>>()
        };
        let has_error = |of_registry: bool| {
            let mut errors = record.findings.iter().filter(|it| it.severity == Severity::Error);
            errors.any(|it| (it.source == registry::SOURCE) == of_registry)
        };
        let failed = named(
            &|_, it| it.verdict == Verdict::Fail,
            &[
                (identity == Some(Verdict::Fail), "not the expected beacon"),
                (has_error(false), "coding"),
                (has_error(true), "it disagrees with the registry"),
                (
                    record.test_protocol == Some(true) || record.class == Class::System,
                    "its coding would raise no alert",
                ),
            ],
        );
        let frequency = self.measurements.get("channel_offset_hz");
        let open = named(
            &|key, it| {
                it.verdict == Verdict::Inconclusive && ESSENTIAL.split(' ').any(|it| it == key)
            },
            &[
                (
                    frequency.is_some_and(Measurement::seems_outside),
                    "the frequency reads off its channel, by no more than the receiver's clock may be out",
                ),
                (
                    identity == Some(Verdict::Inconclusive),
                    "the expected name cannot be compared with this coding",
                ),
                (!record.is_verified(), "the message's second field"),
                (
                    self.measurements.0.is_empty(),
                    "nothing was measured, which takes IQ and, for a log, --measure",
                ),
                (matches!(self.sweep, Some(Err(_))), "no swept tone was found on 121.5 MHz"),
            ],
        );
        let unjudged = named(&|_, it| it.verdict == Verdict::Inconclusive, &[]).len();
        match (&failed[..], &open[..]) {
            ([], []) if record.frequency_hz.is_none() => (
                Verdict::Pass,
                "Timing and modulation are within their limits. The frequency was not judged, \
                 because the recording's centre is not known."
                    .into(),
            ),
            ([], []) if unjudged == 0 => (Verdict::Pass, "Every line is within its limits.".into()),
            ([], []) => (
                Verdict::Pass,
                format!(
                    "Timing and modulation are within their limits. Lines that could not be judged: {unjudged}."
                ),
            ),
            ([], _) => (Verdict::Inconclusive, format!("Not settled: {}.", open.join("; "))),
            _ => (Verdict::Fail, format!("Failed: {}.", failed.join(", "))),
        }
    }

    pub fn json(&self) -> serde_json::Value {
        let (verdict, reason) = self.result();
        let expected = self
            .identity()
            .map(|(name, verdict)| serde_json::json!({"name": name, "verdict": verdict}));
        let mut all = serde_json::json!({
            "type": "report",
            "schema": SCHEMA,
            "version": env!("CARGO_PKG_VERSION"),
            "made": jiff::Timestamp::now(),
            "result": verdict,
            "reason": reason,
            "distress": self.has_distress.then_some(DISTRESS),
            "expected": expected,
            "station": self.station,
            "job": self.job,
            "bursts": self.bursts,
            "measurements": self.measurements,
            "sweep": self.sweep.as_ref().and_then(|it| it.as_ref().ok()),
            "no_sweep": self.sweep.as_ref().and_then(|it| it.as_ref().err()),
            "record": Record { measurements: None, ..self.record.clone() },
        });
        all.as_object_mut().into_iter().for_each(|it| it.retain(|_, value| !value.is_null()));
        all
    }
}
