//! `rx406 regress`: recordings against their expected bursts.

mod expected;

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use serde_json::Value;

use super::folder;
use super::status::{self, Status};
use crate::input;
use crate::output::printable;
use crate::pipeline::Event;
use expected::Expected;

const SUFFIX: &str = ".expected.json";

#[derive(clap::Args)]
pub struct Args {
    /// Folders in which each recording NAME lies beside its NAME.expected.json
    #[arg(required = true, value_name = "FOLDER")]
    folders: Vec<PathBuf>,
    /// A CSV file to match every recording against; may be repeated
    #[arg(long, value_name = "FILE")]
    registry: Vec<PathBuf>,
    /// With 1, a recording is read and decoded on one thread [default: the number of cores]
    #[arg(long, value_name = "N")]
    threads: Option<std::num::NonZeroUsize>,
    /// Print one JSON object a recording
    #[arg(long)]
    json: bool,
}

#[derive(Default)]
struct Verdict {
    expected_bursts: usize,
    found_bursts: usize,
    problems: Vec<String>,
}

pub fn run(args: Args) -> Result<Status> {
    let mut cases = Vec::new();
    let mut status = Status::Success;
    for folder in &args.folders {
        ensure!(folder.is_dir(), "{}: no such folder; check the path", folder.display());
        let before = cases.len();
        for file in folder::files(folder) {
            cases.extend(Some(file?).filter(|file| file.to_string_lossy().ends_with(SUFFIX)));
        }
        if cases.len() == before {
            status::note(&format!("{}: no NAME{SUFFIX} to check against", folder.display()));
            status = Status::CheckFailed;
        }
    }

    let (mut passed, mut found, mut expected) = (0, 0, 0);
    // The exit status is the result, so a reader that leaves early must not cut the run short.
    let mut written = Ok(());
    for case in &cases {
        let recording = case.with_extension("").with_extension("");
        let verdict = check(&args, case, &recording).unwrap_or_else(|error| Verdict {
            problems: vec![format!("{error:#}")],
            ..Verdict::default()
        });
        passed += usize::from(verdict.problems.is_empty());
        found += verdict.found_bursts;
        expected += verdict.expected_bursts;
        written = written.and_then(|()| print(&recording, &verdict, args.json));
    }
    let summary = format!(
        "{passed} of {} recordings pass; {found} of {expected} expected bursts found",
        cases.len()
    );
    if args.json {
        status::note(&summary);
    } else {
        written = written.and_then(|()| writeln!(io::stdout(), "{summary}"));
    }
    if passed < cases.len() {
        status = Status::CheckFailed;
    }
    Ok(written.map_or_else(|error| status.max(status::fail(&error.into())), |()| status))
}

fn check(args: &Args, case: &Path, recording: &Path) -> Result<Verdict> {
    let expected = Expected::read(case).with_context(|| case.display().to_string())?;
    let mut options = expected.options(case).with_context(|| case.display().to_string())?;
    options.registry.extend(args.registry.iter().cloned());
    options.threads = args.threads.or(options.threads);

    let source = input::open_file(recording, &options.overrides())?;
    let mut records: Vec<Value> = Vec::new();
    let outcome = options.pipeline()?.run(Box::new(source), |event| {
        match event {
            Event::Report(report) => records.push(serde_json::to_value(report)?),
            Event::Warning(text) => status::warn(&format!("{}: {text}", recording.display())),
            Event::Progress { .. } => {}
        }
        Ok(())
    })?;
    let (found_bursts, mut problems) = expected.compare(&records);
    problems.extend(outcome.failure.map(|error| format!("{error:#}")));
    Ok(Verdict { expected_bursts: expected.bursts.len(), found_bursts, problems })
}

fn print(recording: &Path, verdict: &Verdict, json: bool) -> io::Result<()> {
    let mut out = io::stdout().lock();
    let (name, passed) = (recording.display().to_string(), verdict.problems.is_empty());
    if json {
        let record = serde_json::json!({
            "type": "regression", "schema": 1, "source": name, "passed": passed,
            "expected_bursts": verdict.expected_bursts, "found_bursts": verdict.found_bursts,
            "problems": verdict.problems,
        });
        return writeln!(out, "{record}");
    }
    writeln!(out, "{}  {}", if passed { "pass" } else { "FAIL" }, printable(&name))?;
    verdict.problems.iter().try_for_each(|text| writeln!(out, "      {}", printable(text)))
}
