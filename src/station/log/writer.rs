//! Commits a station's entries. What cannot be written waits in memory, and counts as logged when
//! it is looked for.

use std::collections::VecDeque;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::connect::{self, PATIENCE};
use super::lock::{Lock, Unkept};
use super::reader::Reader;
use super::rescue::Rescue;
use super::write;
use crate::limits;
use crate::station::desk::{Desk, Entry, Ids, Resumed};

const RETRY_AFTER: Duration = Duration::from_secs(1);

pub struct Log {
    pub reader: Reader,
    pub(super) unwritten: VecDeque<Entry>,
    /// Entries that were given up, because too many were waiting.
    pub lost: u64,
    failure: Option<(Instant, String)>,
    /// Whether the reader is a stand-in for a log that could not be opened for writing.
    is_detached: bool,
    /// Whether entries that must outlast a kill have come since those were last rescued.
    has_vital_news: bool,
    is_rescued: bool,
    file: Option<LogFile>,
}

struct LogFile {
    path: PathBuf,
    rescue: Rescue,
    lock: Lock,
}

impl Log {
    /// Without a path, the log is a temporary file that goes when it is closed. Also returns what
    /// the desk goes on from, and what the operator must be told of that.
    pub fn open(path: Option<&Path>) -> Result<(Self, Resumed, Vec<String>)> {
        let open = |path: &Path| {
            Lock::take(path).map(|lock| LogFile {
                path: path.into(),
                rescue: Rescue::of(path),
                lock,
            })
        };
        let (file, mut warnings) = (path.map(open).transpose()?, Vec::new());
        let (database, failure, is_blind) = match (connect::for_writing(path), path) {
            (Err(error), Some(path)) if connect::may_pass(&error) => {
                let salvaged = connect::for_reading_alone(path).ok();
                let is_blind = salvaged.is_none() && path.metadata().is_ok_and(|it| it.len() > 0);
                let failure = Some((Instant::now(), format!("{error:#}")));
                (salvaged.map_or_else(connect::in_memory, Ok)?, failure, is_blind)
            }
            (database, _) => (database?, None, false),
        };
        let mut log = Self {
            reader: Reader { database },
            unwritten: VecDeque::new(),
            lost: 0,
            is_detached: failure.is_some(),
            failure,
            has_vital_news: false,
            is_rescued: false,
            file,
        };
        let mut resumed = log.reader.resume()?;
        if is_blind {
            resumed.ids = far_ids();
            warnings.push(String::from(
                "THE LOG CANNOT BE READ: its open alerts and announced tests are NOT in force; \
                 mend that and restart",
            ));
        }
        warnings.extend(log.recover(&mut resumed));
        Ok((log, resumed, warnings))
    }

    /// Takes back what the last station could not write. Returns what to say of it.
    fn recover(&mut self, resumed: &mut Resumed) -> Option<String> {
        let file = self.file.as_mut()?;
        let (unkept, rescued) = (file.lock.read(), file.rescue.read());
        resumed.ids = resumed.ids.max(unkept.ids);
        file.lock.write(Unkept { ids: resumed.ids, ..Unkept::default() });
        rescued.iter().for_each(|entry| resumed.apply(entry));
        let count = rescued.len();
        (self.unwritten, self.is_rescued) = (rescued.into(), count > 0);
        let is_lost = |(id, _): &&(i64, String)| !resumed.alerts.contains_key(id);
        let alerts = unkept.alerts.iter().filter(is_lost).map(|(id, it)| format!("{id} from {it}"));
        let alerts = alerts.reduce(|all, it| all + ", " + &it);
        match unkept.entries.saturating_sub(count) {
            0 if alerts.is_none() => (count > 0).then(|| {
                format!(
                    "{count} entries that the log would not take before the last stop are restored"
                )
            }),
            lost => Some(format!(
                "NOT KEPT: the last run ended with {lost} entries that its log had not taken{}",
                alerts.map(|it| format!(", among them the OPEN ALERTS {it}")).unwrap_or_default()
            )),
        }
    }

    pub fn add(&mut self, entry: Entry) {
        self.has_vital_news |=
            matches!(entry, Entry::Alert(_) | Entry::Announcement(_) | Entry::Search(_));
        if !matches!(entry, Entry::Hearing { .. } | Entry::Burst(_))
            && let Some(older) = self.unwritten.iter_mut().rfind(|older| entry.replaces(older))
        {
            return *older = entry;
        }
        if self.unwritten.len() >= limits::UNWRITTEN_ENTRIES {
            self.unwritten.remove(self.unwritten.iter().position(|it| !it.is_vital()).unwrap_or(0));
            self.lost += 1;
        }
        self.unwritten.push_back(entry);
    }

