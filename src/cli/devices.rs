//! `rx406 devices`: the radios and sound cards that `listen` can open.

use std::io::{self, Write};

use anyhow::Result;
use serde_json::{Map, Value, json};

use super::status::{self, Status};
use crate::input;
use crate::output::printable;

/// The arguments that pick out one radio, where its driver gives them.
const IDENTIFYING: [&str; 4] = ["driver", "serial", "device_id", "remote"];

#[derive(clap::Args)]
pub struct Args {
    /// List only the radios that match, such as driver=rtlsdr; or, with audio:, only sound cards
    #[arg(value_name = "ARGS", default_value = "", hide_default_value = true)]
    filter: String,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

struct Device {
    source: String,
    args: Vec<(String, String)>,
}

pub fn run(args: Args) -> Result<Status> {
    let searches = match args.filter.as_str() {
        "" => vec![radios(""), cards()],
        "audio" | "audio:" => vec![cards()],
        filter => vec![radios(filter.strip_prefix("soapy:").unwrap_or(filter))],
    };
    // A build may lack one kind, which is no reason to keep the other back.
    let any_searched = searches.iter().any(Result::is_ok);
    for search in searches {
        match search {
            Ok(devices) => devices.into_iter().try_for_each(|device| print(device, args.json))?,
            Err(error) if any_searched => status::note(&format!("{error:#}")),
            Err(error) => drop(status::fail(&error)),
        }
    }
    Ok(if any_searched { Status::Success } else { Status::Unusable })
}

fn radios(filter: &str) -> Result<Vec<Device>> {
    let radios = input::list_radios(filter)?;
    if radios.is_empty() {
        status::note("no radio found; plug one in and install its SoapySDR module");
    }
    let device = |args: Vec<_>| {
        let pick = |key: &&str| Some(format!("{key}={}", value(&args, key)?));
        let picks: Vec<_> = IDENTIFYING.iter().filter_map(pick).collect();
        Device { source: format!("soapy:{}", picks.join(",")), args }
    };
    Ok(radios.into_iter().map(device).collect())
}

fn cards() -> Result<Vec<Device>> {
    let cards = input::list_cards()?;
    if cards.is_empty() {
        status::note("no sound card found that can record");
    }
    let device = |(name, label)| Device {
        source: format!("audio:{name}"),
        args: vec![("label".into(), label)],
    };
    Ok(cards.into_iter().map(device).collect())
}

fn value<'a>(args: &'a [(String, String)], key: &str) -> Option<&'a str> {
    args.iter().find(|pair| pair.0 == key).map(|pair| pair.1.as_str())
}

fn print(Device { source, args }: Device, json: bool) -> io::Result<()> {
    let line = if json {
        let all: Map<_, _> = args.into_iter().map(|(k, v)| (k, Value::from(v))).collect();
        json!({"type": "device", "schema": 1, "source": source, "args": all}).to_string()
    } else {
        printable(&format!("{source}  {}", value(&args, "label").unwrap_or_default()))
    };
    writeln!(io::stdout(), "{line}")
}
