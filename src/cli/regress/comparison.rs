//! Records held against expected bursts.

use serde_json::Value;

use super::expected::{Expected, Fields, NEW_FIELDS, pick};
use super::heard::Heard;
use crate::identity::compact;

/// Enough to tell a burst that nobody expected.
const NAMING_FIELDS: [&str; 4] = ["start_s", "status", "hex_id", "message"];
/// People write these in either case, and in groups.
const NAMES: [&str; 7] =
    ["hex_id", "hex_id_15", "message", "aircraft_address", "registration", "call_sign", "operator"];
/// A burst further than this from the expected time is another of the same beacon's.
const SAME_BURST_S: f64 = 1.0;

pub struct Comparison<'a> {
    expected: &'a Expected,
    records: &'a [Value],
    /// For each record, the expected burst that it fits, or else that it seems meant for.
    owners: Vec<Option<usize>>,
    found: usize,
}

impl Expected {
    pub fn compare<'a>(&'a self, records: &'a [Value]) -> Comparison<'a> {
        Comparison::new(self, records)
    }
}

impl<'a> Comparison<'a> {
    pub fn new(expected: &'a Expected, records: &'a [Value]) -> Self {
        let mut this = Self { expected, records, owners: vec![None; records.len()], found: 0 };
        let unseated: Vec<usize> = (0..expected.bursts.len())
            .filter(|&burst| !this.seat(burst, &mut vec![false; records.len()]))
            .collect();
        this.found = expected.bursts.len() - unseated.len();
        for burst in unseated {
            let fields = &expected.bursts[burst];
            let same_beacon = |record: &Value| {
                let times =
                    fields.get("start_s").and_then(Value::as_f64).zip(record["start_s"].as_f64());
                fields.get("hex_id").is_none_or(|id| this.agrees("hex_id", id, &record["hex_id"]))
                    && times.is_none_or(|(a, b)| (a - b).abs() < SAME_BURST_S)
            };
            let nearest = (0..records.len())
                .filter(|&record| this.owners[record].is_none() && same_beacon(&records[record]))
                .min_by_key(|&record| this.wrong(fields, &records[record]).count());
            if let Some(record) = nearest {
                this.owners[record] = Some(burst);
            }
        }
        this
    }

    /// How many expected bursts have a record that fits.
    pub fn found(&self) -> usize {
        self.found
    }

    pub fn problems(&self, with_extras: bool, heard: &Heard) -> Vec<String> {
        let unmet = self.pairs().filter_map(|(burst, record)| match record {
            Some(record) => self.differences(burst, record),
            None => {
                let start_s = burst.get("start_s").and_then(Value::as_f64);
                Some(format!(
                    "missing: {}; {}",
                    Value::from(burst.clone()),
                    heard.at(start_s, self.records)
                ))
            }
        });
        let extras = (self.extras().filter(|_| with_extras))
            .map(|record| format!("extra: {}", Value::from(pick(record, &NAMING_FIELDS))));
        unmet.chain(extras).collect()
    }

    /// Bursts that the records fit, with the user's choice of fields and every value that holds.
    pub fn updated_bursts(&self) -> Vec<Fields> {
        let kept = self.pairs().filter_map(|(burst, record)| Some(self.mend("", burst, record?)));
        // A time is exact to no two versions, so it is expected only where it has a tolerance.
        let is_timed = self.expected.tolerances.contains_key("start_s");
        let names = [&NEW_FIELDS[..], &["start_s"][..usize::from(is_timed)]].concat();
        kept.chain(self.extras().map(|record| pick(record, &names))).collect()
    }

    fn pairs(&self) -> impl Iterator<Item = (&Fields, Option<&Value>)> {
        self.expected.bursts.iter().enumerate().map(|(burst, fields)| {
            let record = self.owners.iter().position(|&owner| owner == Some(burst));
            (fields, record.map(|record| &self.records[record]))
        })
    }

    fn extras(&self) -> impl Iterator<Item = &Value> {
        let records = self.records.iter().zip(&self.owners);
        records.filter(|(_, owner)| owner.is_none()).map(|(record, _)| record)
    }

    /// A one-to-one matching by augmenting paths. Taking the first fit would let a loosely
    /// described burst use up the only record that suits a stricter one.
    fn seat(&mut self, burst: usize, tried: &mut [bool]) -> bool {
        let fields = &self.expected.bursts[burst];
        let fitting: Vec<usize> = (0..self.records.len())
            .filter(|&record| self.wrong(fields, &self.records[record]).next().is_none())
            .collect();
        let free = fitting.iter().copied().find(|&record| self.owners[record].is_none());
        let seat = free.or_else(|| {
            fitting.into_iter().find(|&record| {
                !std::mem::replace(&mut tried[record], true)
                    && self.owners[record].is_some_and(|owner| self.seat(owner, tried))
            })
        });
        seat.inspect(|&record| self.owners[record] = Some(burst)).is_some()
    }

