//! `rx406 inspect`: a recording to a page that shows why each burst was or was not read.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::options::ReceiveOptions;
use super::progress::Progress;
use super::status::{self, Status};
use super::{page_file, recordings, regress};
use crate::decoder::Event;
use crate::inspection::{Inspection, inspect};
use crate::limits::INSPECTED_PARTS;
use crate::output::inspection::write_page;
use crate::record::SCHEMA;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("result").required(true).multiple(true)))]
pub struct Args {
    /// A recording, or a saved burst
    file: PathBuf,
    /// The page to write
    #[arg(short, long, value_name = "FILE", group = "result")]
    output: Option<PathBuf>,
    /// Print the same as one JSON object
    #[arg(long, group = "result")]
    json: bool,
    #[command(flatten)]
    options: ReceiveOptions,
}

#[derive(serde::Serialize)]
struct Printed<'a> {
    r#type: &'static str,
    schema: u8,
    version: &'static str,
    #[serde(flatten)]
    inspection: &'a Inspection,
}

pub fn run(mut args: Args) -> Result<Status> {
    match regress::kept_options(&args.file) {
        Ok(kept) => args.options = args.options.or(kept),
        Err(error) => status::warn(&format!("{error:#}; its options are not used")),
    }
    let inputs: Vec<_> = args.options.registry.iter().chain([&args.file]).collect();
    args.output.iter().try_for_each(|path| page_file::check(path, &inputs))?;
    ensure!(!args.file.is_dir(), "{}: it is a folder; name one recording", args.file.display());
    let (pipeline, mut all) = (args.options.pipeline()?, Vec::new());
    let mut sources = recordings::open(vec![Ok(args.file.clone())], &args.options);
    for source in sources.by_ref().take(INSPECTED_PARTS) {
        let source = source?;
        let name = source.info().name.clone();
        let mut progress = Progress::new(&name, source.duration_s());
        let inspection = inspect(&pipeline, source, &mut |event| {
            match event {
                Event::Progress { received_s } => progress.advance_to(received_s),
                Event::Warning(text) => progress.aside(|| status::warn(&format!("{name}: {text}"))),
                _ => {}
            }
            Ok(())
        });
        drop(progress);
        let inspection = inspection.with_context(|| name.clone())?;
        status::note(&format!("{name}: {}", inspection.overview()));
        if let Some(cause) = &inspection.diagnosis {
            status::note(&format!("{name}: no beacon read: {cause}"));
        }
        all.push(inspection);
    }
    if sources.next().is_some() {
        status::warn(&format!(
            "only its first {INSPECTED_PARTS} recordings are shown; split the file to see the rest"
        ));
    }
    args.output.iter().try_for_each(|path| page_file::write(path, |out| write_page(out, &all)))?;
    let mut out = BufWriter::new(io::stdout().lock());
    for inspection in all.iter().filter(|_| args.json) {
        let version = env!("CARGO_PKG_VERSION");
        let printed = Printed { r#type: "inspection", schema: SCHEMA, version, inspection };
        writeln!(out, "{}", serde_json::to_string(&printed)?)?;
    }
    Ok(out.flush().map(|()| Status::Success)?)
}
