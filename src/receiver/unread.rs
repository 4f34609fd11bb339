//! The strongest signals that could not be read. They can show that the sample rate is wrong.

use super::audio::{self, Clip};
use super::first::bit_rate::Strongest;
use super::first::{self, UnreadCut};

#[derive(Default)]
pub struct UnreadSignals {
    pub(super) of_iq: Strongest<UnreadCut>,
    pub(super) of_audio: Strongest<Clip>,
}

impl UnreadSignals {
    pub fn merge(&mut self, other: Self) {
        self.of_iq.merge(other.of_iq);
        self.of_audio.merge(other.of_audio);
    }

    /// The bit rate of one in which the sync can be found at any. This is slow.
    pub fn bit_rate_bps(&self) -> Option<f64> {
        let of_iq = self.of_iq.iter().find_map(first::UnreadCut::bit_rate_bps);
        of_iq.or_else(|| self.of_audio.iter().find_map(audio::bit_rate_bps))
    }
}
