//! A settings file to the options that it stands for.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};
use clap::parser::ValueSource;
use clap::{ArgAction, ArgMatches, Command};
use toml::{Table, Value};

use crate::limits;

/// Their relative paths count from the file's folder.
const PATHS: [&str; 4] = ["array-calibration", "log", "registry", "save-bursts"];

/// The arguments for what the command line, as `given`, leaves unsaid.
pub fn arguments(path: &Path, command: &Command, given: &ArgMatches) -> Result<Vec<String>> {
    let mut text = String::new();
    (File::open(path)
        .and_then(|file| file.take(limits::SETTINGS_BYTES + 1).read_to_string(&mut text)))
    .context("cannot read it; check the path, and that it is saved as UTF-8")?;
    ensure!(text.len() as u64 <= limits::SETTINGS_BYTES, "it is too large for a settings file");
    let table = text.trim_start_matches('\u{FEFF}').parse::<Table>().map_err(|error| {
        let line = 1 + text
            .bytes()
            .take(error.span().unwrap_or_default().start)
            .filter(|&it| it == b'\n')
            .count();
        anyhow::anyhow!(
            "line {line} is not TOML: {}; text goes in quotation marks",
            error.message()
        )
    })?;
    let beside = |name: &str| path.with_file_name("").join(name);
    let mut arguments = Vec::new();
    for (key, value) in table {
        let name = key.replace('_', "-");
        let is_named = |it: &&clap::Arg| {
            it.get_long().unwrap_or(it.get_id().as_str()) == name && name != "config"
        };
        let option = (command.get_arguments().find(is_named)).with_context(|| {
            format!("{key} is no setting; they are named like the options in rx406 listen --help")
        })?;
        if given.value_source(option.get_id().as_str()) == Some(ValueSource::CommandLine) {
            continue;
        }
        let may_be_bare = option.get_num_args().is_some_and(|it| it.min_values() == 0);
        let values = match value {
            Value::Array(values) if matches!(option.get_action(), ArgAction::Append) => values,
            value => vec![value],
        };
        for value in values {
            let text = match value {
                Value::Boolean(false) => continue,
                Value::Boolean(true) if !option.get_action().takes_values() || may_be_bare => {
                    arguments.push(format!("--{name}"));
                    continue;
                }
                Value::String(text) if PATHS.contains(&&*name) => {
                    beside(&text).display().to_string()
                }
                // A recording. Any other source is no file there.
                Value::String(text) if name == "source" && beside(&text).is_file() => {
                    beside(&text).display().to_string()
                }
                Value::String(text) => text,
                Value::Integer(number) => number.to_string(),
                Value::Float(number) => number.to_string(),
                _ => bail!("{key} takes one text in quotation marks, or a number"),
            };
            // The source goes first, where no option can take it for its value.
            match option.get_long() {
                Some(_) => arguments.push(format!("--{name}={text}")),
                None => arguments.insert(0, text),
            }
        }
    }
    // An option that may have a value must not take the command line's source for it.
    arguments.push(format!("--config={}", path.display()));
    Ok(arguments)
}
