//! Conversion, mixing and decimation of one band to baseband.
//!
//! Floats go through a band-pass filter that decimates, so that mixing runs at the low rate. Integers
//! are mixed first where `IntegerStage` can take them, unless `ByteStage` can. The work is done in chunks
//! of a fixed length, which stay in cache and make the output independent of how the input was cut.

use bytemuck::cast_slice_mut;

use super::byte_stage::{self, ByteStage};
use super::design::{self, CLEAN_SHARE};
use super::fir::Fir;
use super::half_band::HalfBand;
use super::integer_stage::{self, IntegerStage};
use super::windows::{Window, Windows};
use super::{Complex, Level, Samples, Values, kernels, phasor};

/// The most of its output rate that a half-band stage is asked to keep clean.
const HALF_BAND_SHARE: f64 = 0.88;
/// A chunk lasts from one to two times this, or less at high rates and more at the lowest.
const CHUNK_S: f64 = 0.008;

#[derive(Clone)]
pub struct Tuner {
    windows: Windows,
    stages: Stages,
    /// Values in a frame of the input.
    channels: usize,
    rate_hz: f64,
    delay_s: f64,
}

#[derive(Clone)]
struct Stages {
    level: Level,
    filter: Option<Fir>,
    integer_stage: Option<IntegerStage>,
    byte_stage: Option<ByteStage>,
    /// A window as unsigned bytes, where it came in another form.
    unsigned: Values<u8>,
    /// A window of quiet 16-bit input, made louder.
    shifted: Vec<i16>,
    filtered: Vec<Complex>,
    phasors: Vec<Complex>,
    turns: f64,
    turns_per_chunk: f64,
    half_band: Option<HalfBand>,
}

impl Tuner {
    /// Keeps `width_hz` about `center_hz` clean, at the lowest rate that is cheap to reach.
    pub fn for_band(rate_hz: f64, center_hz: f64, width_hz: f64) -> Self {
        let factor = (rate_hz * CLEAN_SHARE / width_hz).floor().max(1.0) as usize;
        let middle_hz = rate_hz / factor as f64;
        let (share, chunk) = (width_hz / middle_hz, chunk_len(middle_hz));
        if share > HALF_BAND_SHARE / 2.0 || chunk < 64 {
            return Self::new(rate_hz, center_hz, factor);
        }
        let first = design::drooping(factor);
        let mut tuner = Self::with(rate_hz, center_hz, factor, &first, 2);
        let stage = HalfBand::new(0.5 - share, chunk / 2, design::levelling(&first, factor));
        tuner.delay_s += stage.delay() as f64 / middle_hz;
        tuner.rate_hz /= 2.0;
        tuner.stages.half_band = Some(stage);
        if (2..=integer_stage::MAX_FACTOR).contains(&factor) {
            let stage = IntegerStage::new(&first, factor, center_hz / rate_hz, chunk);
            let memory =
                tuner.stages.filter.iter().map(Fir::memory).fold(stage.memory(), usize::max);
            tuner.windows = Windows::new(memory, tuner.windows.step(), true);
            tuner.stages.integer_stage = Some(stage);
            if chunk == byte_stage::CHUNK {
                let (level, center) = (tuner.stages.level, center_hz / rate_hz);
                tuner.stages.byte_stage =
                    ByteStage::new(level, &band_pass(&first, center), factor, center);
            }
        }
        tuner
    }

    /// Decimates by `factor` in one stage, which keeps 43 % of the output rate clean.
    pub fn new(rate_hz: f64, center_hz: f64, factor: usize) -> Self {
        Self::with(rate_hz, center_hz, factor, &design::decimating(factor), 2)
    }

    /// The same for one channel of real samples.
    pub fn of_real(rate_hz: f64, center_hz: f64, factor: usize) -> Self {
        Self::with(rate_hz, center_hz, factor, &design::decimating(factor), 1)
    }

    fn with(rate_hz: f64, center_hz: f64, factor: usize, low: &[f32], channels: usize) -> Self {
        let (center, out_rate_hz) = (center_hz / rate_hz, rate_hz / factor as f64);
        let (chunk, step) = (chunk_len(out_rate_hz), -center * factor as f64);
        let taps = band_pass(low, center);
        let filter = match channels {
            1 => Some(Fir::of_real(&taps, factor)),
            _ => (factor > 1).then(|| Fir::of_complex(&taps, factor)),
        };
        let memory = filter.as_ref().map_or(0, Fir::memory);
        Self {
            windows: Windows::new(memory, chunk * factor * channels, false),
            stages: Stages {
                level: Level::new(),
                filter,
                integer_stage: None,
                byte_stage: None,
                unsigned: Values::default(),
                shifted: Vec::new(),
                filtered: vec![Complex::ZERO; chunk],
                phasors: (0..chunk).map(|index| phasor(step * index as f64)).collect(),
                turns: 0.0,
                turns_per_chunk: step * chunk as f64,
                half_band: None,
            },
            channels,
            rate_hz: out_rate_hz,
            delay_s: design::delay(low, factor) / rate_hz,
        }
    }

    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// Output sample `n` stands for the input at `n / rate_hz - delay_s`.
    pub fn delay_s(&self) -> f64 {
        self.delay_s
    }

