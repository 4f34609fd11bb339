//! Runs a station: each burst is filed first and printed after, and printing never holds it up.

use std::io::Stdout;
use std::sync::Arc;

use anyhow::Result;

use super::spool::Spool;
use crate::cli::status;
use crate::input::Source;
use crate::output::Writer;
use crate::pipeline::{Event, Outcome, Pipeline};
use crate::report::Report;
use crate::station::mqtt::{self, Broker};
use crate::station::{self, Hub, Settings};

pub struct Station {
    hub: Arc<Hub>,
    records: Spool<Report>,
    notes: Arc<Spool<String>>,
}

impl Station {
    pub fn start(settings: Settings, mut writer: Writer<Stdout>) -> Result<Self> {
        // A limit on a file's size is then an error like a full disk, and does not end the program.
        #[cfg(unix)]
        signal_hook::flag::register(signal_hook::consts::SIGXFSZ, Arc::default())?;
        let notes = Arc::new(Spool::start(|text: String| status::note(&text))?);
        let noting = notes.clone();
        let hub = station::start(settings, move |text| _ = noting.offer(text))?;
        let faults = hub.clone();
        let records = Spool::start(move |report| {
            let failure = writer.write(&report).and_then(|()| writer.flush()).err();
            faults.set_fault(
                "output",
                failure.map(|error| format!("{error}; bursts are still logged")),
            );
        })?;
        Ok(Self { hub, records, notes })
    }

    fn show(&self, report: Report) {
        if !self.records.offer(report) {
            self.hub.set_fault("output", Some("nothing reads it; bursts are still logged".into()));
        }
    }

    pub fn receive(self, pipeline: &Pipeline, source: Box<dyn Source>) -> Result<Outcome> {
        let (hub, name) = (&self.hub, source.info().name.clone());
        let outcome = pipeline.run(source, |event| {
            match event {
                Event::Report(report) => {
                    hub.hear(vec![(hub.settings.name.clone(), report.clone())])
                        .into_iter()
                        .for_each(|it| self.show(it));
                }
                Event::Warning(text) => hub.warn(format!("warning: {name}: {text}")),
                Event::Gap { lost_s, cause } => hub.log_gap(station::now(), lost_s, cause),
                Event::Signal(signal) => hub.observe(signal),
                Event::Progress { .. } => {}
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
        mqtt::merge(&self.hub, broker, &pipeline.registry, &pipeline.stop, |report| {
            self.show(report)
        });
    }
}

impl Drop for Station {
    fn drop(&mut self) {
        self.records.flush();
        station::stop(&self.hub);
        self.notes.flush();
    }
}
