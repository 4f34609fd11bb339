//! `rx406 devices`: the radios that SoapySDR finds.

use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::status::{self, Status};
use crate::input;
use crate::output::printable;

/// The arguments that pick out one radio, where its driver gives them.
const IDENTIFYING: [&str; 4] = ["driver", "serial", "device_id", "remote"];

#[derive(clap::Args)]
pub struct Args {
    /// List only the radios that match, such as driver=rtlsdr
    #[arg(value_name = "ARGS", default_value = "", hide_default_value = true)]
    filter: String,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let radios = input::list_radios(args.filter.strip_prefix("soapy:").unwrap_or(&args.filter))?;
    if radios.is_empty() {
        status::note("no radio found; plug one in and install its SoapySDR module");
    }
    for radio in radios {
        let value = |key: &str| radio.iter().find(|pair| pair.0 == key).map(|pair| pair.1.as_str());
        let picks = IDENTIFYING.iter().filter_map(|key| Some(format!("{key}={}", value(key)?)));
        let source = format!("soapy:{}", picks.collect::<Vec<_>>().join(","));
        let line = if args.json {
            let all: Map<_, _> = radio.into_iter().map(|(k, v)| (k, Value::from(v))).collect();
            json!({"type": "device", "schema": 1, "source": source, "args": all}).to_string()
        } else {
            printable(&format!("{source}  {}", value("label").unwrap_or_default()))
        };
        writeln!(io::stdout(), "{line}")?;
    }
    Ok(Status::Success)
}
