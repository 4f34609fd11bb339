//! The last stage: what the decoder found, to events for the caller.

use std::io;
use std::sync::{PoisonError, RwLock};

use super::driver::Notice;
use super::event::Event;
use crate::decoder::{Examined, Found};
use crate::homing::Array;
use crate::message::channels::DISTRESS_BAND_HZ;
use crate::receiver::Burst;
use crate::record::{Record, meaning_of};
use crate::registry::Registry;
use crate::stream::StreamInfo;
use crate::tester::{Specimen, Tester};

pub struct Reporter<'a> {
    pub info: StreamInfo,
    pub registry: &'a RwLock<Registry>,
    pub tester: Option<Tester>,
    pub array: Option<Array>,
    pub reports_unread: bool,
}

impl Reporter<'_> {
    pub fn deliver(
        &mut self,
        notice: Notice,
        sink: &mut impl FnMut(Event) -> io::Result<()>,
    ) -> io::Result<()> {
        let found = match notice {
            Notice::Gap { lost_s, cause } => return sink(Event::Gap { lost_s, cause: &cause }),
            Notice::Warning(text) => return sink(Event::Warning(&text)),
            Notice::Found(found) => found,
        };
        match found {
            Found::Progress { received_s } => sink(Event::Progress { received_s }),
            Found::Signal(signal) => sink(Event::Signal(&signal)),
            Found::Sweep(sweep) => sink(Event::Sweep(&sweep)),
            Found::Dropped(dropped) => sink(Event::Dropped(dropped)),
            Found::Burst { burst, start_time, examined }
                if burst.reading.is_some() || self.reports_unread =>
            {
                self.info.start_time = start_time;
                sink(Event::Record(&self.report(&burst, examined)))
            }
            Found::Burst { .. } | Found::Excerpt(_) => Ok(()),
        }
    }

    fn report(&mut self, burst: &Burst, Examined { measured, correlation }: Examined) -> Record {
        let registry = self.registry.read().unwrap_or_else(PoisonError::into_inner);
        let mut report = Record::from_burst(burst, &self.info, &registry);
        let (Some(meaning), center_hz) = (meaning_of(burst), self.info.center_hz) else {
            return report;
        };
        if let Some((tester, measured)) = self.tester.as_mut().zip(measured) {
            let (examination, disturbance) = *measured;
            let specimen = Specimen { burst, meaning: &meaning, center_hz, disturbance };
            report.measurements = Some(tester.judge(&specimen, &examination));
            report.traces = Some(examination.traces.into());
        }
        if let Some((array, correlation)) = self.array.as_mut().zip(correlation) {
            let frequency_hz =
                center_hz.unwrap_or(*DISTRESS_BAND_HZ.start()) + burst.offset_hz.unwrap_or(0.0);
            report.set_direction(array.direction(&correlation, &meaning.hex_id, frequency_hz));
        }
        report
    }
}
