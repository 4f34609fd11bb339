//! Notices a strong spread burst by the two lines in the signal's square.
//!
//! They lie a chip rate to either side of twice the carrier's offset. A Gaussian filter ahead of the
//! squaring suits every offset alike, and gives rectangular chips their lines too.

use super::excision::{Frames, excise};
use crate::dsp::{Complex, Level, Spectrum, fast_fft_len, kernels};
use crate::message::spreading::CHIP_RATE_HZ;

/// The lines drift by less than a bin in this time (T.018 2.3.1.1).
const FRAME_S: f64 = 0.135;
/// The Gaussian's standard deviation.
const FILTER_S: f64 = 6e-6;
/// Powers count against the mean of this many bins.
const GROUP: usize = 128;
/// What a track keeps of its score from one frame to the next.
const MEMORY: f32 = 0.8;
/// Lets the gate close soon after a loud burst.
const MOST_A_FRAME: f32 = 14.0;
/// Noise reaches it about once a minute.
const THRESHOLD: f32 = 30.0;

pub struct Gate {
    level: Level,
    rate_hz: f64,
    taps: Vec<f32>,
    probe: Frames,
    spectrum: Spectrum,
    first_bins: [i64; 2],
    lines: [Vec<f32>; 2],
    groups: Vec<(f32, f32)>,
    /// For each frequency, the score of the best track that ends there. It has a spare at each end.
    tracks: Vec<f32>,
    earlier_tracks: Vec<f32>,
}

impl Gate {
    /// At a lower rate the lines fold onto each other.
    pub const LEAST_RATE_HZ: f64 = 110e3;

    pub fn new(rate_hz: f64, reach_hz: f64) -> Self {
        let len = fast_fft_len(rate_hz * FRAME_S);
        let bins = |hz: f64| hz / rate_hz * len as f64;
        let width = (bins(4.0 * reach_hz) as usize).next_multiple_of(GROUP);
        let deviation = FILTER_S * rate_hz;
        let reach = (2.0 * deviation).round() as i32;
        let gaussian = |at: i32| (-0.5 * (f64::from(at) / deviation).powi(2)).exp() as f32;
        let lower = -(bins(CHIP_RATE_HZ) as i64) - width as i64 / 2;
        Self {
            level: Level::new(),
            rate_hz,
            taps: (-reach..=reach).map(gaussian).collect(),
            probe: Frames::new(rate_hz),
            spectrum: Spectrum::new(len),
            first_bins: [lower, lower + bins(2.0 * CHIP_RATE_HZ).round() as i64],
            lines: [vec![0.0; width], vec![0.0; width]],
            groups: vec![(0.0, 0.0); width / GROUP],
            tracks: vec![0.0; width + 2],
            earlier_tracks: vec![0.0; width + 2],
        }
    }

    pub fn frame_s(&self) -> f64 {
        self.spectrum.values.len() as f64 / self.rate_hz
    }

    pub fn input_len(&self) -> usize {
        self.spectrum.values.len() + self.taps.len()
    }

    /// Takes the next frame's `input_len` samples.
    pub fn is_open(&mut self, samples: &mut [Complex]) -> bool {
        if self.probe.is_dirty(&samples[samples.len() / 2..]) {
            excise(samples, self.rate_hz);
        }
        self.spectrum.values.fill(Complex::ZERO);
        kernels::add_filtered(self.level, &self.taps, samples, &mut self.spectrum.values);
        kernels::square(self.level, &mut self.spectrum.values);
        self.spectrum.transform();
        for (line, &first_bin) in self.lines.iter_mut().zip(&self.first_bins) {
            self.spectrum.powers(self.level, first_bin, line);
            kernels::sums_and_peaks(self.level, line, GROUP, &mut self.groups);
            for (powers, &(sum, _)) in line.chunks_exact_mut(GROUP).zip(&self.groups) {
                let scale = GROUP as f32 / sum.max(1e-30);
                powers.iter_mut().for_each(|power| *power *= scale);
            }
        }
        self.extend_tracks()
    }

    fn extend_tracks(&mut self) -> bool {
        // Unlike `f32::min` and `max`, these vectorise, and a NaN on the left is dropped.
        let least = |a: f32, b: f32| if a < b { a } else { b };
        let most = |a: f32, b: f32| if a > b { a } else { b };
        std::mem::swap(&mut self.tracks, &mut self.earlier_tracks);
        let (lines, mut open) = (self.lines[0].iter().zip(&self.lines[1]), false);
        let earlier = self.earlier_tracks.windows(3);
        for ((track, earlier), (&lower, &upper)) in
            self.tracks[1..].iter_mut().zip(earlier).zip(lines)
        {
            // Any carrier gives one line, so the weaker of the two limits the score.
            let score = least(least(lower + upper, 1.0 + 3.0 * least(lower, upper)), MOST_A_FRAME);
            *track = score + MEMORY * most(earlier[1], most(earlier[0], earlier[2]));
            open |= *track > THRESHOLD;
        }
        open
    }
}
