//! Finds carriers as they come up, in overlapped spectra of the whole band.

use std::cell::LazyCell;
use std::ops::Range;

use super::wandering::{STEP_BINS, Turnover, WanderingLines};
use crate::dsp::{Complex, Level, Ring, Spectrum, fast_fft_len, kernels};
use crate::receiver::effort::Effort;
use crate::receiver::panorama::Panorama;
use crate::receiver::stats::{noise_power, total};

/// Nearly the carrier's length, so that a bin gathers most of its energy.
const FRAME_S: f64 = 0.135;
/// The noise floor is taken over groups of this many bins.
const GROUP: usize = 32;
/// A group's floor includes this many groups on each side, about 1.6 kHz in all, so that a burst's
/// own lines are few among the bins.
const FLOOR_HALF_WIDTH: usize = 3;
/// A bin is a candidate when it has this many times the noise floor's power. Noise power in a bin
/// is exponential, so noise passes with a chance of e^-14.5, once in two million bins.
const DETECTION_RATIO: f32 = 14.5;
/// A carrier must be this much stronger than it was in the last frame clear of this one, which
/// no steady spur is.
const RISE: f32 = 4.0;
/// Neighbouring frames overlap, so the last one that is clear of a frame lies this many back.
const RISE_FRAMES: i64 = 2;
/// A strong burst raises the power within this many bins of its peak, about 600 Hz, by this factor.
/// A line that only wanders raises it by none.
const BAND_BINS: usize = 80;
const BAND_RISE: f32 = 1.8;
/// Anything further below a frame's strongest line may be that line's leakage.
const DYNAMIC_RANGE: f32 = 1e-7;
/// What lies closer to a stronger burst is found when that has been subtracted.
const BURST_WIDTH_HZ: f64 = 2000.0;

#[derive(Clone, Copy, Debug)]
pub struct Peak {
    /// Of the frame's middle.
    pub time_s: f64,
    pub offset_hz: f64,
    pub power: f32,
    /// Whether the band around it rose as it does for a burst of about 33 dB-Hz or more.
    pub is_strong: bool,
}

pub struct Detector {
    pub effort: Effort,
    /// No more bursts fit side by side in the band.
    most_carriers: usize,
    wandering: WanderingLines,
    level: Level,
    rate_hz: f64,
    spectrum: Spectrum,
    first_bin: i64,
    /// The band's powers in the latest frames, by frame number.
    frames: Vec<Vec<f32>>,
    groups: Vec<(f32, f32)>,
    next_frame: i64,
    first_reported_frame: i64,
    first_strong_frame: i64,
}

impl Detector {
    pub fn new(rate_hz: f64, low_hz: f64, high_hz: f64) -> Self {
        let len = fast_fft_len(rate_hz * FRAME_S);
        let bins_per_hz = len as f64 / rate_hz;
        let groups = (((high_hz - low_hz) * bins_per_hz) as usize / GROUP + 1).min(len / GROUP);
        Self {
            effort: Effort::default(),
            most_carriers: ((high_hz - low_hz) / BURST_WIDTH_HZ).ceil().max(2.0) as usize,
            wandering: WanderingLines::default(),
            level: Level::new(),
            rate_hz,
            spectrum: Spectrum::new(len),
            first_bin: ((low_hz + high_hz) / 2.0 * bins_per_hz) as i64
                - (groups * GROUP / 2) as i64,
            frames: vec![vec![0.0; groups * GROUP]; RISE_FRAMES as usize + 1],
            groups: vec![(0.0, 0.0); groups],
            next_frame: 0,
            first_reported_frame: 0,
            first_strong_frame: 0,
        }
    }

    /// A carrier that falls between two frames loses 0.9 dB.
    fn hop(&self) -> i64 {
        self.spectrum.values.len() as i64 / 4 * 3
    }

    /// Of the next frame, whose middle is a whole number of hops from the input's start.
    fn frame(&self) -> Range<i64> {
        let (middle, half) = (self.next_frame * self.hop(), self.spectrum.values.len() as i64 / 2);
        middle - half..middle + half
    }

