//! Demodulates a burst as a block: carrier, timing, soft bits and level.

use std::ops::Range;

use super::carrier::{CARRIER_BITS, Carrier, bit_means, carrier_snr, carrier_wander};
use super::format::{
    BIT_S, CARRIER_S, DATA_AMPLITUDE, LONG_BITS, RESIDUAL_CARRIER, SHORT_BITS, SYNC_BITS,
    sync_signs,
};
use super::reading::{self, SoftBits};
use super::timing::{Search, Timing};
use crate::dsp::{Complex, Spectrum, phasor};
use crate::message::Bits;
use crate::receiver::burst::{Reading, Waveform, completeness};
use crate::receiver::cut::Cut;
use crate::receiver::stats::{Integral, decibels, ln_cosh, mean, moving_sum, noise_power};
use crate::receiver::wander::Wander;

/// How far the first look's start of data may be out.
pub const START_REACH_S: f64 = 0.04;
/// A low satellite gives 100 Hz/s at 406 MHz, and its 1544 MHz relay four times that.
const DRIFT_REACH_HZ_S: f64 = 400.0;
/// The evidence of modulation needed to go on, in nats. The search alone finds about 9 in noise.
const LEAST_EVIDENCE: f32 = 14.0;
/// Half the span, in bits, over which the phase is smoothed: 150 ms for a sound oscillator,
/// which also ignores a beacon 20 Hz away, and 30 ms for one that wanders.
const STEADY_REACH: usize = 30;
const AGILE_REACH: usize = 6;
/// The agile phase is too noisy below this carrier-to-noise ratio a bit (33 dB-Hz).
const AGILE_LEAST_SNR: f32 = 5.0;

/// The prior against a carrier that outlasts a short message, in nats.
const CARRIER_LEFT_ON_PENALTY: f32 = 4.0;

pub struct Demodulated {
    pub soft: SoftBits,
    pub reading: Option<Reading>,
    pub data_start_s: f64,
    pub bit_s: f64,
    /// -1 where the spectrum is inverted.
    pub sense: f32,
    pub carrier: Carrier,
    pub wanders: [Wander; 2],
    pub power: f32,
    pub noise_density: f32,
}

impl Demodulated {
    /// The carrier's phase against the cut's centre frequency.
    pub fn turns_at(&self, time_s: f64) -> f64 {
        self.carrier.turns_at(time_s) + self.wanders.iter().map(|w| w.turns_at(time_s)).sum::<f64>()
    }

    pub fn cn0_dbhz(&self) -> f64 {
        decibels(self.power) - decibels(self.noise_density)
    }

    /// Whether this is a beacon's burst, read or not. Speech and other modulation can pass for a
    /// noisy sync, so the louder a signal is, the cleaner its sync must be.
    pub fn is_burst(&self) -> bool {
        const FAINTEST_DBHZ: f64 = 24.0;
        const SYNC_A_DB: f64 = 0.6;
        const CLEAN_SYNC: f64 = 13.5;
        let over_db = self.cn0_dbhz() - FAINTEST_DBHZ;
        let needed = (6.0 + SYNC_A_DB * over_db).min(CLEAN_SYNC);
        self.reading.is_some() || over_db > 0.0 && f64::from(self.soft.sync_evidence()) > needed
    }

    /// A reading's bits where it has them, and otherwise each bit's likelier value.
    pub fn waveform(&self) -> Waveform {
        let mut bits = Bits::zeros(self.bits_sent());
        for number in 1..=bits.len() {
            let read = self.reading.as_ref().filter(|it| number <= it.bits.len());
            bits.set_bit(
                number,
                read.map_or(self.soft.llrs[number - 1] > 0.0, |it| it.bits.bit(number)),
            );
        }
        let (self_test, drift_hz_s) = (self.soft.self_test(), self.carrier.drift_hz_s);
        Waveform { bits, self_test, symbol_s: self.bit_s, sense: self.sense, drift_hz_s }
    }

    fn bits_sent(&self) -> usize {
        if self.soft.tail_sent() { LONG_BITS } else { SHORT_BITS }
    }
}

