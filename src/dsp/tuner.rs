//! Conversion, mixing and decimation of one band to baseband.
//!
//! The work is done in chunks of a fixed length, which stay in cache and make the output
//! independent of how the input was cut.

use bytemuck::{cast_slice, cast_slice_mut};

use super::polyphase::{self, CLEAN_SHARE, MAX_INTEGER_FACTOR, Polyphase, TAPS_PER_PHASE};
use super::{Complex, Level, Samples, design, kernels, phasor};

/// The most of its output rate that a half-band stage is asked to keep clean.
const HALF_BAND_SHARE: f64 = 0.88;
/// A chunk lasts from one to two times this, or less at high rates.
const CHUNK_S: f64 = 0.008;

#[derive(Clone)]
pub struct Tuner {
    level: Level,
    filter: Option<Polyphase>,
    half_band: Option<HalfBand>,
    /// The chunk being gathered. 8-bit input that is to be filtered goes to `integers`.
    floats: Vec<Complex>,
    integers: Vec<[i16; 2]>,
    integer_input: bool,
    gathered: usize,
    filtered: Vec<Complex>,
    phasors: Vec<Complex>,
    turns: f64,
    turns_per_chunk: f64,
    rate_hz: f64,
    delay_s: f64,
}

impl Tuner {
    /// Keeps `width_hz` about `center_hz` clean, at the lowest rate that is cheap to reach.
    pub fn for_band(rate_hz: f64, center_hz: f64, width_hz: f64) -> Self {
        let factor = (rate_hz * CLEAN_SHARE / width_hz).floor().max(1.0) as usize;
        let mut tuner = Self::new(rate_hz, center_hz, factor);
        let share = width_hz / tuner.rate_hz;
        if share <= HALF_BAND_SHARE / 2.0 && tuner.filtered.len() >= 64 {
            let stage = HalfBand::new(0.5 - share, tuner.filtered.len() / 2);
            tuner.delay_s += (stage.taps.len() - 1) as f64 / tuner.rate_hz;
            tuner.rate_hz /= 2.0;
            tuner.half_band = Some(stage);
        }
        tuner
    }

    /// Decimates by `factor` in one stage, which keeps 43 % of the output rate clean.
    pub fn new(rate_hz: f64, center_hz: f64, factor: usize) -> Self {
        let (center, out_rate_hz) = (center_hz / rate_hz, rate_hz / factor as f64);
        let chunk = ((out_rate_hz * CHUNK_S) as usize).next_power_of_two().clamp(4, 512);
        let step = -center * factor as f64;
        let delay = if factor > 1 { ((TAPS_PER_PHASE - 2) * factor + 1) as f64 / 2.0 } else { 0.0 };
        Self {
            level: Level::new(),
            filter: (factor > 1).then(|| Polyphase::new(&polyphase::band_pass(factor, center))),
            half_band: None,
            floats: vec![Complex::ZERO; chunk * factor],
            integers: Vec::new(),
            integer_input: false,
            gathered: 0,
            filtered: vec![Complex::ZERO; chunk],
            phasors: (0..chunk).map(|index| phasor(step * index as f64)).collect(),
            turns: 0.0,
            turns_per_chunk: step * chunk as f64,
            rate_hz: out_rate_hz,
            delay_s: delay / rate_hz,
        }
    }

    pub fn rate_hz(&self) -> f64 {
        self.rate_hz
    }

    /// Output sample `n` stands for the input at `n / rate_hz - delay_s`.
    pub fn delay_s(&self) -> f64 {
        self.delay_s
    }

    /// Takes interleaved I and Q, and gives each finished chunk to `emit`.
    pub fn push(&mut self, input: Samples, mut emit: impl FnMut(&mut [Complex])) {
        let (mut done, frames) = (0, input.len() / 2);
        self.choose_path(input);
        while done < frames {
            let count = (frames - done).min(self.floats.len() - self.gathered);
            let part = input.slice(2 * done..2 * (done + count));
            let room = self.gathered..self.gathered + count;
            done += count;
            match part {
                Samples::F32(values) if count == self.floats.len() => {
                    emit(self.convert_chunk(Some(cast_slice(values))));
                    continue;
                }
                Samples::U8(values) if self.integer_input => {
                    kernels::widen_unsigned(
                        self.level,
                        values,
                        self.integers[room].as_flattened_mut(),
                    );
                }
                Samples::I8(values) if self.integer_input => {
                    kernels::widen_signed(
                        self.level,
                        values,
                        self.integers[room].as_flattened_mut(),
                    );
                }
                _ => kernels::to_float(self.level, part, cast_slice_mut(&mut self.floats[room])),
            }
            self.gathered += count;
            if self.gathered == self.floats.len() {
                emit(self.convert_chunk(None));
            }
        }
    }

