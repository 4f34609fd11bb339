//! Chooses a radio's sample rate and centre frequency.

use std::ops::RangeInclusive;

use super::settings::RadioSettings;

/// Holds the band well clear of the centre at little cost, and an RTL-SDR makes it exactly.
pub const PREFERRED_RATE_HZ: f64 = 1.024e6;
/// How far the band's edge keeps from the DC spike: at least, and at most.
const CLEARANCE_HZ: (f64, f64) = (5e3, 100e3);
/// The share of the sample rate, each side of the centre, that a radio's filter passes.
const USABLE: f64 = 0.47;

/// What the radio really does, with its crystal's error counted. Correcting here works with every
/// radio, and to a fraction of a ppm.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Tuned {
    pub rate_hz: f64,
    pub center_hz: f64,
}

impl Tuned {
    /// From the rate and the frequency that the radio believes it has.
    pub fn corrected(rate_hz: f64, dial_hz: f64, settings: &RadioSettings) -> Self {
        Self { rate_hz: rate_hz * settings.crystal(), center_hz: dial_hz * settings.crystal() }
    }
}

impl RadioSettings {
    fn crystal(&self) -> f64 {
        1.0 + self.ppm * 1e-6
    }

    /// The frequency to ask the radio for.
    pub(super) fn dial_hz(&self, rate_hz: f64) -> f64 {
        (self.center_hz.unwrap_or(center_hz(&self.band_hz, rate_hz)) / self.crystal()).round()
    }
}

/// The lowest offered rate from the preferred one up, or else the highest.
#[cfg(feature = "soapy")]
pub fn rate_hz(offered: &[soapysdr::Range]) -> f64 {
    let nearest = offered.iter().map(|range| {
        let above_hz = (PREFERRED_RATE_HZ - range.minimum).max(0.0);
        let stepped_hz =
            if range.step > 0.0 { (above_hz / range.step).ceil() * range.step } else { above_hz };
        (range.minimum + stepped_hz).min(range.maximum)
    });
    let enough = nearest.clone().filter(|&rate| rate >= PREFERRED_RATE_HZ).reduce(f64::min);
    enough.or(nearest.reduce(f64::max)).unwrap_or(PREFERRED_RATE_HZ)
}

/// Below the band if the rate allows, and otherwise as low in it as keeps its top in view.
fn center_hz(band_hz: &RangeInclusive<f64>, rate_hz: f64) -> f64 {
    let (low, high) = (*band_hz.start(), *band_hz.end());
    let clearance = (rate_hz / 4.0 - (high - low) / 2.0).clamp(CLEARANCE_HZ.0, CLEARANCE_HZ.1);
    (low - clearance).max(high - USABLE * rate_hz).min(low.midpoint(high)).round()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_dc_spike_falls_outside_a_band_that_is_wholly_in_view() {
        for rate_hz in [240e3, 250e3, 768e3, 1.024e6, 2.4e6, 20e6] {
            let center_hz = center_hz(&(406.0e6..=406.1e6), rate_hz);
            assert!(center_hz <= 405.995e6 && center_hz + 0.47 * rate_hz >= 406.1e6, "{rate_hz}");
        }
        assert_eq!(center_hz(&(406.0e6..=406.1e6), 48e3), 406.05e6);
    }

    #[cfg(feature = "soapy")]
    #[test]
    fn the_rate_is_one_that_the_radio_offers() {
        let range = |minimum, maximum, step| soapysdr::Range { minimum, maximum, step };
        let only = |rate| range(rate, rate, 0.0);
        assert_eq!(rate_hz(&[range(225e3, 300e3, 0.0), range(900e3, 3.2e6, 0.0)]), 1.024e6);
        assert_eq!(rate_hz(&[only(10e6), only(2.5e6)]), 2.5e6);
        assert_eq!(rate_hz(&[only(192e3), only(768e3)]), 768e3);
        assert_eq!(rate_hz(&[range(1e6, 20e6, 1e6)]), 2e6);
    }
}
