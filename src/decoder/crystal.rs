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

pub struct CrystalError {
    /// What has been suggested so far, in ppm, each with the channel that it assumes.
    suggested: Vec<(f64, Channel)>,
    names_option: bool,
}

impl CrystalError {
    /// With `names_option`, the advice is for a user of the command line.
    pub fn new(names_option: bool) -> Self {
        Self { suggested: Vec::new(), names_option }
    }

    /// Takes a burst that was read. Returns advice, if there is any that is new.
    pub fn observe(&mut self, generation: Generation, frequency_hz: f64) -> Option<String> {
        let error_hz = |channel: &Channel| channel.center_hz - frequency_hz;
        let channels = Channel::assigned(generation);
        if channels.iter().any(|it| error_hz(it).abs() <= LAWFUL_ERROR_HZ) {
            return None;
        }
        // A fast crystal tunes too high, so that signals seem lower.
        let explained = channels.iter().map(|it| (error_hz(it) / it.center_hz * 1e6, *it));
        let agrees = |ppm: f64| self.suggested.iter().any(|it| (it.0 - ppm).abs() <= AGREEMENT_PPM);
        let likely: Vec<_> = explained
            .filter(|it| it.0.abs() <= LARGEST_PPM && (self.suggested.is_empty() || agrees(it.0)))
            .collect();
        if likely.is_empty() || !self.suggested.is_empty() && likely.len() >= self.suggested.len() {
            return None;
        }
        self.suggested = likely;
        let choices: Vec<String> = self
            .suggested
            .iter()
            .map(|(ppm, it)| format!("{ppm:+.0} for {:.3} MHz", it.center_hz / 1e6))
            .collect();
        Some(format!(
            "a burst came at {:.4} MHz, which is no beacon's channel, so the radio's crystal may be off; \
             add to the radio's ppm{}, by the channel that the beacon has: {}",
            frequency_hz / 1e6,
            if self.names_option { " (--ppm of rx406 listen)" } else { "" },
            choices.join(", ")
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_advice_comes_once_and_again_when_another_beacon_narrows_it() {
        let (mut crystal, at) = (CrystalError::new(true), |hz: f64| hz * (1.0 - 80e-6));
        assert_eq!(crystal.observe(Generation::First, 406.0372e6), None);
        let advice = crystal.observe(Generation::First, at(406.025e6)).unwrap();
        assert!(advice.contains("+80 for 406.025 MHz, +87 for 406.028 MHz"), "{advice}");
        assert_eq!(crystal.observe(Generation::First, at(406.025e6)), None);
        // It agrees with the advice, but a beacon may well send there.
        assert_eq!(crystal.observe(Generation::First, at(406.076e6)), None);
        let advice = crystal.observe(Generation::Second, at(406.05e6)).unwrap();
        assert!(advice.ends_with("has: +80 for 406.050 MHz"), "{advice}");
        assert_eq!(CrystalError::new(true).observe(Generation::First, 433.9e6), None);
    }
}
