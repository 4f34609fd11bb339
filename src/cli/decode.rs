//! `rx406 decode`: recordings to records.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};

use super::folder;
use super::options::ReceiveOptions;
use super::status::{self, Status};
use crate::input::{self, Overrides, Source};
use crate::output::Writer;
use crate::pipeline::{Event, Outcome, Pipeline};

#[derive(clap::Args)]
pub struct Args {
    /// Recordings, folders of them, or - for standard input
    #[arg(required = true, value_name = "PATH")]
    paths: Vec<PathBuf>,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    options: ReceiveOptions,
}

pub fn run(args: Args) -> Result<Status> {
    let (pipeline, overrides) = (args.options.pipeline()?, args.options.overrides());
    let mut worst = Status::Success;
    for path in args.paths.iter().flat_map(|path| recordings(path, &overrides)) {
        let failure = match path.and_then(|path| open(&path, &overrides)) {
            Ok(source) => {
                let name = source.info().name.clone();
                let outcome = print_reports(&pipeline, source, args.json)?;
                if outcome.bursts_read == 0 && outcome.failure.is_none() {
                    status::note(&format!("{name}: no beacon read in {:.1} s", outcome.received_s));
                }
                outcome.failure
            }
            Err(error) => Some(error),
        };
        // One bad file does not stop the rest.
        worst = failure.map_or(worst, |error| worst.max(status::fail(&error)));
    }
    Ok(worst)
}

/// Results go to standard output as they come, and warnings to standard error.
pub fn print_reports(pipeline: &Pipeline, source: Box<dyn Source>, json: bool) -> Result<Outcome> {
    let name = source.info().name.clone();
    let mut writer = Writer::new(io::stdout(), json);
    let outcome = pipeline.run(source, |event| match event {
        Event::Report(report) => writer.write(report).and_then(|()| writer.flush()),
        Event::Warning(text) => {
            status::warn(&format!("{name}: {text}"));
            Ok(())
        }
    });
    let outcome = outcome.context("cannot write the results")?;
    Ok(Outcome { failure: outcome.failure.map(|error| error.context(name)), ..outcome })
}

fn open(path: &Path, overrides: &Overrides) -> Result<Box<dyn Source>> {
    let opened = if path == Path::new("-") {
        input::open_stdin(overrides)
    } else {
        input::open_file(path, overrides)
    };
    Ok(Box::new(opened.with_context(|| path.display().to_string())?))
}

fn recordings(path: &Path, overrides: &Overrides) -> Vec<Result<PathBuf>> {
    if !path.is_dir() {
        return vec![Ok(path.into())];
    }
    let mut found: Vec<_> = folder::files(path)
        .filter(|file| file.as_ref().map_or(true, |file| input::is_recording(file, overrides)))
        .collect();
    if found.is_empty() {
        found.push(Err(anyhow!(
            "{}: the folder holds no .wav, .cu8, .cs8, .cs16 or .cf32 file; name the files themselves",
            path.display()
        )));
    }
    found
}
