//! How fast a source's samples come, against the rate that it states.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

/// The pace is judged over this time, and more coarsely over its first half.
const WINDOW: Duration = Duration::from_secs(30);
/// The receiver reads a burst whose rate is up to 7 % off. 44.1 for 48 kS/s is 8 %.
const TOLERANCE: f64 = 0.07;
/// Samples that waited for the start or for a stall come in a rush, which says nothing of the pace.
const SETTLING: Duration = Duration::from_secs(2);
/// Arrivals closer than this are summed, which bounds their number.
const STEP: Duration = Duration::from_millis(100);

#[derive(Default)]
pub struct Pace {
    began: Option<Instant>,
    /// How much signal came when.
    arrivals: VecDeque<(Instant, f64)>,
}

impl Pace {
    pub fn add(&mut self, now: Instant, arrived_s: f64) {
        if now - *self.began.get_or_insert(now) < SETTLING {
            return;
        }
        match self.arrivals.back_mut().filter(|last| now - last.0 < STEP) {
            Some(last) => last.1 += arrived_s,
            None => self.arrivals.push_back((now, arrived_s)),
        }
        while self.arrivals.get(1).is_some_and(|second| now - second.0 >= WINDOW) {
            self.arrivals.pop_front();
        }
    }

    /// Seconds of signal a second and since when they are counted, if that is far from 1.
    pub fn wrong(&self) -> Option<(f64, Instant)> {
        let (first, last) = (self.arrivals.front()?.0, self.arrivals.back()?.0);
        let arrived_s: f64 = self.arrivals.iter().skip(1).map(|it| it.1).sum();
        let pace = arrived_s / (last - first).as_secs_f64();
        let tolerance = match last - first {
            span if span >= WINDOW - SETTLING => TOLERANCE,
            span if span >= WINDOW / 2 => 2.0 * TOLERANCE,
            _ => return None,
        };
        ((pace - 1.0).abs() > tolerance).then_some((pace, first))
    }
}
