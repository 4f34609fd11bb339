//! A station's standard output. Printing has its own thread, so a stuck terminal holds up nothing.

use std::io::{self, IsTerminal, Stdout};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use super::hub::Hub;
use super::spool::Spool;
use crate::direction_finding::Hearer;
use crate::output::Writer;
use crate::record::{Record, Sweep};

const FRAME: Duration = Duration::from_millis(250);
/// The screen has space for so many open alerts.
const SHOWN_ALERTS: usize = 3;

/// What standard output shows.
#[derive(Clone, Copy, PartialEq)]
enum View {
    Records,
    /// The followed beacon after each of its bursts, and no other.
    Followed,
    /// The same, redrawn on a terminal.
    Screen,
}

/// What the printing thread holds.
struct Terminal {
    writer: Writer<Stdout>,
    was_cued: bool,
    last_sweep: Option<String>,
}

type Job = Box<dyn FnOnce(&mut Terminal) -> io::Result<()> + Send>;

pub struct Printer {
    hub: Arc<Hub>,
    jobs: Arc<Spool<Job>>,
    view: View,
}

impl Printer {
    pub fn start(hub: &Arc<Hub>, writer: Writer<Stdout>) -> io::Result<Self> {
        let view = match hub.settings.follow.is_some() && writer.is_text() {
            false => View::Records,
            true if io::stdout().is_terminal() => View::Screen,
            true => View::Followed,
        };
        let (shared, mut terminal) =
            (hub.clone(), Terminal { writer, was_cued: false, last_sweep: None });
        let jobs = Arc::new(Spool::start(move |job: Job| {
            let failure = job(&mut terminal).and_then(|()| terminal.writer.flush()).err();
            shared.set_fault(
                "output",
                failure.map(|error| format!("{error}; bursts are still logged")),
            );
        })?);
        if view == View::Screen {
            let jobs = Arc::downgrade(&jobs);
            hub.spawn("screen", move |hub| {
                while let Some(jobs) = jobs.upgrade() {
                    let hub = hub.clone();
                    jobs.offer(Box::new(move |terminal| redraw(&hub, terminal)));
                    thread::sleep(FRAME);
                }
            })?;
        }
        Ok(Self { hub: hub.clone(), jobs, view })
    }

    /// For a burst that has been filed.
    pub fn show(&self, record: Record) {
        if self.view == View::Records {
            self.offer(move |terminal| terminal.writer.write(&record));
        }
    }

    /// The same for another station's, which also goes to the homing view.
    pub fn show_relayed(&self, record: Record) {
        let level =
            self.hub.board().follower.as_mut().and_then(|it| it.observe(&record, Hearer::Other));
        self.show(record);
        if level.is_some() {
            self.show_homing();
        }
    }

    pub fn show_homing(&self) {
        let Some(homing) = self.hub.homing() else { return };
        self.hub.emit("homing", || &homing);
        // A choice that is made on the console adds nothing to the output.
        if self.view != View::Screen && self.hub.settings.follow.is_some() {
            self.offer(move |terminal| terminal.writer.write_homing(&homing));
        }
    }

    pub fn show_sweep(&self, sweep: Sweep) {
        self.hub.emit("sweep", || &sweep);
        if self.view != View::Screen {
            return self.offer(move |terminal| terminal.writer.write_sweep(&sweep));
        }
        self.offer(move |terminal| {
            let state = if sweep.ongoing { "" } else { ", ended" };
            terminal.last_sweep = Some(format!("Swept tone: {:.1} dBFS{state}", sweep.level_dbfs));
            Ok(())
        });
    }

    pub fn flush(&self) {
        self.jobs.flush();
    }

    fn offer(&self, job: impl FnOnce(&mut Terminal) -> io::Result<()> + Send + 'static) {
        if !self.jobs.offer(Box::new(job)) {
            self.hub.set_fault("output", Some("nothing reads it; bursts are still logged".into()));
        }
    }
}

fn redraw(hub: &Hub, terminal: &mut Terminal) -> io::Result<()> {
    let Some(homing) = hub.homing() else { return Ok(()) };
    let notes: Vec<_> = terminal.last_sweep.iter().cloned().chain(notes(hub)).collect();
    let rings = !std::mem::replace(&mut terminal.was_cued, homing.cue) && homing.cue;
    terminal.writer.redraw_homing(&homing, &notes, rings)
}

/// What the screen would otherwise draw over.
fn notes(hub: &Hub) -> Vec<String> {
    let board = hub.board();
    let faults = board.health.faults.iter();
    let faults = faults.map(|(part, fault)| format!("The {part} has failed: {}", fault.text));
    let open = board.alerts.values().filter(|it| it.is_open());
    let open = open.filter_map(|it| board.activations.get(&it.id)).take(SHOWN_ALERTS);
    faults.chain(open.map(|it| format!("Alert {}: distress from {}", it.id, it.hex_id))).collect()
}