    /// Takes whole frames, and gives each finished chunk to `emit`.
    pub fn push(&mut self, input: Samples, mut emit: impl FnMut(&mut [Complex])) {
        self.push_tapped(input, |_| {}, &mut emit);
    }

    /// The same, and `tap` is given each chunk as the first stage leaves it. That holds more than the
    /// band, though with a droop and with aliases.
    pub fn push_tapped(
        &mut self,
        input: Samples,
        mut tap: impl FnMut(&[Complex]),
        mut emit: impl FnMut(&mut [Complex]),
    ) {
        self.windows.push(input, |window| emit(self.stages.run(window, &mut tap)));
    }

    /// The rate and the length of a tapped chunk, and how many frames of the input it stands for.
    pub fn tapped_chunk(&self) -> (f64, usize, u64) {
        let rate_hz = self.rate_hz * if self.stages.half_band.is_some() { 2.0 } else { 1.0 };
        (rate_hz, self.stages.filtered.len(), (self.windows.step() / self.channels) as u64)
    }

    /// How many samples have come out once this many frames have gone in.
    pub fn output_len(&self, frames: u64) -> u64 {
        let chunk = self.stages.filtered.len() >> usize::from(self.stages.half_band.is_some());
        frames / (self.windows.step() / self.channels) as u64 * chunk as u64
    }

    /// Pushes zeros until all the input so far has come out.
    pub fn flush(&mut self, mut emit: impl FnMut(&mut [Complex])) {
        for _ in 0..2 {
            self.windows.pad(|window| emit(self.stages.run(window, &mut |_| {})));
        }
    }
}

/// `center` is a share of the rate.
fn band_pass(low_pass: &[f32], center: f64) -> Vec<Complex> {
    low_pass.iter().enumerate().map(|(at, tap)| phasor(center * at as f64) * tap).collect()
}

fn chunk_len(rate_hz: f64) -> usize {
    ((rate_hz * CHUNK_S) as usize).next_power_of_two().clamp(16, 512)
}

impl Stages {
    fn run(&mut self, window: Window, tap: &mut dyn FnMut(&[Complex])) -> &mut [Complex] {
        tap(self.run_first(window));
        self.turns = (self.turns + self.turns_per_chunk).fract();
        match &mut self.half_band {
            Some(stage) => stage.run(self.level),
            None => &mut self.filtered,
        }
    }

    fn run_first(&mut self, window: Window) -> &[Complex] {
        let filtered = self.half_band.as_mut().map_or(&mut self.filtered[..], HalfBand::input);
        let (level, common) = (self.level, phasor(self.turns));
        if let Some(stage) = &mut self.byte_stage
            && let Some((bytes, zero)) = window.as_unsigned(level, &mut self.unsigned)
        {
            stage.run(bytes, zero, common, filtered);
            return filtered;
        }
        match (window, &mut self.integer_stage) {
            (Window::Bytes(values), Some(stage)) => {
                stage.run(level, values, common / kernels::WIDENED_UNSIGNED_SCALE, filtered);
            }
            (Window::SignedBytes(values), Some(stage)) => {
                stage.run(level, values, common / kernels::WIDENED_SIGNED_SCALE, filtered);
            }
            (Window::Widened { values, full_scale }, Some(stage)) => {
                stage.run(level, values, common / full_scale, filtered);
            }
            (Window::Words(mut values), Some(stage)) => {
                // The stage rounds to 15 bits, which would add to the noise of a quiet input.
                let bits = Some(kernels::headroom(level, values)).filter(|&it| it > 2).unwrap_or(0);
                if bits > 0 {
                    self.shifted.resize(values.len(), 0);
                    kernels::shift_up(level, values, bits, &mut self.shifted);
                    values = &self.shifted;
                }
                let full_scale = kernels::WIDENED_SIGNED_SCALE * (1 << bits) as f32;
                stage.run(level, values, common / full_scale, filtered);
            }
            (Window::Floats(values), _) => {
                match &self.filter {
                    Some(filter) => filter.run(level, values, filtered),
                    None => cast_slice_mut(filtered).copy_from_slice(values),
                }
                if self.turns_per_chunk != 0.0 {
                    kernels::mix(level, filtered, &self.phasors, common);
                }
            }
            (_, None) => unreachable!("only a tuner with an integer stage allows integers"),
        }
        filtered
    }
}
