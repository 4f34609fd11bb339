//! Keeps a log to one station, and holds the few facts that must outlast a full disk.
//!
//! The lock's file gets its space at the start and is then only overwritten, which needs none.

use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use serde::{Deserialize, Serialize};

use crate::station::desk::Ids;

const FILE_BYTES: usize = 512;
/// As many alerts as fit in it.
const NAMED_ALERTS: usize = 5;
/// `rx406 alert` holds the lock for a moment when no station runs.
const TRIES: u32 = 10;
const TRY_EVERY: Duration = Duration::from_millis(50);

#[derive(Debug, thiserror::Error)]
#[error("another station is writing it; name another --log")]
pub struct InUse;

/// What a station had in memory that its log had not taken.
#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Unkept {
    pub ids: Ids,
    pub entries: usize,
    /// The number and the beacon of each open alert, or of the first few.
    pub alerts: Vec<(i64, String)>,
}

pub struct Lock {
    file: Option<File>,
    /// The log itself is locked too, because it may have several names.
    _log: Option<File>,
}

/// A file beside the log, whatever link the log was named by.
pub fn beside(log: &Path, suffix: &str) -> PathBuf {
    let mut path = resolved(log).into_os_string();
    path.push(suffix);
    path.into()
}

/// A link may lead to a log that is yet to be made.
fn resolved(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let target = |path: &PathBuf| Some(path.with_file_name("").join(fs::read_link(path).ok()?));
    let last = std::iter::successors(Some(path.to_owned()), target).take(MOST_LINKS).last();
    last.unwrap_or_else(|| path.into())
}

impl Lock {
    /// Two stations on one log would overwrite each other's entries.
    pub fn take(log: &Path) -> Result<Self> {
        let mut options = File::options();
        let opened = options.read(true).write(true).create(true).open(beside(log, "-lock"));
        let file = match opened {
            Err(error) if error.kind() == io::ErrorKind::StorageFull => None,
            file => Some(file.context("cannot write there; check the folder and its permissions")?),
        };
        let log = options.open(log).ok().filter(can_be_locked);
        file.iter().chain(&log).try_for_each(hold)?;
        Ok(Self { file, _log: log })
    }

    /// What the last station left, if its log had not taken all.
    pub fn read(&mut self) -> Unkept {
        let mut text = String::new();
        let read =
            self.file.as_mut().map(|it| it.take(FILE_BYTES as u64).read_to_string(&mut text));
        read.and_then(|_| serde_json::from_str(&text).ok()).unwrap_or_default()
    }

    /// Returns whether it was written.
    pub fn write(&mut self, mut unkept: Unkept) -> bool {
        unkept.alerts.truncate(NAMED_ALERTS);
        let text = format!("{:<FILE_BYTES$}", serde_json::json!(unkept).to_string());
        let write = |file: &mut File| {
            file.rewind()?;
            file.write_all(text.as_bytes())?;
            file.sync_data()
        };
        self.file.as_mut().is_some_and(|file| write(file).is_ok())
    }
}

fn hold(file: &File) -> Result<(), InUse> {
    for _ in 0..TRIES {
        // Some file systems have no locks, and give another error.
        if !matches!(file.try_lock(), Err(TryLockError::WouldBlock)) {
            return Ok(());
        }
        thread::sleep(TRY_EVERY);
    }
    Err(InUse)
}

/// Elsewhere than on a local disk of Linux, a lock on the log would get in the way of SQLite's own.
#[cfg(target_os = "linux")]
fn can_be_locked(log: &File) -> bool {
    /// NFS, CIFS and SMB 2, as statfs(2) lists them.
    const NETWORK_SYSTEMS: [u32; 3] = [0x6969, 0xFF53_4D42, 0xFE53_4D42];
    rustix::fs::fstatfs(log).is_ok_and(|it| !NETWORK_SYSTEMS.contains(&(it.f_type as u32)))
}

#[cfg(not(target_os = "linux"))]
fn can_be_locked(_: &File) -> bool {
    false
}
