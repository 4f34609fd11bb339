//! Where in the band beacons transmit.

use std::ops::RangeInclusive;

use super::Generation;

/// C/S T.012 1.1.
pub const DISTRESS_BAND_HZ: RangeInclusive<f64> = 406.0e6..=406.1e6;

/// Where the assigned channels may seem to lie on a radio whose crystal is 100 ppm off.
pub const DISPLACED_BAND_HZ: RangeInclusive<f64> = 405.979e6..=406.122e6;

/// T.012 table H.2 letters the first generation's channels from A to S.
const CHANNEL_A_HZ: f64 = 406_022e3;
const CHANNEL_STEP_HZ: f64 = 3e3;
const LETTERS: RangeInclusive<u8> = b'A'..=b'S';

/// A frequency that beacons are made for.
#[derive(Clone, Copy, Debug)]
pub struct Channel {
    pub center_hz: f64,
    /// How far below and above it a beacon in service may be.
    pub limits_hz: [f64; 2],
}

/// The channels that T.012 assigns, with the limits of T.001 2.3.1.
const ASSIGNED: [Channel; 6] = [
    Channel::lettered(b'B', [-5e3, 5e3]),
    Channel::lettered(b'C', [-5e3, 2e3]),
    Channel::lettered(b'D', [-5e3, 5e3]),
    Channel::lettered(b'F', [-5e3, 5e3]),
    Channel::lettered(b'G', [-5e3, 5e3]),
    Channel::lettered(b'S', [-5e3, 5e3]),
];

/// The second generation's one channel (T.018 2.3.1.1).
pub const SPREAD: Channel = Channel { center_hz: 406_050e3, limits_hz: [-1200.0, 1200.0] };

impl Channel {
    const fn lettered(letter: u8, limits_hz: [f64; 2]) -> Self {
        Self { center_hz: CHANNEL_A_HZ + (letter - b'A') as f64 * CHANNEL_STEP_HZ, limits_hz }
    }

    pub fn assigned(generation: Generation) -> &'static [Self] {
        if generation == Generation::Second { &[SPREAD] } else { &ASSIGNED }
    }

    /// The nearest assigned channel that allows the frequency, or else the nearest.
    pub fn assigned_for(generation: Generation, frequency_hz: f64) -> Self {
        let distance = |channel: &Self| {
            let ([low_hz, high_hz], off_hz) = (channel.limits_hz, frequency_hz - channel.center_hz);
            (!(low_hz..=high_hz).contains(&off_hz), off_hz.abs() as u64)
        };
        Self::assigned(generation).iter().copied().min_by_key(distance).unwrap_or(ASSIGNED[0])
    }
}

/// Each assigned channel's letter, or `2nd` for the second generation's, and its centre.
pub fn named() -> impl Iterator<Item = (String, f64)> {
    let lettered = |it: &Channel| Some((letter_of(it.center_hz)?.into(), it.center_hz));
    ASSIGNED.iter().filter_map(lettered).chain([("2nd".into(), SPREAD.center_hz)])
}

/// The letter of the first-generation channel that a frequency lies in, assigned or not.
pub fn letter_of(frequency_hz: f64) -> Option<char> {
    let steps = ((frequency_hz - CHANNEL_A_HZ) / CHANNEL_STEP_HZ).round() as i64;
    LETTERS.clone().nth(usize::try_from(steps).ok()?).map(char::from)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_channels_have_the_letters_and_frequencies_of_t012() {
        let named: Vec<_> =
            super::named().map(|(name, hz)| format!("{name} {}", hz / 1e6)).collect();
        let listed = "B 406.025, C 406.028, D 406.031, F 406.037, G 406.04, S 406.076, 2nd 406.05";
        assert_eq!(named.join(", "), listed);
    }
}
