//! The file that a page to print is written to.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};

use crate::input;

/// Their programs would take HTML for a damaged file.
const OTHER_FORMATS: [&str; 9] = ["pdf", "docx", "odt", "xlsx", "ods", "csv", "json", "png", "jpg"];

/// Before the work, so that none is done in vain.
pub fn check(path: &Path, inputs: &[&PathBuf]) -> Result<()> {
    let canonical = fs::canonicalize(path).ok();
    ensure!(
        canonical.is_none() || inputs.iter().all(|it| fs::canonicalize(it).ok() != canonical),
        "the page would replace its input; give it another name"
    );
    ensure!(
        !input::is_recording(path, &input::Overrides::default()),
        "{}: that names a recording; end the page's name in .html",
        path.display()
    );
    let extension = path.extension().unwrap_or_default();
    ensure!(
        !OTHER_FORMATS.iter().any(|it| extension.eq_ignore_ascii_case(it)),
        "{}: the page is HTML; end its name in .html, and for a PDF print it from a browser",
        path.display()
    );
    Ok(())
}

pub fn write(path: &Path, page: impl FnOnce(&mut BufWriter<File>) -> io::Result<()>) -> Result<()> {
    let written = File::create(path)
        .map(BufWriter::new)
        .and_then(|mut out| page(&mut out).and_then(|()| out.flush()));
    written.with_context(|| {
        format!("cannot write {} (check the folder and its free space)", path.display())
    })
}
