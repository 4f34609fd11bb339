//! Gives the reader's buffers to the decoder, and does for it all that needs a clock.

use std::mem;

use jiff::{SignedDuration, Timestamp};

use super::depth::Depth;
use super::outcome::Outcome;
use super::reader::{Arrival, Buffer, End};
use crate::decoder::{Config, Decoder, Event, Input};
use crate::input::ArrivalClock;

pub struct Driver<'a> {
    config: &'a Config,
    decoder: Decoder,
    /// Only a live input is timed by the computer's clock.
    clock: Option<ArrivalClock>,
    depth: Depth,
    gaps: u64,
    end: Option<End>,
}

impl<'a> Driver<'a> {
    pub fn new(config: &'a Config) -> Self {
        let (decoder, clock) = (Decoder::new(config), config.is_live.then(ArrivalClock::default));
        Self { config, decoder, clock, depth: Depth::new(), gaps: 0, end: None }
    }

    pub fn is_finished(&self) -> bool {
        self.end.is_some()
    }

    /// Empties the buffer, and returns what came of it.
    pub fn take(&mut self, buffer: &mut Buffer) -> Vec<Event> {
        let Buffer { mut warnings, mut gaps, lost_s, dropped_s, block, arrival, end } =
            mem::take(buffer);
        if dropped_s > 0.0 {
            gaps += 1;
            warnings.push(format!(
                "the decoder fell behind; {dropped_s:.3} s of signal lost; lower --rate or free \
                 the processor"
            ));
        }
        let mut events: Vec<Event> = warnings.iter().cloned().map(Event::Warning).collect();
        if gaps > 0 {
            let lost_s = lost_s + dropped_s;
            self.gaps += gaps;
            events.push(Event::Gap { lost_s, cause: warnings.join("; ") });
            events.extend(self.decoder.push(Input::Gap { lost_s }));
        }
        if let Some(arrival) = arrival {
            let received_s = self.decoder.finder.received_s() + self.config.info.duration_s(&block);
            self.follow_clock(&arrival, received_s);
            events.extend(self.adjust_depth(&arrival, received_s));
            let input =
                if arrival.is_pause { Input::Pause(&block) } else { Input::Samples(&block) };
            events.extend(self.decoder.push(input));
        }
        if end.is_some() {
            events.extend(self.decoder.push(Input::End));
            self.end = end;
        }
        buffer.block = block;
        events
    }

    pub fn outcome(self) -> Outcome {
        let (Decoder { finder, reporter }, end) = (self.decoder, self.end.unwrap_or_default());
        let outcome = Outcome {
            received_s: finder.received_s(),
            gaps: self.gaps,
            lost_s: finder.lost_s(),
            failure: end.failure,
            ..Outcome::default()
        };
        outcome.explained(self.config, &reporter, &finder.into_evidence(), end.doubt)
    }

    /// A live input's samples up to `received_s` had come at `arrival`.
    fn follow_clock(&mut self, arrival: &Arrival, received_s: f64) {
        let (Some(clock), finder) = (&mut self.clock, &mut self.decoder.finder) else { return };
        clock.observe(arrival.time.as_duration().as_secs_f64(), received_s + finder.lost_s());
        let origin = clock.origin_s().map(SignedDuration::from_secs_f64);
        finder.set_start_time(origin.and_then(|it| Timestamp::from_duration(it).ok()));
    }

    /// An input that can be made to wait loses nothing to the deep search, however far behind.
    fn adjust_depth(&mut self, arrival: &Arrival, received_s: f64) -> Option<Event> {
        let finder = &mut self.decoder.finder;
        let lag_s = if arrival.is_live { arrival.instant.elapsed().as_secs_f64() } else { 0.0 };
        let is_deep =
            finder.can_search_deeply().then(|| self.depth.observe(received_s, lag_s))??;
        finder.allow_deep_search(is_deep);
        Some(Event::Warning(String::from(if is_deep {
            "the deep search for weak second-generation bursts is on again"
        } else {
            "no time to spare for the deep search, so second-generation bursts under 38 dB-Hz are \
             missed for now; lower --deep-range or free the processor"
        })))
    }
}
