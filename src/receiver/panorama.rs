//! The watched band's latest spectrum, in groups of bins.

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
        /// The share of the power that Hann's window keeps.
        const WINDOW_GAIN: f64 = 0.375;
        let scale = (WINDOW_GAIN * self.step_hz).recip() as f32;
        let middle_hz = |index: usize| self.low_hz + (index as f64 + 0.5) * self.step_hz;
        self.groups.iter().enumerate().map(move |(at, group)| (middle_hz(at), group.0 * scale))
    }
}
