//! `rx406 registry`: search and audit exports.

mod check;
mod lookup;
mod reload;

use super::status::Status;
pub use reload::Watch;

#[derive(clap::Args)]
pub struct Args {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Show the rows of a beacon, aircraft, vessel or operator
    Lookup(lookup::Args),
    /// Hold every row against the coding rules and against the other rows
    Check(check::Args),
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    match args.command {
        Command::Lookup(args) => lookup::run(args),
        Command::Check(args) => check::run(args),
    }
}
