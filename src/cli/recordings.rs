//! From the paths that the user names to opened recordings.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};

use super::folder;
use super::options::ReceiveOptions;
use crate::input::{self, Overrides, Source};

/// The files that the paths name or hold. One that cannot be found is an error in its place.
pub fn find(paths: &[PathBuf], options: &ReceiveOptions) -> Vec<Result<PathBuf>> {
    let overrides = options.overrides();
    let mut files: Vec<_> = paths.iter().flat_map(|path| recordings(path, &overrides)).collect();
    let companions: HashSet<_> =
        files.iter().flatten().filter_map(|file| input::companion(file)).collect();
    files.retain(|file| !file.as_ref().is_ok_and(|file| companions.contains(file)));
    files
}

/// Opens each recording when its turn comes. One that cannot be opened is an error in its place.
pub fn open(
    files: Vec<Result<PathBuf>>,
    options: &ReceiveOptions,
) -> impl Iterator<Item = Result<Box<dyn Source>>> + Send + use<> {
    let overrides = options.overrides();
    files.into_iter().flat_map(move |file| match file {
        Ok(path) => open_file(&path, &overrides),
        Err(error) => vec![Err(error)],
    })
}

fn open_file(path: &Path, overrides: &Overrides) -> Vec<Result<Box<dyn Source>>> {
    let parts = if path == Path::new("-") {
        vec![input::open_stdin(overrides)]
    } else {
        input::open_parts(path, overrides)
    };
    let named = parts.into_iter().map(|part| part.with_context(|| path.display().to_string()));
    named.map(|part| Ok(Box::new(part?) as _)).collect()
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
            "{}: the folder holds no file named like a recording; name the files themselves",
            path.display()
        )));
    }
    found
}
