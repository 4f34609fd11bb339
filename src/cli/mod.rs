//! The command line: one thin file a command.

mod alert;
mod bearing_options;
mod compare;
mod decode;
mod devices;
mod direction_options;
mod encode;
mod fix;
mod folder;
mod help_files;
mod hex;
mod inspect;
mod listen;
mod log;
mod map_file;
mod measure_options;
mod options;
mod page_file;
mod plot_options;
mod progress;
mod prune;
mod quantity;
mod recordings;
mod registry;
mod regress;
mod report;
mod search;
mod setting;
mod status;
mod style;
mod subject;
mod synth;

use std::process::ExitCode;

use clap::{ArgMatches, CommandFactory, FromArgMatches, Parser, Subcommand};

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
    /// Draw a recording's bursts, and show why each was or was not read
    Inspect(Box<inspect::Args>),
    /// Receive live, from a radio or a pipe
    Listen(Box<listen::Args>),
    /// List, acknowledge and close a station's alerts, or test its sinks
    Alert(alert::Args),
    /// Query a station's log, or sum up a month of it
    Log(Box<log::Args>),
    /// Delete old bursts from a log, or only their owners' details
    Prune(prune::Args),
    /// Write a beacon's test report, from a recording or a log
    Report(Box<report::Args>),
    /// Run a search: its call-out, bearings and fix
    Search(Box<search::Args>),
    /// Cross bearings into a position
    Fix(fix::Args),
    /// List the radios that are plugged in, or check that one can hear
    Devices(devices::Args),
    /// Hold recordings against their expected bursts
    Regress(Box<regress::Args>),
    /// List the bursts that were gained, lost and changed between two runs
    Compare(compare::Args),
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
    /// `parts` are what each part of the command line says. Only `listen` has more than one.
    fn run(self, parts: &[ArgMatches]) -> anyhow::Result<Status> {
        match self {
            Self::Decode(args) => decode::run(args),
            Self::Listen(_) => listen::run(&listen::Settings::new(None, parts)?),
            Self::Alert(args) => alert::run(args),
            Self::Report(args) => report::run(*args),
            Self::Search(args) => search::run(*args),
            Self::Fix(args) => fix::run(args),
            Self::Log(args) => log::run(*args),
            Self::Prune(args) => prune::run(args),
            Self::Devices(args) => devices::run(args),
            Self::Regress(args) => regress::run(args.with_input(&parts[0])),
            Self::Compare(args) => compare::run(args),
            Self::Inspect(args) => inspect::run(*args),
            Self::Hex(args) => hex::run(args),
            Self::Encode(args) => encode::run(*args),
            Self::Registry(args) => registry::run(args),
            Self::Synth(args) => synth::run(args),
            Self::HelpFiles(args) => help_files::run(args, Cli::command()),
        }
    }
}

fn run() -> anyhow::Result<Status> {
    let parts = listen::split(&std::env::args_os().collect::<Vec<_>>());
    let parts: Vec<_> =
        parts.into_iter().map(|part| Cli::command().get_matches_from(part)).collect();
    let cli = Cli::from_arg_matches(&parts[0]).unwrap_or_else(|error| error.exit());
    let of_command = parts.iter().filter_map(|part| Some(part.subcommand()?.1.clone()));
    cli.command.run(&of_command.collect::<Vec<_>>())
}

/// The binary's whole `main`. It is no part of the library's interface.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    run().unwrap_or_else(|error| status::fail(&error)).into()
}
