//! `--save-bursts`: each burst as a SigMF recording beside its expected file.

use std::fs::{self, File};
use std::io::{self, Write};
use std::ops::Deref;
use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};

use anyhow::{Context, Result};
use serde_json::{Value, json};

use super::case::Case;
use super::expected::{Expected, NEW_FIELDS, pick};
use crate::cli::status;
use crate::decoder::Excerpt;
use crate::input::Content;
use crate::message::channels::DISTRESS_BAND_HZ;
use crate::pipeline::Pipeline;
use crate::record::Record;
use crate::registry::Registry;
use crate::synth::sigmf::{Annotation, DATA_EXTENSION, META_EXTENSION, Metadata};
use crate::synth::{RawFormat, write_raw};

const QUEUED_BURSTS: usize = 32;
const START_TOLERANCE_S: f64 = 0.01;
const OFFSET_TOLERANCE_HZ: f64 = 25.0;

#[derive(clap::Args, Default, serde::Deserialize)]
#[serde(default)]
pub struct SaveOptions {
    /// Keep each burst, read or not, as a small SigMF recording that `regress` can check
    #[arg(long, value_name = "DIR")]
    save_bursts: Option<PathBuf>,
}

/// A pipeline whose bursts are saved on a thread of their own. Dropping it waits for the last.
pub struct Saving {
    pipeline: Pipeline,
    writer: Option<JoinHandle<()>>,
}

impl SaveOptions {
    pub fn attach(&self, mut pipeline: Pipeline) -> Result<Saving> {
        let Some(folder) = self.save_bursts.clone() else {
            return Ok(Saving { pipeline, writer: None });
        };
        fs::create_dir_all(&folder).with_context(|| {
            format!("{}: cannot make the folder; check --save-bursts", folder.display())
        })?;
        let (sender, excerpts) = crossbeam_channel::bounded::<Excerpt>(QUEUED_BURSTS);
        pipeline.excerpts = Some(sender);
        let writer = thread::Builder::new().name("saver".into()).spawn(move || {
            for mut excerpt in excerpts {
                excerpt.keep_one_channel();
                if let Err(error) = save(&folder, &excerpt) {
                    status::warn(&format!(
                        "{}: the burst at {:.3} s is not saved: {error:#}; check the free space \
                         and permissions of {}",
                        excerpt.info.name,
                        excerpt.input_start_s,
                        folder.display()
                    ));
                }
            }
        })?;
        Ok(Saving { pipeline, writer: Some(writer) })
    }
}

impl Deref for Saving {
    type Target = Pipeline;

    fn deref(&self) -> &Pipeline {
        &self.pipeline
    }
}

impl Drop for Saving {
    fn drop(&mut self) {
        self.pipeline.excerpts = None;
        drop(self.writer.take().map(JoinHandle::join));
    }
}

fn save(folder: &Path, excerpt: &Excerpt) -> Result<()> {
    let record = Record::from_burst(&excerpt.burst, &excerpt.info, &Registry::default());
    let heard = serde_json::to_value(record)?;
    let (stem, metadata) = (stem(excerpt, &heard), metadata(excerpt, &heard).to_json());
    let mut samples = Vec::new();
    write_raw(&mut samples, RawFormat::Cf32, excerpt.values.iter().copied())?;

    let path = |copy: u64, extension: &str| match copy {
        1 => folder.join(format!("{stem}.{extension}")),
        _ => folder.join(format!("{stem}-{copy}.{extension}")),
    };
    let mut copy = 1;
    loop {
        let (case, mut files) = (Case::of(path(copy, META_EXTENSION)), NewFiles::default());
        let written = (files.write(&path(copy, DATA_EXTENSION), &samples))
            .and_then(|()| files.write(&case.recording, format!("{metadata:#}\n").as_bytes()))
            .and_then(|()| {
                let expected = expected_file(&case, &heard).map_err(io::Error::other)?;
                files.write(&case.expected, format!("{expected:#}\n").as_bytes())
            });
        match written {
            Err(error) if error.kind() == io::ErrorKind::AlreadyExists => copy += 1,
            written => return Ok(written.map(|()| files.keep())?),
        }
    }
}

