//! The watched band's latest spectrum, in groups of bins.

use std::ops::Range;

pub struct Panorama<'a> {
    /// Counts the frames from 0.
    pub number: i64,
    /// Of the frame's middle.
    pub time_s: f64,
    /// The lower edge of the first group, from the ring's centre.
    pub low_hz: f64,
    pub step_hz: f64,
    /// Each group's sum and its strongest bin.
    pub(super) groups: &'a [(f32, f32)],
}

impl Panorama<'_> {
    /// Each group's middle, and its power a hertz over full scale.
    pub fn densities(&self) -> impl Iterator<Item = (f64, f32)> {
        let (scale, middle_hz) =
            (self.scale(), |at: usize| self.low_hz + (at as f64 + 0.5) * self.step_hz);
        self.groups.iter().enumerate().map(move |(at, group)| (middle_hz(at), group.0 * scale))
    }

    /// Those of the groups whose middles lie in a band.
    pub fn densities_within(&self, band_hz: Range<f64>) -> Vec<f32> {
        let index =
            |hz: f64| (((hz - self.low_hz) / self.step_hz + 0.5) as usize).min(self.groups.len());
        let scale = self.scale();
        self.groups[index(band_hz.start)..index(band_hz.end)]
            .iter()
            .map(|it| it.0 * scale)
            .collect()
    }

    fn scale(&self) -> f32 {
        /// The share of the power that Hann's window keeps.
        const WINDOW_GAIN: f64 = 0.375;
        (WINDOW_GAIN * self.step_hz).recip() as f32
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_band_holds_the_groups_whose_middles_lie_in_it() {
        let groups = [1.0, 2.0, 3.0, 4.0].map(|sum| (sum, 0.0));
        let panorama =
            Panorama { number: 0, time_s: 0.0, low_hz: -20.0, step_hz: 10.0, groups: &groups };
        for band_hz in [-99.0..99.0, -14.0..6.0, -16.0..4.0, 16.0..30.0, -40.0..-30.0] {
            let within = panorama.densities().filter(|(hz, _)| band_hz.contains(hz));
            let wanted: Vec<f32> = within.map(|(_, density)| density).collect();
            assert_eq!(panorama.densities_within(band_hz), wanted);
        }
    }
}
