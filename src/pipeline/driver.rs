//! The second stage: gives the reader's parcels to the decoder, and does for it all that needs a
//! clock or another thread.

use std::mem;

use crossbeam_channel::Sender;
use jiff::{SignedDuration, Timestamp};

use super::depth::Depth;
use super::event::Outcome;
use super::reader::{End, Parcel};
use crate::decoder::{Config, Decoder, Excerpt, Found, Input};
use crate::input::ArrivalClock;
use crate::receiver::Front;

/// What the decoder found, and what happened to its input.
pub enum Notice {
    Found(Found),
    Warning(String),
    Gap { lost_s: f64, cause: String },
}

pub struct Driver {
    decoder: Decoder,
    elements: usize,
    /// Only a live input is timed by the computer's clock.
    clock: Option<ArrivalClock>,
    depth: Depth,
    excerpts: Option<Sender<Excerpt>>,
    results: Vec<Notice>,
    gaps: u64,
    end: Option<End>,
}

impl Driver {
    pub fn new(config: Config, excerpts: Option<Sender<Excerpt>>) -> Self {
        let (elements, clock) = (config.elements, config.is_live.then(ArrivalClock::default));
        let misses_band = config.misses_band();
        let wants_homing = config.homing.as_ref().is_some_and(|it| it.frequency_hz.is_some());
        let decoder = Decoder::new(config);
        let warnings = [
            (wants_homing && !decoder.watches_homing()).then_some(
                "the homing channel is outside the input; tune to it, or correct --center",
            ),
            misses_band.then_some(
                "--band is outside the input, or needs --center; watching the whole input",
            ),
        ];
        let results = warnings.into_iter().flatten().map(|it| Notice::Warning(it.into())).collect();
        Self {
            decoder,
            elements,
            clock,
            depth: Depth::new(),
            excerpts,
            results,
            gaps: 0,
            end: None,
        }
    }

    /// A copy of the receiver's first stage, if the reader may run it.
    pub fn front(&mut self) -> Option<Front> {
        self.decoder.front().cloned()
    }

    pub fn is_finished(&self) -> bool {
        self.end.is_some()
    }

    /// Empties the parcel, and returns what came of it.
    pub fn take(&mut self, parcel: &mut Parcel) -> impl Iterator<Item = Notice> {
        let Parcel {
            mut warnings,
            mut gaps,
            lost_s,
            dropped_s,
            front,
            block,
            mut tuned,
            arrived,
            end,
        } = mem::take(parcel);
        if let Some((own, theirs)) = self.decoder.front().zip(front) {
            *own = *theirs;
        }
        if dropped_s > 0.0 {
            gaps += 1;
            warnings.push(format!(
                "the decoder fell behind; {dropped_s:.3} s of signal lost; lower --rate or free \
                 the processor"
            ));
        }
        self.results.extend(warnings.iter().cloned().map(Notice::Warning));
        if gaps > 0 {
            let lost_s = lost_s + dropped_s;
            self.results.push(Notice::Gap { lost_s, cause: warnings.join("; ") });
            self.gaps += gaps;
            self.push(Input::Gap { lost_s });
        }
        if tuned.frames > 0 {
            self.push(Input::Tuned(&tuned));
        } else if let Some(arrived) = arrived {
            let duration_s = self.decoder.info().duration_s(&block) / self.elements as f64;
            self.follow_clock(arrived, self.decoder.received_s() + duration_s);
            self.push(Input::Samples(&block));
        }
        if end.is_some() {
            self.push(Input::End);
            self.end = end;
        }
        (tuned.frames, tuned.is_evidence_spare) = (0, self.decoder.bursts_read() > 0);
        (parcel.block, parcel.tuned) = (block, tuned);
        self.results.drain(..)
    }

    pub fn outcome(self) -> Outcome {
        let (decoder, End { failure, doubt }) = (self.decoder, self.end.unwrap_or_default());
        let is_unexplained =
            decoder.bursts_read() == 0 && !decoder.watches_homing() && failure.is_none();
        Outcome {
            received_s: decoder.received_s(),
            bursts_read: decoder.bursts_read(),
            gaps: self.gaps,
            lost_s: decoder.lost_s(),
            diagnosis: is_unexplained.then(|| doubt.unwrap_or_else(|| decoder.diagnose())),
            failure,
        }
    }

    fn push(&mut self, input: Input) {
        for found in self.decoder.push(input) {
            match (found, &self.excerpts) {
                (Found::Excerpt(excerpt), Some(out)) => {
                    let warning = hand_over(*excerpt, out, self.clock.is_some());
                    self.results.extend(warning.map(Notice::Warning));
                }
                (found, _) => self.results.push(Notice::Found(found)),
            }
        }
    }

    /// A live input's samples up to `received_s` had come by `arrived`.
    fn follow_clock(&mut self, arrived: Timestamp, received_s: f64) {
        let Some(clock) = &mut self.clock else { return };
        clock.observe(arrived.as_duration().as_secs_f64(), received_s + self.decoder.lost_s());
        let origin = clock.origin_s().map(SignedDuration::from_secs_f64);
        self.decoder.set_start_time(origin.and_then(|it| Timestamp::from_duration(it).ok()));

        let lag_s = Timestamp::now().duration_since(arrived).as_secs_f64();
        if self.decoder.can_search_deeply()
            && let Some(is_deep) = self.depth.observe(received_s, lag_s)
        {
            self.decoder.allow_deep_search(is_deep);
            self.results.push(Notice::Warning(String::from(if is_deep {
                "the deep search for weak second-generation bursts is on again"
            } else {
                "no time to spare for the deep search, so second-generation bursts under 38 dB-Hz \
                 are missed for now; lower --deep-range or free the processor"
            })));
        }
    }
}

/// Returns a warning if the excerpt is lost. A live input cannot wait for a slow disk.
fn hand_over(excerpt: Excerpt, out: &Sender<Excerpt>, is_live: bool) -> Option<String> {
    let start_s = excerpt.input_start_s;
    let is_lost = is_live && out.is_full() || out.send(excerpt).is_err();
    is_lost.then(|| format!("saving fell behind; the burst at {start_s:.3} s is not saved"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::receiver::Burst;
    use crate::stream::{Content, StreamInfo};

    #[test]
    fn a_live_input_does_not_wait_for_the_disk() {
        let (out, _excerpts) = crossbeam_channel::bounded(1);
        let warnings = [1.0, 2.0].map(|input_start_s| {
            let (name, content, center_hz, start_time) =
                (String::new(), Content::Audio, None, None);
            let info =
                StreamInfo { name, content, channels: 1, rate_hz: 1e3, center_hz, start_time };
            let (values, burst) = (Vec::new(), Burst::default());
            hand_over(Excerpt { info, values, burst, burst_s: 0.5, input_start_s }, &out, true)
        });
        let lost = "saving fell behind; the burst at 2.000 s is not saved";
        assert_eq!(warnings, [None, Some(lost.into())]);
    }
}
