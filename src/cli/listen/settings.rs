//! The settings file with the command line laid over it.

use std::ffi::OsString;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};
use clap::parser::ValueSource;
use clap::{ArgMatches, FromArgMatches};
use toml::Table;

use super::args::Args;
use super::config::SettingsFile;
use super::sink_options::SinkEntry;
use crate::limits;
use crate::station;

const USUAL_SOURCE: &str = "soapy:";

pub struct Settings {
    /// At least one. Each has its own source and that source's options, and all the station's.
    pub sources: Vec<Args>,
    sinks: Vec<SinkEntry>,
}

/// The arguments of `listen`, cut at each `--and`. Each part is a whole command line.
pub fn split(arguments: &[OsString]) -> Vec<Vec<OsString>> {
    let mut parts = vec![Vec::new()];
    for (index, argument) in arguments.iter().enumerate() {
        let is_cut = argument == "--and" && index > 1 && arguments[1] == "listen";
        match parts.last_mut() {
            Some(last) if !is_cut || arguments[index - 1] == "--alert-command" => {
                last.push(argument.clone())
            }
            _ => parts.push(arguments[..2].to_vec()),
        }
    }
    parts
}

impl Settings {
    /// `given` has what each part of the command line says.
    pub fn new(config: Option<&Path>, given: &[ArgMatches]) -> Result<Self> {
        let config = given
            .iter()
            .rev()
            .find_map(|it| it.get_one::<PathBuf>("config"))
            .map(PathBuf::as_path)
            .or(config);
        let read =
            |path: &Path| SettingsFile::read(path).with_context(|| path.display().to_string());
        let file = config.map(read).transpose()?.unwrap_or_default();
        let named = |part: &ArgMatches| {
            part.get_many::<PathBuf>("source").into_iter().flatten().cloned().collect()
        };
        let mut sources = Vec::new();
        for (index, part) in given.iter().enumerate() {
            let addresses: Vec<PathBuf> = named(part);
            ensure!(index == 0 || !addresses.is_empty(), "name a source after each --and");
            for address in addresses {
                let mut source = overlaid(&file.common, &Table::new(), given, Some(part))?;
                source.input.source = vec![address];
                sources.push(source);
            }
        }
        // A first part that names no source leaves the file's in place.
        if given.first().is_none_or(|part| named(part).is_empty()) {
            let usual = [Table::from_iter([("source".into(), vec![USUAL_SOURCE].into())])];
            let entries = if file.sources.is_empty() { &usual[..] } else { &file.sources };
            let of_file =
                entries.iter().map(|entry| overlaid(&file.common, entry, given, given.first()));
            sources.splice(0..0, of_file.collect::<Result<Vec<_>>>()?);
        }
        ensure!(sources.len() <= limits::SOURCES, "give at most {} sources", limits::SOURCES);
        Ok(Self { sources, sinks: file.sinks })
    }

    /// What is the same for every source.
    pub fn common(&self) -> &Args {
        &self.sources[0]
    }

    /// `None` if nothing asks for a station.
    pub fn station(&self) -> Result<Option<station::Settings>> {
        let (common, inputs) = (self.common(), || self.sources.iter().map(|it| &it.input));
        let simulated = inputs().any(|it| it.is_simulated());
        ensure!(
            !simulated || self.sources.len() == 1,
            "a simulated band cannot share a station with another source"
        );
        let sinks = common.sinks.all(&self.sinks, &common.station.share_owners)?;
        let (merges, receives) =
            (inputs().any(|it| it.is_network()), inputs().any(|it| it.is_receiver()));
        let has_no_source = inputs().any(|it| it.is_none());
        ensure!(
            !has_no_source || self.sources.len() == 1,
            "none: stands for no source; leave it out"
        );
        let is_wanted = merges
            || has_no_source
            || self.sources.len() > 1
            || !sinks.is_empty()
            || common.station.is_wanted();
        let begun = station::Settings {
            simulated,
            merges,
            receives,
            has_no_source,
            notation: common.style.places.notation(),
            sinks,
            ..station::Settings::default()
        };
        let settings = common.station.complete(begun, common.sinks.fault_delay())?;
        Ok(is_wanted.then_some(settings))
    }
}

/// One source's options. From the weakest: the file's common settings, the command line, and the
/// source's own `entry` in the file. Of the command line's `parts`, only its `own` speaks of it.
fn overlaid(
    common: &Table,
    entry: &Table,
    parts: &[ArgMatches],
    own: Option<&ArgMatches>,
) -> Result<Args> {
    let table: Table = common.clone().into_iter().chain(entry.clone()).collect();
    let mut args: Args = table.try_into().map_err(|error| anyhow!("{}", error.message()))?;
    let of_a_source = Args::of_a_source();
    for part in parts {
        let is_own = own.is_some_and(|own| std::ptr::eq(own, part));
        let mut flags = part.clone();
        for id in Args::command().get_arguments().map(|it| it.get_id().as_str()) {
            let is_given = part.value_source(id) == Some(ValueSource::CommandLine);
            let applies =
                !of_a_source.iter().any(|it| it == id) || is_own && !entry.contains_key(id);
            if !(is_given && applies) {
                flags.try_clear_id(id)?;
            }
        }
        args.update_from_arg_matches(&flags)?;
    }
    Ok(args)
}
