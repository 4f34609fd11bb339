//! Notices that bursts come where no beacon sends, and works out what error of the radio's crystal
//! would put them there.

use crate::message::Generation;
use crate::message::channels::Channel;

/// The worst dongles, and a beacon's own error.
const LARGEST_PPM: f64 = 110.0;
/// A beacon may be this far off its channel, and a good radio adds little.
const LAWFUL_ERROR_HZ: f64 = 6e3;
/// Most beacons keep within 2 kHz of their channel, so two of them agree to this.
const AGREEMENT_PPM: f64 = 4.0;

/// What has been suggested so far, each with the channel that it assumes.
#[derive(Default)]
pub struct CrystalError(Vec<(f64, Channel)>);

impl CrystalError {
    /// Takes a burst that was read. Returns advice, if there is any that is new.
    pub fn observe(&mut self, generation: Generation, frequency_hz: f64) -> Option<String> {
        let error_hz = |channel: &Channel| channel.center_hz - frequency_hz;
        let channels = Channel::assigned(generation);
        if self.0.is_empty() && channels.iter().any(|it| error_hz(it).abs() <= LAWFUL_ERROR_HZ) {
            return None;
        }
        // A fast crystal tunes too high, so that signals seem lower.
        let explained = channels.iter().map(|it| (error_hz(it) / it.center_hz * 1e6, *it));
        let agrees = |ppm: f64| self.0.iter().any(|it| (it.0 - ppm).abs() <= AGREEMENT_PPM);
        let likely: Vec<_> = explained
            .filter(|it| it.0.abs() <= LARGEST_PPM && (self.0.is_empty() || agrees(it.0)))
            .collect();
        if likely.is_empty() || !self.0.is_empty() && likely.len() >= self.0.len() {
            return None;
        }
        self.0 = likely;
        let choices: Vec<String> = self
            .0
            .iter()
            .map(|(ppm, it)| format!("{ppm:+.0} for {:.3} MHz", it.center_hz / 1e6))
            .collect();
        Some(format!(
            "a burst came at {:.4} MHz, which is no beacon's channel, so the radio's crystal may be off; \
             add to the radio's ppm (--ppm of rx406 listen), by the channel that the beacon has: {}",
            frequency_hz / 1e6,
            choices.join(", ")
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advice_comes_once_and_again_when_another_beacon_narrows_it() {
        let (mut crystal, at) = (CrystalError::default(), |hz: f64| hz * (1.0 - 80e-6));
        assert_eq!(crystal.observe(Generation::First, 406.0372e6), None);
        let advice = crystal.observe(Generation::First, at(406.025e6)).unwrap();
        assert!(advice.contains("+80 for 406.025 MHz, +87 for 406.028 MHz"), "{advice}");
        assert_eq!(crystal.observe(Generation::First, at(406.025e6)), None);
        let advice = crystal.observe(Generation::Second, at(406.05e6)).unwrap();
        assert!(advice.ends_with("has: +80 for 406.050 MHz"), "{advice}");
        assert_eq!(CrystalError::default().observe(Generation::First, 433.9e6), None);
    }
}
