//! The last stage: what the decoder found, to events for the caller.

use std::io;
use std::sync::PoisonError;

use super::decoder::Found;
use super::examiner::Examined;
use super::{DISTRESS_BAND_HZ, Event, Pipeline};
use crate::homing::Array;
use crate::input::StreamInfo;
use crate::receiver::Burst;
use crate::report::Report;
use crate::tester::Tester;

pub struct Reporter<'a> {
    pipeline: &'a Pipeline,
    info: StreamInfo,
    tester: Option<Tester>,
    array: Option<Array>,
}

impl<'a> Reporter<'a> {
    pub fn new(pipeline: &'a Pipeline, info: StreamInfo) -> Self {
        Self {
            pipeline,
            info,
            tester: pipeline.measure.clone().map(Tester::new),
            array: pipeline.array.clone(),
        }
    }

    pub fn deliver(
        &mut self,
        found: Found,
        sink: &mut impl FnMut(Event) -> io::Result<()>,
    ) -> io::Result<()> {
        match found {
            Found::Progress { received_s } => sink(Event::Progress { received_s }),
            Found::Gap { lost_s, cause } => sink(Event::Gap { lost_s, cause: &cause }),
            Found::Signal(signal) => sink(Event::Signal(&signal)),
            Found::Sweep(sweep) => sink(Event::Sweep(&sweep)),
            Found::Dropped(dropped) => sink(Event::Dropped(dropped)),
            Found::Warning(text) => sink(Event::Warning(&text)),
            Found::Burst { burst, .. } if burst.reading.is_none() && !self.pipeline.unverified => {
                Ok(())
            }
            Found::Burst { burst, start_time, examined } => {
                self.info.start_time = start_time;
                sink(Event::Report(&self.report(&burst, examined)))
            }
        }
    }

    fn report(&mut self, burst: &Burst, Examined { measured, correlation }: Examined) -> Report {
        let registry = self.pipeline.registry.read().unwrap_or_else(PoisonError::into_inner);
        let mut report = Report::from_burst(burst, &self.info, &registry);
        if let Some((tester, measured)) = self.tester.as_mut().zip(measured) {
            report.measure(tester, burst, self.info.center_hz, *measured);
        }
        if let (Some(array), Some(correlation), Some(meaning)) =
            (&mut self.array, correlation, &report.meaning)
        {
            let frequency_hz = self.info.center_hz.unwrap_or(*DISTRESS_BAND_HZ.start())
                + burst.offset_hz.unwrap_or(0.0);
            report.direction = array.direction(&correlation, &meaning.hex_id, frequency_hz);
        }
        report
    }
}