    /// Writes all that waits, or nothing. The error is the cause.
    pub fn commit(&mut self, desk: &Desk) -> Result<(), String> {
        if self.failure.as_ref().is_none_or(|it| it.0.elapsed() >= RETRY_AFTER) {
            self.try_writing(desk);
        }
        let Some((_, cause)) = self.failure.clone() else { return Ok(()) };
        self.note_unkept(desk);
        if std::mem::take(&mut self.has_vital_news) {
            let is_few = self.unwritten.len() < limits::RESCUED_ENTRIES;
            self.rescue(|entry| is_few || entry.is_vital());
        }
        Err(cause)
    }

    /// Tries once more, and then saves what is left elsewhere. Returns what to say of that.
    pub fn close(&mut self, desk: &Desk) -> Option<String> {
        self.try_writing(desk);
        let (count, path) = (self.unwritten.len(), self.file.as_ref()?.rescue.path().to_owned());
        self.failure.as_ref()?;
        self.note_unkept(desk);
        Some(if self.rescue(|_| true) {
            format!("{count} entries wait in {}, and the next start logs them", path.display())
        } else {
            let alerts = self.unkept(desk).alerts.into_iter();
            let alerts: String =
                alerts.map(|(id, it)| format!("; OPEN ALERT {id} from {it}")).collect();
            format!("NOT KEPT: {count} entries that the log would not take{alerts}")
        })
    }

    pub fn unwritten_count(&self) -> usize {
        self.unwritten.len()
    }

    /// Whether no other connection can read the log.
    pub fn is_private(&self) -> bool {
        self.file.is_none() || self.is_detached
    }

    fn try_writing(&mut self, desk: &Desk) {
        let had_failed = self.failure.is_some();
        self.failure = self.write().err().map(|error| (Instant::now(), format!("{error:#}")));
        // A log that is held must not hold up the station at every try.
        let patience = if self.failure.is_some() { Duration::ZERO } else { PATIENCE };
        if had_failed != self.failure.is_some() {
            drop(self.reader.database.busy_timeout(patience));
        }
        if let Some(file) = self.file.as_mut().filter(|_| self.failure.is_none()) {
            if std::mem::take(&mut self.is_rescued) {
                file.rescue.remove();
            }
            if had_failed {
                file.lock.write(Unkept { ids: desk.ids, ..Unkept::default() });
            }
        }
    }

    fn write(&mut self) -> Result<()> {
        if let Some(LogFile { path, .. }) = self.file.as_ref().filter(|_| self.is_detached) {
            // The stand-in may hold the file, and must let go of it first.
            self.reader.database = connect::in_memory()?;
            match connect::for_writing(Some(path)) {
                Ok(database) => (self.reader.database, self.is_detached) = (database, false),
                Err(error) => {
                    if let Ok(salvaged) = connect::for_reading_alone(path) {
                        self.reader.database = salvaged;
                    }
                    return Err(error);
                }
            }
        }
        if !self.unwritten.is_empty() {
            write::all(&mut self.reader.database, &self.unwritten)?;
            self.unwritten.clear();
        }
        Ok(())
    }

    fn unkept(&self, desk: &Desk) -> Unkept {
        let open_alert = |entry: &Entry| match entry {
            Entry::Alert(it) if it.is_open() => {
                Some((it.id, desk.activations.get(&it.id)?.hex_id.clone()))
            }
            _ => None,
        };
        let alerts = self.unwritten.iter().filter_map(open_alert).collect();
        Unkept { ids: desk.ids, entries: self.unwritten.len(), alerts }
    }

    /// The next start then gives out no number a second time, and can say what was lost.
    fn note_unkept(&mut self, desk: &Desk) {
        let unkept = self.unkept(desk);
        if let Some(file) = &mut self.file {
            file.lock.write(unkept);
        }
    }

    fn rescue(&mut self, is_wanted: impl Fn(&Entry) -> bool) -> bool {
        let entries = self.unwritten.iter().filter(|entry| is_wanted(entry));
        let is_written = self.file.as_ref().is_some_and(|file| file.rescue.write(entries).is_ok());
        self.is_rescued |= is_written;
        is_written
    }
}

/// Numbers that no log has reached by counting, and that JavaScript still holds exactly.
fn far_ids() -> Ids {
    let far = fastrand::i64(1 << 40..1 << 50);
    Ids { burst: far, activation: far, sweep: far, gap: far, announcement: far, search: far }
}
