//! Reads audio through a linear equaliser that is fitted to the burst's own decisions.

use std::ops::Range;

use super::bootstrap::{self, Guess, LOBES_HZ};
use super::clip::Clip;
use super::noise::Noise;
use super::{least_squares, presence};
use crate::message::Generation;
use crate::message::bch;
use crate::receiver::burst::{Burst, Reading, Symbols};
use crate::receiver::dropped::DropReason;
use crate::receiver::fault::Fault;
use crate::receiver::first::ending::Ending;
use crate::receiver::first::format::{
    CARRIER_S, LEADING_ONES, LONG_BITS, SHORT_BITS, SYNC_BITS, sync_signs,
};
use crate::receiver::first::reading;
use crate::receiver::first::soft::SoftBits;
use crate::receiver::first::timing::Timing;
use crate::receiver::list_decoder;
use crate::receiver::stats::{Integral, mean, median, vertex};

/// An equaliser's taps.
#[derive(Clone, Copy)]
struct Shape {
    taps_per_bit: usize,
    taps: usize,
    /// How far they reach past the end of the bit that they read, in bits.
    ahead: f64,
}

/// Few taps learn with less noise, and many undo more filter.
const SHAPES: [Shape; 2] = [
    Shape { taps_per_bit: 8, taps: 20, ahead: 0.75 },
    Shape { taps_per_bit: 10, taps: 40, ahead: 1.5 },
];
/// For the last bit, after which a squelch tail may be far louder than the burst.
const CAUSAL: Shape = Shape { taps_per_bit: 10, taps: 24, ahead: -0.25 };

/// An equaliser can learn the sync from any tone, so the sync vouches for little. The codes must
/// make a message this many times likelier than random bits.
const LEAST_CODE_EVIDENCE: f64 = 300.0;
/// The evidence that the outputs are bits, in nats, to report a burst that cannot be read.
const HEARD_EVIDENCE: f32 = 25.0;
/// Speech and music give long runs or a repeating pattern. The parity alone rules that out.
const LEAST_CHANGES: usize = 14;

/// A squelch that opens late may leave noise in place of so many of the leading ones.
const MOST_MISSED_BITS: usize = 7;

/// What one fit made of the burst, worst first.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Outcome {
    Heard,
    /// Partial, with no sign of a second field.
    FirstField,
    /// A long self-test that seems to stop at bit 112. A poor fit looks the same.
    CutShort,
    Partial,
    Whole,
}

pub struct Attempt {
    pub burst: Option<Burst>,
    /// Why there is no reading, if there is none.
    pub reason: DropReason,
}

impl Attempt {
    pub fn failed(reason: DropReason) -> Self {
        Self { burst: None, reason }
    }
}

pub fn read(clip: &Clip, data_start_s: f64) -> Attempt {
    let audio = Integral::new(clip.samples.iter().copied());
    let mut best: Option<(Outcome, Result<Reading, DropReason>, Timing, SoftBits)> = None;
    'search: for lobe_hz in &LOBES_HZ {
        let Some(guess) = bootstrap::guess(clip, data_start_s, lobe_hz) else { continue };
        let mut fit = Fit::new(&audio, clip.samples.len(), guess);
        for shape in SHAPES {
            fit.converge(shape);
            let Some((outcome, reading, soft)) = fit.conclude() else {
                if fit.synchronised_bits().is_some() { continue } else { break }
            };
            // A splice that one fit has seen is there, though the next may overlook it.
            if reading == Err(DropReason::Broken) {
                best = Some((outcome, reading, fit.timing, soft));
                break 'search;
            }
            // Only a fit that hears the tail overrules one that does not.
            let idle = outcome == Outcome::Partial && fit.tail_evidence() <= 0.0;
            let outcome = if idle { Outcome::FirstField } else { outcome };
            if best.as_ref().is_none_or(|best| outcome > best.0) {
                best = Some((outcome, reading, fit.timing, soft));
            }
            if outcome == Outcome::Whole {
                break 'search;
            }
        }
    }
    let Some((_, reading, timing, soft)) = best else { return Attempt::failed(DropReason::NoSync) };
    let fault = Fault::of_bit_length(timing.bit_len / clip.rate_hz).filter(|_| reading.is_ok());
    Attempt {
        reason: reading.as_ref().err().copied().unwrap_or(DropReason::NoCodeword),
        burst: Some(Burst {
            generation: Generation::First,
            start_s: clip.start_s + timing.start / clip.rate_hz - CARRIER_S,
            reading: reading.ok(),
            faults: fault.into_iter().collect(),
            symbols: Symbols::of_first_generation(&soft, timing.bit_len / clip.rate_hz),
            ..Burst::default()
        }),
    }
}

struct Fit<'a> {
    audio: &'a Integral<f32>,
    /// The bits that the input reaches.
    covered: usize,
    /// The bits that the equaliser learns from.
    sent: usize,
    timing: Timing,
    values: Vec<f32>,
    noise: Noise,
}

