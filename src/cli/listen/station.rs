//! Runs a station: each burst is filed first and printed after, and printing never holds it up.

use std::io::{self, IsTerminal, Stdout};
use std::sync::Arc;
use std::thread;
use std::time::Duration;

use anyhow::Result;

use super::spool::Spool;
use crate::cli::status;
use crate::decoder::Event;
use crate::direction_finding::Homing;
use crate::input::Source;
use crate::output::Writer;
use crate::pipeline::{Outcome, Pipeline};
use crate::record::{Record, Sweep};
use crate::station::{self, Hub, Settings};
use crate::station::{Broker, mqtt};

const FRAME: Duration = Duration::from_millis(250);

enum Shown {
    Record(Box<Record>),
    Sweep(Box<Sweep>),
    Homing(Box<Homing>),
    /// For standard error.
    Note(String),
    /// The homing view as it is when its turn comes.
    Frame,
}

/// What standard output shows.
#[derive(Clone, Copy, PartialEq)]
enum View {
    Records,
    /// The followed beacon after each of its bursts, and no other.
    Followed,
    /// The same, redrawn on a terminal.
    Screen,
}

pub struct Station {
    hub: Arc<Hub>,
    records: Arc<Spool<Shown>>,
    view: View,
    notes: Arc<Spool<String>>,
}

impl Station {
    pub fn start(settings: Settings, mut writer: Writer<Stdout>) -> Result<Self> {
        // A limit on a file's size is then an error like a full disk, and does not end the program.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        let notes = Arc::new(Spool::start(|text: String| status::note(&text))?);
        let noting = notes.clone();
        let view = match (settings.follow.is_some() && writer.is_text(), io::stdout().is_terminal())
        {
            (false, _) => View::Records,
            (true, false) => View::Followed,
            (true, true) => View::Screen,
        };
        let hub = station::start(settings, move |text| _ = noting.offer(text))?;
        let (shared, mut was_cued, mut last_sweep) = (hub.clone(), false, None);
        let records = Arc::new(Spool::start(move |shown| {
            let written = match shown {
                Shown::Record(report) => writer.write(&report),
                Shown::Sweep(it) if view == View::Screen => {
                    last_sweep = Some(format!(
                        "Swept tone: {:.1} dBFS{}",
                        it.level_dbfs,
                        if it.ongoing { "" } else { ", ended" }
                    ));
                    Ok(())
                }
                Shown::Sweep(sweep) => writer.write_sweep(&sweep),
                Shown::Note(text) => {
                    status::note(&text);
                    Ok(())
                }
                Shown::Homing(homing) => writer.write_homing(&homing),
                Shown::Frame => shared.homing().map_or(Ok(()), |homing| {
                    let notes: Vec<_> =
                        last_sweep.iter().cloned().chain(self::notes(&shared)).collect();
                    writer.redraw_homing(
                        &homing,
                        &notes,
                        homing.cue && !std::mem::replace(&mut was_cued, true),
                    )?;
                    was_cued = homing.cue;
                    Ok(())
                }),
            };
            let failure = written.and_then(|()| writer.flush()).err();
            shared.set_fault(
                "output",
                failure.map(|error| format!("{error}; bursts are still logged")),
            );
        })?);
        if view == View::Screen {
            let records = Arc::downgrade(&records);
            thread::Builder::new().name("screen".into()).spawn(move || {
                while records.upgrade().map(|it| it.offer(Shown::Frame)).is_some() {
                    thread::sleep(FRAME);
                }
            })?;
        }
        Ok(Self { hub, records, view, notes })
    }

    fn offer(&self, shown: Shown) {
        if !self.records.offer(shown) {
            self.hub.set_fault("output", Some("nothing reads it; bursts are still logged".into()));
        }
    }

    fn show(&self, report: Record) {
        if self.view == View::Records {
            self.offer(Shown::Record(report.clone().into()));
        }
        self.follow(&report);
    }

    /// A choice that is made on the console adds nothing to the output.
    fn follow(&self, report: &Record) {
        let is_printed = self.view != View::Screen && self.hub.settings.follow.is_some();
        if let Some(homing) = self.hub.follow(report).filter(|_| is_printed) {
            self.offer(Shown::Homing(homing.into()));
        }
    }

    pub fn receive(
        self,
        pipeline: &Pipeline,
        source: Box<dyn Source>,
        unverified: bool,
    ) -> Result<Outcome> {
        let (hub, name) = (&self.hub, source.info().name.clone());
        let outcome = pipeline.run(source, |event| {
            match event {
                Event::Record(report) if report.hex_id.is_none() && !unverified => {
                    self.follow(&report)
                }
                Event::Sweep(sweep) => {
                    hub.hear_sweep(&sweep);
                    self.offer(Shown::Sweep(sweep));
                }
                Event::Record(report) => {
                    hub.hear(vec![(hub.settings.name.clone(), *report)])
                        .into_iter()
                        .for_each(|it| self.show(it));
                }
                Event::Dropped(dropped) => self.offer(Shown::Note(format!("{name}: {dropped}"))),
                Event::Warning(text) => hub.warn(format!("warning: {name}: {text}")),
                Event::Gap { lost_s, cause } => hub.log_gap(station::now(), lost_s, &cause),
                Event::Signal(signal) => hub.observe(&signal),
                Event::Progress { .. } | Event::Excerpt(_) => {}
            }
            Ok(())
        })?;
        outcome
            .diagnosis
            .iter()
            .for_each(|cause| hub.warn(format!("{name}: no beacon read: {cause}")));
        Ok(Outcome { failure: outcome.failure.map(|error| error.context(name)), ..outcome })
    }

    pub fn merge(self, broker: &Broker, pipeline: &Pipeline) {
        mqtt::merge(&self.hub, broker, &pipeline.tasks.registry, &pipeline.stop, |report| {
            self.show(report)
        });
    }
}

/// What the screen would otherwise draw over.
fn notes(hub: &Hub) -> Vec<String> {
    let state = hub.state();
    let faults = state.health.faults().map(|(part, text)| format!("The {part} has failed: {text}"));
    let open = state.desk.alerts.values().filter(|it| it.is_open()).take(3);
    faults
        .chain(open.map(|it| {
            format!("Alert {}: distress from {}", it.id, state.desk.activations[&it.id].hex_id)
        }))
        .collect()
}

impl Drop for Station {
    fn drop(&mut self) {
        self.records.flush();
        station::stop(&self.hub);
        self.notes.flush();
    }
}
