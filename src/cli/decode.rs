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
use crate::decoder::Event;
use crate::output::Writer;
use crate::pipeline::batch::{self, Title};
use crate::pipeline::{EventSink, Outcome};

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
    // One bad file does not stop the rest.
    let mut conclude = |failure: Option<anyhow::Error>| {
        worst = failure.map_or(worst, |error| worst.max(status::fail(&error)));
    };
    let files = recordings::find(&args.paths, &args.options);
    let workers = pipeline.threads.min(files.len());
    let sources = recordings::open(files, &args.options);
    if workers > 1 {
        batch::run(&pipeline, workers, sources, |job| {
            conclude(match job {
                Ok((title, run)) => {
                    args.options.explain(title);
                    print_records(title, &mut writer, run)?.failure
                }
                Err(error) => Some(error),
            });
            Ok(())
        })?;
        return Ok(worst);
    }
    for source in sources {
        conclude(match source {
            Ok(source) => {
                let title = Title::of(&*source);
                args.options.explain(&title);
                print_records(&title, &mut writer, |sink| pipeline.run(source, sink))?.failure
            }
            Err(error) => Some(error),
        });
    }
    Ok(worst)
}

/// Results go to standard output as they come, and warnings to standard error.
pub fn print_records(
    Title { name, duration_s, .. }: &Title,
    writer: &mut Writer<impl io::Write>,
    run: impl FnOnce(EventSink) -> io::Result<Outcome>,
) -> Result<Outcome> {
    let mut progress = Progress::new(name, *duration_s);
    let outcome = run(&mut |event| match event {
        Event::Record(record) => {
            progress.aside(|| writer.write(&record).and_then(|()| writer.flush()))
        }
        Event::Progress { received_s } => {
            progress.advance_to(received_s);
            Ok(())
        }
        Event::Sweep(sweep) => {
            progress.aside(|| writer.write_sweep(&sweep).and_then(|()| writer.flush()))
        }
        Event::Dropped(dropped) => {
            progress.aside(|| status::note(&format!("{name}: {dropped}")));
            Ok(())
        }
        Event::Gap { .. } | Event::Signal(_) | Event::Excerpt(_) | Event::Demodulated(_) => Ok(()),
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
    Ok(Outcome { failure: outcome.failure.map(|error| error.context(name.clone())), ..outcome })
}
