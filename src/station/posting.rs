//! Commits the books, and then posts what has changed on the board and to the console.

use serde_json::json;

use super::books::Books;
use super::desk::{Alert, Cause, Desk, Entry};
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
    news.into_iter().for_each(|entry| post(hub, &books.desk, entry));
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
pub fn open(hub: &Hub, desk: &Desk) {
    let board = &mut *hub.board();
    board.activations.clone_from(&desk.activations);
    board.alerts.clone_from(&desk.alerts);
    board.announcements = desk.standing().cloned().collect();
}

fn post(hub: &Hub, desk: &Desk, entry: Entry) {
    let owners = hub.settings.owners_on_the_web();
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
        Entry::Bearing { activation, .. } => {
            hub.emit("bearing", || json!({"activation_id": activation}))
        }
        _ => {}
    }
}