impl<'a> Fit<'a> {
    fn new(audio: &'a Integral<f32>, len: usize, Guess { timing, values }: Guess) -> Self {
        // The filter's delay may put the end of the last bit just past the input's.
        let covered = ((len as f64 - timing.start) / timing.bit_len + 0.3) as usize;
        let (covered, noise) = (covered.min(LONG_BITS), Noise::of(&values[..SHORT_BITS]));
        let sent = covered.min(SHORT_BITS);
        let mut fit = Self { audio, covered, sent, timing, noise, values: Vec::new() };
        fit.accept(values);
        fit
    }

    fn converge(&mut self, shape: Shape) {
        self.accept(self.equalise(shape, &self.timing));
        for step in [4e-4, 2e-4] {
            if self.is_clean() {
                return;
            }
            let stretched = |steps: f64| self.timing.moved(0.0, steps * step, SHORT_BITS / 2);
            let fit = |values: &[f32]| self.noise.ln_likelihood(&values[..self.sent]);
            let [slower, faster] =
                [-1.0, 1.0].map(|steps| fit(&self.equalise(shape, &stretched(steps))));
            self.timing = stretched(vertex(slower, fit(&self.values), faster));
            self.accept(self.equalise(shape, &self.timing));
        }
    }

    /// Whether a better fit would change nothing.
    fn is_clean(&self) -> bool {
        self.sent == LONG_BITS && self.values.iter().all(|value| (value.abs() - 1.0).abs() < 0.5)
    }

    fn accept(&mut self, values: Vec<f32>) {
        self.values = values;
        let long = self.tail_evidence() > 0.0;
        self.sent = self.covered.min(if long { LONG_BITS } else { SHORT_BITS });
        self.noise = Noise::of(&self.values[..self.sent]);
    }

    fn equalise(&self, shape: Shape, timing: &Timing) -> Vec<f32> {
        let step = timing.bit_len / shape.taps_per_bit as f64;
        let first = timing.start + (1.0 + shape.ahead) * timing.bit_len - shape.taps as f64 * step;
        let count = LONG_BITS * shape.taps_per_bit + shape.taps;
        let spaced: Vec<f32> = self.audio.means(first, step, count as i32).collect();
        let sync = sync_signs(timing.self_test);
        let shares: Vec<f32> = self.values.iter().map(|&it| self.noise.clean_share(it)).collect();
        let (targets, weights): (Vec<f32>, Vec<f32>) = (self.values.iter().zip(shares).enumerate())
            .map(|(bit, (&value, share))| match bit {
                ..MOST_MISSED_BITS if value < 0.0 || share < 0.5 => (0.0, 0.0),
                // The frame pattern's last eight bits are left free, or a fit could confirm a wrong one.
                ..=LEADING_ONES => (sync[bit], share.max(0.3)),
                // The last bits' taps reach into the squelch tail.
                _ if bit as f64 + 1.0 + shape.ahead.max(0.1) < self.sent as f64 => {
                    (value.signum(), share.max(0.05))
                }
                _ => (0.0, 0.0),
            })
            .unzip();
        let mut values = least_squares::leave_one_out(
            &spaced,
            (shape.taps, shape.taps_per_bit),
            &targets,
            &weights,
        );
        values[self.covered..].fill(0.0);
        values
    }

    /// A receiver's gain control or a fade may leave the tail at a level of its own.
    fn tail_evidence(&self) -> f32 {
        /// What two more free parameters gain on noise, in nats.
        const OWN_FIT_PENALTY: f32 = 4.0;
        let tail = &self.values[SHORT_BITS..self.covered.max(SHORT_BITS)];
        let evidence = self.noise.evidence(tail);
        let level = mean(tail.iter().map(|value| value.abs()));
        if evidence > 10.0 || level < 0.1 || changes(tail, 1) < 4 {
            return evidence;
        }
        let scaled: Vec<f32> = tail.iter().map(|value| value / level).collect();
        let own = Noise::of(&scaled).evidence(&scaled) - OWN_FIT_PENALTY;
        if own > 0.0 { evidence.max(own) } else { evidence }
    }

    /// `None` without a sync. They say nothing yet of the data's end.
    fn synchronised_bits(&self) -> Option<SoftBits> {
        let mut llrs = std::array::from_fn(|bit| self.noise.llr(self.values[bit]));
        let last_missed = llrs[..MOST_MISSED_BITS].iter().rposition(|&llr| llr < 0.0);
        llrs[..last_missed.map_or(0, |bit| bit + 1)].fill(0.0);
        let soft = SoftBits::new(llrs, Ending::of_presence(&[0.0; LONG_BITS], 0.0), 0.0);
        soft.has_sync().then_some(soft)
    }

    /// Most fits are of noise, and are spared the search for the data's end.
    fn soft_bits(&self) -> Option<SoftBits> {
        let soft = self.synchronised_bits()?;
        let presence = presence::evidence(self.audio, &self.timing, &self.values, self.covered);
        Some(SoftBits { ending: Ending::of_presence(&presence, self.tail_evidence()), ..soft })
    }