/// Files that replace none, and that are removed again unless they are kept.
#[derive(Default)]
struct NewFiles(Vec<PathBuf>);

impl NewFiles {
    fn write(&mut self, path: &Path, bytes: &[u8]) -> io::Result<()> {
        let mut file = File::create_new(path)?;
        self.0.push(path.into());
        file.write_all(bytes)
    }

    fn keep(mut self) {
        self.0.clear();
    }
}

impl Drop for NewFiles {
    fn drop(&mut self) {
        self.0.iter().for_each(|path| drop(fs::remove_file(path)));
    }
}

fn label(heard: &Value) -> &str {
    heard["hex_id"].as_str().unwrap_or("unverified")
}

/// When, and who. It sorts by time, and suits every file system.
fn stem(excerpt: &Excerpt, heard: &Value) -> String {
    const LONGEST_INPUT_NAME: usize = 40;
    let when =
        heard["time"].as_str().map(|time| time.replace(['-', ':'], "")).unwrap_or_else(|| {
            let input =
                Path::new(&excerpt.info.name).file_stem().unwrap_or_default().to_string_lossy();
            let plain = input.replace(|c: char| !c.is_alphanumeric(), "-");
            let plain: String = plain.trim_matches('-').chars().take(LONGEST_INPUT_NAME).collect();
            let input = if plain.is_empty() { "input" } else { &plain };
            format!("{input}_{:09.3}s", excerpt.input_start_s.max(0.0))
        });
    format!("{when}_{}", label(heard))
}

fn metadata(excerpt: &Excerpt, heard: &Value) -> Metadata {
    const COMMENTED: [&str; 6] =
        ["status", "message", "self_test", "combined_bursts", "cn0_dbhz", "level_dbfs"];
    let Excerpt { info, burst, .. } = excerpt;
    Metadata {
        description: format!("The burst at {:.3} s of {}", excerpt.input_start_s, info.name),
        is_audio: info.content == Content::Audio,
        rate_hz: info.rate_hz,
        frames: excerpt.values.len() / info.channels,
        center_hz: info.center_hz,
        start_time: info.start_time,
        annotations: vec![Annotation {
            span_s: burst.start_s..burst.start_s + excerpt.burst_s,
            offset_hz: burst.offset_hz,
            generation: burst.generation,
            label: label(heard).into(),
            comment: Value::from(pick(heard, &COMMENTED)).to_string(),
        }],
    }
}

/// Decodes the saved recording, and expects the most of what was heard that it gives again. A burst
/// that took others to read, or a weak one, may give less. Less leaves a better receiver free to
/// read more, and a neighbour leaves the list open.
fn expected_file(case: &Case, heard: &Value) -> Result<Value> {
    const PLACE: [&str; 2] = ["start_s", "offset_hz"];
    const BAND_RANGE_HZ: f64 = 10e3;
    let mut file = json!({
        "input": { "unverified": true },
        "tolerances": { "start_s": START_TOLERANCE_S, "offset_hz": OFFSET_TOLERANCE_HZ },
        "bursts": [],
        "complete": false,
    });
    if let Some(hz) = heard["frequency_hz"].as_f64().map(f64::round)
        && !DISTRESS_BAND_HZ.contains(&hz)
        && hz > 3.0 * BAND_RANGE_HZ
    {
        file["input"]["band"] = format!("{}-{}", hz - BAND_RANGE_HZ, hz + BAND_RANGE_HZ).into();
    }
    let records = case.decode(&Expected::parse(&file)?, &[], 1)?.records;

    let claims: &[&[&str]] = if heard["status"] == "verified" {
        &[&NEW_FIELDS, &["hex_id"], &[]]
    } else {
        &[&["hex_id"], &[]]
    };
    for &claim in claims {
        file["bursts"] = json!([pick(heard, &[&PLACE, claim].concat())]);
        if Expected::parse(&file)?.compare(&records).found() == 1 {
            file["complete"] = (claim == NEW_FIELDS && records.len() == 1).into();
            return Ok(file);
        }
    }
    file["bursts"] = json!([]);
    Ok(file)
}
