//! Soft bits from one start of the message, on a channel that is estimated bit by bit.

use std::f32::consts::FRAC_PI_2;
use std::f64::consts::TAU;
use std::ops::Range;

use super::frame::MOST_SLIP;
use crate::dsp::{Complex, phasor};
use crate::receiver::channel::{Estimate, Symbol};
use crate::receiver::first::carrier::CARRIER_BITS;
use crate::receiver::first::ending::Ending;
use crate::receiver::first::format::{LONG_BITS, SHORT_BITS, SYNC_BITS};
use crate::receiver::first::soft::{MOST_DISTORTION, SoftBits};
use crate::receiver::stats::{mean, moving_sum, noise_power};

/// Bit-long spans: the plain carrier's, the message's, and a few more in case it starts later.
pub const SLOTS: usize = CARRIER_BITS + LONG_BITS + MOST_SLIP;
const FIRST_FIELD: Range<usize> = CARRIER_BITS..CARRIER_BITS + SHORT_BITS;
/// Below this the data would be too faint to have shown its clock.
const LEAST_DEVIATION_RAD: f32 = 0.2;

/// The means of a slot's two halves, if the input covers it.
pub type Slot = Option<[Complex; 2]>;

pub struct Fit {
    slots: Vec<Slot>,
    /// As the halves' means show it. The edges make that a little less than the peak.
    pub deviation_rad: f32,
    /// What has been taken out of each half's phase, in turns.
    removed: Vec<f64>,
    estimate: Estimate<2>,
    /// The slots in which the bit clock is half a bit out.
    slipped: Range<usize>,
}

impl Fit {
    pub fn new(slots: Vec<Slot>) -> Self {
        let power = |slot: &[Complex; 2], sign: f32| (slot[0] + slot[1] * sign).norm_sqr();
        let plain = slots[..CARRIER_BITS].iter().flatten();
        let noise = noise_power(&plain.map(|slot| power(slot, -1.0)).collect::<Vec<_>>());
        let [in_carrier, in_data] = [1.0, -1.0].map(|sign| {
            let powers = slots[FIRST_FIELD].iter().flatten().map(|slot| power(slot, sign));
            (mean(powers) - noise).max(0.0).sqrt()
        });
        Self::with(slots, in_data.atan2(in_carrier), vec![0.0; 2 * SLOTS])
    }

    fn with(slots: Vec<Slot>, deviation_rad: f32, removed: Vec<f64>) -> Self {
        let deviation_rad = deviation_rad.clamp(LEAST_DEVIATION_RAD, FRAC_PI_2);
        let advance = Complex::cis(deviation_rad);
        let symbol = |(at, slot): (usize, &Slot)| {
            let [first, second] = (*slot)?;
            Some(Symbol::of(if at < CARRIER_BITS {
                [[first, second]; 2]
            } else {
                [advance, advance.conj()].map(|back| [first * back, second * back.conj()])
            }))
        };
        let estimate = Estimate::of(&slots.iter().enumerate().map(symbol).collect::<Vec<_>>());
        Self { slipped: slipped(&slots, estimate.noise), slots, deviation_rad, removed, estimate }
    }

    /// Fits again, with the deviation and the slow part of the frequency that this fit has found.
    pub fn refined(&self) -> Self {
        /// Half the span over which the frequency is averaged, in halves of a bit.
        const HALF_WIDTH: usize = 24;
        let gains = &self.estimate.gains;
        let steps: Vec<Complex> = gains.windows(2).map(|it| it[1] * it[0].conj()).collect();
        let mut removed = vec![0.0];
        for step in moving_sum(&moving_sum(&steps, HALF_WIDTH), HALF_WIDTH) {
            removed.push(removed[removed.len() - 1] + f64::from(step.arg()) / TAU);
        }
        let values = self.estimate.values();
        let advance: Complex = FIRST_FIELD
            .filter_map(|at| {
                let [first, second] = self.slots[at]?;
                let advance = first * gains[2 * at].conj() + second.conj() * gains[2 * at + 1];
                Some(if values[at] == 1 { advance } else { advance.conj() })
            })
            .sum();
        let turned = |(at, slot): (usize, &Slot)| {
            slot.map(|halves| [0, 1].map(|half| halves[half] * phasor(-removed[2 * at + half])))
        };
        let slots = self.slots.iter().enumerate().map(turned).collect();
        removed.iter_mut().zip(&self.removed).for_each(|(own, earlier)| *own += earlier);
        Self::with(slots, advance.arg(), removed)
    }

