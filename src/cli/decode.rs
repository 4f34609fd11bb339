//! `rx406 decode`: recordings to records.

use std::io;
use std::path::PathBuf;

use anyhow::{Context, Result};

use super::options::ReceiveOptions;
use super::progress::Progress;
use super::recordings;
use super::regress::SaveOptions;
use super::status::{self, Status};
use super::style::StyleOptions;
use crate::input::Source;
use crate::output::Writer;
use crate::pipeline::{Event, Outcome, Pipeline};

#[derive(clap::Args)]
pub struct Args {
    /// Recordings, folders of them, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    #[command(flatten)]
    style: StyleOptions,
    #[command(flatten)]
    options: ReceiveOptions,
    #[command(flatten)]
    save: SaveOptions,
}

pub fn run(args: Args) -> Result<Status> {
    let pipeline = args.save.attach(args.options.pipeline()?)?;
    let mut writer = args.style.writer()?;
    let mut worst = Status::Success;
    for source in recordings::open_all(&args.paths, &args.options) {
        let failure = match source {
            Ok(source) => print_reports(&pipeline, source, &mut writer)?.failure,
            Err(error) => Some(error),
        };
        // One bad file does not stop the rest.
        worst = failure.map_or(worst, |error| worst.max(status::fail(&error)));
    }
    Ok(worst)
}

/// Results go to standard output as they come, and warnings to standard error.
pub fn print_reports(
    pipeline: &Pipeline,
    source: Box<dyn Source>,
    writer: &mut Writer<impl io::Write>,
) -> Result<Outcome> {
    let name = source.info().name.clone();
    let mut progress = Progress::new(&name, source.duration_s().filter(|_| !source.is_live()));
    let outcome = pipeline.run(source, |event| match event {
        Event::Report(report) => {
            progress.aside(|| writer.write(report).and_then(|()| writer.flush()))
        }
        Event::Progress { received_s } => {
            progress.reach(received_s);
            Ok(())
        }
        Event::Warning(text) => {
            progress.aside(|| status::warn(&format!("{name}: {text}")));
            Ok(())
        }
    });
    drop(progress);
    let outcome = outcome.and_then(|outcome| writer.flush().map(|()| outcome));
    let outcome = outcome.context("cannot write the results")?;
    if let Some(cause) = &outcome.diagnosis {
        status::note(&format!("{name}: no beacon read in {:.1} s: {cause}", outcome.received_s));
    }
    Ok(Outcome { failure: outcome.failure.map(|error| error.context(name)), ..outcome })
}
