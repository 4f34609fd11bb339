//! The options of `rx406 regress`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

#[derive(clap::Args)]
pub struct Args {
    /// Folders in which each recording NAME lies beside its NAME.expected.json, or single recordings
    #[arg(required = true, value_name = "FOLDER")]
    pub folders: Vec<PathBuf>,
    /// A registry export to match every recording against; may be repeated
    #[arg(long, value_name = "FILE")]
    pub registry: Vec<PathBuf>,
    /// How many recordings to decode at once [default: the number of cores]
    #[arg(long, value_name = "N")]
    pub threads: Option<NonZeroUsize>,
    /// How far a number may be off, such as start_s=0.01; may be repeated
    #[arg(long, value_name = "FIELD=AMOUNT", value_parser = tolerance)]
    pub tolerance: Vec<(String, f64)>,
    /// Write what is decoded to the expected files, and make those that are missing
    #[arg(long)]
    pub update: bool,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// Print one JSON object a recording
    #[arg(long)]
    pub json: bool,
}

fn tolerance(text: &str) -> Result<(String, f64), &'static str> {
    let pair =
        text.split_once('=').and_then(|(name, amount)| Some((name.into(), amount.parse().ok()?)));
    pair.filter(|(_, amount)| (0.0..f64::INFINITY).contains(amount))
        .ok_or("write a field and an amount of zero or more, such as start_s=0.01")
}
