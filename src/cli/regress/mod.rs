//! `rx406 regress`: recordings against their expected bursts.

mod args;
mod case;
mod comparison;
mod expected;
mod heard;
mod junit;
mod save;

use std::collections::BTreeSet;
use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::thread;

use anyhow::{Context, Result, ensure};

use super::folder;
use super::status::{self, Status};
use crate::input;
use crate::output::printable;
pub use args::Args;
pub use case::kept_options;
use case::{Case, SUFFIX, Verdict};
pub use save::{SaveOptions, Saving};

pub fn run(args: Args) -> Result<Status> {
    let (mut cases, mut empty) = (Vec::new(), Vec::new());
    for folder in &args.folders {
        let found = find_cases(folder, &args)?;
        if found.is_empty() {
            status::note(&format!("{}: no NAME{SUFFIX} to check against", folder.display()));
            empty.push(folder.display().to_string());
        }
        cases.extend(found);
    }
    let cannot_write = |path: &Path| format!("cannot write {} (check --junit)", path.display());
    let junit = args.junit.as_deref().map(|path| {
        File::create(path).map(|file| (file, path)).with_context(|| cannot_write(path))
    });
    let junit = junit.transpose()?;

    // The exit status is the result, so a reader that leaves early must not cut the run short.
    let mut written = Ok(());
    let results = check_all(&args, &cases, |case, verdict| {
        for text in &verdict.warnings {
            status::warn(&format!("{}: {text}", case.recording.display()));
        }
        if written.is_ok() {
            written = print(&case.recording, verdict, args.json);
        }
    });
    let total = |count: fn(&Verdict) -> usize| results.iter().map(|(_, v)| count(v)).sum::<usize>();
    let passed = total(|verdict| verdict.problems.is_empty().into());
    let mut summary = format!(
        "{passed} of {} recordings pass; {} of {} expected bursts found",
        cases.len(),
        total(|verdict| verdict.found_bursts),
        total(|verdict| verdict.expected_bursts),
    );
    if args.update {
        summary += &format!("; expected files written: {}", total(|v| v.changes.is_some().into()));
    }
    if args.json {
        status::note(&summary);
    } else {
        written = written.and_then(|()| writeln!(io::stdout(), "{summary}"));
    }
    if let Some((file, path)) = junit {
        junit::write(BufWriter::new(file), &results, &empty).with_context(|| cannot_write(path))?;
    }
    let all_pass = passed == cases.len() && empty.is_empty();
    let status = if all_pass { Status::Success } else { Status::CheckFailed };
    Ok(written.map_or_else(|error| status.max(status::fail(&error.into())), |()| status))
}

/// In the order of their names. Recordings that have no expected file are left out unless asked for.
fn find_cases(folder: &Path, args: &Args) -> Result<BTreeSet<Case>> {
    if folder.is_file() {
        let case = Case::expected_by(folder).unwrap_or_else(|| Case::of(folder.into()));
        return Ok([case].into());
    }
    ensure!(folder.is_dir(), "{}: no such folder or recording; check the path", folder.display());
    let files = folder::files(folder).collect::<Result<Vec<_>>>()?;
    let mut cases: BTreeSet<_> = files.iter().filter_map(|file| Case::expected_by(file)).collect();
    let companions: BTreeSet<_> = files.iter().filter_map(|file| input::companion(file)).collect();
    let has_case = |file: PathBuf| cases.contains(&Case::of(file));
    let is_known = |file: &PathBuf| input::is_recording(file, &args.options.overrides());
    let (bare, formless): (Vec<_>, Vec<_>) = (files.into_iter())
        .filter(|file| !companions.contains(file))
        .filter(|file| !has_case(file.clone()) && !input::companion(file).is_some_and(has_case))
        .filter(|file| input::is_named_as_samples(file) || is_known(file))
        .partition(is_known);
    if args.require_expected {
        cases.extend(formless.into_iter().map(Case::of));
    } else if !formless.is_empty() {
        let (folder, unchecked) = (folder.display(), formless.len());
        status::note(&format!(
            "{folder}: raw files that state no format: {unchecked}; --update takes them with --format"
        ));
    }
    if args.update || args.require_expected {
        cases.extend(bare.into_iter().map(Case::of));
    } else if !bare.is_empty() {
        let (folder, unchecked) = (folder.display(), bare.len());
        status::note(&format!(
            "{folder}: recordings with no expected file: {unchecked}; --update writes them"
        ));
    }
    Ok(cases)
}

/// Checks several at once, and shows each as soon as all before it have been shown.
fn check_all<'a>(
    args: &Args,
    cases: &'a [Case],
    mut show: impl FnMut(&Case, &Verdict),
) -> Vec<(&'a Case, Verdict)> {
    let threads = args.options.threads.or_else(|| thread::available_parallelism().ok());
    let threads = threads.map_or(1, NonZeroUsize::get);
    let workers = threads.min(cases.len());
    let (queue, jobs) = crossbeam_channel::unbounded();
    let enqueue = move |case| {
        let (done, verdict) = crossbeam_channel::bounded(1);
        drop(queue.send((case, done)));
        (case, verdict)
    };
    let pending: Vec<(&Case, _)> = cases.iter().map(enqueue).collect();
    thread::scope(|scope| {
        for jobs in std::iter::repeat_n(jobs, workers) {
            scope.spawn(move || {
                for (case, done) in jobs {
                    drop(done.send(case.check(args, threads / workers)));
                }
            });
        }
        // Only a worker that panicked sends nothing, and the scope passes that on.
        let results = pending.into_iter().filter_map(|(case, v)| Some((case, v.recv().ok()?)));
        results.inspect(|(case, verdict)| show(case, verdict)).collect()
    })
}

fn print(recording: &Path, verdict: &Verdict, json: bool) -> io::Result<()> {
    let mut out = io::stdout().lock();
    let (name, passed) = (recording.display().to_string(), verdict.problems.is_empty());
    if json {
        let mut record = serde_json::json!({
            "type": "regression", "schema": 1, "source": name, "passed": passed,
            "expected_bursts": verdict.expected_bursts, "found_bursts": verdict.found_bursts,
            "problems": verdict.problems, "version": env!("CARGO_PKG_VERSION"), "bursts": verdict.bursts,
        });
        if let Some(changes) = &verdict.changes {
            record["updated"] = changes.as_slice().into();
        }
        return writeln!(out, "{record}");
    }
    let (word, lines) = match &verdict.changes {
        Some(changes) => ("updated", changes),
        None => (if passed { "pass" } else { "FAIL" }, &verdict.problems),
    };
    writeln!(out, "{word}  {}", printable(&name))?;
    lines.iter().try_for_each(|text| writeln!(out, "      {}", printable(text)))
}
