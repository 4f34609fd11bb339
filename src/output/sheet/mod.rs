//! A beacon's test report: one HTML page that needs nothing else, and prints on A4.

mod curves;
mod plot;
mod verdict;

use serde_json::{Value, json};

use super::escaped;
use super::text::{label, position};
use crate::message::{Finding, Generation, Severity};
use crate::registry::{Field, Match};
use crate::tester::{self, Verdict};
pub use verdict::{DISTRESS, Job, Sheet};

const IDENTITY: &str = "hex_id beacon_type country protocol registration aircraft_address operator mmsi \
    call_sign serial_number type_approval homing";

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
    pub fn html(&self) -> String {
        // The page lists fields by name, as `--json` writes them.
        let (record, (verdict, reason)) = (json!(self.record), self.result());
        let field = |name: &str| text(&record[name]);
        let position = position(&self.record, self.notation).unwrap_or("none sent".into());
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
            (
                "Heard (UTC)",
                Some(self.record.time.map_or("not known".into(), |it| format!("{it:.0}"))),
            ),
            (
                "Source",
                field("source")
                    .zip(self.record.start_s)
                    .map(|(source, at)| format!("{source}, at {at:.2} s")),
            ),
            ("Burst", field("class").map(|it| format!("{it}; the strongest of {}", self.bursts))),
            ("Signal", self.record.cn0_dbhz.map(|it| format!("{it:.0} dB-Hz"))),
            (
                "Message",
                field("message")
                    .zip(field("status"))
                    .map(|(hex, status)| format!("{hex} ({status})")),
            ),
            ("Report made", Some(format!("{:.0}", jiff::Timestamp::now()))),
            ("Software", Some(format!("rx406 {}", env!("CARGO_PKG_VERSION")))),
        ]);
        let expected = self.identity().map(|(wanted, verdict)| {
            let words = ["matches", "cannot be compared with this coding", "DOES NOT MATCH"]
                [verdict as usize];
            format!("<p>Expected {}: {}</p>", escaped(&wanted.to_string()), marked(verdict, words))
        });
        let Job { work_order, technician, serial, battery_date } = &self.job;
        let job = [
            ("Work order", work_order),
            ("Serial number", serial),
            ("Battery date", battery_date),
            ("Technician", technician),
        ];
        // What was not given is left as a line to write on.
        let job = job.map(|(name, text)| {
            format!(
                "<span><strong>{}</strong><small>{name}</small></span>",
                escaped(text.as_deref().unwrap_or_default())
            )
        });
        format!(
            "<!doctype html>\n<html lang='en'><head><meta charset='utf-8'><title>Beacon test {id}</title>\
             <style>{style}</style></head><body>\n\
             <header><h1>406 MHz beacon test report</h1><span class='result'>{result}</span></header>\n\
             {distress}<p>{reason}</p>{expected}<div class='job'>{job}</div>\n\
             <div class='pair'><section><h2>Beacon</h2>{identity}</section><section><h2>Test</h2>{test}</section></div>\n\
             <div class='pair'><section><h2>Registry</h2>{registry}</section><section><h2>Coding findings</h2>{findings}</section></div>\n\
             {table}{sweep}\n<div class='plots'>{plots}</div>\n\
             <p><small>This report is not a type approval. It describes one transmission as one receiver heard it. \
             Each ± holds the true value about 95 % of the time, and includes the receiver's clock. Dashed lines are limits.</small></p>\n\
             <div class='signature'><span>Date</span><span>Signature</span></div>\n</body></html>\n",
            id = escaped(&field("hex_id").unwrap_or_default()),
            style = include_str!("style.css"),
            result = marked(verdict, &verdict.word().to_uppercase()),
            reason = escaped(&reason),
            expected = expected.unwrap_or_default(),
            registry = self.registry(),
            findings = self.findings(),
            distress = if self.has_distress {
                format!("<p class='alarm'>{DISTRESS}</p>")
            } else {
                String::new()
            },
            job = job.concat(),
            sweep = self.sweep(),
            table = self.table(),
            plots = self.plots(),
        )
    }

    fn registry(&self) -> String {
        let row = |found: &Match| {
            let cells = found.fields.iter().map(|(name, cell)| format!("{name}: {cell}"));
            // The page goes to this beacon's owner, and the other may be a passenger's.
            let cells: Vec<_> = match found.get(Field::HexId).filter(|_| found.is_neighbour()) {
                Some(id) => vec![format!("Its aircraft or vessel also has a row for {id}")],
                None => cells.collect(),
            };
            let place = format!("{}, row {}", found.file, found.row);
            format!("<p>{} <small>({})</small></p>", escaped(&cells.join("; ")), escaped(&place))
        };
        let rows = self.record.registry.iter().map(row);
        let lack = match self.has_registry {
            Some(true) => "No match.",
            Some(false) => "Not looked up: no registry was given.",
            None => "The log has no match, or its station had no registry.",
        };
        rows.reduce(|all, row| all + &row).unwrap_or(format!("<p>{lack}</p>"))
    }

    fn sweep(&self) -> String {
        let text = match &self.sweep {
            None => "Not measured.".into(),
            Some(Err(cause)) => marked(Verdict::Inconclusive, &format!("Not settled: {cause}.")),
            Some(Ok(it)) => {
                let [low_hz, high_hz] = it.tone_hz;
                let heard = format!(
                    "{} sweeps {}wards, {} a second, over at least {low_hz} to {high_hz} Hz, in {}.",
                    it.sweeps, it.direction, it.sweeps_per_s, it.source
                );
                format!("{} {}", marked(Verdict::Pass, "Heard:"), escaped(&heard))
            }
        };
        format!("<h2>Homing signal on 121.5 MHz</h2><p>{text}</p>")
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
        if self.measurements.0.is_empty() {
            return "<h2>Measurements</h2><p>Not measured.</p>".into();
        }
        let rows = self.measurements.0.iter().map(|(key, it)| {
            let line = tester::line(key, self.record.generation);
            let cells = [line.name, &it.rounded_reading(), line.unit, &it.limits(), line.clause]
                .map(escaped)
                .join("</td><td class='unbroken'>");
            let note = escaped(it.note.as_deref().unwrap_or_default());
            format!(
                "<tr><td class='unbroken'>{cells}</td><td>{} <small>{note}</small></td></tr>\n",
                marked(it.verdict, it.verdict.word())
            )
        });
        format!(
            "<h2>Measurements</h2><table><tr><th>Quantity</th><th>Measured</th><th>Unit</th><th>Limits</th>\
             <th class='unbroken'>C/S {}</th><th>Verdict</th></tr>\n{}</table>{}",
            if self.record.generation == Generation::First { "T.001" } else { "T.018" },
            rows.collect::<String>(),
            self.unmeasured()
        )
    }

    /// A reader would take a line that is missing for one that passed.
    fn unmeasured(&self) -> String {
        let is_first = self.record.generation == Generation::First;
        let lacks = [
            (
                "power_dbm",
                if is_first { "power, which takes --power-calibration" } else { "power" },
            ),
            ("repetition_period_s", "the repetition period, which one burst does not show"),
        ];
        let lacks = lacks.iter().filter(|it| self.measurements.get(it.0).is_none());
        let text = lacks.map(|it| it.1.to_owned()).reduce(|all, it| all + "; " + &it);
        text.map(|it| format!("<p>Not measured: {it}.</p>")).unwrap_or_default()
    }
}
