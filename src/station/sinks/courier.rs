//! Takes one sink all that it is owed, again and again until it is taken.
//!
//! Each attempt has a thread, and each notice its own wait. A new alert therefore goes out at once,
//! however the sink refuses or hangs on another.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::{Duration, Instant};

use anyhow::Result;
use crossbeam_channel::{Receiver, Sender, unbounded};

use super::faults::Faults;
use crate::backoff::Backoff;
use crate::station::clock::now;
use crate::station::desk::{Cause, Entry};
use crate::station::hub::Hub;
use crate::station::notice::{self, Notice, Sink};
use crate::station::settings::SinkSettings;

const WAITS: Backoff = Backoff::new(Duration::from_millis(500), Duration::from_secs(30));
/// A sink that answers within this time gets its notices one at a time, and in order.
const HEAD_START: Duration = Duration::from_millis(500);
/// So many attempts may be under way. Only a new alert may start one of the last few.
const MOST_ATTEMPTS: usize = 16;
const MOST_OTHER_ATTEMPTS: usize = 4;
const POLL: Duration = Duration::from_millis(250);

/// What is sent. The order is that of urgency.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Subject {
    Alert(i64),
    Fault(String),
    Heartbeat,
    /// The check at the start, which is repeated until it passes or something is taken.
    Check,
}

struct Attempts {
    backoff: Backoff,
    due: Instant,
    /// When the one that is under way began.
    started: Option<Instant>,
    /// Why the last one failed.
    failure: Option<String>,
    /// For an alert, the revision that was last tried.
    revision: u32,
}

type Concluded = (Subject, Result<()>);

struct Courier<'a> {
    hub: &'a Arc<Hub>,
    settings: &'a SinkSettings,
    sink: &'a Arc<dyn Sink>,
    attempts: BTreeMap<Subject, Attempts>,
    results: (Sender<Concluded>, Receiver<Concluded>),
    faults: Faults,
    last_heartbeat: Option<Instant>,
    is_checked: bool,
}

pub fn run(hub: &Arc<Hub>, settings: &SinkSettings, sink: &Arc<dyn Sink>) {
    let mark = faults_mark(settings);
    let Ok(told) = hub.ask(move |books| books.log.mark(&mark).unwrap_or_default()) else { return };
    let faults = Faults::new(hub.settings.fault_delay, told, Instant::now());
    let (attempts, results) = (BTreeMap::new(), unbounded());
    let mut courier = Courier {
        hub,
        settings,
        sink,
        attempts,
        results,
        faults,
        last_heartbeat: None,
        is_checked: false,
    };
    let mut version = 0;
    loop {
        while let Ok((subject, result)) = courier.results.1.try_recv() {
            courier.conclude(&subject, result);
        }
        courier.start_what_is_due();
        let failure = courier.attempts.values().find_map(|it| it.failure.clone());
        hub.set_fault(&settings.name, failure);
        version = hub.wait_for_change(version, POLL);
    }
}

/// The mark that holds the faults whose end a sink has yet to be told.
fn faults_mark(settings: &SinkSettings) -> String {
    format!("faults told to {}", settings.name)
}

