//! One recording and its expected file.

use std::fs;
use std::io::{Read, Write};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::Instant;

use anyhow::{Context, Result, ensure};
use serde_json::{Value, json};

use super::args::Args;
use super::expected::Expected;
use crate::cli::recordings;
use crate::decoder::Event;
use crate::limits::{EXPECTED_BYTES, EXPECTED_VALUES};
use crate::pipeline::batch::Title;

pub const SUFFIX: &str = ".expected.json";

#[derive(PartialEq, Eq, PartialOrd, Ord)]
pub struct Case {
    pub recording: PathBuf,
    pub expected: PathBuf,
}

#[derive(Default)]
pub struct Decoded {
    pub records: Vec<Value>,
    warnings: Vec<String>,
    failure: Option<anyhow::Error>,
}

#[derive(Default)]
pub struct Verdict {
    pub expected_bursts: usize,
    pub found_bursts: usize,
    pub problems: Vec<String>,
    /// Whether `--update` wrote the expected file, and what that settled.
    pub changes: Option<Vec<String>>,
    pub warnings: Vec<String>,
    pub duration_s: f64,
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
        let file = if is_new { Ok(json!({"bursts": [], "complete": true})) } else { self.read() };
        let mut file = file.with_context(name)?;
        let mut expected = Expected::parse(&file).with_context(name)?;
        expected.tolerances.extend(args.tolerance.iter().cloned());
        verdict.expected_bursts = expected.bursts.len();

        let Decoded { records, warnings, failure } =
            self.decode(&expected, &args.registry, threads)?;
        let comparison = expected.compare(&records);
        verdict.warnings = warnings;
        verdict.found_bursts = comparison.found();
        verdict.problems = comparison.problems(expected.complete);
        failure.map_or(Ok(()), Err)?;

        let changes = comparison.problems(true);
        if args.update && (is_new || !changes.is_empty()) {
            file["bursts"] = comparison.updated_bursts().into();
            self.replace(&file).with_context(|| {
                format!("cannot write {} (check the folder's permissions and free space)", name())
            })?;
            (verdict.expected_bursts, verdict.found_bursts) = (records.len(), records.len());
            (verdict.problems, verdict.changes) = (Vec::new(), Some(changes));
        }
        Ok(())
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
        let (pipeline, mut decoded) = (options.pipeline()?, Decoded::default());
        // A SigMF file may hold several recordings.
        for source in recordings::open(vec![Ok(self.recording.clone())], &options) {
            let source = source.map_err(|error| match format!("{error:#}") {
                text if text.contains(" --") => {
                    anyhow::anyhow!(
                        "{text}. For regress, options go under \"input\" in the expected file"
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
                }
                Ok(())
            })?;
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
