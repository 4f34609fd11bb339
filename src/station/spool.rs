//! Hands things to a thread that may get stuck, without ever waiting for it.

use std::io;
use std::thread;
use std::time::Duration;

use crossbeam_channel::{Sender, bounded};

const QUEUED: usize = 4096;
const FLUSH_TIME: Duration = Duration::from_secs(1);

enum Job<T> {
    Item(T),
    /// Dropped when its turn comes.
    Flush(#[expect(dead_code, reason = "its receiver waits for the drop")] Sender<()>),
}

pub struct Spool<T>(Sender<Job<T>>);

impl<T: Send + 'static> Spool<T> {
    pub fn start(mut take: impl FnMut(T) + Send + 'static) -> io::Result<Self> {
        let (sender, jobs) = bounded(QUEUED);
        thread::Builder::new().name("printer".into()).spawn(move || {
            for job in jobs {
                if let Job::Item(item) = job {
                    take(item);
                }
            }
        })?;
        Ok(Self(sender))
    }

    /// Returns whether the queue took it.
    pub fn offer(&self, item: T) -> bool {
        self.0.try_send(Job::Item(item)).is_ok()
    }

    /// Waits a moment for all that was offered to be taken.
    pub fn flush(&self) {
        let (marker, done) = bounded(0);
        if self.0.send_timeout(Job::Flush(marker), FLUSH_TIME).is_ok() {
            let _ = done.recv_timeout(FLUSH_TIME);
        }
    }
}
