//! Keeps the homing view true to the followed search, and makes the levels of the station's track.

use super::books::Books;
use super::desk::{Entry, Search};
use super::hub::Hub;
use super::log::Filter;
use crate::direction_finding::{Follower, Hearer, OVERLOAD_DBFS, TrackLevel};
use crate::record::{Record, Sweep};

/// So many of a beacon's bursts are recalled when it is chosen.
const RECALLED: u32 = 12;

/// After a change to a search or its bearings.
pub fn refresh(hub: &Hub, books: &Books) {
    let (settings, search) = (&hub.settings, books.desk.searches.values().find(|it| it.followed));
    let Some(search) = search else {
        // `--follow` holds even when its search has been closed.
        let follower = &mut hub.board().follower;
        if follower.as_ref().is_none_or(|it| it.search.is_some()) {
            *follower =
                settings.follow.clone().map(|it| Follower::new(it.beacon, None, settings.notation));
        }
        return;
    };
    let is_its = |it: &Follower| {
        it.search == Some(search.id) && (it.hex_id.is_none() || it.hex_id == search.hex_id)
    };
    let is_new = !hub.board().follower.as_ref().is_some_and(is_its);
    let new = is_new.then(|| recalled(hub, books, search));
    let plot = books.log.reader.plot_of_search(search, &Filter::default());
    let mut board = hub.board();
    board.follower = new.or(board.follower.take());
    if let Some((follower, plot)) = board.follower.as_mut().zip(plot.ok()) {
        follower.plot = plot;
    }
}

fn recalled(hub: &Hub, books: &Books, search: &Search) -> Follower {
    let mut follower =
        Follower::new(search.beacon.clone(), search.hex_id.clone(), hub.settings.notation);
    follower.search = Some(search.id);
    let filter = Filter {
        activation: search.activations.last().copied(),
        limit: Some(RECALLED),
        ..Filter::default()
    };
    let labels: Vec<_> = hub.board().health.sources.iter().map(|it| it.traits.clone()).collect();
    let observe = |record: Record| {
        let source = labels.iter().find(|it| Some(&it.address) == record.source.as_ref());
        let is_own = record.station.as_ref() == Some(&hub.settings.name) && hub.settings.receives;
        let own = Hearer::Own(source.and_then(|it| it.label.clone()));
        follower.observe(&record, if is_own { own } else { Hearer::Other });
        Ok(())
    };
    if filter.activation.is_some() {
        // Homing goes on without them if the log cannot be read.
        drop(books.log.reader.bursts(&filter, observe));
    }
    follower
}

/// Gives a burst of the station's own, read or not, to the homing view. Returns whether that has
/// changed, and the burst's level for the log if the station is on the move or homing on it.
pub fn observe(hub: &Hub, record: &Record, source: Option<String>) -> (bool, Option<Entry>) {
    let mut board = hub.board();
    let level =
        board.follower.as_mut().and_then(|it| it.observe(record, Hearer::Own(source.clone())));
    let followed = level.as_ref().and_then(|_| board.follower.as_ref()?.activation());
    let entry = || {
        let level_dbfs = record.level_dbfs?;
        let level = TrackLevel {
            place: board.here.filter(|_| hub.settings.gpsd.is_some() || level.is_some())?,
            time: record.time?,
            level_dbfs,
            sweep_hz: None,
            confirmed: record.hex_id.is_some(),
            overloaded: level.as_ref().map_or(level_dbfs > OVERLOAD_DBFS, |it| it.overloaded),
            source,
        };
        Some(Entry::Level { activation: Some(record.activation_id.or(followed)?), level })
    };
    (level.is_some(), entry())
}

/// The same for the latest second of a swept tone.
pub fn sweep_level(
    hub: &Hub,
    sweep: &Sweep,
    source: Option<String>,
    time: jiff::Timestamp,
) -> Option<Entry> {
    let board = hub.board();
    let is_searching = hub.settings.gpsd.is_some() || board.follower.is_some();
    let level = TrackLevel {
        place: board.here.filter(|_| is_searching && sweep.ongoing)?,
        time,
        level_dbfs: sweep.level_dbfs,
        sweep_hz: Some(sweep.frequency_hz),
        confirmed: true,
        overloaded: sweep.level_dbfs > OVERLOAD_DBFS,
        source,
    };
    Some(Entry::Level { activation: None, level })
}
