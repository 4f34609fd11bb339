//! Prunes the station's log every hour, as its settings ask.

use std::path::Path;
use std::time::Duration;

use anyhow::Result;
use jiff::{SignedDuration, Timestamp};

use super::clock::now;
use super::desk::Entry;
use super::hub::Hub;
use super::log::{self, Cutoffs, Pruning, marks};
use super::settings::Age;

const EVERY: Duration = Duration::from_secs(3600);
/// A clock that is years ahead must not empty the log before somebody has put it right.
const LONGEST_STEP: SignedDuration = SignedDuration::from_hours(24);

/// Runs until the program ends.
pub fn run(hub: &Hub, path: &Path) {
    loop {
        let fault = prune(hub, path)
            .err()
            .map(|error| format!("{error:#}; old bursts are still in the log"));
        hub.set_fault("pruning", fault);
        std::thread::sleep(EVERY);
    }
}

fn prune(hub: &Hub, path: &Path) -> Result<()> {
    let (clock, is_held_back) = hub.ask(|books| {
        let last = books.log.mark::<Timestamp>(marks::PRUNING_CLOCK);
        let (limit, now) = (last.and_then(|it| it.checked_add(LONGEST_STEP).ok()), now());
        let clock = limit.map_or(now, |it| it.min(now));
        books.desk.entries.push(Entry::mark(marks::PRUNING_CLOCK, &clock));
        (clock, clock < now)
    })?;
    let cutoff = |age: Option<Age>| age?.before(clock);
    let cutoffs =
        Cutoffs { all: cutoff(hub.settings.keep), owners: cutoff(hub.settings.keep_owners) };
    let pruned = log::prune(path, cutoffs, Pruning::ByStation)?;
    let activations = hub.ask(move |books| {
        books.desk.forget_before(cutoffs.all, cutoffs.owners);
        books.desk.activations.clone()
    })?;
    for (id, shown) in &mut hub.board().activations {
        if activations
            .get(id)
            .is_some_and(|it| it.record.registry.is_empty() && it.last == shown.last)
        {
            shown.record.forget_owners();
        }
    }
    if pruned.deleted + pruned.without_owners > 0 {
        hub.note(format!("pruned the log: {pruned}"));
    }
    if is_held_back {
        hub.note("in case the clock is wrong, pruning catches up by a day each hour; rx406 prune does it at once".into());
    }
    Ok(())
}
