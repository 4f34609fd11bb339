//! The files under a folder.

use std::path::{Path, PathBuf};

use anyhow::Context;

/// At any depth, in the order of their names. A folder that cannot be read is an error in its place.
pub fn files(folder: &Path) -> impl Iterator<Item = anyhow::Result<PathBuf>> {
    let entries = walkdir::WalkDir::new(folder).sort_by_file_name().into_iter();
    // Hidden files include the `._NAME.wav` that macOS leaves beside each recording.
    let shown = |entry: &walkdir::DirEntry| {
        entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
    };
    (entries.filter_entry(shown))
        .filter(|entry| !entry.as_ref().is_ok_and(|entry| entry.file_type().is_dir()))
        .map(|entry| {
            let entry = entry.map_err(|error| anyhow::anyhow!("{error}"));
            Ok(entry.context("cannot list a folder; check its path and permissions")?.into_path())
        })
}
