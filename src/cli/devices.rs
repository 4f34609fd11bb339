//! `rx406 devices`: the radios and sound cards that `listen` can open, and a check of one.

use std::ffi::OsString;
use std::io::{self, Write};

use anyhow::Result;
use serde_json::{Map, Value, json};

use super::listen;
use super::status::{self, Status};
use crate::input::{self, Description};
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
    /// Listen for a few seconds, and tell whether the set-up can hear. What follows is a source and
    /// its options, as for `listen`
    #[arg(long, value_name = "SOURCE", num_args = 0.., allow_hyphen_values = true)]
    check: Option<Vec<OsString>>,
}

struct Device {
    source: String,
    args: Description,
}

pub fn run(args: Args) -> Result<Status> {
    if let Some(words) = args.check {
        let named = Some(args.filter).filter(|it| !it.is_empty()).map(OsString::from);
        let json = args.json.then(|| "--json".into());
        return listen::check(named.into_iter().chain(words).chain(json));
    }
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
        status::note(&input::why_no_radio());
    }
    input::shared_serial(&radios).iter().for_each(|text| status::warn(text));
    let device = |args: Description| {
        let pick = |key: &&str| Some(format!("{key}={}", args.get(key)?));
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
        args: Description(vec![("label".into(), label)]),
    };
    Ok(cards.into_iter().map(device).collect())
}

fn print(Device { source, args }: Device, json: bool) -> io::Result<()> {
    let line = if json {
        let all: Map<_, _> = args.0.into_iter().map(|(k, v)| (k, Value::from(v))).collect();
        json!({"type": "device", "schema": 1, "source": source, "args": all}).to_string()
    } else {
        printable(&format!("{source}  {}", args.get("label").unwrap_or_default()))
    };
    writeln!(io::stdout(), "{line}")
}
