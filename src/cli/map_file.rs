//! The file that `--export` names.

use std::fs;
use std::path::PathBuf;

use anyhow::{Context, Result};

use crate::direction_finding::Search;
use crate::output::export::{Format, export};

pub fn map_file(name: &str) -> Result<(PathBuf, Format), &'static str> {
    Format::of(name.as_ref())
        .map(|format| (name.into(), format))
        .ok_or("end the name in .gpx, .kml or .geojson")
}

pub fn write_map((path, format): &(PathBuf, Format), searches: &[Search]) -> Result<()> {
    fs::write(path, export(searches, *format)).with_context(|| {
        format!("cannot write {} (check the folder and its free space)", path.display())
    })
}