    /// Leaves the tuner as `push` would, with only the work that the filters' memory needs.
    pub fn skip(&mut self, mut input: Samples) {
        /// In outputs of the first stage.
        const MEMORY: usize = 128;
        let (chunk, frames) = (self.floats.len(), input.len() / 2);
        let chunks = (self.gathered + frames) / chunk;
        if let Some(passed @ 1..) = chunks.checked_sub(MEMORY.div_ceil(self.filtered.len())) {
            input = input.slice(2 * (passed * chunk - self.gathered)..input.len());
            self.gathered = 0;
            (0..passed).for_each(|_| self.turn());
        }
        self.push(input, |_| {});
    }

    /// How many samples have come out once this many frames have gone in.
    pub fn output_len(&self, frames: u64) -> u64 {
        let chunk = self.half_band.as_ref().map_or(&self.filtered, |stage| &stage.out).len();
        frames / self.floats.len() as u64 * chunk as u64
    }

    fn turn(&mut self) {
        self.turns = (self.turns + self.turns_per_chunk).fract();
    }

    /// Pushes zeros until all the input so far has come out.
    pub fn flush(&mut self, mut emit: impl FnMut(&mut [Complex])) {
        for _ in 0..2 {
            self.floats[self.gathered..].fill(Complex::ZERO);
            self.integers.iter_mut().skip(self.gathered).for_each(|sample| *sample = [0; 2]);
            emit(self.convert_chunk(None));
        }
    }

    /// Chooses between integers and floats, and keeps a chunk begun in the other format.
    fn choose_path(&mut self, input: Samples) {
        let factor = self.floats.len() / self.filtered.len();
        let fits = matches!(input, Samples::U8(_) | Samples::I8(_))
            && (2..=MAX_INTEGER_FACTOR).contains(&factor);
        if fits && self.gathered == 0 {
            self.integers.resize(self.floats.len(), [0; 2]);
            self.integer_input = true;
        } else if !fits && std::mem::take(&mut self.integer_input) {
            for (float, &[re, im]) in self.floats.iter_mut().zip(&self.integers) {
                *float = Complex::new(re.into(), im.into()) / kernels::WIDENED_FULL_SCALE;
            }
        }
    }

    /// Converts the gathered chunk, or one that needs no gathering.
    fn convert_chunk(&mut self, whole: Option<&[Complex]>) -> &mut [Complex] {
        self.gathered = 0;
        let floats = whole.unwrap_or(&self.floats);
        match &mut self.filter {
            Some(filter) if self.integer_input => {
                filter.run_integer(self.level, &self.integers, &mut self.filtered);
            }
            Some(filter) => filter.run(self.level, floats, &mut self.filtered),
            None => self.filtered.copy_from_slice(floats),
        }
        if self.turns_per_chunk != 0.0 {
            kernels::mix(self.level, &mut self.filtered, &self.phasors, phasor(self.turns));
            self.turn();
        }
        match &mut self.half_band {
            Some(stage) => stage.run(self.level, &self.filtered),
            None => &mut self.filtered,
        }
    }
}

/// Halves the rate. Every other tap of such a filter is zero, but for the middle one.
#[derive(Clone)]
struct HalfBand {
    /// The taps that fall on even samples.
    taps: Vec<f32>,
    even: Vec<Complex>,
    odd: Vec<Complex>,
    out: Vec<Complex>,
}

impl HalfBand {
    fn new(transition: f64, chunk: usize) -> Self {
        let len = 2 * ((design::taps_for(transition) + 1.0) / 4.0).ceil() as usize;
        let taps = design::low_pass(2 * len - 1, 0.25).into_iter().step_by(2);
        Self {
            taps: taps.collect(),
            even: vec![Complex::ZERO; len - 1 + chunk],
            odd: vec![Complex::ZERO; len / 2 + chunk],
            out: vec![Complex::ZERO; chunk],
        }
    }

    fn run(&mut self, level: Level, input: &[Complex]) -> &mut [Complex] {
        let (chunk, len) = (self.out.len(), self.taps.len());
        self.even.copy_within(chunk.., 0);
        self.odd.copy_within(chunk.., 0);
        kernels::deal(level, input, &mut self.even[len - 1..], &mut self.odd[len / 2..]);
        self.out.iter_mut().zip(&self.odd).for_each(|(out, middle)| *out = middle * 0.5);
        kernels::add_filtered(level, &self.taps, &self.even, &mut self.out);
        &mut self.out
    }
}