pub fn demodulate(mut cut: Cut, data_start_s: f64) -> Option<Demodulated> {
    cut.blank_overloads(data_start_s..data_start_s + SHORT_BITS as f64 * BIT_S);
    cut.remove_spurs();
    let carrier = Carrier::fit(&cut, data_start_s, DRIFT_REACH_HZ_S);
    let mut level = cut.clone();
    level.derotate(|time_s| carrier.turns_at(time_s));
    let variance = in_phase_variance(&level, data_start_s);
    let steady = Attempt { cut: &level, carrier, variance, reach: STEADY_REACH };
    let mut best = steady.run(data_start_s, Wander::default());

    let snr = carrier_snr(&bit_means(&cut, data_start_s - CARRIER_S, CARRIER_BITS - 8))
        .max(carrier.amplitude.powi(2) / (2.0 * variance));
    // A wandering phase can pass for a drift, which then spoils the burst's end.
    let driftless = std::iter::once_with(|| Carrier::fit(&cut, data_start_s, 0.0));
    let mut carriers = [carrier].into_iter().chain(driftless.filter(|_| carrier.drift_hz_s != 0.0));
    let rank = |attempt: &Option<Demodulated>| attempt.as_ref().map(|a| completeness(&a.reading));
    while snr >= AGILE_LEAST_SNR
        && rank(&best) < Some(2)
        && let Some(carrier) = carriers.next()
    {
        let agile = follow_wander(cut.clone(), data_start_s, carrier, snr);
        if rank(&agile) > rank(&best) {
            best = agile;
        }
    }
    best
}

fn follow_wander(
    mut cut: Cut,
    data_start_s: f64,
    carrier: Carrier,
    snr: f32,
) -> Option<Demodulated> {
    cut.derotate(|time_s| carrier.turns_at(time_s));
    let reach = (2.0 * AGILE_REACH as f32 * (AGILE_LEAST_SNR / snr).sqrt()) as usize;
    let wander = carrier_wander(&cut, data_start_s, reach.max(AGILE_REACH / 2));
    cut.derotate(|time_s| wander.turns_at(time_s));
    let plain = &cut.samples[cut.indices(data_start_s - CARRIER_S..data_start_s)];
    let amplitude = mean(plain.iter().map(|sample| sample.re)).max(carrier.amplitude);
    let (carrier, variance) =
        (Carrier { amplitude, ..carrier }, in_phase_variance(&cut, data_start_s));
    Attempt { cut: &cut, carrier, variance, reach: AGILE_REACH }.run(data_start_s, wander)
}

/// The noise in one matched-filter output, from the arm that holds no data.
fn in_phase_variance(cut: &Cut, data_start_s: f64) -> f32 {
    let in_phase = Integral::new(cut.samples.iter().map(|sample| sample.re));
    let span = cut.indices(data_start_s - CARRIER_S..data_start_s + SHORT_BITS as f64 * BIT_S);
    let bit_len = BIT_S * cut.rate_hz;
    mean(span.step_by(bit_len as usize / 3).map(|at| in_phase.biphase(at as f64, bit_len).powi(2)))
}

struct Attempt<'a> {
    cut: &'a Cut,
    carrier: Carrier,
    variance: f32,
    reach: usize,
}

