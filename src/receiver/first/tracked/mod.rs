//! Demodulates a burst that is not steady: it fades, its frequency or phase wanders, its carrier is
//! missing, or its modulation is outside T.001.
//!
//! Nothing here needs the plain carrier. `ridge` follows the frequency, `clock` finds the bit
//! clock, `frame` the start of the message, and `bits` the channel's gain and the soft bits.

mod bits;
mod clock;
mod frame;
mod ridge;
#[cfg(test)]
mod tests;

use std::f64::consts::TAU;
use std::ops::Range;

use super::carrier::{CARRIER_BITS, Carrier};
use super::demodulated::{Demodulated, Path};
use super::format::{CARRIER_S, LONG_BITS, SHORT_BITS};
use super::soft::{FAULT_LLR, SoftBits};
use super::timing::Timing;
use super::{deviation, reading};
use crate::dsp::Complex;
use crate::receiver::cut::Cut;
use crate::receiver::dropped::DropReason;
use crate::receiver::stats::{Integral, best_by, mean, median};
use crate::receiver::track::{GainTrack, PhaseTrack};
use bits::{Fit, SLOTS};
use clock::Clock;
use frame::MOST_SLIP;

/// Reads the burst whose data starts within `data_starts_s`.
pub fn demodulate(mut cut: Cut, data_starts_s: Range<f64>) -> Result<Demodulated, DropReason> {
    let ridge = ridge::follow(&cut);
    cut.derotate(|time_s| ridge.turns_at(time_s));
    let integral = Integral::new(cut.samples.iter().copied());
    let clock = Clock::recover(&cut, &integral).ok_or(DropReason::NoModulation)?;
    let index = |time_s: f64| ((cut.position(time_s) - clock.start) / clock.half_len) as usize;
    let count = index(cut.covered_s.end);
    let halves: Vec<Complex> = integral.means(clock.start, clock.half_len, count as i32).collect();
    let starts =
        frame::likely_starts(&halves, index(data_starts_s.start)..index(data_starts_s.end));

    let baseband = Baseband { cut, integral, ridge, clock };
    let mut best: Option<Demodulated> = None;
    for start in starts {
        let attempt = baseband.read(start);
        if attempt.reading.is_ok() {
            return Ok(attempt);
        }
        best =
            best_by(best.into_iter().chain([attempt]), |it| it.soft.sync_evidence()).map(|it| it.0);
    }
    best.ok_or(DropReason::NoSync)
}

/// A cut with the carrier's frequency taken out.
struct Baseband {
    cut: Cut,
    integral: Integral<Complex>,
    ridge: PhaseTrack,
    clock: Clock,
}

impl Baseband {
    /// `start` counts half-bits.
    fn read(&self, start: usize) -> Demodulated {
        let (cut, half_len) = (&self.cut, self.clock.half_len);
        let first = self.clock.half_start(start) - (2 * CARRIER_BITS) as f64 * half_len;
        let slot = |number: usize| {
            let at = first + (2 * number) as f64 * half_len;
            let halves = [at, at + half_len].map(|at| self.integral.mean(at, half_len));
            cut.covers(cut.time_s(at), 2.0 * half_len / cut.rate_hz).then_some(halves)
        };
        let fit = Fit::new((0..SLOTS).map(slot).collect());
        let attempt = self.conclude(&fit, first);
        // A better fit mends no splice, and changes no bit that is sure already.
        let is_settled = attempt.soft.distortion > 1.0
            || attempt.soft.llrs[..SHORT_BITS].iter().all(|llr| llr.abs() > FAULT_LLR);
        if attempt.is_whole() || !attempt.soft.has_sync() || is_settled && attempt.reading.is_err()
        {
            return attempt;
        }
        attempt.reconciled(self.conclude(&fit.refined(), first))
    }

