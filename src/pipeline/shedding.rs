//! Has a live decoder give up work, and not samples, when it falls behind.

use std::time::Duration;

use crate::backoff::Backoff;
use crate::decoder::Effort;

/// A block that waited this long shows that the decoder is falling behind.
const MOST_LAG_S: f64 = 0.5;
/// A lag that grows by this much more shows that too little has been given up.
const FURTHER_LAG_S: f64 = 0.25;
const IDLE_LAG_S: f64 = 0.1;
/// Each pause is twice the last, so that a slow machine seldom tries. The deep search can wait, but
/// the rest is wanted back as soon as the interference is over.
const DEEP_PAUSES: Backoff = Backoff::new(Duration::from_secs(30), Duration::from_secs(3600));
const OTHER_PAUSES: Backoff = Backoff::new(Duration::from_secs(5), Duration::from_secs(60));

pub struct Shedding {
    effort: Effort,
    /// The most that there is to do.
    most: Effort,
    /// The lag at which to do less.
    most_lag_s: f64,
    /// When to try doing more, in the stream's time.
    resume_s: f64,
    deep_pauses: Backoff,
    other_pauses: Backoff,
}

impl Shedding {
    pub fn new(searches_deeply: bool) -> Self {
        let most = if searches_deeply { Effort::Full } else { Effort::Usual };
        let (deep_pauses, other_pauses) = (DEEP_PAUSES, OTHER_PAUSES);
        Self {
            effort: most,
            most,
            most_lag_s: MOST_LAG_S,
            resume_s: 0.0,
            deep_pauses,
            other_pauses,
        }
    }

    /// The effort to make, if that changes, and what to tell the operator.
    pub fn observe(&mut self, position_s: f64, lag_s: f64) -> Option<(Effort, &'static str)> {
        if lag_s < IDLE_LAG_S {
            self.most_lag_s = MOST_LAG_S;
        }
        let (effort, news) = if lag_s > self.most_lag_s {
            self.most_lag_s = lag_s + FURTHER_LAG_S;
            less_than(self.effort)?
        } else if lag_s < IDLE_LAG_S && position_s >= self.resume_s && self.effort < self.most {
            more_than(self.effort)
        } else {
            return None;
        };
        let pause = match effort {
            Effort::Usual if self.most == Effort::Full => self.deep_pauses.fail(),
            Effort::Usual | Effort::Full => Duration::ZERO,
            Effort::Reduced | Effort::Least => self.other_pauses.fail(),
        };
        (self.effort, self.resume_s) = (effort, position_s + pause.as_secs_f64());
        Some((effort, news))
    }
}

fn less_than(effort: Effort) -> Option<(Effort, &'static str)> {
    Some(match effort {
        Effort::Full => (
            Effort::Usual,
            "no time to spare for the deep search, so second-generation bursts under 38 dB-Hz are \
             missed for now; lower --deep-range or free the processor",
        ),
        Effort::Usual => (
            Effort::Reduced,
            "no time to try every carrier, so a weak burst among interference may be missed for \
             now; free the processor, narrow --band or remove the interference",
        ),
        Effort::Reduced => (
            Effort::Least,
            "no time for more than steady first-generation bursts for now; lower --rate or free the \
             processor",
        ),
        Effort::Least => return None,
    })
}

fn more_than(effort: Effort) -> (Effort, &'static str) {
    match effort {
        Effort::Least => (Effort::Reduced, "fading and second-generation bursts are sought again"),
        Effort::Reduced => (Effort::Usual, "every carrier is tried again"),
        _ => (Effort::Full, "the deep search for weak second-generation bursts is on again"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(mut shedding: Shedding, steps: &[(f64, f64, Option<Effort>)]) {
        for &(position_s, lag_s, change) in steps {
            assert_eq!(shedding.observe(position_s, lag_s).map(|it| it.0), change, "{position_s}");
        }
    }

    #[test]
    fn a_backlog_pauses_the_deep_search_for_longer_each_time() {
        let steps = [
            (1.0, 0.2, None),
            (2.0, 0.6, Some(Effort::Usual)),
            (2.5, 0.7, None),
            (20.0, 0.0, None),
            (33.0, 0.3, None),
            (34.0, 0.0, Some(Effort::Full)),
            (40.0, 0.6, Some(Effort::Usual)),
            (90.0, 0.0, None),
            (100.0, 0.0, Some(Effort::Full)),
        ];
        check(Shedding::new(true), &steps);
    }

    #[test]
    fn a_backlog_that_goes_on_growing_sheds_more_and_all_is_taken_up_again() {
        let steps = [
            (1.0, 0.6, Some(Effort::Reduced)),
            (1.5, 0.9, Some(Effort::Least)),
            (2.0, 1.5, None),
            (9.0, 0.0, None),
            (12.0, 0.0, Some(Effort::Reduced)),
            (33.0, 0.0, Some(Effort::Usual)),
            (99.0, 0.0, None),
        ];
        check(Shedding::new(false), &steps);
    }
}
