//! What is known of beacons and recordings beyond the codes: the country, the fixed bits, a
//! message's length, and how samples get lost.

use std::f32::consts::LN_2;
use std::ops::Range;

use super::format::{LONG_BITS, SHORT_BITS, SYNC_BITS, sign};
use super::soft::SoftBits;
use crate::identity::country;
use crate::message::{Bits, bch};
use crate::receiver::list_decoder::{self, bit_numbers};
use crate::receiver::stats::{median, softplus};

/// The prior odds that a burst falls short by one given number of bits.
const SHORTFALL_ODDS: f64 = 1e-4;
/// Random bits announce a short message, and then stop where one does, in half of all cases.
const SHORT_END: f64 = 2.0;
/// The two frame patterns differ in this many bits.
const PATTERN_BITS: f32 = 8.0;
/// The prior of a bit that the specification fixes, or that nearly all beacons leave at default.
const FIXED_LLR: f32 = 4.0;

/// How much likelier an assigned country code is from a beacon than from random bits.
const ASSIGNED_COUNTRY: f64 = 3.1;
/// Some real beacons pad a short message with equal bits, which random bits hardly ever are.
const PADDED_END: f64 = 1000.0;

fn is_padded(soft: &SoftBits) -> bool {
    soft.llrs[SHORT_BITS..].iter().map(|llr| llr.signum()).sum::<f32>().abs() >= 28.0
}

/// The most that `plausibility` will give, whatever the first field turns out to be.
pub fn most_plausible(soft: &SoftBits) -> f64 {
    /// The priors of the second field's bits seldom add more than this where its bits are sure.
    const PRIORS_GAIN: f64 = 100.0;
    let surest = 1.0 + f64::from(1 << bch::SECOND.parity_len);
    let end = match soft.tail_sent() {
        false => SHORT_END,
        true if !soft.clean || soft.has_sync() || is_padded(soft) => surest,
        true => surest
            .min(SHORT_END + PRIORS_GAIN * list_decoder::decode(&bch::SECOND, &soft.llrs).total),
    };
    end * ASSIGNED_COUNTRY
}

/// How much likelier the country code, and all that follows the first field, are from a beacon
/// than from a sender of random bits.
pub fn plausibility(soft: &SoftBits, first: &Bits) -> f64 {
    /// The share of beacons' bursts whose end is not as their first field says.
    const ODD_END: f64 = 0.1;
    let end = if ends_at_112(soft, first) {
        match soft.tail_sent() {
            true if is_padded(soft) => PADDED_END,
            true => ODD_END,
            false => SHORT_END,
        }
    } else if is_orbitography(first) {
        1.0
    } else if soft.tail_sent() {
        ODD_END + list_decoder::decode(&bch::SECOND, &with_priors(soft, first)).total
    } else {
        ODD_END
    };
    end * country_plausibility(first)
}

/// Three codes in ten are assigned, and one beacon in ten is taken to have another, as trainers and
/// unprogrammed beacons do.
fn country_plausibility(first: &Bits) -> f64 {
    if country(first.field(27..=36) as u16).is_some() { ASSIGNED_COUNTRY } else { 0.14 }
}

fn ends_at_112(soft: &SoftBits, first: &Bits) -> bool {
    !first.bit(25) || soft.self_test() && soft.ending.is_short()
}

/// The odds that the burst stops before the end of the message that `first` begins.
pub fn shortfall(soft: &SoftBits, first: &Bits) -> f64 {
    shortfall_odds(soft, if ends_at_112(soft, first) { SHORT_BITS } else { LONG_BITS })
}

/// The odds that the burst stops before it has `len` bits.
pub fn shortfall_odds(soft: &SoftBits, len: usize) -> f64 {
    SHORTFALL_ODDS * f64::from(soft.ending.shortfall(len).1.min(50.0)).exp()
}

/// The odds that samples were lost within the first field, which leaves it random bits.
pub fn splice_odds(soft: &SoftBits, first: &Bits) -> f64 {
    /// A burst that falls short is twice as likely to have been spliced there as cut off.
    const SPLICED: f64 = 2.0;
    let odds = shortfall(soft, first);
    SPLICED * odds / (1.0 + odds)
}