    /// `first` is where the fit's first slot starts, in samples.
    fn conclude(&self, fit: &Fit, first: f64) -> Demodulated {
        /// A frame whose sync is this far behind the best, in nats, cannot change the posterior.
        const MARGIN: f32 = 20.0;
        let (cut, bit_len) = (&self.cut, 2.0 * self.clock.half_len);
        let slips = -(MOST_SLIP as isize)..=MOST_SLIP as isize;
        let frames = slips.flat_map(|slip| [(slip, 1.0), (slip, -1.0)]);
        let mut frames: Vec<_> = frames.map(|it| (it, fit.soft_bits(it.0, it.1))).collect();
        frames.sort_by(|a, b| b.1.timing_evidence.total_cmp(&a.1.timing_evidence));
        let least = frames[0].1.timing_evidence - MARGIN;
        let (frames, mut softs): (Vec<_>, Vec<SoftBits>) =
            frames.into_iter().filter(|it| it.1.timing_evidence >= least).unzip();
        let (best, reading) = reading::read(&softs);
        let ((slip, sense), soft) = (frames[best], softs.swap_remove(best));

        let start = first + (CARRIER_BITS as isize + slip) as f64 * bit_len;
        let timing = Timing { start, bit_len, sense, self_test: soft.self_test(), evidence: 0.0 };
        let (data_start_s, bit_s) = (cut.time_s(start), bit_len / cut.rate_hz);
        let gains =
            GainTrack { start_s: cut.time_s(first), step_s: bit_s / 2.0, values: fit.gains() };
        let bits = if soft.tail_sent() { LONG_BITS } else { SHORT_BITS };
        let sent = &gains.values[..2 * (CARRIER_BITS + bits).saturating_add_signed(slip)];
        let (carrier, span_hz) = self.carrier(&gains, sent.len(), data_start_s);
        let power = mean_power(sent, fit);
        Demodulated {
            deviation_rad: deviation::measure(&self.integral, &timing, &soft),
            soft,
            reading,
            data_start_s,
            bit_s,
            sense,
            carrier,
            span_hz,
            power,
            noise_density: self.noise_density(data_start_s, fit),
            misfit: fit.noise() / 2.0 / power,
            path: Path::Tracked {
                phase: self.ridge.clone(),
                gains,
                deviation_rad: fit.deviation_rad,
            },
        }
    }

    /// The straight line that best fits the frequency over the first `len` gains, and how far the
    /// frequency moves while the signal is strong.
    fn carrier(&self, gains: &GainTrack, len: usize, data_start_s: f64) -> (Carrier, f64) {
        /// The frequency is taken over runs of 20 ms.
        const RUN: usize = 16;
        let time_s = data_start_s - CARRIER_S / 2.0;
        let runs: Vec<[f64; 3]> = (0..len - RUN)
            .step_by(RUN)
            .map(|first| {
                let steps = gains.values[first..=first + RUN].windows(2);
                let turn: Complex = steps.map(|pair| pair[1] * pair[0].conj()).sum();
                let (from_s, to_s) = (gains.time_s(first), gains.time_s(first + RUN));
                let hz = f64::from(turn.arg()) / TAU / gains.step_s
                    + (self.ridge.turns_at(to_s) - self.ridge.turns_at(from_s)) / (to_s - from_s);
                [f64::from(turn.norm()), from_s.midpoint(to_s) - time_s, hz]
            })
            .collect();
        let total = runs.iter().map(|run| run[0]).sum::<f64>().max(f64::MIN_POSITIVE);
        let average = |of: &dyn Fn(f64, f64) -> f64| {
            runs.iter().map(|&[weight, since_s, hz]| weight * of(since_s, hz)).sum::<f64>() / total
        };
        let (middle_s, middle_hz) = (average(&|since_s, _| since_s), average(&|_, hz| hz));
        let drift_hz_s = average(&|since_s, hz| (since_s - middle_s) * (hz - middle_hz))
            / average(&|since_s, _| (since_s - middle_s).powi(2)).max(1e-6);
        let strong = runs.iter().filter(|run| run[0] > 0.5 * total / runs.len() as f64);
        let (low, high) = strong
            .fold((middle_hz, middle_hz), |(low, high), it| (it[2].min(low), it[2].max(high)));
        let offset_hz = middle_hz - drift_hz_s * middle_s;
        (Carrier { time_s, turns: 0.0, offset_hz, drift_hz_s, amplitude: 0.0 }, high - low)
    }

    /// The fit's noise holds its own errors too, which rule in a strong burst. Beside the plain
    /// carrier there are fewer.
    fn noise_density(&self, data_start_s: f64, fit: &Fit) -> f32 {
        let of_fit = fit.noise() * (self.clock.half_len / self.cut.rate_hz) as f32;
        let beside = self.cut.density_beside_carrier(data_start_s, 0.25);
        beside.filter(|&density| density > 0.0).map_or(of_fit, |density| density.min(1.3 * of_fit))
    }
}

/// Over the part of the burst that was received, which a late start shortens.
fn mean_power(gains: &[Complex], fit: &Fit) -> f32 {
    /// The halves' means miss this much of the data's power in the edges.
    const EDGE_LOSS: f32 = 1.04;
    let powers: Vec<f32> = gains.iter().map(Complex::norm_sqr).collect();
    let (plain, data) = powers.split_at(2 * CARRIER_BITS);
    let is_heard = median(plain) > fit.noise().min(0.1 * median(data));
    let plain = plain.iter().copied().filter(|_| is_heard);
    mean(plain.chain(data.iter().map(|power| EDGE_LOSS * power))).max(f32::MIN_POSITIVE)
}
