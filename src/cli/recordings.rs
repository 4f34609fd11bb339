//! From the paths that the user names to opened recordings.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result, anyhow};

use super::folder;
use super::options::ReceiveOptions;
use crate::input::{self, Overrides, Source};

/// Opens each recording when its turn comes. One that cannot be opened is an error in its place.
pub fn open_all<'a>(
    paths: &'a [PathBuf],
    options: &'a ReceiveOptions,
) -> impl Iterator<Item = Result<Box<dyn Source>>> + 'a {
    let overrides = options.overrides();
    let files = paths.iter().flat_map(move |path| recordings(path, &overrides));
    files.map(move |path| open(&path?, &overrides).inspect(|source| options.explain(&**source)))
}

fn open(path: &Path, overrides: &Overrides) -> Result<Box<dyn Source>> {
    let opened = if path == Path::new("-") {
        input::open_stdin(overrides)
    } else {
        input::open_file(path, overrides)
    };
    Ok(Box::new(opened.with_context(|| path.display().to_string())?))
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
            "{}: the folder holds no .wav, .cu8, .cs8, .cs16 or .cf32 file; name the files themselves",
            path.display()
        )));
    }
    found
}
