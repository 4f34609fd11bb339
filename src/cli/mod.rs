//! The command line: one thin file a command.

mod decode;
mod devices;
mod direction_options;
mod encode;
mod fix;
mod folder;
mod help_files;
mod hex;
mod listen;
mod log;
mod map_file;
mod measure_options;
mod options;
mod progress;
mod quantity;
mod recordings;
mod registry;
mod regress;
mod report;
mod status;
mod style;
mod synth;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use anyhow::Context;
use clap::{CommandFactory, Parser, Subcommand};

use status::Status;

/// A receiver for 406 MHz Cospas-Sarsat distress beacons.
///
/// It only receives, and does not replace Cospas-Sarsat or a rescue centre.
#[derive(Parser)]
#[command(name = "rx406", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Find and read the bursts in recordings
    Decode(decode::Args),
    /// Receive live, from a radio or a pipe
    Listen(Box<listen::Args>),
    /// Query a station's log
    Log(log::Args),
    /// Write a beacon's test report, from a recording or a log
    Report(Box<report::Args>),
    /// Cross bearings into a position
    Fix(fix::Args),
    /// List the radios that are plugged in
    Devices(devices::Args),
    /// Hold recordings against their expected bursts
    Regress(regress::Args),
    /// Explain messages and Hex IDs
    Hex(hex::Args),
    /// Build a Hex ID and message from named fields
    Encode(Box<encode::Args>),
    /// Search or check registry exports
    Registry(registry::Args),
    /// Make a recording from messages. It writes a file and transmits nothing
    Synth(synth::Args),
    /// Write manual pages and shell completions
    HelpFiles(help_files::Args),
}

impl Command {
    fn run(self) -> anyhow::Result<Status> {
        match self {
            Self::Decode(args) => decode::run(args),
            Self::Listen(args) => listen::run(*args),
            Self::Report(args) => report::run(*args),
            Self::Fix(args) => fix::run(args),
            Self::Log(args) => log::run(args),
            Self::Devices(args) => devices::run(args),
            Self::Regress(args) => regress::run(args),
            Self::Hex(args) => hex::run(args),
            Self::Encode(args) => encode::run(*args),
            Self::Registry(args) => registry::run(args),
            Self::Synth(args) => synth::run(args),
            Self::HelpFiles(args) => help_files::run(args, Cli::command()),
        }
    }
}

/// Reads the command line, and then again with what its settings file adds.
fn parse() -> anyhow::Result<Cli> {
    let (command, mut arguments) = (Cli::command(), std::env::args_os().collect::<Vec<_>>());
    let matches = command.clone().get_matches();
    if let Some((listen, given)) =
        command.find_subcommand("listen").zip(matches.subcommand_matches("listen"))
        && let Some(path) = given.get_one::<PathBuf>("config")
    {
        let name = || path.display().to_string();
        let added = listen::config::arguments(path, listen, given).with_context(name)?;
        arguments.splice(2..2, added.into_iter().map(OsString::from));
        let first_line = |error: clap::Error| {
            anyhow::anyhow!(
                "{}",
                error.to_string().trim_start_matches("error: ").lines().next().unwrap_or_default()
            )
        };
        return Cli::try_parse_from(arguments).map_err(first_line).with_context(name);
    }
    Ok(Cli::parse())
}

/// The binary's whole `main`. It is no part of the library's interface.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    parse().and_then(|cli| cli.command.run()).unwrap_or_else(|error| status::fail(&error)).into()
}
