//! Commits the books, and then posts what has changed on the board and to the console.

use std::collections::BTreeMap;

use super::books::Books;
use super::desk::{Alert, Cause, Entry, Subject};
use super::following;
use super::hub::Hub;
use super::view::ActivationView;

/// Returns whether the log has it all.
pub fn commit(hub: &Hub, books: &mut Books) -> bool {
    let (news, written) = books.commit();
    let (waiting, lost) = (books.log.unwritten_count(), books.log.lost);
    let fault = written.err().map(|cause| {
        format!("{cause}; {waiting} entries wait in memory and {lost} are lost; free space or mend the disk")
    });
    let is_logged = fault.is_none();
    hub.set_fault("log", fault);
    let has_news = !news.is_empty();
    let is_of_search = |it: &Entry| {
        matches!(
            it,
            Entry::Search(_) | Entry::Bearing { search: Some(_), .. } | Entry::Withdrawal { .. }
        )
    };
    if news.iter().any(is_of_search) {
        following::refresh(hub, books);
    }
    news.into_iter().for_each(|entry| post(hub, books, entry));
    if is_logged {
        books.desk.forget_what_is_over();
    }
    {
        let (board, desk) = (&mut *hub.board(), &books.desk);
        (board.unwritten_entries, board.is_log_private) = (waiting, books.log.is_private());
        (board.last_burst, board.last_sweep) = (desk.ids.burst, desk.ids.sweep);
        board.alerts.retain(|id, _| desk.alerts.contains_key(id));
        if board.activations.len() > desk.activations.len() {
            board.activations.retain(|id, _| desk.activations.contains_key(id));
        }
    }
    if has_news {
        hub.announce_change();
    }
    is_logged
}

/// Puts on the board what the desk has resumed.
pub fn open(hub: &Hub, books: &Books) {
    following::refresh(hub, books);
    let (board, desk) = (&mut *hub.board(), &books.desk);
    board.activations.clone_from(&desk.activations);
    board.alerts.clone_from(&desk.alerts);
    board.announcements = desk.standing().cloned().collect();
}

fn post(hub: &Hub, books: &Books, entry: Entry) {
    let (desk, owners) = (&books.desk, hub.settings.owners_on_the_web());
    match entry {
        Entry::Burst(burst) => {
            *hub.board().health.bursts.entry(burst.record.class).or_default() += 1;
            hub.emit("burst", || burst.record.shown(owners));
        }
        Entry::Activation(activation) => {
            let id = activation.id;
            hub.board().activations.insert(id, (*activation).clone());
            hub.emit("beacon", || ActivationView::new(*activation, owners));
            // An open alert's facts change with every burst.
            if hub.board().alerts.get(&id).is_some_and(Alert::is_open) {
                hub.emit("alert", || hub.live_alert(id, owners));
            }
        }
        Entry::Alert(alert) => {
            let (id, revision, is_raised) =
                (alert.id, alert.revision, alert.latest == Cause::Raised);
            let earlier = hub.board().alerts.insert(id, *alert);
            if is_raised && earlier.is_none_or(|it| it.revision < revision) {
                let mark = if hub.settings.simulated { "SIMULATED " } else { "" };
                let beacon = desk.activations.get(&id).map_or("", |it| &it.hex_id);
                hub.note(format!("{mark}ALERT {id}: distress from {beacon}"));
            }
            hub.emit("alert", || hub.live_alert(id, owners));
        }
        Entry::Announcement(_) => {
            let standing: Vec<_> = desk.standing().cloned().collect();
            hub.board().announcements.clone_from(&standing);
            hub.emit("announcements", || standing);
        }
        Entry::Bearing { activation, search, .. } => {
            tell_of_bearing(hub, books, search, activation)
        }
        Entry::Withdrawal { bearing, .. } => match books.log.reader.subject_of(bearing) {
            Some(Subject::Search(id)) => tell_of_bearing(hub, books, Some(id), 0),
            Some(Subject::Activation(id)) => tell_of_bearing(hub, books, None, id),
            None => {}
        },
        Entry::Search(search) => hub.emit("search", || search),
        _ => {}
    }
}

/// `activation` is 0 where it is not known.
fn tell_of_bearing(hub: &Hub, books: &Books, search: Option<i64>, activation: i64) {
    let latest = search.and_then(|id| books.desk.searches.get(&id)?.activations.last().copied());
    let activation = Some(activation).filter(|it| *it != 0).or(latest);
    let ids = [("activation_id", activation), ("search_id", search)];
    hub.emit("bearing", || BTreeMap::from_iter(ids.into_iter().filter(|it| it.1.is_some())));
}
