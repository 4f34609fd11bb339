//! The decoder's second half: bursts to records, in the stream's order.
//!
//! All that outlasts a few seconds is here: the combining of repeats, a beacon's series of
//! measurements, and an array's calibration.

use std::sync::PoisonError;

use super::closeup::Examined;
use super::config::Config;
use super::crystal::CrystalError;
use super::diagnosis::{Evidence, UnreadBursts};
use super::event::Event;
use super::finder::{Found, Sighting};
use crate::message::channels::DISTRESS_BAND_HZ;
use crate::receiver::{Burst, Combiner, Detections};
use crate::record::{Record, meaning_of};
use crate::tester::{Specimen, Tester};

pub struct Reporter {
    config: Config,
    combiner: Combiner,
    tester: Option<Tester>,
    crystal: CrystalError,
    bursts_read: u64,
    unread: UnreadBursts,
}

impl Reporter {
    pub fn new(config: &Config) -> Self {
        Self {
            config: config.clone(),
            combiner: Combiner::default(),
            tester: config.tasks.instrument.clone().map(Tester::new),
            crystal: CrystalError::new(config.tasks.names_options),
            bursts_read: 0,
            unread: UnreadBursts::default(),
        }
    }

    pub fn push(&mut self, found: Found) -> Vec<Event> {
        let mut events = Vec::new();
        found.sightings.into_iter().for_each(|sighting| self.report(sighting, &mut events));
        events.extend(found.events);
        events
    }

    pub(super) fn retune(&mut self, config: &Config) {
        self.config.info.clone_from(&config.info);
    }

    pub fn bursts_read(&self) -> u64 {
        self.bursts_read
    }

    /// The likeliest reason that no burst was read.
    pub fn diagnose(&self, evidence: &Evidence, received_s: f64) -> String {
        evidence.explain(&self.unread, &self.config.info, self.config.band_hz(), received_s)
    }

    fn report(&mut self, sighting: Sighting, events: &mut Vec<Event>) {
        let Sighting { burst, start_time, examined, closeup, excerpt } = sighting;
        let mut combined = Detections::default();
        let alone = self.config.tasks.reports_demodulated.then(|| burst.clone());
        self.combiner.push(burst, &mut combined);
        let demodulated = alone.map(|alone| combined.bursts.last().cloned().unwrap_or(alone));
        events.extend(demodulated.map(|it| Event::Demodulated(it.into())));
        let dropped = combined.dropped.into_iter().filter(|_| self.config.tasks.reports_dropped);
        events.extend(dropped.map(Event::Dropped));
        let Some(burst) = combined.bursts.pop() else { return };
        match burst.reading {
            Some(_) => self.bursts_read += 1,
            None => self.unread.add(&burst),
        }
        if let Some(mut excerpt) = excerpt {
            excerpt.burst.reading.clone_from(&burst.reading);
            events.push(Event::Excerpt(excerpt));
        }
        if burst.reading.is_some() || self.config.tasks.reports_unread {
            self.config.info.start_time = start_time;
            let examined = closeup.map_or(examined, |closeup| closeup.examine(&burst));
            let record = self.record(&burst, examined);
            let in_band = record
                .frequency_hz
                .filter(|_| record.is_verified() && self.config.tasks.band_hz.is_none());
            let advice = in_band.and_then(|hz| self.crystal.observe(burst.generation, hz));
            events.push(Event::Record(record.into()));
            events.extend(advice.map(Event::Warning));
        }
    }

    fn record(&mut self, burst: &Burst, Examined { measured, correlation }: Examined) -> Record {
        let Config { info, tasks, .. } = &mut self.config;
        let registry = tasks.registry.read().unwrap_or_else(PoisonError::into_inner).clone();
        let mut record = Record::from_burst(burst, info, &registry);
        let (Some(meaning), center_hz) = (meaning_of(burst), info.center_hz) else { return record };
        if let Some((tester, measured)) = self.tester.as_mut().zip(measured) {
            let (examination, disturbance) = *measured;
            let reference_hz =
                tasks.reference.as_ref().filter(|it| it.0.is_of(&record)).map(|it| it.1);
            let specimen =
                Specimen { burst, meaning: &meaning, center_hz, disturbance, reference_hz };
            record.measurements = Some(tester.judge(&specimen, &examination));
            record.traces = Some(examination.traces.into());
        }
        if let Some((array, correlation)) = tasks.array.as_mut().zip(correlation) {
            let frequency_hz =
                center_hz.unwrap_or(*DISTRESS_BAND_HZ.start()) + burst.offset_hz.unwrap_or(0.0);
            let direction = array.direction(&correlation, &record, frequency_hz);
            match array.moves {
                true => record.relative_direction = direction,
                false => record.set_direction(direction),
            }
        }
        record
    }
}
