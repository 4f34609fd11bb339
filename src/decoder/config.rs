//! All that a decoder is built from.

use std::ops::RangeInclusive;
use std::sync::{Arc, RwLock};

use super::array::Array;
use super::sweep::SweepChannel;
use crate::message::channels::{self, DISPLACED_BAND_HZ, DISTRESS_BAND_HZ};
use crate::receiver;
use crate::record::BeaconName;
use crate::registry::Registry;
use crate::stream::{Content, StreamInfo};
use crate::tester::Instrument;

/// This keeps the sidebands of a burst at the band's very edge.
const BAND_MARGIN_HZ: f64 = 2e3;
/// A recording's bursts may come this much later, which is kinder to the cache.
const RECORDING_SLACK_S: f64 = 0.4;

/// Its owner may put another registry in it at any time.
pub type SharedRegistry = Arc<RwLock<Arc<Registry>>>;

/// What to look for. The default is the bursts in the distress band, and nothing else.
#[derive(Clone, Debug, Default)]
pub struct Tasks {
    /// `None` for the distress band.
    pub band_hz: Option<RangeInclusive<f64>>,
    /// How far from nominal to search for weak second-generation bursts, if at all.
    pub deep_range_hz: Option<f64>,
    /// `None` leaves 121.5 MHz unwatched even where the input holds it.
    pub sweeps: Option<SweepChannel>,
    pub registry: SharedRegistry,
    /// What is known of the receiver, if bursts are to be measured.
    pub instrument: Option<Instrument>,
    /// A beacon and its true frequency, from which the clock's error is measured.
    pub reference: Option<(BeaconName, f64)>,
    pub array: Option<Array>,
    /// Whether a burst that was heard but not read gives a record.
    pub reports_unread: bool,
    /// Whether to tell of each candidate that gave no reading.
    pub reports_dropped: bool,
    /// Whether to tell of each that got as far as bits.
    pub reports_demodulated: bool,
    pub cuts_excerpts: bool,
    /// Whether to tell of the signal a few times a second.
    pub monitors: bool,
    /// Whether warnings may name the command line's options.
    pub names_options: bool,
}

#[derive(Clone, Debug)]
pub struct Config {
    pub info: StreamInfo,
    /// Whether results are wanted as soon as they can be had.
    pub is_live: bool,
    pub tasks: Tasks,
}

impl Config {
    /// Whether a band was chosen that the input is not known to hold. All of it is watched then.
    pub fn misses_band(&self) -> bool {
        self.tasks.band_hz.is_some() && self.band_offsets_hz().is_none()
    }

    /// Whether the input is known to lie wholly outside the band.
    pub fn is_off_band(&self) -> bool {
        self.info.center_hz.is_some()
            && self.info.content != Content::Audio
            && self.band_offsets_hz().is_none()
    }

    pub fn watches_sweeps(&self) -> bool {
        self.tasks.sweeps.as_ref().is_some_and(|channel| channel.is_in(&self.info))
    }

    pub(super) fn band_hz(&self) -> &RangeInclusive<f64> {
        self.tasks.band_hz.as_ref().unwrap_or(&DISTRESS_BAND_HZ)
    }

    /// The band as offsets from the input's centre, if the input is known to hold some of it.
    pub fn band_offsets_hz(&self) -> Option<RangeInclusive<f64>> {
        let center_hz = self.info.center_hz.filter(|_| self.info.content != Content::Audio)?;
        let (low, high) = (self.band_hz().start() - center_hz, self.band_hz().end() - center_hz);
        let overlaps = low < self.info.rate_hz / 2.0 && high > -self.info.rate_hz / 2.0;
        overlaps.then_some(low - BAND_MARGIN_HZ..=high + BAND_MARGIN_HZ)
    }

    /// A band elsewhere, such as a satellite's downlink, has the second generation in its middle.
    fn spread_offset_hz(&self) -> f64 {
        let Some((band, center_hz)) = self.band_offsets_hz().zip(self.info.center_hz) else {
            return 0.0;
        };
        let nominal_hz = channels::SPREAD.center_hz - center_hz;
        if band.contains(&nominal_hz) { nominal_hz } else { band.start().midpoint(*band.end()) }
    }

    pub(super) fn receiver_settings(&self) -> receiver::Settings {
        receiver::Settings {
            band_hz: self.band_offsets_hz(),
            outer_band_hz: (self.info.center_hz.filter(|_| self.tasks.band_hz.is_none())).map(
                |center_hz| {
                    DISPLACED_BAND_HZ.start() - center_hz..=DISPLACED_BAND_HZ.end() - center_hz
                },
            ),
            spread_offset_hz: self.spread_offset_hz(),
            deep_range_hz: self.tasks.deep_range_hz,
            slack_s: if self.is_live { 0.0 } else { RECORDING_SLACK_S },
            ..receiver::Settings::new(self.info.rate_hz, self.info.channels, self.info.content)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn config(center_hz: Option<f64>, band_hz: Option<RangeInclusive<f64>>) -> Config {
        let info = StreamInfo { center_hz, ..StreamInfo::new("", Content::Iq, 2, 250e3) };
        Config { info, is_live: false, tasks: Tasks { band_hz, ..Tasks::default() } }
    }

    #[test]
    fn the_band_is_watched_only_where_the_input_is_known_to_hold_it() {
        for (center_hz, expected) in [
            (Some(405.9e6), Some(98e3..=202e3)),
            (Some(406.2e6), Some(-202e3..=-98e3)),
            (Some(405.8e6), None),
            (Some(1544.5e6), None),
            (None, None),
        ] {
            assert_eq!(config(center_hz, None).band_offsets_hz(), expected);
        }
    }

    #[test]
    fn the_second_generation_stays_on_its_channel_in_any_band_that_holds_it() {
        for (center_hz, band_hz, expected_hz) in [
            (406.1e6, 406.0e6..=406.2e6, -50e3),
            (406.1e6, 405.9e6..=406.08e6, -50e3),
            (1544.5e6, 1544.46e6..=1544.56e6, 10e3),
        ] {
            assert_eq!(config(Some(center_hz), Some(band_hz)).spread_offset_hz(), expected_hz);
        }
    }
}
