//! Acts on alerts and searches from outside the station.

use std::path::Path;

use anyhow::{Context, Result, anyhow};

use super::books::Books;
use super::desk::SearchAction;
use super::log::requests::{self, NoAnswer, Request};
use super::log::{InUse, Log, Reader};

/// Asks the station if one is running, and otherwise acts on its log. Returns any warnings.
pub fn ask(path: &Path, request: &Request) -> Result<Vec<String>> {
    let starts = matches!(request, Request::Search { search: SearchAction::Start(_), .. });
    if !starts {
        // This refuses what is no log, which opening it for writing would make one.
        drop(Reader::open(path)?);
    }
    let (log, resumed, warnings) = match Log::open(Some(path)) {
        Err(error) if error.is::<InUse>() => match requests::send(path, request) {
            // It may have been another command that held the log.
            Err(error) if error.is::<NoAnswer>() => Log::open(Some(path)).or(Err(error))?,
            sent => return sent.map(|()| Vec::new()),
        },
        opened => opened?,
    };
    let mut books = Books::without_station(log, resumed);
    books.answer(request.clone()).map_err(|cause| anyhow!(cause))?;
    books.commit().1.map_err(|cause| anyhow!(cause)).context("cannot write to it")?;
    Ok(warnings)
}
