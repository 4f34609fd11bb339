//! A file beside the log for the entries that the log would not take, a line of JSON each. The next
//! start writes them to the log.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};

use super::lock::beside;
use crate::station::desk::Entry;

pub struct Rescue {
    path: PathBuf,
    draft: PathBuf,
}

impl Rescue {
    pub fn of(log: &Path) -> Self {
        Self { path: beside(log, "-unwritten"), draft: beside(log, "-unwritten.new") }
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    pub fn read(&self) -> Vec<Entry> {
        let lines = File::open(&self.path).into_iter().flat_map(|it| BufReader::new(it).lines());
        lines.map_while(Result::ok).filter_map(|line| serde_json::from_str(&line).ok()).collect()
    }

    /// It replaces the earlier file wholly or not at all.
    pub fn write<'a>(&self, entries: impl Iterator<Item = &'a Entry>) -> io::Result<()> {
        let write = || {
            let mut out = BufWriter::new(File::create(&self.draft)?);
            for entry in entries {
                writeln!(out, "{}", serde_json::to_string(entry)?)?;
            }
            out.into_inner()?.sync_all()?;
            fs::rename(&self.draft, &self.path)
        };
        write().inspect_err(|_| drop(fs::remove_file(&self.draft)))
    }

    pub fn remove(&self) {
        drop(fs::remove_file(&self.path));
    }
}
