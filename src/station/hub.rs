//! What a station's threads share: a board to read, and a way to have the books changed.
//!
//! The board's lock is never held through I/O. Nothing gets on the board before its commit.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, unbounded};
use serde::Serialize;
use tokio::sync::{broadcast, oneshot};

use super::books::Books;
use super::clock::now;
use super::desk::{Activation, Alert, Announcement};
use super::health::Health;
use super::log::Reader;
use super::settings::Settings;
use super::view::AlertView;
use crate::direction_finding::{Follower, Homing, Tracks};
use crate::geo::Place;
use crate::limits;
use crate::record::{Owners, Sweep};

/// For the console's event stream: a name and its JSON.
pub type Broadcast = Arc<(&'static str, String)>;
/// It is run on the books' thread. What it returns is run after the commit, and is told whether
/// that succeeded.
pub type Task = Box<dyn FnOnce(&mut Books) -> Box<dyn FnOnce(bool)> + Send>;

/// The desk as of its last commit, and what is never logged.
#[derive(Default)]
pub struct Board {
    /// It rises whenever a sink may have more to send.
    pub version: u64,
    pub activations: BTreeMap<i64, Activation>,
    pub alerts: BTreeMap<i64, Alert>,
    pub announcements: Vec<Announcement>,
    /// The numbers of the last burst and the last swept tone.
    pub last_burst: i64,
    pub last_sweep: i64,
    /// One that this station hears now.
    pub ongoing_sweep: Option<Sweep>,
    /// The last burst that each broker has taken, by its sink's name.
    pub published: BTreeMap<String, i64>,
    /// The sinks that have yet to be told why the station is ending of its own accord.
    pub owed_last_faults: BTreeSet<String>,
    pub unwritten_entries: usize,
    pub is_log_private: bool,
    pub health: Health,
    pub here: Option<Place>,
    pub tracks: Tracks,
    pub follower: Option<Follower>,
}

pub struct Hub {
    pub settings: Settings,
    pub events: broadcast::Sender<Broadcast>,
    board: Mutex<Board>,
    changed: Condvar,
    /// Each thread waits for its task, so their number bounds the queue.
    tasks: Sender<Task>,
    /// It must not wait for whoever reads it.
    note: Box<dyn Fn(String) + Send + Sync>,
}

impl Hub {
    pub fn new(
        settings: Settings,
        note: impl Fn(String) + Send + Sync + 'static,
    ) -> (Arc<Self>, Receiver<Task>) {
        let board =
            Board { here: settings.place.filter(|_| settings.gpsd.is_none()), ..Board::default() };
        let (tasks, waiting) = unbounded();
        let events = broadcast::channel(limits::WEB_QUEUED_EVENTS).0;
        let (board, changed, note) = (board.into(), Condvar::new(), Box::new(note));
        (Arc::new(Self { settings, events, board, changed, tasks, note }), waiting)
    }

    /// Starts a thread that runs until the program ends.
    pub fn spawn(
        self: &Arc<Self>,
        name: &str,
        work: impl FnOnce(&Arc<Self>) + Send + 'static,
    ) -> io::Result<()> {
        let hub = self.clone();
        thread::Builder::new().name(name.into()).spawn(move || work(&hub)).map(drop)
    }

    pub fn board(&self) -> MutexGuard<'_, Board> {
        self.board.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// Wakes the sinks.
    pub fn announce_change(&self) {
        self.board().version += 1;
        self.changed.notify_all();
    }

    /// Returns the board's version once it is no longer `seen`, or after `patience`.
    pub fn wait_for_change(&self, seen: u64, patience: Duration) -> u64 {
        let waited =
            self.changed.wait_timeout_while(self.board(), patience, |it| it.version == seen);
        waited.unwrap_or_else(PoisonError::into_inner).0.version
    }

    /// Has the books changed or read. The answer comes when the board shows the change, with whether
    /// the log has it. None comes once the station has stopped.
    pub fn submit<T: Send + 'static>(
        &self,
        task: impl FnOnce(&mut Books) -> T + Send + 'static,
    ) -> oneshot::Receiver<(T, bool)> {
        let (reply, answer) = oneshot::channel();
        drop(self.tasks.send(Box::new(move |books| {
            let result = task(books);
            Box::new(move |is_logged| drop(reply.send((result, is_logged))))
        })));
        answer
    }

    /// The same for a thread that may wait.
    pub fn ask<T: Send + 'static>(
        &self,
        task: impl FnOnce(&mut Books) -> T + Send + 'static,
    ) -> anyhow::Result<T> {
        let answer = self.submit(task).blocking_recv();
        answer.map(|it| it.0).map_err(|_| anyhow::anyhow!("the station is stopping"))
    }

    /// Reads through a connection of its own, where the log allows one. It may wait.
    pub fn read_log<T: Send + 'static>(
        &self,
        read: impl FnOnce(&Reader) -> anyhow::Result<T> + Send + 'static,
    ) -> anyhow::Result<T> {
        let path = self.settings.log.as_deref().filter(|_| !self.board().is_log_private);
        match path.map(Reader::open) {
            Some(Ok(reader)) => read(&reader),
            _ => self.ask(|books| read(&books.log.reader))?,
        }
    }

    /// For the console's event stream, if anybody listens.
    pub fn emit<T: Serialize>(&self, name: &'static str, data: impl FnOnce() -> T) {
        if self.events.receiver_count() > 0 {
            let json = serde_json::to_string(&data()).unwrap_or_default();
            drop(self.events.send(Arc::new((name, json))));
        }
    }

    /// For standard error.
    pub fn note(&self, text: String) {
        (self.note)(text);
    }

    pub fn set_fault(&self, part: &str, fault: Option<String>) {
        self.set_any_fault(part, fault, false);
    }

    /// The same for a part without which bursts are missed.
    pub fn set_deafness(&self, part: &str, fault: Option<String>) {
        self.set_any_fault(part, fault, true);
    }

    fn set_any_fault(&self, part: &str, fault: Option<String>, deafens: bool) {
        let news = self.board().health.set_fault(part, fault, deafens);
        news.into_iter().for_each(|text| self.note(text));
    }

    pub fn alert_view(&self, alert: Alert, beacon: Activation, owners: Owners) -> AlertView {
        let mut view = AlertView::new(alert, beacon, owners);
        view.station = Some(self.settings.name.clone());
        view.simulated = Some(self.settings.simulated);
        view.notation = self.settings.notation;
        view
    }

    /// An alert that is open, or that a sink has yet to be told of.
    pub fn live_alert(&self, id: i64, owners: Owners) -> Option<AlertView> {
        let board = self.board();
        let (alert, beacon) = (board.alerts.get(&id)?, board.activations.get(&id)?);
        Some(self.alert_view(alert.clone(), beacon.clone(), owners))
    }

    pub fn homing(&self) -> Option<Homing> {
        let board = self.board();
        Some(board.follower.as_ref()?.view(now(), board.here))
    }
}