impl Attempt<'_> {
    fn run(&self, data_start_s: f64, wander: Wander) -> Option<Demodulated> {
        let cut = self.cut;
        let amplitude = DATA_AMPLITUDE * self.carrier.amplitude;
        let search = Search {
            signal: &Integral::new(cut.samples.iter().map(|sample| sample.im)),
            len: cut.samples.len(),
            nominal_bit_len: BIT_S * cut.rate_hz,
            amplitude,
            // A strong burst is limited by the model, not by noise.
            variance: self.variance.max(amplitude * amplitude / 20.0).max(f32::MIN_POSITIVE),
            may_be_long: true,
        };
        let starts =
            cut.position(data_start_s - START_REACH_S)..cut.position(data_start_s + START_REACH_S);
        let timings = search.timings(starts);
        if timings.first()?.evidence < LEAST_EVIDENCE {
            return None;
        }
        let integral = Integral::new(cut.samples.iter().copied());
        let mut all: Vec<Symbols> =
            timings.iter().map(|t| self.symbols(&integral, t, amplitude)).collect();
        let softs: Vec<SoftBits> = all.iter().map(Symbols::soft_bits).collect();
        let (best, reading) = reading::read(&softs);
        let symbols = all.swap_remove(best);
        let data_start_s = cut.time_s(symbols.timing.start);
        Some(Demodulated {
            soft: softs[best].clone(),
            reading,
            data_start_s,
            bit_s: symbols.timing.bit_len / cut.rate_hz,
            sense: symbols.timing.sense,
            carrier: self.carrier,
            power: symbols.power(),
            noise_density: noise_density(
                cut,
                data_start_s - CARRIER_S + 0.005..data_start_s - 0.002,
            )
            .unwrap_or(2.0 * symbols.variance * BIT_S as f32),
            wanders: [wander, symbols.wander],
        })
    }

    /// Samples the bits, and refines the phase, amplitude and noise by the bits' own decisions.
    fn symbols(&self, integral: &Integral<Complex>, timing: &Timing, amplitude: f32) -> Symbols {
        let (cut, bit_len) = (self.cut, timing.bit_len);
        let start = timing.start - CARRIER_BITS as f64 * bit_len;
        let (start_s, bit_s) = (cut.time_s(start), bit_len / cut.rate_hz);
        let sample = |slot: usize| {
            let at = start + slot as f64 * bit_len;
            let data = integral.biphase(at, bit_len) * Complex::new(0.0, -timing.sense);
            cut.covers(cut.time_s(at), bit_s)
                .then(|| Slot { mean: integral.mean(at, bit_len), data })
        };
        let sampled: Vec<Option<Slot>> = (0..CARRIER_BITS + LONG_BITS).map(sample).collect();
        let mut symbols = Symbols {
            slots: sampled.clone(),
            timing: *timing,
            wander: Wander::default(),
            amplitude,
            variance: self.variance.max(amplitude * amplitude * 1e-4).max(f32::MIN_POSITIVE),
        };
        for _ in 0..2 {
            let matched = sampled.iter().enumerate().map(|(index, slot)| {
                slot.map_or(Complex::ZERO, |slot| match index.checked_sub(CARRIER_BITS) {
                    None => slot.mean,
                    Some(bit) => {
                        slot.mean * RESIDUAL_CARRIER
                            + slot.data * DATA_AMPLITUDE * symbols.expected(bit)
                    }
                })
            });
            symbols.wander =
                Wander::smoothing(&matched.collect::<Vec<_>>(), self.reach, start_s, bit_s);
            for (index, (slot, sampled)) in symbols.slots.iter_mut().zip(&sampled).enumerate() {
                let back = phasor(-symbols.wander.turns_at(start_s + (index as f64 + 0.5) * bit_s));
                *slot = sampled.map(|slot| Slot { mean: slot.mean * back, data: slot.data * back });
            }
            symbols.estimate_levels();
        }
        symbols
    }
}

/// One bit's length of signal. The carrier is real in `mean`, and a 1 is real in `data`.
#[derive(Clone, Copy)]
struct Slot {
    mean: Complex,
    data: Complex,
}

struct Symbols {
    /// The carrier's and then the data's, where the input covers them.
    slots: Vec<Option<Slot>>,
    timing: Timing,
    wander: Wander,
    amplitude: f32,
    variance: f32,
}

impl Symbols {
    fn data(&self, bit: usize) -> Option<Complex> {
        self.slots[CARRIER_BITS + bit].map(|slot| slot.data)
    }

    /// A bit's expected value, from -1 to 1.
    fn expected(&self, bit: usize) -> f32 {
        match self.data(bit) {
            Some(_) if bit < SYNC_BITS => sync_signs(self.timing.self_test)[bit],
            Some(data) => (data.re * self.amplitude / self.variance).tanh(),
            None => 0.0,
        }
    }

    /// The expected power of the noise on a bit, in each arm.
    fn error(&self, bit: usize) -> Option<f32> {
        let (data, amplitude) = (self.data(bit)?, self.amplitude);
        Some((data.norm_sqr() + amplitude * (amplitude - 2.0 * data.re * self.expected(bit))) / 2.0)
    }