/// The code is cyclic, so a codeword that begins or ends with zeros is still one when it is read
/// too early or too late. This is the odds of such a slip, times the plausibility of what was then
/// really sent.
pub fn slip_odds(soft: &SoftBits, first: &Bits) -> f64 {
    /// The prior odds of a slip by a given number of bits: samples lost just before the field, or a
    /// bit clock that has gained a bit.
    const SLIP_ODDS: f64 = 1e-5;
    /// Of the bursts that fall short, this share has lost its samples just before the field.
    const MOST_ODDS: f64 = 0.05;
    let numbers = bit_numbers(&bch::FIRST);
    let is_zero = |number: &usize| !first.bit(*number);
    let shifted = |by: isize| {
        let mut word = *first;
        for number in numbers.clone() {
            let from = number.saturating_add_signed(by);
            word.set_bit(number, numbers.contains(&from) && first.bit(from));
        }
        word
    };
    // A slip may spoil the frame pattern, which counts against the reading as it stands.
    let pattern = soft.pattern_evidence().into_iter().fold(f32::MIN, f32::max);
    let prior = SLIP_ODDS
        * f64::from((PATTERN_BITS * LN_2 - pattern).min(12.0)).exp()
        * disturbance(soft, first);
    // Noise can pass for a tail, so a short message is taken to end where that is likelier.
    let own_stop = match (soft.tail_sent(), first.bit(25)) {
        (false, _) => soft.ending.stop(SHORT_BITS),
        (true, false) => soft.ending.stop(SHORT_BITS).max(0.0),
        (true, true) => 0.0,
    };
    // A short message that lost its first bits stops that many bits early, or seems to stop earlier.
    let late = (1..=numbers.clone().rev().take_while(is_zero).count()).map(|lost| {
        let stops = (0..=1).map(|more| soft.ending.stop(SHORT_BITS - lost - more));
        let stops_early = stops.fold(f32::MIN, f32::max) - own_stop;
        let odds = (prior * f64::from(stops_early.min(50.0)).exp()).min(MOST_ODDS);
        odds * SHORT_END * country_plausibility(&shifted(-(lost as isize)))
    });
    // A message that was read too early goes on after bit 112, and its first field ends in zeros.
    let early = (1..=numbers.clone().take_while(is_zero).count()).map(|gained| {
        let zeros: f32 =
            soft.llrs[numbers.end - 1..][..gained.min(38)].iter().map(|&it| softplus(it)).sum();
        // Only a short message or a self-test may then stop just after bit 112.
        let may_stop = !first.bit(SYNC_BITS + 1 + gained) || soft.self_test();
        let stop = if may_stop { soft.ending.stop(SHORT_BITS + gained.min(32)) } else { 0.0 };
        let stops = stop.max(0.0) - soft.ending.stop(SHORT_BITS);
        let mut moved = soft.clone();
        moved.llrs.rotate_left(gained);
        moved.llrs[LONG_BITS - gained..].fill(0.0);
        let odds = prior * f64::from(stops.min(0.0) - zeros).exp();
        if odds < 1e-9 { 0.0 } else { odds * plausibility(&moved, &shifted(gained as isize)) }
    });
    late.chain(early).sum()
}

/// How much likelier a splice at the first field's start makes the weak bits that lie there.
fn disturbance(soft: &SoftBits, first: &Bits) -> f64 {
    /// These bits lie about the first field's first, which is bit 25.
    const AT_START: Range<usize> = 22..29;
    /// A splice leaves such a bit in seven cases of ten.
    const AFTER_SPLICE: f64 = 0.7;
    let typical = median(&soft.llrs.map(f32::abs)[..SHORT_BITS]);
    let is_weak = |number: &usize| {
        let llr = soft.llrs[number - 1];
        3.0 * if *number > SYNC_BITS { llr * sign(first.bit(*number)) } else { llr.abs() } < typical
    };
    let elsewhere = AT_START.end..bit_numbers(&bch::FIRST).end;
    let share = (elsewhere.clone().filter(is_weak).count() as f64 + 0.15) / elsewhere.len() as f64;
    let by_chance = 1.0 - (1.0 - share.min(1.0)).powi(AT_START.len() as i32);
    if AT_START.clone().any(|number| is_weak(&number)) {
        (AFTER_SPLICE / by_chance).max(1.0)
    } else {
        1.0
    }
}

/// Its second field is not BCH-coded (T.001 A2.7).
pub fn is_orbitography(bits: &Bits) -> bool {
    bits.bit(26) && bits.field(37..=39) == 0
}

/// Adds what the first field tells of bits 107 to 112.
pub fn with_priors(soft: &SoftBits, first: &Bits) -> [f32; LONG_BITS] {
    let leaning: &[f32] = match (first.bit(25), first.bit(26), first.field(37..=40)) {
        _ if soft.clean => &[],
        // A2.9: no emergency code.
        (false, true, _) => &[-1.0, 0.0, -1.0, -1.0, -1.0, -1.0],
        // A3.3.5.4: standard location.
        (true, false, 0b0010..=0b0111 | 0b1100 | 0b1110) => &[1.0, 1.0, -1.0, 1.0],
        // A3.3.6.3: national location.
        (true, false, 0b1000 | 0b1010 | 0b1011 | 0b1111) => &[1.0, 1.0, -1.0],
        _ => &[],
    };
    let mut llrs = soft.llrs;
    llrs[106..].iter_mut().zip(leaning).for_each(|(llr, lean)| *llr += lean * FIXED_LLR);
    llrs
}
