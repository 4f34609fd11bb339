//! The station's SQLite log. What cannot be written waits in memory, and counts as logged when it
//! is looked for.

mod entry;
mod reader;
mod schema;
mod search;

use std::collections::VecDeque;
use std::fs::{File, TryLockError};
use std::path::Path;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail};
use jiff::{SignedDuration, Timestamp};
use rusqlite::{Connection, ErrorCode, OpenFlags};

use crate::limits;
use crate::record::Record;
pub use entry::Entry;
pub use reader::{Filter, Reader};

/// How long another program may hold the log before that counts as a failure.
const PATIENCE: Duration = Duration::from_millis(500);
const RETRY_AFTER: Duration = Duration::from_secs(1);

pub struct Log {
    pub reader: Reader,
    unwritten: VecDeque<Entry>,
    /// Entries that were given up, because too many were waiting.
    pub lost: u64,
    failure: Option<(Instant, String)>,
    _lock: Option<File>,
}

/// A burst in the log.
pub struct Logged {
    pub id: i64,
    pub time: Timestamp,
    pub record: Record,
}

/// Whether a log could not be opened because of the disk, and not because of what was named.
pub fn is_disk_failure(error: &anyhow::Error) -> bool {
    let code = error.downcast_ref().and_then(rusqlite::Error::sqlite_error_code);
    matches!(code, Some(ErrorCode::DiskFull | ErrorCode::SystemIoFailure))
        || error
            .downcast_ref()
            .is_some_and(|it: &std::io::Error| it.kind() == std::io::ErrorKind::StorageFull)
}

impl Log {
    /// Without a path, the log is a temporary file that goes when it is closed.
    pub fn open(path: Option<&Path>) -> Result<Self> {
        let lock = path.map(lock).transpose()?;
        let flags = OpenFlags::default() - OpenFlags::SQLITE_OPEN_URI;
        // An absolute path cannot be taken for :memory:.
        let path = path.map(std::path::absolute).transpose()?;
        let mut database = Connection::open_with_flags(path.unwrap_or_default(), flags)?;
        database.busy_timeout(PATIENCE)?;
        schema::version(&database).context("it cannot be used as a log")?;
        // Readers then never hold up the station, and a commit outlasts a power cut.
        database.execute_batch("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")?;
        schema::migrate(&mut database)?;
        let (reader, unwritten) = (Reader { database }, VecDeque::new());
        Ok(Self { reader, unwritten, lost: 0, failure: None, _lock: lock })
    }

    pub fn add(&mut self, entry: Entry) {
        if !matches!(entry, Entry::Hearing { .. })
            && let Some(older) = self.unwritten.iter_mut().rfind(|older| entry.replaces(older))
        {
            return *older = entry;
        }
        if self.unwritten.len() >= limits::UNWRITTEN_ENTRIES {
            let spare = |it: &Entry| !matches!(it, Entry::Alert(_) | Entry::Activation(_));
            self.unwritten.remove(self.unwritten.iter().position(spare).unwrap_or(0));
            self.lost += 1;
        }
        self.unwritten.push_back(entry);
    }

    /// Writes all that waits, or nothing. The error is the cause.
    pub fn commit(&mut self) -> Result<(), String> {
        if let Some((_, cause)) = self.failure.as_ref().filter(|it| it.0.elapsed() < RETRY_AFTER) {
            return Err(cause.clone());
        }
        self.failure = self.write().err().map(|error| (Instant::now(), error.to_string()));
        self.failure.as_ref().map_or(Ok(()), |(_, cause)| Err(cause.clone()))
    }

    fn write(&mut self) -> rusqlite::Result<()> {
        if !self.unwritten.is_empty() {
            let transaction = self.reader.database.transaction()?;
            self.unwritten.iter().try_for_each(|entry| entry.write(&transaction).map(drop))?;
            transaction.commit()?;
            self.unwritten.clear();
        }
        Ok(())
    }

    pub fn unwritten_count(&self) -> usize {
        self.unwritten.len()
    }

    /// A beacon's bursts within `reach` of a time.
    pub fn bursts_near(&self, hex_id: &str, time: Timestamp, reach: SignedDuration) -> Vec<Logged> {
        let mut bursts = self.reader.bursts_near(hex_id, time, reach).unwrap_or_default();
        for burst in self.unwritten_bursts(|_, at| at.duration_since(time).abs() <= reach) {
            bursts.retain(|written| written.id != burst.id);
            bursts.extend((burst.record.hex_id.as_deref() == Some(hex_id)).then_some(burst));
        }
        bursts
    }

    /// The next few, in the order of their IDs.
    pub fn bursts_after(&self, id: i64, count: usize) -> Vec<Logged> {
        let mut bursts = self.reader.bursts_after(id, count).unwrap_or_default();
        let (last, room) = (bursts.last().map_or(id, |burst| burst.id), count - bursts.len());
        bursts.extend(self.unwritten_bursts(|id, _| id > last).take(room));
        bursts
    }

    fn unwritten_bursts(
        &self,
        wanted: impl Fn(i64, Timestamp) -> bool,
    ) -> impl Iterator<Item = Logged> {
        self.unwritten.iter().filter_map(move |entry| match *entry {
            Entry::Burst { id, time, ref record } if wanted(id, time) => {
                Some(Logged { id, time, record: Record::clone(record) })
            }
            _ => None,
        })
    }

    /// When a station heard a burst, if it did.
    pub fn hearing_time(&self, id: i64, station: &str) -> Option<Timestamp> {
        let unwritten = self.unwritten.iter().find_map(|entry| match entry {
            Entry::Hearing { burst, hearing } if *burst == id && hearing.station == station => {
                Some(hearing.time)
            }
            _ => None,
        });
        unwritten.or_else(|| self.reader.hearing_time(id, station))
    }
}

/// Adds entries that have no key, from beside the station, which may be running.
pub fn append(path: &Path, entries: &[Entry]) -> Result<()> {
    let mut database = Connection::open(std::path::absolute(path)?)?;
    database.busy_timeout(10 * PATIENCE)?;
    schema::migrate(&mut database)?;
    let transaction = database.transaction()?;
    entries.iter().try_for_each(|entry| entry.write(&transaction).map(drop))?;
    Ok(transaction.commit()?)
}

/// Two stations on one log would overwrite each other's entries.
fn lock(log: &Path) -> Result<File> {
    let mut path = log.as_os_str().to_owned();
    path.push("-lock");
    let file =
        File::create(path).context("cannot write there; check the folder and its permissions")?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => bail!("another station is writing it; name another --log"),
        // Some file systems have no locks.
        _ => Ok(file),
    }
}
