//! The station's own thread. It alone holds the books, and deals in turn with each source's events,
//! each other thread's tasks, and the passing of time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, never, select_biased};

use super::books::Books;
use super::clock::now;
use super::desk::Heard;
use super::hub::{Hub, Task};
use super::printer::Printer;
use super::watchdog::Watchdog;
use super::{following, posting};
use crate::decoder::clipping::OVERLOAD_SHARE;
use crate::decoder::{Event, Signal};
use crate::limits::DELIVERY_TIME;
use crate::record::{Record, Sweep};

const TICK: Duration = Duration::from_secs(1);
const TICKS_A_MARK: u64 = 60;
/// How long a station that is stopping waits for its sinks.
const FAREWELL: Duration = Duration::from_secs(2);

/// What the office needs to know of a source.
pub struct Policy {
    pub files_unread: bool,
    pub exit_after: Option<Duration>,
}

pub struct Office<'a> {
    pub hub: &'a Hub,
    pub printer: &'a Printer,
    pub books: Books,
    pub watchdog: Watchdog,
    pub tasks: Receiver<Task>,
    pub policies: Vec<Policy>,
    /// Whether they did so without being stopped.
    pub have_sources_ended: bool,
}

impl Office<'_> {
    /// Runs until no source is left. Returns the cause if it set `stop` itself.
    pub fn run(&mut self, events: &Receiver<(usize, Event)>, stop: &AtomicBool) -> Option<String> {
        let (ticks, mut count, mut cause) = (crossbeam_channel::tick(TICK), 0u64, None);
        loop {
            select_biased! {
                recv(ticks) -> _ => {
                    count += 1;
                    // A source that has been stopped has no fault, but does not work again either.
                    if !stop.load(Relaxed) {
                        self.watchdog.tick(self.hub, &mut self.books);
                    }
                    self.tick(count);
                    if let Some(lost) = self.lost_source().filter(|_| !stop.swap(true, Relaxed)) {
                        cause = Some(lost);
                        self.give_up();
                    }
                    if self.hub.settings.has_no_source && stop.load(Relaxed) {
                        return cause;
                    }
                }
                recv(self.tasks) -> task => task.into_iter().for_each(|task| self.do_task(task)),
                recv(events) -> event => match event {
                    Ok((source, event)) => self.take(source, event),
                    Err(_) if stop.load(Relaxed) => return cause,
                    Err(_) => {
                        self.have_sources_ended = true;
                        self.give_up();
                        return None;
                    }
                },
            }
        }
    }

    /// Gives the sinks a moment to finish. What they miss is sent after the next start.
    pub fn close(mut self) {
        self.watchdog.finish(self.hub, &mut self.books);
        posting::commit(self.hub, &mut self.books);
        let began = Instant::now();
        while self.waits_for_sinks(began.elapsed()) {
            self.tasks.recv_timeout(FAREWELL / 100).into_iter().for_each(|task| self.do_task(task));
        }
        self.name_what_is_unsent();
        // No thread may go on waiting for an answer.
        self.tasks = never();
        self.books.mark_running();
        posting::commit(self.hub, &mut self.books);
        self.books.log.close(&self.books.desk).into_iter().for_each(|text| self.hub.note(text));
    }

    fn waits_for_sinks(&self, waited: Duration) -> bool {
        let board = self.hub.board();
        let of_alerts = board.alerts.values().flat_map(|alert| alert.owed.keys());
        let mut owed = of_alerts.chain(&board.owed_last_faults);
        if waited < FAREWELL {
            return owed.next().is_some()
                || board.published.values().any(|&id| id < board.last_burst);
        }
        // Nobody waits for a station whose sources have ended, so a slow sink is given its time.
        self.have_sources_ended
            && waited < DELIVERY_TIME
            && owed.any(|sink| !board.health.faults.contains_key(sink))
    }

    fn name_what_is_unsent(&self) {
        let outlook = match self.hub.settings.log {
            Some(_) => "it is sent after the next start",
            None => "with no --log, it never will be",
        };
        for (id, alert) in &self.books.desk.alerts {
            for sink in alert.owed.keys() {
                self.hub.note(format!("NOT SENT: the {sink} has not taken alert {id}; {outlook}"));
            }
        }
    }

    /// The sinks that take faults are told at once why the station cannot go on.
    fn give_up(&self) {
        let mut board = self.hub.board();
        if board.health.deafness().is_some() {
            let sinks = self.hub.settings.sinks.iter().filter(|it| it.takes_faults);
            board.owed_last_faults = sinks.map(|it| it.name.clone()).collect();
        }
    }

    fn do_task(&mut self, task: Task) {
        let reply = task(&mut self.books);
        reply(posting::commit(self.hub, &mut self.books));
    }

    fn take(&mut self, source: usize, event: Event) {
        let hub = self.hub;
        let name = || hub.board().health.sources[source].traits.address.clone();
        match event {
            Event::Record(record) => self.hear(source, *record),
            Event::Sweep(sweep) => self.hear_sweep(source, *sweep),
            Event::Signal(signal) => self.observe(source, &signal),
            Event::Gap { lost_s, cause } => {
                self.watchdog.log_gap(hub, &mut self.books, source, lost_s, &cause);
                posting::commit(hub, &mut self.books);
            }
            Event::Dropped(dropped) => hub.note(format!("{}: {dropped}", name())),
            Event::Warning(text) => hub.note(format!("warning: {}: {text}", name())),
            Event::Progress { .. } | Event::Excerpt(_) | Event::Demodulated(_) => {}
        }
    }

    fn label(&self, source: usize) -> Option<String> {
        self.hub.board().health.sources[source].traits.label.clone()
    }

    fn hear(&mut self, source: usize, mut record: Record) {
        let (settings, label) = (&self.hub.settings, self.label(source));
        if record.hex_id.is_none() && !self.policies[source].files_unread {
            return self.follow(&record, label);
        }
        let (station, board) = (&settings.name, self.hub.board());
        if let Some((relative, time)) = record.relative_direction.as_ref().zip(record.time) {
            record.set_direction(board.tracks.made_true(relative, time));
        }
        record.station_place =
            board.here.filter(|_| record.bearing_deg.is_some() || settings.gpsd.is_some());
        drop(board);
        let own = record.clone();
        let mut heard = Heard::new(record, station, self.books.clock.read());
        // Only a station with several sources gives them labels.
        if let Some(label) = &label {
            heard.hearer = format!("{station}/{label}");
        }
        let new = self.books.hear(heard, label.is_some());
        let is_logged = posting::commit(self.hub, &mut self.books);
        if let Some(record) = &new {
            self.printer.show(Record { logged: (!is_logged).then_some(false), ..record.clone() });
        }
        // A burst that another receiver gave first still has its own level here.
        self.follow(&new.unwrap_or(own), label);
    }

    fn follow(&mut self, record: &Record, label: Option<String>) {
        let (is_followed, level) = following::observe(self.hub, record, label);
        // The next tick commits it.
        self.books.desk.entries.extend(level);
        if is_followed {
            self.printer.show_homing();
        }
    }

    fn hear_sweep(&mut self, source: usize, mut sweep: Sweep) {
        let settings = &self.hub.settings;
        sweep.station_place = self.hub.board().here.filter(|_| settings.gpsd.is_some());
        self.books.desk.entries.extend(following::sweep_level(
            self.hub,
            &sweep,
            self.label(source),
            now(),
        ));
        self.books.hear_sweep(&sweep, &settings.name, settings.sweep_alert_s);
        self.hub.board().ongoing_sweep = sweep.ongoing.then(|| sweep.clone());
        posting::commit(self.hub, &mut self.books);
        self.printer.show_sweep(sweep);
    }

    fn observe(&self, source: usize, signal: &Signal) {
        let mut board = self.hub.board();
        board.health.sources[source].observe(signal, Instant::now());
        if let Some(follower) = &mut board.follower
            && f64::from(signal.clipped_share) > OVERLOAD_SHARE
        {
            follower.note_clipping(now());
        }
        drop(board);
        if let Some(spectrum) = signal.spectrum.as_ref().filter(|_| source == 0) {
            self.hub.emit("spectrum", || spectrum);
        }
    }

    fn tick(&mut self, count: u64) {
        let hub = self.hub;
        self.books.answer_requests();
        if count.is_multiple_of(TICKS_A_MARK) {
            self.books.mark_running();
        }
        // This also tries again what could not be written.
        posting::commit(hub, &mut self.books);
        hub.homing().iter().for_each(|view| hub.emit("homing", || view));
        hub.emit("health", || {
            let board = hub.board();
            board.health.view(board.here)
        });
    }

    /// One that has been lost for longer than it may be.
    fn lost_source(&self) -> Option<String> {
        let is_overdue = |(index, policy): &(usize, &Policy)| {
            policy.exit_after.zip(self.watchdog.lost_for(*index)).is_some_and(|it| it.1 >= it.0)
        };
        let (index, _) = self.policies.iter().enumerate().find(is_overdue)?;
        let address = self.hub.board().health.sources[index].traits.address.clone();
        Some(format!("{address} stays lost; stopping, because a restart may find it again"))
    }
}
