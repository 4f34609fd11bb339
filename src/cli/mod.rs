//! The command line: one thin file a command.

mod decode;
mod devices;
mod encode;
mod folder;
mod hex;
mod listen;
mod options;
mod progress;
mod quantity;
mod recordings;
mod registry;
mod regress;
mod status;
mod style;
mod synth;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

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
    Listen(listen::Args),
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
}

impl Command {
    fn run(self) -> anyhow::Result<Status> {
        match self {
            Self::Decode(args) => decode::run(args),
            Self::Listen(args) => listen::run(args),
            Self::Devices(args) => devices::run(args),
            Self::Regress(args) => regress::run(args),
            Self::Hex(args) => hex::run(args),
            Self::Encode(args) => encode::run(*args),
            Self::Registry(args) => registry::run(args),
            Self::Synth(args) => synth::run(args),
        }
    }
}

/// The binary's whole `main`. It is no part of the library's interface.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    Cli::parse().command.run().unwrap_or_else(|error| status::fail(&error)).into()
}
