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
/// The start of 2026. A clock before it has not been set, as on a computer that has no battery.
const EARLIEST: Timestamp = Timestamp::constant(1_767_225_600, 0);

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

/// The time to count back from, and the `last` of the next round. That never goes back, because
/// catching up from a clock that was years behind would take months.
fn trusted(now: Timestamp, last: Option<Timestamp>) -> (Timestamp, Timestamp) {
    let last = last.unwrap_or(now).max(EARLIEST);
    let clock = last.checked_add(LONGEST_STEP).map_or(now, |limit| limit.min(now));
    (clock, clock.max(last))
}

fn prune(hub: &Hub, path: &Path) -> Result<()> {
    let (clock, is_held_back) = hub.ask(|books| {
        let last = books.log.mark(marks::PRUNING_CLOCK).or(books.last_ran);
        let now = now();
        let (clock, mark) = trusted(now, last);
        books.desk.entries.push(Entry::mark(marks::PRUNING_CLOCK, &mark));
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
    if !pruned.is_nothing() {
        hub.note(format!("pruned the log: {pruned}"));
    }
    if is_held_back {
        hub.note("in case the clock is wrong, pruning catches up by a day each hour; rx406 prune does it at once".into());
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_clock_neither_empties_the_log_nor_stalls_its_pruning() {
        let day = |number: i64| EARLIEST + SignedDuration::from_hours(24 * number);
        assert_eq!(trusted(day(3000), Some(day(300))), (day(301), day(301)));
        let (clock, mark) = trusted(day(-20_000), Some(day(300)));
        assert_eq!(clock, day(-20_000));
        assert_eq!(trusted(day(301), Some(mark)).0, day(301));
        assert_eq!(trusted(day(-20_000), None).1, day(0));
    }
}
