//! The text file that a PortaPack writes beside a capture.

use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

use super::facts::Facts;
use super::name::extension;
use crate::limits;

/// The file of the same stem with this extension, in either case.
pub fn beside(path: &Path, extension: &str) -> Option<PathBuf> {
    let capitalised = extension[..1].to_uppercase() + &extension[1..];
    let spellings = [extension.into(), extension.to_uppercase(), capitalised];
    spellings.into_iter().map(|spelling| path.with_extension(spelling)).find(|path| path.is_file())
}

pub fn path_for(capture: &Path) -> Option<PathBuf> {
    matches!(extension(capture).as_str(), "c8" | "c16").then(|| beside(capture, "txt"))?
}

pub fn facts(capture: &Path) -> Result<Facts> {
    let Some(path) = path_for(capture) else { return Ok(Facts::default()) };
    let mut bytes = Vec::new();
    File::open(&path)
        .and_then(|file| file.take(limits::SIDECAR_BYTES).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {}; check its permissions", path.display()))?;
    let text = String::from_utf8_lossy(&bytes);
    let value = |key: &str| {
        let mut pairs =
            text.trim_start_matches('\u{feff}').lines().filter_map(|l| l.split_once('='));
        pairs.find(|pair| pair.0.trim() == key)?.1.trim().parse().ok()
    };
    Ok(Facts {
        rate_hz: value("sample_rate"),
        center_hz: value("center_frequency"),
        ..Facts::default()
    })
}
