//! `NAME.expected.json`, and how records are held against it.

use std::path::Path;

use anyhow::{Context, Result, anyhow};
use clap::{Args, FromArgMatches};
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::cli::options::ReceiveOptions;

/// Enough to tell a burst that nobody expected.
const NAMING_FIELDS: [&str; 4] = ["start_s", "status", "hex_id", "message"];

type Fields = Map<String, Value>;

#[derive(Deserialize)]
pub struct Expected {
    #[serde(default)]
    input: Fields,
    pub bursts: Vec<Fields>,
    /// Whether a further burst is a failure.
    #[serde(default)]
    complete: bool,
}

impl Expected {
    pub fn read(path: &Path) -> Result<Self> {
        let text = std::fs::read_to_string(path).context("cannot read it")?;
        serde_json::from_str(text.trim_start_matches('\u{FEFF}'))
            .context(r#"it must be JSON such as {"bursts": [{"hex_id": "..."}], "complete": true}"#)
    }

    /// Reads `input` with the command line's own parser, so that the two cannot differ.
    pub fn options(&self, path: &Path) -> Result<ReceiveOptions> {
        let words = self.input.iter().flat_map(|(name, value)| {
            let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
            values.iter().filter_map(move |value| match value {
                Value::Null | Value::Bool(false) => None,
                Value::Bool(true) => Some(format!("--{name}")),
                Value::String(text) => Some(format!("--{name}={text}")),
                other => Some(format!("--{name}={other}")),
            })
        });
        let command = clap::Command::new("input").no_binary_name(true).disable_help_flag(true);
        let matches = ReceiveOptions::augment_args(command).try_get_matches_from(words);
        let mut options =
            matches.and_then(|m| ReceiveOptions::from_arg_matches(&m)).map_err(|error| {
                let text = error.to_string();
                let cause = text.lines().next().unwrap_or_default().trim_start_matches("error: ");
                anyhow!("\"input\" takes the options of `rx406 decode`: {cause}")
            })?;
        for registry in &mut options.registry {
            *registry = path.with_file_name("").join(&registry);
        }
        Ok(options)
    }

    /// How many expected bursts were found, and what is wrong.
    pub fn compare(&self, records: &[Value]) -> (usize, Vec<String>) {
        let mut pairing =
            Pairing { bursts: &self.bursts, records, owners: vec![None; records.len()] };
        let missing: Vec<&Fields> = (self.bursts.iter().enumerate())
            .filter(|&(burst, _)| !pairing.seat(burst, &mut vec![false; records.len()]))
            .map(|(_, fields)| fields)
            .collect();
        let unclaimed = records.iter().zip(&pairing.owners).filter(|(_, owner)| owner.is_none());
        let mut spare: Vec<&Value> = unclaimed.map(|(record, _)| record).collect();

        let mut problems = Vec::new();
        for &burst in &missing {
            let same_beacon = |record: &&Value| {
                burst.get("hex_id").is_none_or(|hex_id| agrees(hex_id, &record["hex_id"]))
            };
            problems.push(match spare.iter().position(same_beacon) {
                Some(near) => format!("different: {}", differences(burst, spare.remove(near))),
                None => format!("missing: {}", Value::from(burst.clone())),
            });
        }
        if self.complete {
            problems.extend(spare.iter().map(|record| {
                let named = |&name: &&str| Some((name.to_owned(), record.get(name)?.clone()));
                format!(
                    "extra: {}",
                    Value::Object(NAMING_FIELDS.iter().filter_map(named).collect())
                )
            }));
        }
        (self.bursts.len() - missing.len(), problems)
    }
}

/// A one-to-one matching by augmenting paths. Taking the first fit would let a loosely described
/// burst use up the only record that suits a stricter one.
struct Pairing<'a> {
    bursts: &'a [Fields],
    records: &'a [Value],
    /// For each record, the expected burst that has it.
    owners: Vec<Option<usize>>,
}

impl Pairing<'_> {
    fn seat(&mut self, burst: usize, tried: &mut [bool]) -> bool {
        let (fields, records) = (&self.bursts[burst], self.records);
        let fits = |record: usize| is_subset(fields, &records[record]);
        let free = (0..records.len()).find(|&record| self.owners[record].is_none() && fits(record));
        let seat = free.or_else(|| {
            (0..records.len()).find(|&record| {
                fits(record)
                    && !std::mem::replace(&mut tried[record], true)
                    && self.owners[record].is_some_and(|owner| self.seat(owner, tried))
            })
        });
        seat.inspect(|&record| self.owners[record] = Some(burst)).is_some()
    }
}

/// A field that the record leaves out reads as null.
fn is_subset(fields: &Fields, record: &Value) -> bool {
    fields.iter().all(|(name, value)| agrees(value, &record[name]))
}

fn agrees(expected: &Value, actual: &Value) -> bool {
    match (expected, actual) {
        (Value::Number(left), Value::Number(right)) => left.as_f64() == right.as_f64(),
        (Value::Object(fields), Value::Object(_)) => is_subset(fields, actual),
        (Value::Array(left), Value::Array(right)) => {
            left.len() == right.len() && left.iter().zip(right).all(|(l, r)| agrees(l, r))
        }
        _ => expected == actual,
    }
}

fn differences(burst: &Fields, record: &Value) -> String {
    let wrong = burst.iter().filter(|(name, value)| !agrees(value, &record[name]));
    let each = wrong.map(|(name, value)| format!("{name} is {}, not {value}", record[name]));
    format!("at {} s, {}", record["start_s"], each.collect::<Vec<_>>().join("; "))
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn compare(bursts: Value, complete: bool, records: &[Value]) -> (usize, Vec<String>) {
        let file = json!({"bursts": bursts, "complete": complete});
        serde_json::from_value::<Expected>(file).unwrap().compare(records)
    }

    #[test]
    fn a_loose_burst_gives_way_to_a_strict_one() {
        let records = [json!({"hex_id": "A", "self_test": true}), json!({"hex_id": "A"})];
        let bursts = json!([{"hex_id": "A"}, {"hex_id": "A", "self_test": true}]);
        assert_eq!(compare(bursts, true, &records), (2, vec![]));
    }

    #[test]
    fn one_record_does_not_count_twice() {
        let (found, problems) = compare(json!([{"a": 1}, {"a": 1}]), false, &[json!({"a": 1.0})]);
        assert_eq!((found, problems), (1, vec![r#"missing: {"a":1}"#.into()]));
    }

    #[test]
    fn a_further_burst_fails_only_a_complete_list() {
        let records = [json!({"hex_id": "A"})];
        assert_eq!(compare(json!([]), false, &records), (0, vec![]));
        assert_eq!(compare(json!([]), true, &records).1, [r#"extra: {"hex_id":"A"}"#]);
    }

    #[test]
    fn nested_fields_are_subsets_and_null_means_absent() {
        let records = [json!({"start_s": 1, "registry": [{"row": 2, "file": "f"}]})];
        assert_eq!(compare(json!([{"registry": [{"row": 2}], "mmsi": null}]), true, &records).0, 1);
        let problems = compare(json!([{"start_s": null}]), true, &records).1;
        assert_eq!(problems, ["different: at 1 s, start_s is 1, not null"]);
    }
}
