//! Lets a live input's samples gather while no burst is on the air.
//!
//! Waking a thread, and filling its caches again, costs more than decoding the block that woke it.
//! The reader rests where the input keeps its samples meanwhile, and otherwise the decoder does.

use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

/// A burst shows within 0.2 s of its start, and none is read before 0.54 s. So a rest of this
/// length, and a radio's own buffer, delay no record.
pub const LONGEST_REST: Duration = Duration::from_millis(250);

/// One thread's means to rest.
pub struct Rest(Receiver<()>);

/// Another's means to end that. So does dropping it.
pub struct Waker(Sender<()>);

impl Rest {
    pub fn new() -> (Self, Waker) {
        let (sender, receiver) = bounded(1);
        (Self(receiver), Waker(sender))
    }

    pub fn take(&self, at_most: Duration) {
        if !at_most.is_zero() {
            _ = self.0.recv_timeout(at_most.min(LONGEST_REST));
        }
    }

    #[cfg(test)]
    pub fn is_called_off(&self) -> bool {
        !self.0.is_empty()
    }
}

impl Waker {
    /// Ends the rest that is being taken, or else the next.
    pub fn wake(&self) {
        _ = self.0.try_send(());
    }
}
