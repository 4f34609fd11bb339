//! The options of `rx406 regress`.

use std::path::PathBuf;

use clap::parser::ValueSource;
use serde_json::Value;

use super::expected::Fields;
use crate::cli::options::ReceiveOptions;

/// These belong to the run, and not to a recording.
const UNRECORDED: [&str; 3] = ["registry", "threads", "verbose"];

#[derive(clap::Args)]
pub struct Args {
    /// Folders in which each recording NAME lies beside its NAME.expected.json, or single recordings
    #[arg(required = true, value_name = "FOLDER")]
    pub folders: Vec<PathBuf>,
    /// How far a number may be off, such as start_s=0.01; may be repeated
    #[arg(long, value_name = "FIELD=AMOUNT", value_parser = tolerance)]
    pub tolerance: Vec<(String, f64)>,
    /// Write what is decoded to the expected files, and make those that are missing
    #[arg(long)]
    pub update: bool,
    /// Fail on a recording that has no expected file
    #[arg(long, visible_alias = "strict")]
    pub require_expected: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Print one JSON object a recording
    #[arg(long)]
    pub json: bool,
    #[command(flatten, next_help_heading = "For every recording, and kept by --update")]
    pub options: ReceiveOptions,
    /// The same as they were typed, in the form of an expected file's `input`.
    #[arg(skip)]
    pub input: Fields,
}

impl Args {
    pub fn with_input(mut self, matches: &clap::ArgMatches) -> Self {
        let options = <ReceiveOptions as clap::Args>::augment_args(clap::Command::new(""));
        for option in options.get_arguments() {
            let (id, name) = (option.get_id().as_str(), option.get_long().unwrap_or_default());
            if matches.value_source(id) != Some(ValueSource::CommandLine)
                || UNRECORDED.contains(&name)
            {
                continue;
            }
            let texts = matches.get_raw(id).into_iter().flatten();
            let mut values: Vec<Value> = texts.map(|it| it.to_string_lossy().into()).collect();
            let value = match values.len() {
                _ if !option.get_action().takes_values() => true.into(),
                1 => values.remove(0),
                _ => values.into(),
            };
            self.input.insert(name.into(), value);
        }
        self
    }
}

fn tolerance(text: &str) -> Result<(String, f64), &'static str> {
    let pair =
        text.split_once('=').and_then(|(name, amount)| Some((name.into(), amount.parse().ok()?)));
    pair.filter(|(_, amount)| (0.0..f64::INFINITY).contains(amount))
        .ok_or("write a field and an amount of zero or more, such as start_s=0.01")
}
