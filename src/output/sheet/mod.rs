//! A beacon's test report: one HTML page that needs nothing else, and prints on A4.

mod plot;

use serde_json::{Value, json};

use super::escaped;
use super::text::label;
use crate::message::{Finding, Generation, Severity};
use crate::receiver::measure::Traces;
use crate::record::Record;
use crate::registry::Match;
use crate::tester::{self, Measurements, Verdict};
use plot::Plot;

const IDENTITY: &str = "hex_id beacon_type country protocol registration aircraft_address operator mmsi \
    call_sign serial_number type_approval homing";
/// A beacon has not passed until these have. The others need a known clock, or a wide recording.
const ESSENTIAL: &str = "bit_rate_bps preamble_ms duration_ms deviation_positive_rad deviation_negative_rad \
    rise_us fall_us asymmetry modulation_sense iq_offset_chips iq_imbalance_percent";

pub struct Sheet {
    pub record: Record,
    pub measurements: Measurements,
    pub traces: Traces,
    /// The Hex ID or registration that was expected, and whether the beacon has it.
    pub expected: Option<(String, bool)>,
    pub station: String,
    pub bursts: usize,
}

fn text(value: &Value) -> Option<String> {
    value.as_str().map(String::from).or_else(|| (!value.is_null()).then(|| value.to_string()))
}

fn list<'a>(pairs: impl IntoIterator<Item = (&'a str, Option<String>)>) -> String {
    let row = |(name, text): (&str, Option<String>)| {
        Some(format!("<dt>{}</dt><dd>{}</dd>", escaped(name), escaped(&text?)))
    };
    format!("<dl>{}</dl>", pairs.into_iter().filter_map(row).collect::<String>())
}

fn marked(verdict: Verdict, text: &str) -> String {
    format!("<span class='{}'>{}</span>", verdict.word().to_lowercase(), escaped(text))
}

impl Sheet {
    /// The result, and the reason in a sentence.
    pub fn result(&self) -> (Verdict, String) {
        let named = |wanted: &dyn Fn(&str, Verdict) -> bool| {
            let lines = self.measurements.0.iter().filter(|(key, it)| wanted(key, it.verdict));
            lines
                .map(|(key, _)| tester::line(key, self.record.generation).name.to_lowercase())
                .collect::<Vec<_>>()
        };
        let has_coding_error = self.record.findings.iter().any(|it| it.severity == Severity::Error);
        let mut failed = named(&|_, verdict| verdict == Verdict::Fail);
        failed.extend(
            matches!(self.expected, Some((_, false))).then(|| "not the expected beacon".into()),
        );
        failed.extend(has_coding_error.then(|| "coding".into()));
        let is_essential = |key: &str| ESSENTIAL.split(' ').any(|it| it == key);
        let mut open = named(&|key, verdict| verdict == Verdict::Inconclusive && is_essential(key));
        open.extend((!self.record.is_verified()).then(|| "the message's second field".into()));
        open.extend(
            self.measurements
                .0
                .is_empty()
                .then(|| "nothing was measured, which takes IQ and, for a log, --measure".into()),
        );
        let unjudged = named(&|_, verdict| verdict == Verdict::Inconclusive).len();
        match (&failed[..], &open[..]) {
            ([], []) if unjudged == 0 => (Verdict::Pass, "Every line is within its limits.".into()),
            ([], []) => (
                Verdict::Pass,
                format!(
                    "Timing and modulation are within their limits. Lines that could not be judged: {unjudged}."
                ),
            ),
            ([], _) => (Verdict::Inconclusive, format!("Not settled: {}.", open.join(", "))),
            _ => (Verdict::Fail, format!("Failed: {}.", failed.join(", "))),
        }
    }

    pub fn html(&self) -> String {
        // The page lists fields by name, as `--json` writes them.
        let (record, (verdict, reason)) = (json!(self.record), self.result());
        let field = |name: &str| text(&record[name]);
        let position = field("latitude").zip(field("longitude")).map_or(
            "none sent".into(),
            |(north, east)| {
                format!("{north}, {east}, in steps of {}″", record["position_resolution_arcsec"])
            },
        );
        let names: Vec<_> = IDENTITY
            .split(' ')
            .map(|name| (label(name).replace("Hex id", "Hex ID"), field(name)))
            .collect();
        let identity = list(
            names
                .iter()
                .map(|(name, text)| (&**name, text.clone()))
                .chain([("Position", Some(position))]),
        );
        let test = list([
            ("Station", Some(self.station.clone())),
            ("Heard (UTC)", field("time").or(Some("not known".into()))),
            (
                "Source",
                field("source")
                    .zip(field("start_s"))
                    .map(|(source, at)| format!("{source}, at {at} s")),
            ),
            ("Burst", field("class").map(|it| format!("{it}; the strongest of {}", self.bursts))),
            ("Signal", field("cn0_dbhz").map(|it| format!("{it} dB-Hz"))),
            (
                "Message",
                field("message")
                    .zip(field("status"))
                    .map(|(hex, status)| format!("{hex} ({status})")),
            ),
            ("Report made", Some(format!("{:.0}", jiff::Timestamp::now()))),
            ("Software", Some(format!("rx406 {}", env!("CARGO_PKG_VERSION")))),
        ]);
        let expected = self.expected.as_ref().map(|(wanted, matches)| {
            let (verdict, words) = if *matches {
                (Verdict::Pass, "matches")
            } else {
                (Verdict::Fail, "DOES NOT MATCH")
            };
            format!("<p>Expected {}: {}</p>", escaped(wanted), marked(verdict, words))
        });
        format!(
            "<!doctype html>\n<html lang='en'><head><meta charset='utf-8'><title>Beacon test {id}</title>\
             <style>{style}</style></head><body>\n\
             <header><h1>406 MHz beacon test report</h1><span class='result'>{result}</span></header>\n\
             <p>{reason}</p>{expected}\n\
             <div class='pair'><section><h2>Beacon</h2>{identity}</section><section><h2>Test</h2>{test}</section></div>\n\
             <div class='pair'><section><h2>Registry</h2>{registry}</section><section><h2>Coding findings</h2>{findings}</section></div>\n\
             {table}\n<div class='plots'>{plots}</div>\n\
             <p><small>This report is not a type approval. It describes one transmission as one receiver heard it. \
             Each ± holds the true value about 95 % of the time. Dashed lines are limits.</small></p>\n\
             <div class='signature'><span>Tested by</span><span>Date</span><span>Signature</span></div>\n</body></html>\n",
            id = escaped(&field("hex_id").unwrap_or_default()),
            style = include_str!("style.css"),
            result = marked(verdict, &verdict.word().to_uppercase()),
            reason = escaped(&reason),
            expected = expected.unwrap_or_default(),
            registry = self.registry(),
            findings = self.findings(),
            table = self.table(),
            plots = self.plots(),
        )
    }

