//! The options of `listen`. They are also the type that a settings file is read into.

use std::path::PathBuf;

use serde::Deserialize;

use super::sink_options::SinkOptions;
use super::source::SourceOptions;
use super::station_options::StationOptions;
use crate::cli::options::ReceiveOptions;
use crate::cli::regress::SaveOptions;
use crate::cli::style::StyleOptions;

#[derive(clap::Args, Deserialize)]
pub struct Args {
    /// A TOML file of settings, named like these options. The command line overrules it
    #[arg(long, value_name = "FILE", overrides_with = "config")]
    #[serde(skip)]
    pub config: Option<PathBuf>,
    /// What follows is a further source with options of its own; may be repeated
    #[arg(long)]
    #[serde(skip)]
    #[allow(dead_code, reason = "the command line is cut there before it is parsed")]
    and: bool,
    #[command(flatten)]
    #[serde(flatten)]
    pub style: StyleOptions,
    #[command(flatten)]
    #[serde(flatten)]
    pub options: ReceiveOptions,
    #[command(flatten)]
    #[serde(flatten)]
    pub save: SaveOptions,
    #[command(flatten)]
    #[serde(flatten)]
    pub input: SourceOptions,
    #[command(flatten)]
    #[serde(flatten)]
    pub station: StationOptions,
    #[command(flatten)]
    #[serde(flatten)]
    pub sinks: SinkOptions,
}

/// The options of the receiver that are nonetheless the whole station's.
const SHARED: [&str; 4] = ["registry", "unverified", "verbose", "station_country"];

impl Args {
    pub fn command() -> clap::Command {
        <Self as clap::Args>::augment_args(clap::Command::new("listen"))
    }

    /// The options that each source has its own value of, by their fields' names.
    pub fn of_a_source() -> Vec<String> {
        let command = <ReceiveOptions as clap::Args>::augment_args(clap::Command::new("source"));
        let command = <SourceOptions as clap::Args>::augment_args(command);
        let ids = command.get_arguments().map(|it| it.get_id().to_string());
        ids.filter(|id| !SHARED.contains(&id.as_str())).collect()
    }
}
