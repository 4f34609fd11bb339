//! The receiver's last stage, which reads weak bursts with the help of earlier ones.
//!
//! It sees only bursts and no samples. One combiner therefore serves a whole stream, across its
//! gaps and across the segments into which a long recording is cut.

use super::burst::{Burst, status};
use super::detections::Detections;
use super::dropped::DropReason;
use super::first::{Repeat, Repeats};
use super::recent::Recent;

#[derive(Default)]
pub struct Combiner {
    repeats: Repeats,
    recent: Recent,
}

impl Combiner {
    /// Takes each burst that a `Receiver` gives, and adds at most one to `out`.
    pub fn push(&mut self, mut burst: Burst, out: &mut Detections) {
        let may_improve = burst.may_be_combined();
        let Some((account, offset_hz)) = burst.soft.take().zip(burst.offset_hz) else {
            return self.recent.report(burst, out);
        };
        let account = *account;
        let (start_s, bit_s) = (burst.start_s, account.bit_s);
        let repeat = Repeat { start_s, offset_hz, bit_s, soft: account.bits };
        let combined = may_improve.then(|| self.repeats.read(&repeat)).flatten();
        if let Some(reading) = combined.filter(|it| status(Some(it)) > burst.status()) {
            burst.waveform = account.waveform.map(|waveform| waveform.corrected(&reading));
            burst.faults = account.faults;
            burst.reading = Some(reading);
        }
        let unread = account.unread.filter(|_| burst.reading.is_none());
        if unread != Some(DropReason::Echo) && !self.recent.has_source_of(&burst) {
            self.repeats.remember(repeat);
        }
        out.dropped.extend(unread.map(|reason| burst.dropped(reason)));
        if burst.reading.is_some() || !account.is_faint {
            self.recent.report(burst, out);
        }
    }
}