    fn registry(&self) -> String {
        let row = |found: &Match| {
            let cells: Vec<_> =
                found.fields.iter().map(|(name, cell)| format!("{name}: {cell}")).collect();
            let place = format!("{}, row {}", found.file, found.row);
            format!("<p>{} <small>({})</small></p>", escaped(&cells.join("; ")), escaped(&place))
        };
        let rows = self.record.registry.iter().map(row);
        rows.reduce(|all, row| all + &row).unwrap_or("<p>No match.</p>".into())
    }

    fn findings(&self) -> String {
        let row = |it: &Finding| {
            let is_error = it.severity == Severity::Error;
            let verdict = if is_error { Verdict::Fail } else { Verdict::Inconclusive };
            let (severity, source) = (marked(verdict, it.severity.name()), escaped(&it.source));
            format!("<p>{severity}: {} <small>({source})</small></p>", escaped(&it.text))
        };
        let rows = self.record.findings.iter().map(row);
        rows.reduce(|all, row| all + &row).unwrap_or("<p>None.</p>".into())
    }

    fn table(&self) -> String {
        let rows = self.measurements.0.iter().map(|(key, it)| {
            let line = tester::line(key, self.record.generation);
            let cells = [line.name, &it.reading(), line.unit, &it.limits(), line.clause]
                .map(escaped)
                .join("</td><td>");
            let note = escaped(it.note.as_deref().unwrap_or_default());
            format!(
                "<tr><td>{cells}</td><td>{} <small>{note}</small></td></tr>\n",
                marked(it.verdict, it.verdict.word())
            )
        });
        format!(
            "<h2>Measurements</h2><table><tr><th>Quantity</th><th>Measured</th><th>Unit</th><th>Limits</th>\
             <th>C/S {}</th><th>Verdict</th></tr>\n{}</table>",
            if self.record.generation == Generation::First { "T.001" } else { "T.018" },
            rows.collect::<String>()
        )
    }

    fn plots(&self) -> String {
        let Traces { rise, fall, phase, power, spectrum, mask } = &self.traces;
        let limits = |key| {
            self.measurements
                .get(key)
                .into_iter()
                .flat_map(|it| [it.min, it.max])
                .flatten()
                .map(|it| it as f32)
        };
        let (far, is_first) = (1e6, self.record.generation == Generation::First);
        let peaks = || {
            let levels = limits("deviation_positive_rad").chain(limits("deviation_negative_rad"));
            levels.map(|level| vec![[-far, level], [far, level]])
        };
        let upright = |at: f32| vec![[at, -far], [at, far]];
        let [first, last] = [phase.first(), phase.last()].map(|it| it.map_or(0.0, |it| it[0]));
        let phase_axes = if is_first {
            [[first, last, 10.0], [-1.6, 1.6, 0.5]]
        } else {
            [[0.0, 1e3, 200.0], [-0.4, 0.4, 0.2]]
        };
        let power_ms = if is_first { [-40.0, 580.0, 100.0] } else { [-50.0, 1050.0, 200.0] };
        let plots = [
            Plot {
                title: "Phase against the carrier (rad), by time (ms)",
                axes: phase_axes,
                curves: &[phase],
                limits: peaks().collect(),
            },
            Plot {
                title: "Mean edges (rad), by time (µs)",
                axes: [[-400.0, 400.0, 100.0], [-1.6, 1.6, 0.5]],
                curves: &[rise, fall],
                limits: peaks()
                    .chain(
                        limits("rise_us").flat_map(|us| [-0.5, 0.5].map(|side| upright(side * us))),
                    )
                    .collect(),
            },
            Plot {
                title: "Power (share of the mean), by time (ms)",
                axes: [power_ms, [0.0, 1.4, 0.2]],
                curves: &[power],
                limits: limits("duration_ms").map(upright).collect(),
            },
            Plot {
                title: "Spectrum with noise (dBc in 100 Hz), by offset (kHz)",
                axes: [[-52.0, 52.0, 10.0], [-70.0, 5.0, 10.0]],
                curves: &[spectrum],
                limits: vec![mask.clone()],
            },
        ];
        plots.iter().map(Plot::figure).collect()
    }
}
