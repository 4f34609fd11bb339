//! One candidate's power, frequency, phase and gain, from the samples as they were recorded.
//!
//! Nothing is subtracted from them, so a burst that lies on top shows.

use std::f32::consts::TAU;

use super::candidate::Candidate;
use super::reader::Reader;
use super::series::{Series, Traces, hundredths};
use crate::dsp::{Complex, Level, Samples, Tuner, kernels};
use crate::message::Generation;
use crate::receiver::{Symbols, moving_sum};
use crate::record::rounded;
use crate::stream::Content;

/// These hold a burst's main lobes.
const FIRST_RATE_HZ: f64 = 8e3;
const SECOND_RATE_HZ: f64 = 96e3;
/// The phase is drawn with some ten points a bit, and all else with one.
const FINE_STEP_S: f64 = 2.5e-4;
const COARSE_STEP_S: f64 = 2.5e-3;
/// Below this, noise would hide the phase at the finer step.
const WEAK_DBHZ: f64 = 42.0;
/// T.001 2.3.6.
const DEVIATION_RAD: f32 = 1.1;
/// The gain is averaged until it stands this far over its noise, but over no more or less than this.
const WANTED_SNR: f64 = 50.0;
const SMOOTHING_S: [f64; 2] = [0.005, 0.06];
const SILENCE_DB: f32 = -200.0;

/// Samples at even steps, timed from the candidate's start.
struct Signal {
    start_s: f64,
    step_s: f64,
    values: Vec<Complex>,
}

pub fn of(reader: &mut Reader, candidate: &Candidate) -> Traces {
    let signal = baseband(reader, candidate);
    let is_real = reader.info.channels == 1 || reader.info.content == Content::Audio;
    // A real tone has half of its amplitude at the negative frequency.
    let scale = if is_real && candidate.offset_hz.is_some() { 4.0 } else { 1.0 };
    let powers =
        signal.with(signal.values.iter().map(|it| (scale * it.norm_sqr()).into()).collect());
    let power_dbfs = powers.series(COARSE_STEP_S, |it| decibels(it.re));
    let Some(offset_hz) = candidate.offset_hz else {
        let mut audio = signal.series(FINE_STEP_S, |it| 100.0 * it.re);
        audio.values.iter_mut().for_each(|it| *it = rounded(*it / 100.0, 1e4));
        return Traces {
            power_dbfs,
            audio,
            phase_rad: phase_of_audio(&signal),
            ..Traces::default()
        };
    };
    let burst = candidate.burst.as_deref();
    let symbols = burst.and_then(|it| it.symbols.as_deref());
    let bit = |number: usize| match burst
        .and_then(|it| it.reading.as_ref())
        .filter(|it| number <= it.bits.len())
    {
        Some(reading) => Some(reading.bits.bit(number)),
        None => symbols?.llrs.get(number - 1).map(|it| *it > 0.0),
    };
    let (signal, bare) = match (candidate.generation, symbols) {
        (Generation::First, _) => {
            let bare = without_biphase(&signal, symbols, &bit);
            (signal, bare)
        }
        (Generation::Second, Some(symbols)) => despread(symbols, &bit),
        (Generation::Second, None) => return Traces { power_dbfs, ..Traces::default() },
    };
    let cn0_hz = 10_f64.powf(candidate.cn0_dbhz.unwrap_or(0.0) / 10.0);
    let smoothing_s = (WANTED_SNR / cn0_hz).clamp(SMOOTHING_S[0], SMOOTHING_S[1]);
    // A spread one lies at half a turn, where noise would throw it from side to side.
    let phase = |it: Complex| {
        if candidate.generation == Generation::First { it.arg() } else { it.arg().abs() }
    };
    let is_weak = candidate.cn0_dbhz.is_some_and(|it| it < WEAK_DBHZ);
    let phase_step_s = if is_weak { COARSE_STEP_S / 4.0 } else { FINE_STEP_S };
    let gain = signal.with(bare).smoothed(smoothing_s);
    let against = signal.values.iter().zip(&gain.values).map(|(it, gain)| it * gain.conj());
    let turns = gain.values.windows(2).map(|it| it[1] * it[0].conj());
    let mut frequency_hz = (gain.with(turns.collect()).smoothed(2.0 * smoothing_s))
        .series(COARSE_STEP_S, |it| it.arg() / TAU / gain.step_s as f32);
    frequency_hz.values.iter_mut().for_each(|it| *it = rounded(*it + offset_hz, 100.0));
    Traces {
        power_dbfs,
        frequency_hz,
        phase_rad: signal.with(against.collect()).series(phase_step_s, phase),
        gain_dbfs: gain.series(COARSE_STEP_S, |it| decibels(scale * it.norm_sqr())),
        audio: Series::default(),
    }
}

fn decibels(power: f32) -> f32 {
    (10.0 * power.log10()).max(SILENCE_DB)
}