    pub fn panorama(&self) -> Panorama<'_> {
        let bin_hz = self.rate_hz / self.spectrum.values.len() as f64;
        Panorama {
            number: self.next_frame - 1,
            time_s: ((self.next_frame - 1) * self.hop()) as f64 / self.rate_hz,
            low_hz: (self.first_bin as f64 - 0.5) * bin_hz,
            step_hz: GROUP as f64 * bin_hz,
            groups: &self.groups,
        }
    }

    /// Looks again from this time on, after the samples have changed.
    pub fn rewind(&mut self, time_s: f64) {
        let frame = (time_s * self.rate_hz / self.hop() as f64).ceil() as i64;
        if frame < self.next_frame {
            self.first_reported_frame = frame;
            self.next_frame = frame - RISE_FRAMES;
        }
    }

    /// Reports nothing before this time. Nor does a rise over what came before it show a strong burst,
    /// since an FM receiver's noise comes back when a carrier ends.
    pub fn pass_over(&mut self, time_s: f64) {
        let frame = (time_s * self.rate_hz / self.hop() as f64).ceil() as i64;
        (self.first_reported_frame, self.first_strong_frame) = (frame, frame + RISE_FRAMES);
        self.next_frame = self.next_frame.max(frame - RISE_FRAMES);
    }

    /// Adds the peaks of every frame that ends by `now_s` and was not yet looked at.
    pub fn scan(&mut self, ring: &Ring<Complex>, now_s: f64, peaks: &mut Vec<Peak>) {
        while self.frame().end as f64 <= now_s * self.rate_hz {
            self.transform(ring);
            if self.next_frame >= self.first_reported_frame {
                let mut found = self.find_peaks();
                found.retain(|(peak, bin, turnover)| {
                    !self.wandering.explains(*bin, peak.time_s, *turnover)
                });
                // Under pressure, new energy is a better promise than much energy.
                let promise = |(peak, _, turnover): &(Peak, usize, Turnover)| match self.effort {
                    Effort::Least | Effort::Reduced => turnover.come - turnover.gone,
                    Effort::Usual | Effort::Full => peak.power,
                };
                found.sort_by(|a, b| promise(b).total_cmp(&promise(a)));
                peaks.extend(
                    found
                        .iter()
                        .take(self.effort.carriers_a_frame().min(self.most_carriers))
                        .map(|it| it.0),
                );
            }
            self.next_frame += 1;
        }
    }

    fn slot(&self, frames_ago: i64) -> usize {
        (self.next_frame - frames_ago).rem_euclid(RISE_FRAMES + 1) as usize
    }

    fn transform(&mut self, ring: &Ring<Complex>) {
        self.spectrum.of_ring(ring, self.frame().start);
        let slot = self.slot(0);
        let powers = &mut self.frames[slot];
        self.spectrum.hann_powers(self.level, self.first_bin, powers);
        kernels::sums_and_peaks(self.level, powers, GROUP, &mut self.groups);
    }

    /// Each with its bin, and how the power about it has changed.
    fn find_peaks(&self) -> Vec<(Peak, usize, Turnover)> {
        let mut peaks = Vec::new();
        let (powers, earlier) = (&self.frames[self.slot(0)], &self.frames[self.slot(RISE_FRAMES)]);
        // No power is negative, so they are in the order of their bits, which vectorises.
        let bits = self.groups.iter().map(|group| (group.0.to_bits(), group.1.to_bits()));
        let (quietest_sum, loudest) = bits.fold((f32::MAX.to_bits(), 0), |(sum, top), group| {
            (group.0.min(sum), group.1.max(top))
        });
        let (quietest_sum, loudest) = (f32::from_bits(quietest_sum), f32::from_bits(loudest));
        let least = DYNAMIC_RANGE * loudest;
        for (group, &(_, top)) in self.groups.iter().enumerate() {
            // The exact floor is costly, and is seldom far below the third quietest group's mean.
            let highest_sum = top * (GROUP as f32 / (0.8 * DETECTION_RATIO));
            if highest_sum < quietest_sum {
                continue;
            }
            let near = group.saturating_sub(FLOOR_HALF_WIDTH)
                ..self.groups.len().min(group + FLOOR_HALF_WIDTH + 1);
            let quiet = self.groups[near.clone()].iter().filter(|other| other.0 < highest_sum);
            if quiet.count() < near.len() / 2 {
                continue;
            }
            let has_come_up = |&bin: &usize| {
                let (power, mut around) =
                    (powers[bin], bin.saturating_sub(2)..powers.len().min(bin + 3));
                power > RISE * earlier[bin]
                    && around.all(|other| power >= powers[other] && power > RISE * earlier[other])
            };
            let floor =
                LazyCell::new(|| noise_power(&powers[near.start * GROUP..near.end * GROUP]));
            for bin in (group * GROUP..(group + 1) * GROUP).filter(has_come_up) {
                let (power, threshold) = (powers[bin], least.max(DETECTION_RATIO * *floor));
                if power > threshold {
                    let bin_hz = self.rate_hz / self.spectrum.values.len() as f64;
                    let band = bin.saturating_sub(BAND_BINS)..powers.len().min(bin + BAND_BINS);
                    let step = bin.saturating_sub(STEP_BINS)..powers.len().min(bin + STEP_BINS);
                    let turnover =
                        Turnover::between(&earlier[step.clone()], &powers[step], threshold / 2.0);
                    let peak = Peak {
                        is_strong: self.next_frame >= self.first_strong_frame
                            && total(&powers[band.clone()]) > BAND_RISE * total(&earlier[band]),
                        time_s: (self.next_frame * self.hop()) as f64 / self.rate_hz,
                        offset_hz: (self.first_bin + bin as i64) as f64 * bin_hz,
                        power,
                    };
                    peaks.push((peak, bin, turnover));
                }
            }
        }
        peaks
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::fixtures::Noise;
    use crate::dsp::phasor;

    #[test]
    fn a_rise_over_what_was_passed_over_is_not_strong() {
        let (mut samples, mut ring) = (Noise::new().complex(16_000), Ring::new(16_000));
        for (at, sample) in samples.iter_mut().enumerate().skip(8000) {
            *sample += phasor(at as f64 / 8.0);
        }
        ring.push(&samples);
        for (passed_s, is_strong) in [(0.5, true), (0.95, false)] {
            let (mut detector, mut peaks) = (Detector::new(8e3, 300.0, 3000.0), Vec::new());
            detector.pass_over(passed_s);
            detector.scan(&ring, 2.0, &mut peaks);
            assert_eq!((peaks[0].offset_hz, peaks[0].is_strong), (1000.0, is_strong));
        }
    }
}
