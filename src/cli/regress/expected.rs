//! `NAME.expected.json`.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::{Context, Result, anyhow, ensure};
use clap::{Args, FromArgMatches};
use serde::Deserialize;
use serde_json::{Map, Value};

use crate::cli::compare::COMPARED_FIELDS;
use crate::cli::options::ReceiveOptions;

/// What a new expected burst holds: what the beacon sent, and nothing that a better receiver or a
/// reworded text would change.
pub const NEW_FIELDS: [&str; 7] =
    ["status", "hex_id", "message", "self_test", "registration", "latitude", "longitude"];

pub type Fields = Map<String, Value>;

/// Those of the named fields that the record has.
pub fn pick(record: &Value, names: &[&str]) -> Fields {
    names.iter().filter_map(|&name| Some((name.to_owned(), record.get(name)?.clone()))).collect()
}

/// The known name that another is nearly, or is but for its last word.
fn meant(name: &str, known: &[&'static str]) -> Option<&'static str> {
    let lower = name.to_lowercase();
    let is_near = |it: &&str| {
        strsim::damerau_levenshtein(it, &lower) <= it.len() / 4
            || it.rsplit_once('_').is_some_and(|it| it.0 == lower)
    };
    known.iter().copied().find(is_near).filter(|_| !known.contains(&name))
}

#[derive(Deserialize)]
pub struct Expected {
    #[serde(default)]
    pub input: Fields,
    /// How far a number may be off, by its field's name.
    #[serde(default)]
    pub tolerances: BTreeMap<String, f64>,
    pub bursts: Vec<Fields>,
    /// Whether a further burst is a failure.
    #[serde(default)]
    pub complete: bool,
}

impl Expected {
    pub const FORM: &str =
        r#"it must be JSON such as {"bursts": [{"hex_id": "..."}], "complete": true}"#;

    pub fn parse(file: &Value) -> Result<Self> {
        ensure!(file.is_object(), Self::FORM);
        let expected = Self::deserialize(file).context(Self::FORM)?;
        for (name, &amount) in &expected.tolerances {
            ensure!(amount >= 0.0, "the tolerance of {name} is {amount}; give zero or more");
        }
        Ok(expected)
    }

    /// Other keys are free for notes, but one that is nearly ours was probably meant to be.
    pub fn slips(file: &Value) -> impl Iterator<Item = String> {
        const KEYS: [&str; 4] = ["input", "tolerances", "bursts", "complete"];
        let keys = |it: &Value| {
            Vec::from_iter(it.as_object().into_iter().flatten().map(|it| it.0.clone()))
        };
        let bursts = file["bursts"].as_array().into_iter().flatten();
        let fields: BTreeSet<_> = bursts.chain([&file["tolerances"]]).flat_map(keys).collect();
        let of_file = keys(file).into_iter().filter_map(|key| {
            let meant = meant(&key, &KEYS)?;
            Some(format!("its expected file's key \"{key}\" is ignored; did you mean \"{meant}\"?"))
        });
        of_file.chain(fields.into_iter().filter_map(|name| {
            let meant = meant(&name, &COMPARED_FIELDS)?;
            Some(format!("no record has the field \"{name}\"; did you mean \"{meant}\"?"))
        }))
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
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_field_of_a_record_is_taken_for_a_slip() {
        let schema: Value = include_str!("../../../docs/record.schema.json").parse().unwrap();
        for name in schema["properties"].as_object().unwrap().keys() {
            assert_eq!(meant(name, &COMPARED_FIELDS), None, "{name}");
        }
    }
}
