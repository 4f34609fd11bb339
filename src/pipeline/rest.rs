//! Lets a live input's samples gather while no burst is on the air.
//!
//! Waking a thread, and filling its caches again, costs more than decoding the block that woke it.
//! The reader rests where the input keeps its samples meanwhile, and otherwise the decoder does.

use std::time::Duration;

use crossbeam_channel::{Receiver, Sender, bounded};

/// No burst is read within 0.33 s of signal after the receiver was idle. So a rest of this length,
/// and a radio's own buffer, delay no record.
pub const LONGEST_REST: Duration = Duration::from_millis(250);
/// A radio with long buffers can hand over more than that during a rest, so this much ends it.
const MOST_GATHERED_S: f64 = 0.29;
/// So do this many blocks, long before the buffers run out.
const MOST_GATHERED_BLOCKS: usize = 32;

/// Whether so many waiting blocks of this length must end the decoder's rest.
pub fn have_gathered(blocks: usize, block_s: f64) -> bool {
    blocks >= MOST_GATHERED_BLOCKS || blocks as f64 * block_s >= MOST_GATHERED_S
}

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
