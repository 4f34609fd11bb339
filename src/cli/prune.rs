//! `rx406 prune`: deletes old bursts from a log, or only their owners' details.

use std::path::PathBuf;

use anyhow::{Context, Result};
use jiff::Timestamp;

use super::status::{self, Status};
use crate::station::Age;
use crate::station::log::{self, Cutoffs, Pruning};

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("cutoffs").required(true).multiple(true)))]
pub struct Args {
    /// The file that was given to listen --log. The station may be running
    log: PathBuf,
    /// Delete what is older than an age such as 2y, or than a date. Open alerts and searches stay whole
    #[arg(long, visible_alias = "before", value_name = "AGE", value_parser = cutoff, group = "cutoffs")]
    keep: Option<Timestamp>,
    /// Drop owners' details from what is older than this
    #[arg(long, value_name = "AGE", value_parser = cutoff, group = "cutoffs")]
    keep_owners: Option<Timestamp>,
    /// Only say what would go
    #[arg(long)]
    dry_run: bool,
}

fn cutoff(text: &str) -> Result<Timestamp, &'static str> {
    const FORM: &str = "write an age such as 90d, 6mo or 2y, or a past date such as 2025-01-31";
    let now = Timestamp::now();
    let of_age = text.parse::<Age>().ok().and_then(|it| it.before(now));
    let of_date =
        || super::log::time(text).ok().filter(|it| text.matches('-').count() >= 2 && *it <= now);
    of_age.or_else(of_date).ok_or(FORM)
}

pub fn run(args: Args) -> Result<Status> {
    let cutoffs = Cutoffs { all: args.keep, owners: args.keep_owners };
    let (how, mark) = if args.dry_run {
        (Pruning::Trial, "nothing is changed, but it would be so: ")
    } else {
        (Pruning::ByCommand, "")
    };
    let pruned =
        log::prune(&args.log, cutoffs, how).with_context(|| args.log.display().to_string())?;
    status::note(&format!("{mark}{pruned}"));
    Ok(Status::Success)
}
