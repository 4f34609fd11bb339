//! A wait between attempts that doubles with each failure.

use std::time::Duration;

#[derive(Clone, Copy, Debug)]
pub struct Backoff {
    first: Duration,
    longest: Duration,
    current: Duration,
}

impl Backoff {
    pub const fn new(first: Duration, longest: Duration) -> Self {
        Self { first, longest, current: first }
    }

    pub fn current(&self) -> Duration {
        self.current
    }

    /// Returns the wait that is due now, and doubles the next.
    pub fn fail(&mut self) -> Duration {
        let next = self.longest.min(2 * self.current);
        std::mem::replace(&mut self.current, next)
    }

    pub fn reset(&mut self) {
        self.current = self.first;
    }
}
