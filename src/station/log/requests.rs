//! How a command reaches a running station: through a table of its log, which the station reads
//! every second. Whoever may write the log may act on its alerts and searches.

use std::path::Path;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, bail, ensure};
use rusqlite::Connection;
use serde::{Deserialize, Serialize};

use super::connect::PATIENCE;
use super::reader::{Reader, state};
use crate::station::desk::{Action, SearchAction};

const ANSWER_TIME: Duration = Duration::from_secs(10);
const POLL: Duration = Duration::from_millis(50);

#[derive(Clone, Serialize, Deserialize)]
#[serde(untagged)]
pub enum Request {
    Alert { alert: i64, name: String, action: Action },
    Search { name: String, search: SearchAction },
}

#[derive(Debug, thiserror::Error)]
#[error("its station does not answer; look in the log to see whether it was done")]
pub struct NoAnswer;

impl Reader {
    /// Those that have no answer, each with its number. One that cannot be read is `None`.
    pub fn requests_after(&self, id: i64) -> Vec<(i64, Option<Request>)> {
        let query = "SELECT id, request FROM requests WHERE id > ? AND answer IS NULL ORDER BY id";
        self.all(query, [id], |row| Ok((row.get(0)?, state(row, 1).ok()))).unwrap_or_default()
    }
}

/// Waits until the station has done it. A request that gets no answer is taken back.
pub fn send(log: &Path, request: &Request) -> Result<()> {
    let database = Connection::open(std::path::absolute(log)?)?;
    database.busy_timeout(10 * PATIENCE)?;
    let needed = if matches!(request, Request::Alert { .. }) { "requests" } else { "searches" };
    ensure!(
        database.table_exists(None, needed)?,
        "its station is an earlier rx406; use that station's console, or restart it"
    );
    let insert = "INSERT INTO requests (request) VALUES (?) RETURNING id";
    let id: i64 =
        database
            .query_row(insert, [serde_json::to_string(request)?], |row| row.get(0))
            .context("cannot write to it; run this as the station's user, and check the disk")?;
    let (asked, mut answer) = (Instant::now(), None::<String>);
    while answer.is_none() && asked.elapsed() < ANSWER_TIME {
        thread::sleep(POLL);
        answer = database
            .query_row("SELECT answer FROM requests WHERE id = ?", [id], |row| row.get(0))?;
    }
    let delete = "DELETE FROM requests WHERE id = ? RETURNING answer";
    answer = database.query_row(delete, [id], |row| row.get(0))?;
    match answer.as_deref() {
        Some("") => Ok(()),
        Some(refusal) => bail!("{refusal}"),
        None => bail!(NoAnswer),
    }
}