    /// The channel's gain in each half of a slot.
    pub fn gains(&self) -> Vec<Complex> {
        self.estimate.gains.iter().zip(&self.removed).map(|(it, &by)| it * phasor(by)).collect()
    }

    /// The variance of a half's mean.
    pub fn noise(&self) -> f32 {
        self.estimate.noise
    }

    /// For a message that starts `slip` bits later than was taken. `sense` is -1 for an inverted
    /// spectrum.
    pub fn soft_bits(&self, slip: isize, sense: f32) -> SoftBits {
        /// Each bit's gain leans on decisions about its neighbours, which may be wrong too. With
        /// this share the ratios are true to the errors counted in Rayleigh fading.
        const CAUTION: f32 = 0.85;
        let first = CARRIER_BITS.saturating_add_signed(slip);
        let llrs = std::array::from_fn(|bit| {
            let [zero, one] = self.estimate.ln_likelihoods[first + bit];
            if self.slipped.contains(&(first + bit)) { 0.0 } else { CAUTION * sense * (one - zero) }
        });
        let scale = (2.0 * self.noise()).sqrt().recip();
        let level = |slot: &Slot| slot.map(|[first, second]| (first - second).norm() * scale);
        let levels: Vec<_> = self.slots[first..][..LONG_BITS].iter().map(level).collect();
        let distortion = if self.slipped.is_empty() { 1.0 } else { MOST_DISTORTION };
        SoftBits { distortion, ..SoftBits::of_changing_channel(llrs, Ending::of_levels(&levels)) }
    }
}

/// Every bit has an edge in its middle, and only some have one at their end. Where it is the other
/// way round, samples were lost, and what looks like bits is the halves of two.
fn slipped(slots: &[Slot], noise: f32) -> Range<usize> {
    /// A slot of a slipped clock scores a half on average, and of a true one minus a half. In a run
    /// of equal bits both score nothing, so each slot is charged this much.
    const CHARGE: f32 = 0.12;
    /// This takes a run of about eight slipped slots.
    const LEAST_SCORE: f32 = 3.0;
    let edges = |at: usize| {
        let ([first, second], [next, _]) = (slots[at]?, slots[at + 1]?);
        Some([(first - second).norm_sqr(), (second - next).norm_sqr()])
    };
    let (mut best, mut run) = ((LEAST_SCORE, 0..0), (0.0, CARRIER_BITS));
    for at in CARRIER_BITS..slots.len() - 1 {
        let [middle, end] = edges(at).unwrap_or_default();
        run.0 += (end - middle) / (end + middle + 8.0 * noise) - CHARGE;
        if run.0 <= 0.0 {
            run = (0.0, at + 1);
        } else if run.0 > best.0 {
            best = (run.0, run.1..at + 1);
        }
    }
    // Lost samples never come back, so the stretch lasts to one end of the burst or the other.
    match best.1 {
        stretch if stretch.is_empty() => stretch,
        // What is left of the sync after a splice may have come from anywhere in it.
        stretch if stretch.start < CARRIER_BITS + SYNC_BITS => {
            0..stretch.end.max(CARRIER_BITS + SYNC_BITS + MOST_SLIP)
        }
        stretch => stretch.start..slots.len(),
    }
}
