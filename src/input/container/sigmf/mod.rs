//! SigMF: a pair of files, or a tar archive of such pairs.

mod metadata;
mod read_limit;

use std::collections::HashMap;
use std::fs::File;
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow, ensure};

use super::{Extent, Length, Recording, Spans};
use crate::input::name::extension;
use crate::input::{facts::Facts, sidecar};
use crate::limits::{SIGMF_ARCHIVED_FILES, SIGMF_CAPTURES, SIGMF_INDEX_BYTES, SIGMF_NAME_BYTES};
use metadata::Metadata;
use read_limit::ReadLimit;

pub const META: &str = "sigmf-meta";
pub const DATA: &str = "sigmf-data";
pub const ARCHIVE: &str = "sigmf";

/// The metadata of the pair that `path` is either half of.
pub fn metadata_path(path: &Path) -> Option<PathBuf> {
    match extension(path).as_str() {
        META => Some(path.into()),
        DATA => sidecar::beside(path, META),
        _ => None,
    }
}

/// The file that holds the samples of a pair.
pub fn data_path(meta: &Path) -> Option<PathBuf> {
    match Metadata::read(File::open(meta).ok()?) {
        Ok(metadata) => Some(dataset(meta, &metadata)),
        Err(_) => sidecar::beside(meta, DATA),
    }
}

fn dataset(meta: &Path, metadata: &Metadata) -> PathBuf {
    let named = metadata.dataset().map(|name| meta.with_file_name(name));
    named.or_else(|| sidecar::beside(meta, DATA)).unwrap_or_else(|| meta.with_extension(DATA))
}

/// The format that is `given` overrules the metadata's.
pub fn open_pair(meta: &Path, given: &Facts) -> Result<Vec<Recording>> {
    let file =
        File::open(meta).context("cannot open its metadata; check the path and permissions")?;
    let metadata = Metadata::read(file)?;
    let data = dataset(meta, &metadata);
    let missing = || format!("its samples are missing; put {} beside it", data.display());
    let found = data.metadata().ok().filter(|found| found.is_file()).with_context(missing)?;
    recordings(&metadata, &data, 0..found.len(), given)
}

/// A recording that cannot be read is an error in its place.
pub fn open_archive(path: &Path, given: &Facts) -> Result<Vec<Result<Recording>>> {
    let mut index = Index::default();
    let listed = index.read(path).map_err(|error| {
        anyhow!("it is not a whole SigMF archive ({error}); copy it again, or unpack it")
    });
    let several = index.metadata.len() > 1;
    let mut found = Vec::new();
    for (name, metadata) in index.metadata {
        let stem = name.with_extension("").display().to_string();
        let opened = metadata.and_then(|metadata| {
            let named = metadata.dataset().map(|dataset| name.with_file_name(dataset));
            let data = index.files.get(&named.unwrap_or_else(|| name.with_extension(DATA)));
            let data = data.context("its samples are not in the archive; pack it again")?;
            recordings(&metadata, path, data.clone(), given)
        });
        match opened {
            Ok(parts) => found.extend(parts.into_iter().map(|mut recording| {
                let names = several.then(|| stem.clone()).into_iter().chain(recording.part.take());
                recording.part = names.reduce(|outer, inner| format!("{outer}#{inner}"));
                Ok(recording)
            })),
            Err(error) => found.push(Err(error.context(stem))),
        }
    }
    found.extend(listed.err().map(Err));
    ensure!(!found.is_empty(), "the archive holds no .{META} file; unpack it and name the files");
    Ok(found)
}

/// What an archive holds.
#[derive(Default)]
struct Index {
    metadata: Vec<(PathBuf, Result<Metadata>)>,
    /// Where each other file lies in it.
    files: HashMap<PathBuf, Range<u64>>,
}

impl Index {
    fn read(&mut self, path: &Path) -> Result<()> {
        let mut archive = tar::Archive::new(ReadLimit::new(File::open(path)?, SIGMF_INDEX_BYTES));
        let mut captures = 0;
        for (count, entry) in archive.entries_with_seek()?.enumerate() {
            ensure!(count < SIGMF_ARCHIVED_FILES, "it holds over {SIGMF_ARCHIVED_FILES} files");
            let entry = entry?;
            ensure!(
                entry.path_bytes().len() <= SIGMF_NAME_BYTES,
                "a name in it is over {SIGMF_NAME_BYTES} bytes"
            );
            let name = entry.path()?.into_owned();
            // macOS packs a `._NAME` beside each file.
            let hidden =
                name.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"._"));
            if hidden || !entry.header().entry_type().is_file() {
                continue;
            }
            let start = entry.raw_file_position();
            let place = start..start.saturating_add(entry.size());
            match extension(&name).as_str() {
                META => {
                    let metadata = Metadata::read(entry);
                    captures += metadata.as_ref().map_or(0, Metadata::later_captures);
                    ensure!(captures <= SIGMF_CAPTURES, "it holds over {SIGMF_CAPTURES} captures");
                    self.metadata.push((name, metadata));
                }
                DATA => drop(self.files.insert(name.with_extension(DATA), place)),
                _ => drop(self.files.insert(name, place)),
            }
        }
        Ok(())
    }
}

/// The dataset lies at `place` in `file`.
fn recordings(
    metadata: &Metadata,
    file: &Path,
    place: Range<u64>,
    given: &Facts,
) -> Result<Vec<Recording>> {
    let stored = metadata.storage(given)?;
    let runs = metadata.runs(place, stored.packing.frame_bytes as u64);
    let several = runs.len() > 1;
    let recordings = runs.into_iter().enumerate().map(|(index, run)| {
        let packing = stored.packing;
        let stored_bytes: u64 = run.spans.iter().map(|span| span.end - span.start).sum();
        let frames = stored_bytes.div_ceil(packing.frame_bytes as u64);
        let bytes = packing.undo(Box::new(Spans::new(file, &run.spans, 0)));
        let witness = if given.format.is_some() {
            "the SigMF metadata and --format"
        } else {
            "the SigMF metadata"
        };
        Recording {
            format: stored.name.clone(),
            facts: run.facts,
            length: Length::Exact(frames.saturating_mul(packing.kept_bytes as u64)),
            extent: Some(Extent {
                file: Some(file.into()),
                spans: run.spans,
                packing: Some(packing),
            }),
            part: several.then(|| (index + 1).to_string()),
            warnings: stored.warnings.iter().cloned().chain(run.warnings).collect(),
            ..Recording::new(
                bytes,
                stored.encoding,
                packing.kept_bytes / packing.value_bytes,
                witness,
            )
        }
    });
    Ok(recordings.collect())
}
