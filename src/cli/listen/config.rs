//! Reads a settings file, and checks each setting.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{Arg, ArgAction};
use toml::{Table, Value};

use super::args::Args;
use super::sink_options::SinkEntry;
use crate::limits;

/// Their relative paths count from the file's folder.
const PATHS: [&str; 4] = ["array_calibration", "log", "registry", "save_bursts"];

/// A file's settings. Each table has the names and the shapes of the fields of `Args`.
#[derive(Default)]
pub struct SettingsFile {
    pub common: Table,
    /// What each source has of its own.
    pub sources: Vec<Table>,
    pub sinks: Vec<SinkEntry>,
}

impl SettingsFile {
    pub fn read(path: &Path) -> Result<Self> {
        let (mut table, folder) = (parse(path)?, path.with_file_name(""));
        let entry = |(value, number): (Value, usize)| {
            let source = match value {
                Value::Table(table) => table,
                address => Table::from_iter([("source".into(), address)]),
            };
            source_settings(source, &folder).with_context(|| format!("source {number}"))
        };
        let sources = take_list(&mut table, "source").into_iter().zip(1..).map(entry);
        let sources = sources.collect::<Result<_>>()?;
        let sink = |(value, number): (Value, usize)| {
            let entry = value.try_into::<SinkEntry>().map_err(|error| {
                let is_stray = error.message().starts_with("unknown field");
                let remedy = "; the station's own settings go above the first [[sink]]";
                anyhow!("{}{}", error.message(), if is_stray { remedy } else { "" })
            });
            entry.map(|it| it.beside(&folder)).with_context(|| format!("sink {number}"))
        };
        let sinks =
            take_list(&mut table, "sink").into_iter().zip(1..).map(sink).collect::<Result<_>>()?;
        Ok(Self { common: checked(table, &folder)?, sources, sinks })
    }
}

fn parse(path: &Path) -> Result<Table> {
    let mut text = String::new();
    (File::open(path)
        .and_then(|file| file.take(limits::SETTINGS_BYTES + 1).read_to_string(&mut text)))
    .context("cannot read it; check the path, and that it is saved as UTF-8")?;
    ensure!(text.len() as u64 <= limits::SETTINGS_BYTES, "it is too large for a settings file");
    text.trim_start_matches('\u{FEFF}').parse::<Table>().map_err(|error| {
        let before = text.bytes().take(error.span().unwrap_or_default().start);
        let line = 1 + before.filter(|&it| it == b'\n').count();
        anyhow!("line {line} is not TOML: {}; text goes in quotation marks", error.message())
    })
}

/// One value stands for a list of one.
fn take_list(table: &mut Table, key: &str) -> Vec<Value> {
    match table.remove(key) {
        Some(Value::Array(values)) => values,
        other => other.into_iter().filter(|it| *it != Value::Boolean(false)).collect(),
    }
}

fn source_settings(mut table: Table, folder: &Path) -> Result<Table> {
    if let Some(label) = table.remove("name") {
        table.insert("label".into(), label);
    }
    let (table, own) = (checked(table, folder)?, Args::of_a_source());
    if let Some(key) = table.keys().find(|key| !own.contains(key)) {
        bail!(
            "{} is the whole station's; put it above the first [[source]]",
            key.replace('_', "-")
        );
    }
    ensure!(table.contains_key("source"), "it names none; add a line such as source = \"soapy:\"");
    Ok(table)
}

fn checked(table: Table, folder: &Path) -> Result<Table> {
    let (command, mut checked) = (Args::command(), Table::new());
    for (key, value) in table {
        let id = key.replace('-', "_");
        let is_named = |it: &&Arg| it.get_id() == &id && !["config", "and"].contains(&id.as_str());
        let option = command.get_arguments().find(is_named).with_context(|| {
            format!("{key} is no setting; they are named like the options in rx406 listen --help")
        })?;
        let Some(value) = in_shape(option, value, folder).with_context(|| key.clone())? else {
            continue;
        };
        // Alone, so that an error can name it.
        let alone = Table::from_iter([(id, value)]);
        if let Err(error) = alone.clone().try_into::<Args>() {
            bail!("{key}, like --{}: {}", key.replace('_', "-"), error.message());
        }
        checked.extend(alone);
    }
    Ok(checked)
}

/// A flag's value stays as it is. Any other becomes text, or a list of texts, as on a command line.
fn in_shape(option: &Arg, value: Value, folder: &Path) -> Result<Option<Value>> {
    const ONE_TEXT: &str = "it takes one text in quotation marks, or a number";
    let (id, is_list) =
        (option.get_id().as_str(), matches!(option.get_action(), ArgAction::Append));
    let may_be_bare = option.get_num_args().is_some_and(|it| it.min_values() == 0);
    let text = |value| match value {
        Value::String(text) if PATHS.contains(&id) => Ok(shown(folder.join(text))),
        // These may be addresses too, which are no files there.
        Value::String(text)
            if ["source", "tiles"].contains(&id) && folder.join(&text).is_file() =>
        {
            Ok(shown(folder.join(text)))
        }
        Value::String(text) => Ok(text),
        Value::Integer(number) => Ok(number.to_string()),
        Value::Float(number) => Ok(number.to_string()),
        _ => bail!(ONE_TEXT),
    };
    Ok(Some(match value {
        Value::Boolean(false) => return Ok(None),
        Value::Boolean(true) if !option.get_action().takes_values() => value,
        _ if !option.get_action().takes_values() => bail!("it takes true or false"),
        // An empty text stands for the option with no value.
        Value::Boolean(true) if may_be_bare => "".into(),
        value if is_list => {
            let values = if let Value::Array(values) = value { values } else { vec![value] };
            let mut texts = values.into_iter().map(text).collect::<Result<Vec<_>>>()?;
            if id == "alert_command" {
                super::sink_options::find_program(&mut texts, folder);
            }
            texts.into()
        }
        value => text(value)?.into(),
    }))
}

fn shown(path: PathBuf) -> String {
    path.display().to_string()
}
