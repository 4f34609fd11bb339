//! Which part of an input is watched.

use std::ops::RangeInclusive;

use crate::stream::{Content, StreamInfo};

/// Keeps the sidebands of a burst at the band's very edge.
const BAND_MARGIN_HZ: f64 = 2e3;

/// The band as offsets from the input's centre, if the input is known to hold some of it.
pub fn offsets_hz(info: &StreamInfo, band_hz: &RangeInclusive<f64>) -> Option<RangeInclusive<f64>> {
    let center_hz = info.center_hz.filter(|_| info.content != Content::Audio)?;
    let (low, high) = (band_hz.start() - center_hz, band_hz.end() - center_hz);
    let overlaps = low < info.rate_hz / 2.0 && high > -info.rate_hz / 2.0;
    overlaps.then_some(low - BAND_MARGIN_HZ..=high + BAND_MARGIN_HZ)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::channels::DISTRESS_BAND_HZ;

    #[test]
    fn the_band_is_watched_only_where_the_input_is_known_to_hold_it() {
        for (center_hz, expected) in [
            (Some(405.9e6), Some(98e3..=202e3)),
            (Some(406.2e6), Some(-202e3..=-98e3)),
            (Some(405.8e6), None),
            (Some(1544.5e6), None),
            (None, None),
        ] {
            let (name, content) = (String::new(), Content::Iq);
            let info = StreamInfo {
                name,
                content,
                channels: 2,
                rate_hz: 250e3,
                center_hz,
                start_time: None,
            };
            assert_eq!(offsets_hz(&info, &DISTRESS_BAND_HZ), expected);
        }
    }
}