    fn estimate_levels(&mut self) {
        self.amplitude =
            mean((0..SHORT_BITS).filter_map(|bit| Some(self.data(bit)?.re * self.expected(bit))));
        let in_carrier =
            self.slots[..CARRIER_BITS].iter().flatten().map(|slot| slot.data.norm_sqr() / 2.0);
        let errors: Vec<f32> =
            (0..SHORT_BITS).filter_map(|bit| self.error(bit)).chain(in_carrier).collect();
        self.variance =
            noise_power(&errors).max(self.amplitude.powi(2) * 1e-4).max(f32::MIN_POSITIVE);
    }

    fn soft_bits(&self) -> SoftBits {
        /// Bits count for less where their neighbours show this much more noise than the rest.
        const DISTURBED: f32 = 2.5;
        const REACH: usize = 3;
        /// The estimates have errors of their own, which would make the bits look too sure.
        const CAUTION: f32 = 0.94;
        let errors: Vec<f32> = (0..LONG_BITS).map(|bit| self.error(bit).unwrap_or(0.0)).collect();
        let nearby = moving_sum(&errors, REACH);
        let llrs = std::array::from_fn(|bit| {
            let local = nearby[bit] / (2 * REACH + 1) as f32;
            let variance = if local > DISTURBED * self.variance { local } else { self.variance };
            self.data(bit).map_or(0.0, |data| CAUTION * 2.0 * self.amplitude * data.re / variance)
        });
        SoftBits::new(llrs, self.tail_evidence(), self.timing.evidence)
    }

    fn tail_evidence(&self) -> f32 {
        let (first, tail) = self.slots[CARRIER_BITS..].split_at(SHORT_BITS);
        let (tail, amplitude) = (tail.iter().flatten(), self.amplitude);
        let variance = self.variance.max(mean(tail.clone().map(|slot| slot.data.im.powi(2))));
        let in_data = |slot: &Slot| {
            ln_cosh(slot.data.re * amplitude / variance) - amplitude.powi(2) / (2.0 * variance)
        };
        let carrier = mean(first.iter().flatten().map(|slot| slot.mean.re));
        let in_carrier = |slot: &Slot| carrier * (slot.mean.re - carrier / 2.0) / variance;
        let (data, carrier): (f32, f32) =
            (tail.clone().map(in_data).sum(), tail.map(in_carrier).sum());
        // The data may also have stopped with the carrier left on.
        data + carrier.min(CARRIER_LEFT_ON_PENALTY)
    }

    fn power(&self) -> f32 {
        /// The matched filter misses this much of the data's power in the edges.
        const EDGE_LOSS: f32 = 1.09;
        let (carrier, data) = self.slots[2..CARRIER_BITS + SHORT_BITS].split_at(CARRIER_BITS - 2);
        let level =
            |slots: &[Option<Slot>]| mean(slots.iter().flatten().map(|slot| slot.mean.re)).powi(2);
        let count = |slots: &[Option<Slot>]| slots.iter().flatten().count() as f32;
        let under_data = level(data) + EDGE_LOSS * self.amplitude.powi(2);
        (level(carrier) * count(carrier) + under_data * count(data))
            / (count(carrier) + count(data)).max(1.0)
    }
}

/// From the spectrum beside the plain carrier, where the burst itself adds nothing.
fn noise_density(cut: &Cut, carrier_s: Range<f64>) -> Option<f32> {
    const BESIDE_HZ: Range<f64> = 60.0..1700.0;
    const LEAST_S: f64 = 0.03;
    let samples = &cut.samples[cut.indices(carrier_s)];
    if (samples.len() as f64) < LEAST_S * cut.rate_hz {
        return None;
    }
    let carrier = samples.iter().sum::<Complex>() / samples.len() as f32;
    let mut spectrum = Spectrum::new(samples.len().next_power_of_two());
    let bins_per_hz =
        spectrum.of(samples.iter().map(|sample| sample - carrier)).len() as f64 / cut.rate_hz;
    let beside = (BESIDE_HZ.start * bins_per_hz) as i64..(BESIDE_HZ.end * bins_per_hz) as i64;
    let powers: Vec<f32> =
        beside.flat_map(|bin| [bin, -bin]).map(|bin| spectrum.bin(bin).norm_sqr()).collect();
    Some(noise_power(&powers) / (samples.len() as f64 * cut.rate_hz) as f32)
}
