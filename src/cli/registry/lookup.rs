//! `rx406 registry lookup`: the rows of a key.

use std::io::{self, Write};
use std::path::PathBuf;

use serde::Serialize;

use crate::cli::status::{self, Status};
use crate::message::Finding;
use crate::output::{printable, text};
use crate::record::{BeaconName, Record};
use crate::registry::{Keys, Match, Registry};

#[derive(clap::Args)]
pub struct Args {
    /// A Hex ID, message, aircraft address, registration, MMSI, call sign or operator designator
    #[arg(required = true, value_name = "KEY")]
    keys: Vec<String>,
    /// A file to search (repeatable)
    #[arg(long, required = true, value_name = "FILE")]
    registry: Vec<PathBuf>,
    /// Print one JSON object a key
    #[arg(long)]
    json: bool,
}

#[derive(Serialize)]
#[serde(tag = "type", rename = "lookup")]
struct Answer<'a> {
    key: &'a str,
    registry: Vec<Match>,
    findings: Vec<Finding>,
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let registry = Registry::load(&args.registry, status::warn)?;
    let mut out = io::stdout().lock();
    for key in &args.keys {
        let answer = answer(key, &registry);
        if args.json {
            writeln!(out, "{}", serde_json::to_string(&answer)?)?;
            continue;
        }
        let count = answer.registry.len();
        writeln!(out, "{}: {count} row{}", printable(key), if count == 1 { "" } else { "s" })?;
        text::write_matches(&mut out, &answer.registry)?;
        text::write_findings(&mut out, &answer.findings)?;
        writeln!(out)?;
    }
    Ok(Status::Success)
}

fn answer<'a>(key: &'a str, registry: &Registry) -> Answer<'a> {
    let in_message =
        || Record::from_hex(key.parse::<BeaconName>().ok()?.whole_hex_id()?, registry, false).ok();
    if let Some(record) = Record::from_hex(key, registry, false).ok().or_else(in_message) {
        return Answer { key, registry: record.registry, findings: record.findings };
    }
    let mut answer = Answer { key, registry: Vec::new(), findings: Vec::new() };
    for keys in Keys::readings(key) {
        let mut matches = registry.look_up(&keys);
        let is_new = |it: &Match| {
            answer.registry.iter().all(|old| (old.row, &old.file) != (it.row, &it.file))
        };
        if matches.iter().any(is_new) {
            answer.findings.extend(registry.findings(&keys, &matches));
            matches.retain(is_new);
            answer.registry.append(&mut matches);
        }
    }
    answer
}