    /// A field that the record leaves out reads as null.
    fn wrong(
        &self,
        burst: &'a Fields,
        record: &Value,
    ) -> impl Iterator<Item = (&'a String, &'a Value)> {
        burst.iter().filter(move |(name, value)| !self.agrees(name, value, &record[name]))
    }

    /// `path` is the field's name, with dots between those of nested fields.
    fn agrees(&self, path: &str, expected: &Value, actual: &Value) -> bool {
        /// In binary, 1.1 - 1.0 is more than 0.1.
        const ROUNDING: f64 = 4.0 * f64::EPSILON;
        if let Some((left, right)) = expected.as_f64().zip(actual.as_f64()) {
            let within =
                |amount: &f64| (left - right).abs() <= amount + ROUNDING * (left.abs() + amount);
            return left == right || self.expected.tolerances.get(path).is_some_and(within);
        }
        match (expected, actual) {
            (Value::Object(fields), Value::Object(_)) => (fields.iter())
                .all(|(name, value)| self.agrees(&format!("{path}.{name}"), value, &actual[name])),
            (Value::Array(left), Value::Array(right)) => {
                left.len() == right.len()
                    && left.iter().zip(right).all(|(l, r)| self.agrees(path, l, r))
            }
            (Value::String(left), Value::String(right)) if NAMES.contains(&path) => {
                compact(left).eq(compact(right))
            }
            _ => expected == actual,
        }
    }

    fn differences(&self, burst: &'a Fields, record: &Value) -> Option<String> {
        let describe = |(name, value): (&String, &Value)| {
            let tolerance = self.expected.tolerances.get(name).map(|amount| format!(" ± {amount}"));
            format!("{name} is {}, not {value}{}", record[name], tolerance.unwrap_or_default())
        };
        let each: Vec<_> = self.wrong(burst, record).map(describe).collect();
        (!each.is_empty())
            .then(|| format!("different: at {} s, {}", record["start_s"], each.join("; ")))
    }

    fn mend(&self, prefix: &str, fields: &Fields, actual: &Value) -> Fields {
        let mend = |(name, value): (&String, &Value)| {
            (name.clone(), self.mend_value(&format!("{prefix}{name}"), value, &actual[name]))
        };
        fields.iter().map(mend).collect()
    }

    fn mend_value(&self, path: &str, expected: &Value, actual: &Value) -> Value {
        match (expected, actual) {
            _ if self.agrees(path, expected, actual) => expected.clone(),
            (Value::Object(fields), Value::Object(_)) => {
                self.mend(&format!("{path}."), fields, actual).into()
            }
            (Value::Array(left), Value::Array(right)) if left.len() == right.len() => {
                left.iter().zip(right).map(|(l, r)| self.mend_value(path, l, r)).collect()
            }
            _ => actual.clone(),
        }
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    fn compare(bursts: Value, complete: bool, records: &[Value]) -> (usize, Vec<String>) {
        let file = json!({"bursts": bursts, "complete": complete});
        let expected = Expected::parse(&file).unwrap();
        let comparison = expected.compare(records);
        (comparison.found(), comparison.problems(complete, &Heard::default()))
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
        assert!(
            found == 1 && problems.len() == 1 && problems[0].starts_with(r#"missing: {"a":1};"#)
        );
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

    #[test]
    fn a_tolerance_holds_to_its_edge_and_for_its_own_field_only() {
        let file = json!({
            "tolerances": {"a": 0.1, "m.rate.value": 2},
            "bursts": [{"a": 1.0, "b": 1.0, "m": {"rate": {"value": 400}}}],
        });
        let expected = Expected::parse(&file).unwrap();
        for (a, b, value, found) in
            [(1.1, 1.0, 398, 1), (1.11, 1.0, 400, 0), (1.0, 1.01, 400, 0), (1.0, 1.0, 403, 0)]
        {
            let records = [json!({"a": a, "b": b, "m": {"rate": {"value": value}}})];
            assert_eq!(expected.compare(&records).found(), found, "{records:?}");
        }
    }

    #[test]
    fn an_update_changes_only_what_is_wrong_and_in_the_nearest_burst() {
        let file = json!({"bursts": [
            {"hex_id": "A", "start_s": 9, "mmsi": 1, "m": {"x": 1}},
            {"hex_id": "gone"},
        ]});
        let records = [
            json!({"hex_id": "A", "start_s": 1, "source": "s"}),
            json!({"hex_id": "A", "start_s": 9, "m": {"x": 2, "y": 3}}),
        ];
        assert_eq!(
            Value::from(Expected::parse(&file).unwrap().compare(&records).updated_bursts()),
            json!([{"hex_id": "A", "start_s": 9, "mmsi": null, "m": {"x": 2}}, {"hex_id": "A"}])
        );
    }
}
