//! Lets a live decoder search deeply while it has time to spare.

use std::time::Duration;

use crate::backoff::Backoff;

/// A block that waited this long shows that the decoder is falling behind.
const MOST_LAG_S: f64 = 0.5;
const IDLE_LAG_S: f64 = 0.1;
/// The pause doubles each time, so that a slow machine seldom tries.
const PAUSES: Backoff = Backoff::new(Duration::from_secs(30), Duration::from_secs(3600));

pub struct Depth {
    /// In the stream's time. `None` while searching.
    paused_until_s: Option<f64>,
    pauses: Backoff,
}

impl Depth {
    pub fn new() -> Self {
        Self { paused_until_s: None, pauses: PAUSES }
    }

    /// Whether to search deeply, if that changes.
    pub fn observe(&mut self, position_s: f64, lag_s: f64) -> Option<bool> {
        match self.paused_until_s {
            None if lag_s > MOST_LAG_S => {
                self.paused_until_s = Some(position_s + self.pauses.fail().as_secs_f64());
                Some(false)
            }
            Some(until_s) if position_s >= until_s && lag_s < IDLE_LAG_S => {
                self.paused_until_s = None;
                Some(true)
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_backlog_pauses_the_search_for_longer_each_time() {
        let mut depth = Depth::new();
        for (position_s, lag_s, change) in [
            (1.0, 0.2, None),
            (2.0, 0.6, Some(false)),
            (20.0, 0.0, None),
            (33.0, 0.3, None),
            (34.0, 0.0, Some(true)),
            (40.0, 0.6, Some(false)),
            (90.0, 0.0, None),
            (100.0, 0.0, Some(true)),
        ] {
            assert_eq!(depth.observe(position_s, lag_s), change, "{position_s}");
        }
    }
}
