//! Where a live stream stands against the clock.

use std::time::Instant;

use super::{ArrivalClock, Read};

/// Long enough that a sender's buffering does not look like another rate.
const PACE_WINDOW_S: f64 = 20.0;
/// Below the step from 44.1 to 48 kS/s.
const PACE_TOLERANCE: f64 = 0.06;

/// No live input counts what it loses, so the clock must.
pub struct Timeline {
    opened: Instant,
    clock: ArrivalClock,
    position_s: f64,
    /// The time and the position at which the present unbroken stretch began.
    stretch_s: Option<(f64, f64)>,
    pace_was_wrong: bool,
}

impl Timeline {
    pub fn start() -> Self {
        Self {
            opened: Instant::now(),
            clock: ArrivalClock::default(),
            position_s: 0.0,
            stretch_s: None,
            pace_was_wrong: false,
        }
    }

    fn now_s(&self) -> f64 {
        self.opened.elapsed().as_secs_f64()
    }

    /// Counts samples that have only just been taken.
    pub fn arrive(&mut self, duration_s: f64) {
        self.position_s += duration_s;
        self.clock.observe(self.now_s(), self.position_s);
        self.stretch_s.get_or_insert((self.now_s(), self.position_s));
    }

    /// Counts samples that were held up. They say nothing of the clock, but count to the pace.
    pub fn arrive_late(&mut self, duration_s: f64) {
        self.position_s += duration_s;
    }

    /// Counts time in which no samples came.
    pub fn pass(&mut self, duration_s: f64) {
        self.position_s += duration_s;
        self.stretch_s = None;
    }

    /// How much more signal should have come by now.
    pub fn overdue_s(&self) -> f64 {
        (self.now_s() - self.clock.origin_s().unwrap_or(0.0) - self.position_s).max(0.0)
    }

    /// Gives up on what is overdue, but for `in_hand_s` that has come and is not yet counted.
    pub fn gap(&mut self, cause: String, in_hand_s: f64) -> Read {
        let lost_s = (self.overdue_s() - in_hand_s).max(0.0);
        self.pass(lost_s);
        Read::Gap { lost_s, cause }
    }

    /// Whether more has come than any radio could have sent.
    pub fn outruns_the_clock(&self) -> bool {
        self.position_s > (1.0 + PACE_TOLERANCE) * self.now_s()
    }

    /// Seconds of signal a second, the first time that this is found to be far from 1.
    pub fn wrong_pace(&mut self) -> Option<f64> {
        self.wrong_pace_at(self.now_s())
    }

    fn wrong_pace_at(&mut self, now_s: f64) -> Option<f64> {
        let (since_s, from_s) = self.stretch_s.take_if(|start| now_s - start.0 >= PACE_WINDOW_S)?;
        let pace = (self.position_s - from_s) / (now_s - since_s);
        let is_news = (pace - 1.0).abs() > PACE_TOLERANCE && !self.pace_was_wrong;
        self.pace_was_wrong |= is_news;
        is_news.then_some(pace)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_wrong_pace_is_told_once_and_only_from_an_unbroken_stretch() {
        let mut timeline = Timeline::start();
        let mut pace_of = |signal_s, gap_s: Option<f64>| {
            timeline.arrive(0.0);
            timeline.arrive(signal_s);
            gap_s.inspect(|&gap_s| timeline.pass(gap_s));
            assert_eq!(timeline.wrong_pace_at(10.0), None);
            timeline.wrong_pace_at(100.0).map(f64::round)
        };
        assert_eq!(pace_of(101.0, None), None);
        assert_eq!(pace_of(50.0, Some(1.0)), None);
        assert_eq!(pace_of(200.0, None), Some(2.0));
        assert_eq!(pace_of(200.0, None), None);
    }
}
