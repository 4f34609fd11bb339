//! The recording's spectrum through time.

use std::ops::Range;

use serde::Serialize;

use super::reader::Reader;
use crate::decoder::Config;
use crate::dsp::{Complex, Level, Spectrum, kernels};
use crate::record::rounded;
use crate::stream::Content;

const MOST_SPECTRA: usize = 900;
const MOST_BINS: usize = 256;
/// At most so many samples are transformed, so a long recording is only looked into.
const MOST_SAMPLES: usize = 1 << 25;
const LONGEST_TRANSFORM: usize = 1 << 15;
/// A receiver's audio lies below this.
const AUDIO_TOP_HZ: f64 = 6e3;
/// The sidebands that are shown beside a candidate that lies outside the band.
const MARGIN_HZ: f64 = 3e3;
const SILENCE_DB: f32 = -200.0;

#[derive(Serialize)]
pub struct Waterfall {
    pub start_s: f64,
    pub end_s: f64,
    /// From the input's centre, or for audio from zero.
    pub low_hz: f64,
    pub high_hz: f64,
    pub is_audio: bool,
    /// A spectrum for each step in time, from low to high, in dBFS/Hz.
    pub levels: Vec<Vec<i16>>,
}

impl Waterfall {
    /// It takes in the watched band, and these offsets.
    pub fn of(
        reader: &mut Reader,
        span_s: Range<f64>,
        config: &Config,
        offsets_hz: impl Iterator<Item = f64>,
    ) -> Self {
        let (rate_hz, channels) = (config.info.rate_hz, config.info.channels);
        let (is_audio, edge_hz) =
            (channels == 1 || config.info.content == Content::Audio, rate_hz / 2.0);
        let band_hz = config.band_offsets_hz().map_or((-edge_hz, edge_hz), |it| it.into_inner());
        let (low_hz, high_hz) = offsets_hz
            .fold(band_hz, |(low, high), hz| (low.min(hz - MARGIN_HZ), high.max(hz + MARGIN_HZ)));
        let (low_hz, high_hz) = if is_audio {
            (0.0, AUDIO_TOP_HZ.min(edge_hz))
        } else {
            (low_hz.max(-edge_hz), high_hz.min(edge_hz))
        };
        let len = ((MOST_BINS as f64 * rate_hz / (high_hz - low_hz)) as usize)
            .next_power_of_two()
            .min(LONGEST_TRANSFORM);
        let bin_hz = rate_hz / len as f64;
        let first_bin = (low_hz / bin_hz).ceil() as i64;
        let bins = (((high_hz - low_hz) / bin_hz) as usize).max(1);

        let (first_frame, frames) =
            (reader.frame(span_s.start), reader.frame(span_s.end - span_s.start));
        let count = (4 * frames as usize / len).clamp(1, MOST_SPECTRA);
        let looks = (frames as usize / count / len).clamp(1, (MOST_SAMPLES / count / len).max(1));
        // Looks in a row are read at once. A burst lasts half a second, so that is the longest gap.
        let step_s = (span_s.end - span_s.start) / count as f64;
        let runs = ((2.0 * step_s) as usize).clamp(1, looks);
        let (mut spectrum, mut values, mut powers) =
            (Spectrum::new(len), Vec::new(), vec![0.0; bins]);
        let mut run_at = |run: usize| {
            let start = first_frame + (frames as f64 * run as f64 / (count * runs) as f64) as u64;
            values.clear();
            reader.read(start..start + (len * (looks / runs)) as u64, &mut |samples| {
                let done = values.len();
                values.resize(done + samples.len(), 0.0);
                kernels::to_float(Level::new(), samples, &mut values[done..]);
            });
            let mut sums = vec![0.0_f32; bins];
            for look in values.chunks(len * channels) {
                let sample = |it: &[f32]| Complex::new(it[0], if is_audio { 0.0 } else { it[1] });
                spectrum.of(look.chunks_exact(channels).map(sample));
                spectrum.hann_powers(Level::new(), first_bin, &mut powers);
                sums.iter_mut()
                    .zip(&powers)
                    .for_each(|(sum, it)| *sum += it / (looks / runs) as f32);
            }
            sums
        };
        /// The share of the power that Hann's window keeps.
        const WINDOW_GAIN: f32 = 0.375;
        let level = |power: f32| {
            (10.0 * (power / WINDOW_GAIN / bin_hz as f32).log10()).max(SILENCE_DB).round() as i16
        };
        let strongest = |at: usize| {
            let all: Vec<_> = (at * runs..(at + 1) * runs).map(&mut run_at).collect();
            let top = |bin: usize| all.iter().map(|it| it[bin]).fold(0.0, f32::max);
            let rows = bins.min(MOST_BINS);
            let row = |row: usize| {
                (row * bins / rows..(row + 1) * bins / rows).map(top).fold(0.0, f32::max)
            };
            (0..rows).map(row).map(level).collect()
        };
        Self {
            levels: (0..count).map(strongest).collect(),
            start_s: span_s.start,
            end_s: rounded(span_s.end, 1e4),
            low_hz: low_hz.round(),
            high_hz: high_hz.round(),
            is_audio,
        }
    }
}
