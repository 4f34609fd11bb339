//! One recording and its expected file.

use std::fs;
use std::io::{Read, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use super::args::Args;
use super::expected::{Expected, Fields, pick};
use super::heard::Heard;
use crate::cli::compare::COMPARED_FIELDS;
use crate::cli::options::ReceiveOptions;
use crate::cli::{quantity, recordings};
use crate::decoder::Event;
use crate::input;
use crate::limits::{EXPECTED_BYTES, EXPECTED_VALUES};
use crate::pipeline::batch::Title;

pub const SUFFIX: &str = ".expected.json";
/// A new expected file allows for a better estimate, and for a decoder's delay.
const START_TOLERANCE_S: f64 = 0.1;
/// These describe one recording, so what its expected file says goes before the command line.
const OF_RECORDING: [&str; 5] = ["format", "rate", "center", "start-time", "content"];

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Case {
    pub recording: PathBuf,
    pub expected: PathBuf,
}

#[derive(Default)]
pub struct Decoded {
    pub records: Vec<Value>,
    heard: Heard,
    warnings: Vec<String>,
    failure: Option<anyhow::Error>,
}

#[derive(Default)]
pub struct Verdict {
    pub expected_bursts: usize,
    pub found_bursts: usize,
    pub problems: Vec<String>,
    /// What was decoded, for `rx406 compare`.
    pub bursts: Vec<Fields>,
    /// Whether `--update` wrote the expected file, and what that settled.
    pub changes: Option<Vec<String>>,
    pub warnings: Vec<String>,
    pub duration_s: f64,
}

/// The options in a recording's expected file, if it has one.
pub fn kept_options(recording: &Path) -> Result<ReceiveOptions> {
    let case = Case::of(recording.into());
    if !case.expected.is_file() {
        return Ok(ReceiveOptions::default());
    }
    let options = case.read().and_then(|it| Expected::parse(&it)?.options(&case.expected));
    options.with_context(|| case.expected.display().to_string())
}

impl Case {
    pub fn of(recording: PathBuf) -> Self {
        let mut expected = recording.clone().into_os_string();
        expected.push(SUFFIX);
        Self { recording, expected: expected.into() }
    }

    /// The case that a file is the expected file of.
    pub fn expected_by(file: &Path) -> Option<Self> {
        let recording = file.with_extension("").with_extension("");
        file.to_string_lossy().ends_with(SUFFIX).then(|| Self { recording, expected: file.into() })
    }

    pub fn check(&self, args: &Args, threads: usize) -> Verdict {
        let (began, mut verdict) = (Instant::now(), Verdict::default());
        let failure = self.judge(args, threads, &mut verdict).err();
        verdict.problems.extend(failure.map(|error| format!("{error:#}")));
        Verdict { duration_s: began.elapsed().as_secs_f64(), ..verdict }
    }

    fn judge(&self, args: &Args, threads: usize, verdict: &mut Verdict) -> Result<()> {
        let name = || self.expected.display().to_string();
        let is_new = args.update && !self.expected.exists();
        ensure!(is_new || self.expected.exists(), "it has no expected file; --update writes one");
        let new =
            json!({"tolerances": {"start_s": START_TOLERANCE_S}, "bursts": [], "complete": true});
        let stored = if is_new { Ok(new) } else { self.read() }.with_context(name)?;
        verdict.warnings.extend(Expected::slips(&stored));
        let mut file = stored.clone();
        let own = Expected::parse(&stored).with_context(name)?.input;
        let input = self.input(own.clone(), args, &mut verdict.warnings);
        if input != own {
            file["input"] = input.into();
        }
        let mut expected = Expected::parse(&file).with_context(name)?;
        expected.tolerances.extend(args.tolerance.iter().cloned());
        verdict.expected_bursts = expected.bursts.len();

        let Decoded { records, heard, warnings, failure } =
            self.decode(&expected, &args.options.registry, threads)?;
        let comparison = expected.compare(&records);
        verdict.warnings.extend(warnings);
        verdict.bursts = records.iter().map(|it| pick(it, &COMPARED_FIELDS)).collect();
        verdict.found_bursts = comparison.found();
        verdict.problems = comparison.problems(expected.complete, &heard);
        failure.map_or(Ok(()), Err)?;

        let changes = comparison.problems(true, &heard);
        if args.update && (is_new || !changes.is_empty() || file != stored) {
            file["bursts"] = comparison.updated_bursts().into();
            self.replace(&file).with_context(|| {
                format!("cannot write {} (check the folder's permissions and free space)", name())
            })?;
            let silence =
                heard.diagnosis.map(|it| format!("no beacon is expected of it now: {it}"));
            verdict.warnings.extend(silence);
            (verdict.expected_bursts, verdict.found_bursts) = (records.len(), records.len());
            (verdict.problems, verdict.changes) = (Vec::new(), Some(changes));
        }
        Ok(())
    }

    /// The expected file's own options with those of the command line.
    fn input(&self, mut input: Fields, args: &Args, warnings: &mut Vec<String>) -> Fields {
        // A folder may hold raw files beside those whose header or name states these.
        let needs = |name: &str| {
            let mut overrides = args.options.overrides();
            match name {
                "format" => overrides.format = None,
                "rate" => overrides.rate_hz = None,
                _ => return true,
            }
            input::open_file(&self.recording, &overrides).is_err()
        };
        let hertz = |it: &Value| it.as_f64().or_else(|| quantity::hertz(it.as_str()?).ok());
        for (name, value) in &args.input {
            match input.get(name).filter(|_| OF_RECORDING.contains(&name.as_str())) {
                Some(own)
                    if own != value && (hertz(own).is_none() || hertz(own) != hertz(value)) =>
                {
                    warnings.push(format!("it keeps the {name} {own} of its expected file; edit or delete that file to change it"));
                }
                None if needs(name) => drop(input.insert(name.clone(), value.clone())),
                _ => {}
            }
        }
        input
    }

    pub fn decode(
        &self,
        expected: &Expected,
        registry: &[PathBuf],
        threads: usize,
    ) -> Result<Decoded> {
        let mut options = expected
            .options(&self.expected)
            .with_context(|| self.expected.display().to_string())?;
        options.registry.extend_from_slice(registry);
        options.threads = NonZeroUsize::new(threads);
        let (mut pipeline, mut decoded) = (options.pipeline()?, Decoded::default());
        pipeline.tasks.reports_dropped = true;
        decoded.heard.stretch_s = pipeline.stretch_s.clone();
        // A SigMF file may hold several recordings.
        for source in recordings::open(vec![Ok(self.recording.clone())], &options) {
            let source = source.map_err(|error| match format!("{error:#}") {
                text if text.contains(" --") => {
                    anyhow::anyhow!(
                        "{text}. With --update, regress keeps such options under \"input\" in the expected file"
                    )
                }
                _ => error,
            })?;
            options.explain(&Title::of(&*source));
            let outcome = pipeline.run(source, |event| {
                if let Event::Record(report) = event {
                    decoded.records.push(serde_json::to_value(report)?);
                } else if let Event::Warning(text) = event {
                    decoded.warnings.push(text);
                } else if let Event::Dropped(dropped) = event {
                    decoded.heard.add(dropped);
                }
                Ok(())
            })?;
            decoded.heard.diagnosis = outcome.diagnosis;
            decoded.failure = decoded.failure.or(outcome.failure);
        }
        Ok(decoded)
    }

    fn read(&self) -> Result<Value> {
        const REMEDY: &str = "split the recording, or expect fewer fields";
        let mut bytes = Vec::new();
        fs::File::open(&self.expected)
            .and_then(|file| file.take(EXPECTED_BYTES + 1).read_to_end(&mut bytes))
            .context("cannot read it")?;
        ensure!(
            bytes.len() as u64 <= EXPECTED_BYTES,
            "it is over {} MiB; {REMEDY}",
            EXPECTED_BYTES >> 20
        );
        let values = bytes.iter().filter(|byte| b",[{".contains(byte)).count();
        ensure!(values <= EXPECTED_VALUES, "it holds over {EXPECTED_VALUES} values; {REMEDY}");
        let text = String::from_utf8(bytes).context("cannot read it; save it as UTF-8")?;
        serde_json::from_str(text.trim_start_matches('\u{FEFF}')).context(Expected::FORM)
    }

    /// In one step, so that a full disk cannot cost what the user wrote.
    fn replace(&self, file: &Value) -> std::io::Result<()> {
        let target = fs::canonicalize(&self.expected).unwrap_or_else(|_| self.expected.clone());
        let draft = target.with_extension(format!("{}.tmp", std::process::id()));
        let written = fs::File::create_new(&draft)?.write_all(format!("{file:#}\n").as_bytes());
        written
            .and_then(|()| fs::rename(&draft, target))
            .inspect_err(|_| drop(fs::remove_file(&draft)))
    }
}
