//! Demodulates a steady burst as a block: carrier, timing, soft bits and level. It is the cheapest
//! way and the most sensitive, so it is tried first.

use std::array::from_fn;

use super::carrier::{CARRIER_BITS, Carrier};
use super::demodulated::{Demodulated, Path};
use super::ending::Ending;
use super::format::{
    BIT_S, CARRIER_S, DATA_AMPLITUDE, LONG_BITS, RESIDUAL_CARRIER, SHORT_BITS, SYNC_BITS,
    sync_signs,
};
use super::soft::{MOST_DISTORTION, SoftBits};
use super::timing::{Timing, TimingSearch};
use super::{deviation, reading};
use crate::dsp::{Complex, phasor};
use crate::receiver::cut::Cut;
use crate::receiver::dropped::DropReason;
use crate::receiver::stats::{
    Integral, antipodal_llr, ln_cosh, local_variances, mean, noise_power,
};
use crate::receiver::track::PhaseTrack;

/// How far the start of data that the preamble gave may be out.
pub const START_ERROR_S: f64 = 0.04;
/// A low satellite gives 100 Hz/s at 406 MHz, and its 1544 MHz relay four times that.
const MOST_DRIFT_HZ_S: f64 = 400.0;
/// The evidence of modulation needed to go on, in nats. The search alone finds about 9 in noise.
const LEAST_EVIDENCE: f32 = 14.0;
/// Half the span, in bits, over which the phase is smoothed. Its 150 ms suit a sound oscillator,
/// and ignore a beacon 20 Hz away.
const PHASE_HALF_WIDTH: usize = 30;
/// The prior against a carrier that outlasts a short message, in nats.
const CARRIER_LEFT_ON_PENALTY: f32 = 4.0;

pub fn demodulate(mut cut: Cut, data_start_s: f64) -> Result<Demodulated, DropReason> {
    cut.blank_overloads(data_start_s..data_start_s + SHORT_BITS as f64 * BIT_S);
    cut.remove_spurs();
    let carrier = Carrier::fit(&cut, data_start_s, MOST_DRIFT_HZ_S);
    cut.derotate(|time_s| carrier.turns_at(time_s));
    Baseband { variance: in_phase_variance(&cut, data_start_s), cut: &cut, carrier }
        .read(data_start_s)
}

/// The noise in one matched-filter output, from the arm that holds no data.
fn in_phase_variance(cut: &Cut, data_start_s: f64) -> f32 {
    let in_phase = Integral::new(cut.samples.iter().map(|sample| sample.re));
    let span = cut.indices(data_start_s - CARRIER_S..data_start_s + SHORT_BITS as f64 * BIT_S);
    let bit_len = BIT_S * cut.rate_hz;
    mean(span.step_by(bit_len as usize / 3).map(|at| in_phase.biphase(at as f64, bit_len).powi(2)))
}

/// A cut with the carrier's phase taken out.
struct Baseband<'a> {
    cut: &'a Cut,
    carrier: Carrier,
    variance: f32,
}

impl Baseband<'_> {
    fn read(&self, data_start_s: f64) -> Result<Demodulated, DropReason> {
        let cut = self.cut;
        let amplitude = DATA_AMPLITUDE * self.carrier.amplitude;
        let search = TimingSearch {
            signal: &Integral::new(cut.samples.iter().map(|sample| sample.im)),
            len: cut.samples.len(),
            nominal_bit_len: BIT_S * cut.rate_hz,
            amplitude,
            // A strong burst is limited by the model, not by noise.
            variance: self.variance.max(amplitude * amplitude / 20.0).max(f32::MIN_POSITIVE),
            may_be_long: true,
        };
        let starts =
            cut.position(data_start_s - START_ERROR_S)..cut.position(data_start_s + START_ERROR_S);
        let timings = search.timings(starts);
        let Some(likeliest) = timings.first().filter(|it| it.evidence >= LEAST_EVIDENCE) else {
            return Err(DropReason::NoModulation);
        };
        let integral = Integral::new(cut.samples.iter().copied());
        let mut all: Vec<Symbols> =
            timings.iter().map(|t| self.symbols(&integral, t, amplitude)).collect();
        let of_fit = 2.0 * all[0].variance * BIT_S as f32;
        let noise_density =
            cut.density_beside_carrier(cut.time_s(likeliest.start), 0.0).unwrap_or(of_fit);
        let (mut softs, misfits): (Vec<SoftBits>, Vec<f32>) =
            all.iter().map(|it| it.soft_bits(noise_density)).unzip();
        let (best, reading) = reading::read(&softs);
        let (symbols, soft) = (all.swap_remove(best), softs.swap_remove(best));
        Ok(Demodulated {
            deviation_rad: deviation::measure(&integral, &symbols.timing, &soft),
            soft,
            reading,
            data_start_s: cut.time_s(symbols.timing.start),
            bit_s: symbols.timing.bit_len / cut.rate_hz,
            sense: symbols.timing.sense,
            carrier: self.carrier,
            span_hz: 0.0,
            power: symbols.power(),
            noise_density,
            misfit: 2.0 * misfits[best] / symbols.power(),
            path: Path::Steady(symbols.phase),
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
            phase: PhaseTrack::default(),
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
            symbols.phase = PhaseTrack::smoothing(
                &matched.collect::<Vec<_>>(),
                PHASE_HALF_WIDTH,
                start_s,
                bit_s,
            );
            for (index, (slot, sampled)) in symbols.slots.iter_mut().zip(&sampled).enumerate() {
                let back = phasor(-symbols.phase.turns_at(start_s + (index as f64 + 0.5) * bit_s));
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
    phase: PhaseTrack,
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

    /// With the variance that the model leaves in each arm, its worst stretch counted in.
    fn soft_bits(&self, noise_density: f32) -> (SoftBits, f32) {
        /// Bits count for less where their neighbours show this much more noise than the rest.
        const DISTURBED: f32 = 2.5;
        const HALF_WIDTH: usize = 3;
        /// The estimates have errors of their own, which would make the bits look too sure.
        const CAUTION: f32 = 0.94;
        let errors: Vec<f32> = (0..LONG_BITS).map(|bit| self.error(bit).unwrap_or(0.0)).collect();
        let (local, amplitude) = (local_variances(&errors, HALF_WIDTH), CAUTION * self.amplitude);
        let llrs = from_fn(|bit| {
            let variances = [self.variance, local[bit]];
            self.data(bit).map_or(0.0, |it| antipodal_llr(it.re, amplitude, variances, DISTURBED))
        });
        let soft = SoftBits::new(llrs, self.ending(), self.timing.evidence);
        // The last bit may lose some of its end to the transmitter's turning off.
        let sent = if soft.tail_sent() { LONG_BITS } else { SHORT_BITS } - 1;
        let worst = local_variances(&errors[..sent], HALF_WIDTH).into_iter().fold(0.0, f32::max);
        let misfit = mean(errors[..sent].iter().copied()).max(worst / 2.0);
        // A sound transmitter's edges and a low sample rate leave this share of the power over.
        let explained = noise_density / (2.0 * BIT_S as f32) + 0.003 * self.amplitude.powi(2);
        let distortion = (misfit / (1.5 * explained)).powi(2).clamp(1.0, MOST_DISTORTION);
        (SoftBits { distortion, ..soft }, misfit)
    }

    fn ending(&self) -> Ending {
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
        let presence = from_fn(|bit| self.slots[CARRIER_BITS + bit].as_ref().map_or(0.0, in_data));
        // The data may also have stopped with the carrier left on.
        Ending::of_presence(&presence, data + carrier.min(CARRIER_LEFT_ON_PENALTY))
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