    /// `None` if this is no beacon.
    fn conclude(&self) -> Option<(Outcome, Result<Reading, DropReason>, SoftBits)> {
        let field = &self.values[SYNC_BITS..SHORT_BITS];
        if (1..=8).any(|lag| changes(field, lag) < LEAST_CHANGES) {
            return None;
        }
        let mut soft = self.soft_bits()?;
        self.mend_last_bits(&mut soft);
        // The second code is too weak to catch what the noise's model misses.
        let caution = self.noise.caution();
        soft.llrs[bch::SECOND.first_bit - 1..].iter_mut().for_each(|llr| *llr *= caution);
        let (_, reading) = reading::read(std::slice::from_ref(&soft));
        let is_proved = |reading: &Reading| {
            let evidence = |code| list_decoder::likelihood(code, &reading.bits, &soft.llrs);
            let second = if reading.bits.len() == LONG_BITS { evidence(&bch::SECOND) } else { 1.0 };
            evidence(&bch::FIRST) * second.max(1.0) >= LEAST_CODE_EVIDENCE
                && !self.may_have_slipped(reading, &soft)
        };
        let reading =
            reading.and_then(|it| is_proved(&it).then_some(it).ok_or(DropReason::NoCodeword));
        let reading = reading.map(|reading| without_doubtful_tail(reading, &soft));
        let outcome = match &reading {
            Err(DropReason::Broken) => Outcome::Heard,
            Err(_) => return self.is_heard().then_some((Outcome::Heard, reading, soft)),
            Ok(reading) if reading.partial => Outcome::Partial,
            Ok(reading) if reading.bits.bit(25) && reading.bits.len() < LONG_BITS => {
                Outcome::CutShort
            }
            Ok(_) => Outcome::Whole,
        };
        Some((outcome, reading, soft))
    }

    /// The code is cyclic, so a reading that is one bit early passes it too. The frame pattern
    /// then fits badly, and a long message looks like a short one with bits after its end.
    fn may_have_slipped(&self, reading: &Reading, soft: &SoftBits) -> bool {
        let sync = sync_signs(reading.self_test);
        let misfits = (LEADING_ONES..SYNC_BITS).filter(|&bit| self.values[bit] * sync[bit] < 0.0);
        let overlong = !reading.bits.bit(25) && soft.tail_sent();
        misfits.count() > 2 || overlong && reading.corrected_bits > 0
    }

    /// With no code to vouch for it, a burst needs plain bits throughout and the whole sync.
    fn is_heard(&self) -> bool {
        let sync = sync_signs(self.timing.self_test);
        let plain = |bits: Range<usize>| self.noise.evidence(&self.values[bits]);
        (LEADING_ONES - 4..SYNC_BITS).all(|bit| self.values[bit] * sync[bit] > 0.3)
            && plain(SYNC_BITS..68).min(plain(68..SHORT_BITS)) > HEARD_EVIDENCE / 2.0
    }

    /// Reads the last two bits again with taps that stop short of what follows the burst.
    fn mend_last_bits(&self, soft: &mut SoftBits) {
        /// Of the audio's power after the burst over its power within.
        const LOUD: f32 = 2.0;
        let Some(last) = self.sent.checked_sub(1).filter(|&last| last > SYNC_BITS) else { return };
        let power = |bit: usize| {
            let step = self.timing.bit_len / 8.0;
            let at =
                |i: i32| self.audio.mean(self.timing.bit_start(bit) + f64::from(i) * step, step);
            let middle = mean((0..8).map(at));
            mean((0..8).map(|i| (at(i) - middle).powi(2)))
        };
        let usual = median(&(last - 16..last).map(power).collect::<Vec<_>>());
        let loud = power(last + 1).max(power(last + 2)) > LOUD * usual;
        if !loud && self.sent == LONG_BITS {
            return;
        }
        let values = self.equalise(CAUSAL, &self.timing);
        let noise = Noise::of(&values[..last]);
        for bit in [last - 1, last] {
            let (causal, centred) = (noise.llr(values[bit]), soft.llrs[bit]);
            soft.llrs[bit] = match (causal * centred > 0.0, loud) {
                (true, _) => causal.signum() * causal.abs().max(centred.abs()),
                (false, true) => causal,
                (false, false) => causal + centred,
            };
        }
    }
}

/// An equaliser makes plausible bits of the noise after a burst that was cut short. So the second
/// field may need no more corrections than its code alone allows (T.001 3.1).
fn without_doubtful_tail(reading: Reading, soft: &SoftBits) -> Reading {
    const MOST_CORRECTED: usize = 2;
    let tail = bch::SECOND.first_bit..=reading.bits.len();
    let corrected = tail.filter(|&n| reading.bits.bit(n) != (soft.llrs[n - 1] > 0.0)).count();
    if reading.bits.len() < LONG_BITS || corrected <= MOST_CORRECTED {
        return reading;
    }
    Reading {
        bits: reading.bits.resized(SHORT_BITS),
        partial: true,
        unprotected_sure: false,
        corrected_bits: reading.corrected_bits.saturating_sub(corrected as u32),
        ..reading
    }
}

/// How many values differ in sign from the one `lag` before.
fn changes(values: &[f32], lag: usize) -> usize {
    values.iter().zip(values.iter().skip(lag)).filter(|(a, b)| *a * *b < 0.0).count()
}
