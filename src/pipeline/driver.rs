//! Gives the reader's buffers to the decoder, and does for it all that needs a clock.

use std::mem;
use std::time::Instant;

use jiff::{SignedDuration, Timestamp};

use super::outcome::Outcome;
use super::reader::{Arrival, Buffer, End};
use super::rest::{LONGEST_REST, Rest};
use super::shedding::Shedding;
use crate::decoder::{Config, Decoder, Event, Input};
use crate::input::ArrivalClock;

pub struct Driver {
    config: Config,
    decoder: Decoder,
    /// Only a live input is timed by the computer's clock.
    clock: Option<ArrivalClock>,
    shedding: Shedding,
    /// When the last rest ended. Samples that waited for that are no sign of overload.
    woke: Instant,
    gaps: u64,
    end: Option<End>,
}

impl Driver {
    pub fn new(config: &Config) -> Self {
        let (decoder, clock) = (Decoder::new(config), config.is_live.then(ArrivalClock::default));
        let shedding = Shedding::new(decoder.finder.can_search_deeply());
        Self {
            config: config.clone(),
            decoder,
            clock,
            shedding,
            woke: Instant::now(),
            gaps: 0,
            end: None,
        }
    }

    pub fn is_finished(&self) -> bool {
        self.end.is_some()
    }

    pub fn is_idle(&self) -> bool {
        self.decoder.finder.is_idle() && !self.is_finished()
    }

    pub fn rest(&mut self, rest: &Rest) {
        rest.take(LONGEST_REST);
        self.woke = Instant::now();
    }

    /// Empties the buffer, and returns what came of it.
    pub fn take(&mut self, buffer: &mut Buffer) -> Vec<Event> {
        let Buffer { mut warnings, mut gaps, lost_s, dropped_s, retuned, block, arrival, end } =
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
        if let Some(info) = retuned {
            self.config.info = info;
            events.extend(self.decoder.retune(&self.config));
            let is_deaf = self.config.is_off_band();
            events.extend(is_deaf.then(|| {
                Event::Warning(
                    "the band is now outside the input; check what else is tuning the radio".into(),
                )
            }));
        }
        if let Some(arrival) = arrival {
            let received_s = self.decoder.finder.received_s() + self.config.info.duration_s(&block);
            self.follow_clock(&arrival, received_s);
            events.extend(self.adjust_effort(&arrival, received_s));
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
        outcome.explained(&self.config, &reporter, &finder.into_evidence(), end.other_format)
    }

    /// A live input's samples up to `received_s` had come at `arrival`.
    fn follow_clock(&mut self, arrival: &Arrival, received_s: f64) {
        let (Some(clock), finder) = (&mut self.clock, &mut self.decoder.finder) else { return };
        clock.observe(arrival.time.as_duration().as_secs_f64(), received_s + finder.lost_s());
        let origin = clock.origin_s().map(SignedDuration::from_secs_f64);
        finder.set_start_time(origin.and_then(|it| Timestamp::from_duration(it).ok()));
    }

    /// For an input that can be made to wait nothing is given up, however far behind it is.
    fn adjust_effort(&mut self, arrival: &Arrival, received_s: f64) -> Option<Event> {
        let lag = arrival.instant.max(self.woke).elapsed();
        let lag_s = if arrival.is_live { lag.as_secs_f64() } else { 0.0 };
        let (effort, news) = self.shedding.observe(received_s, lag_s)?;
        self.decoder.finder.set_effort(effort);
        Some(Event::Warning(news.into()))
    }
}