/// Tuned to the candidate. FM audio stays as it is, in the real part.
fn baseband(reader: &mut Reader, candidate: &Candidate) -> Signal {
    let (info, span_s) = (reader.info.clone(), candidate.span_s());
    let is_real =
        info.channels == 1 || info.content == Content::Audio || candidate.offset_hz.is_none();
    let wanted_hz =
        if candidate.generation == Generation::First { FIRST_RATE_HZ } else { SECOND_RATE_HZ };
    let tuner = if is_real { Tuner::of_real } else { Tuner::new };
    let mut tuner = tuner(
        info.rate_hz,
        candidate.offset_hz.unwrap_or(0.0),
        (info.rate_hz / wanted_hz).max(1.0) as usize,
    );
    let frames = reader.frame(candidate.start_s + span_s.start)
        ..reader.frame(candidate.start_s + span_s.end);
    let (mut values, mut count) = (Vec::new(), 0);
    reader.read(frames.clone(), &mut |samples| {
        count += (samples.len() / info.channels) as u64;
        if is_real && info.channels == 2 {
            let mut both = vec![0.0; samples.len()];
            kernels::to_float(Level::new(), samples, &mut both);
            // One channel may be silent, or the other's opposite.
            let louder = |it: &[f32]| if it[0].abs() * 2.0 >= it[1].abs() { it[0] } else { it[1] };
            let one: Vec<_> = both.chunks_exact(2).map(louder).collect();
            tuner.push(Samples::F32(&one), |chunk| values.extend_from_slice(chunk));
        } else {
            tuner.push(samples, |chunk| values.extend_from_slice(chunk));
        }
    });
    tuner.flush(|chunk| values.extend_from_slice(chunk));
    let (step_s, early) =
        (tuner.rate_hz().recip(), (2.0 * tuner.delay_s() * tuner.rate_hz()).ceil() as usize);
    // The filter's run-in and run-out are left off.
    values.truncate((count as f64 / info.rate_hz / step_s) as usize);
    values.drain(..early.min(values.len()));
    let first_s = frames.start as f64 / info.rate_hz + early as f64 * step_s - tuner.delay_s();
    Signal { start_s: first_s - candidate.start_s, step_s, values }
}

/// With the bits' phase taken out, in whichever sense leaves the steadier carrier.
fn without_biphase(
    signal: &Signal,
    symbols: Option<&Symbols>,
    bit: &dyn Fn(usize) -> Option<bool>,
) -> Vec<Complex> {
    let half_bit = |at: usize| {
        let bits =
            (signal.start_s + at as f64 * signal.step_s - symbols?.first_bit_s) / symbols?.bit_s;
        let value = bit(bits as usize + 1).filter(|_| bits >= 0.0)?;
        Some(if value == (bits.fract() < 0.5) { 1.0 } else { -1.0 })
    };
    let turned = |sense: f32| -> Vec<Complex> {
        let turn =
            |at| Complex::from_polar(1.0, -sense * DEVIATION_RAD * half_bit(at).unwrap_or(0.0));
        signal.values.iter().enumerate().map(|(at, it)| it * turn(at)).collect()
    };
    let steadiness =
        |values: &[Complex]| moving_sum(values, 20).iter().map(Complex::norm_sqr).sum::<f32>();
    let [one, other] = [1.0, -1.0].map(turned);
    if steadiness(&one) >= steadiness(&other) { one } else { other }
}

/// The second generation's bits, and the same with their signs taken out. Its preamble is zeros.
fn despread(symbols: &Symbols, bit: &dyn Fn(usize) -> Option<bool>) -> (Signal, Vec<Complex>) {
    let preamble = symbols.despread.len().saturating_sub(symbols.llrs.len());
    let is_one = |at: usize| at >= preamble && bit(at - preamble + 1) == Some(true);
    let bare =
        symbols.despread.iter().enumerate().map(|(at, it)| if is_one(at) { -it } else { *it });
    let signal = Signal {
        start_s: symbols.bit_s / 2.0,
        step_s: symbols.bit_s,
        values: symbols.despread.clone(),
    };
    (signal, bare.collect())
}

/// FM audio is the phase's slope. Its scale is not known, so the bits are given their usual size.
fn phase_of_audio(audio: &Signal) -> Series {
    const MEMORY_S: f64 = 0.004;
    let mut sum = Complex::ZERO;
    let kept = (1.0 - audio.step_s / MEMORY_S) as f32;
    let integral = audio.with(
        audio
            .values
            .iter()
            .map(|it| {
                sum = sum * kept + it;
                sum
            })
            .collect(),
    );
    let mean = integral.smoothed(5.0 * MEMORY_S);
    let values: Vec<_> =
        integral.values.iter().zip(&mean.values).map(|(it, mean)| it - mean).collect();
    let middle = &values[values.len() * 2 / 5..values.len() * 7 / 10];
    let size = (middle.iter().map(|it| it.re * it.re).sum::<f32>() / middle.len() as f32).sqrt();
    audio
        .with(values)
        .series(FINE_STEP_S, |it| (DEVIATION_RAD * it.re / size).clamp(-TAU / 2.0, TAU / 2.0))
}

impl Signal {
    fn with(&self, values: Vec<Complex>) -> Self {
        Self { values, ..*self }
    }

    /// The mean over about this time.
    fn smoothed(&self, span_s: f64) -> Self {
        let half = (span_s / self.step_s / 2.0).max(2.0) as usize;
        let len = self.values.len();
        let count = |at: usize| (len.min(at + half + 1) - at.saturating_sub(half)) as f32;
        self.with(
            moving_sum(&self.values, half)
                .iter()
                .enumerate()
                .map(|(at, it)| it / count(at))
                .collect(),
        )
    }

    /// A value of the mean of each step.
    fn series(&self, step_s: f64, value: impl Fn(Complex) -> f32) -> Series {
        let each = ((step_s / self.step_s).round() as usize).max(1);
        let mean = |run: &[Complex]| run.iter().sum::<Complex>() / each as f32;
        Series {
            start_s: rounded(self.start_s + (each - 1) as f64 / 2.0 * self.step_s, 1e6),
            step_s: each as f64 * self.step_s,
            values: self.values.chunks_exact(each).map(|it| hundredths(value(mean(it)))).collect(),
        }
    }
}