impl Courier<'_> {
    /// All that the sink is owed, each with whether it is an alert that has been raised since the
    /// last attempt at it.
    fn owed(&mut self) -> Vec<(Subject, bool)> {
        let (mut board, name, now) = (self.hub.board(), &self.settings.name, Instant::now());
        let mut owed = Vec::new();
        for alert in board.alerts.values() {
            let subject = Subject::Alert(alert.id);
            let tried = self.attempts.get(&subject).map(|it| it.revision);
            let is_untried =
                tried.is_none_or(|it| it < alert.revision && alert.latest == Cause::Raised);
            owed.extend(
                alert.owed.get(name).map(|&cause| (subject, cause == Cause::Raised && is_untried)),
            );
        }
        if self.settings.takes_faults {
            if board.owed_last_faults.contains(name) {
                self.faults.wait_no_longer();
            }
            let present = board.health.present_faults();
            let others = present.iter().filter(|(part, _)| *part != name);
            self.faults.observe(others.map(|(part, cause)| (&**part, &**cause)), now);
            if self.faults.owed(now).next().is_none() {
                board.owed_last_faults.remove(name);
            }
            owed.extend(self.faults.owed(now).map(|it| (Subject::Fault(it.part), false)));
        }
        // Whoever watches for the heartbeat must miss it while the station is deaf too.
        let is_due = |every| self.last_heartbeat.is_none_or(|last| now - last >= every);
        if self.settings.heartbeat.is_some_and(is_due) && board.health.is_hearing() {
            owed.push((Subject::Heartbeat, false));
        }
        owed.extend((!self.is_checked).then_some((Subject::Check, false)));
        owed
    }

    fn start_what_is_due(&mut self) {
        let (mut owed, now) = (self.owed(), Instant::now());
        let is_owed = |subject: &Subject| owed.iter().any(|it| it.0 == *subject);
        self.attempts.retain(|subject, it| it.started.is_some() || is_owed(subject));
        owed.sort_by_key(|(subject, is_new)| {
            (!is_new, self.attempts.get(subject).map(|it| it.due))
        });
        for (subject, is_new) in owed {
            let under_way =
                || self.attempts.iter().filter_map(|(subject, it)| Some((subject, it.started?)));
            let most = if is_new { MOST_ATTEMPTS } else { MOST_OTHER_ATTEMPTS };
            let is_ahead = |(subject, at): (&Subject, Instant)| {
                *subject != Subject::Check && now - at < HEAD_START
            };
            if under_way().count() >= most || under_way().any(is_ahead) {
                return;
            }
            let own = self.attempts.get(&subject);
            if own.is_none_or(|it| it.started.is_none() && (is_new || it.due <= now)) {
                self.start(subject);
            }
        }
    }

    fn start(&mut self, subject: Subject) {
        let Some((notice, revision)) = self.notice(&subject) else { return };
        let now = Instant::now();
        let new = || Attempts { backoff: WAITS, due: now, started: None, failure: None, revision };
        let attempts = self.attempts.entry(subject.clone()).or_insert_with(new);
        (attempts.started, attempts.revision) = (Some(now), revision);
        let (sink, results, own) = (self.sink.clone(), self.results.0.clone(), subject.clone());
        let spawned = self.hub.spawn("attempt", move |hub| {
            drop(results.send((own, notice.map_or_else(|| sink.check(), |it| sink.send(&it)))));
            hub.announce_change();
        });
        if let Err(error) = spawned {
            self.conclude(&subject, Err(error.into()));
        }
    }

    /// What to send now, with an alert's revision. A check sends nothing.
    fn notice(&self, subject: &Subject) -> Option<(Option<Notice>, u32)> {
        let (station, simulated) = (&*self.hub.settings.name, self.hub.settings.simulated);
        let sender = notice::Sender { station, simulated, time: now() };
        Some(match subject {
            Subject::Alert(id) => {
                let mut view = self.hub.live_alert(*id, self.settings.owners)?;
                view.event = Some(*view.owed.get(&self.settings.name)?);
                (Some(Notice::alert(&view)), view.revision)
            }
            Subject::Fault(part) => {
                let owed = self.faults.owed(Instant::now()).find(|it| it.part == *part)?;
                (Some(Notice::fault(sender, part, &owed.cause, owed.has_ended)), 0)
            }
            Subject::Heartbeat => (Some(Notice::heartbeat(sender)), 0),
            Subject::Check => (None, 0),
        })
    }

    fn conclude(&mut self, subject: &Subject, result: Result<()>) {
        let Some(attempts) = self.attempts.get_mut(subject) else { return };
        if let Err(error) = result {
            let what = match subject {
                Subject::Alert(id) => format!("alert {id} was not taken: "),
                Subject::Fault(_) => "the news of a fault was not taken: ".into(),
                Subject::Heartbeat => "the heartbeat was not taken: ".into(),
                Subject::Check => String::new(),
            };
            attempts.failure = Some(format!("{what}{error:#}; trying again"));
            (attempts.started, attempts.due) = (None, Instant::now() + attempts.backoff.fail());
            return;
        }
        let (name, revision) = (self.settings.name.clone(), attempts.revision);
        self.attempts.remove(subject);
        self.is_checked = true;
        // A station that has stopped does not answer. It sends the notice again at its next start.
        match subject {
            &Subject::Alert(id) => {
                drop(self.hub.ask(move |books| books.desk.delivered(id, &name, revision)))
            }
            Subject::Fault(part) => {
                self.faults.delivered(part);
                let mark = Entry::mark(&faults_mark(self.settings), &self.faults.told());
                drop(self.hub.ask(|books| books.desk.entries.push(mark)));
            }
            Subject::Heartbeat => self.last_heartbeat = Some(Instant::now()),
            Subject::Check => {}
        }
    }
}
