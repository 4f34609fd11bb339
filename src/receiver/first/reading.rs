//! From soft bits to the part of a message that can be vouched for.

use std::f32::consts::LN_2;

use super::format::{LEADING_ONES, LONG_BITS, SHORT_BITS, SYNC_BITS, sign, sync_signs};
use crate::message::bch::{self, Code};
use crate::message::{Bits, sync_pattern};
use crate::receiver::burst::{MAX_DOUBT, Reading};
use crate::receiver::list_decoder::{self, bit_numbers};
use crate::receiver::stats::{best_by, median, softplus};

/// No bit is trusted beyond this, in nats: noise has heavier tails than the model's.
const LLR_LIMIT: f32 = 16.0;
/// Where the typical bit is surer than this, noise explains no error. One that is there all the
/// same, from a faulty beacon or a dropped sample, is given odds of 1 in 400.
const CLEAN_LLR: f32 = 30.0;
const FAULT_LLR: f32 = 6.0;
/// The prior odds that the first field after a true sync is no codeword: miscoded, or broken by a
/// collision or lost samples.
const BROKEN_ODDS: f64 = 4e-3;
/// The same for a field of a burst that has shown itself sound.
pub const MISCODED_ODDS: f64 = 2e-4;
/// About how many timings, patterns and senses another signal has to pass for the sync.
const SYNC_CHANCES: f64 = 400.0;
/// The prior of a bit that the specification fixes, or that nearly all beacons leave at default.
const FIXED_LLR: f32 = 4.0;
/// The evidence needed that bits 113 to 144 were not sent.
const NO_TAIL_EVIDENCE: f32 = 7.0;

/// A burst demodulated under one timing.
#[derive(Clone)]
pub struct SoftBits {
    /// Log-likelihood ratios, positive for a 1.
    pub llrs: [f32; LONG_BITS],
    /// That bits 113 to 144 were sent, in nats. Zero where the input ends before them.
    pub tail_evidence: f32,
    /// Of this timing against the burst's others, in nats.
    pub timing_evidence: f32,
    /// Whether noise explains no error.
    clean: bool,
}

impl SoftBits {
    pub fn new(llrs: [f32; LONG_BITS], tail_evidence: f32, timing_evidence: f32) -> Self {
        let clean = median(&llrs.map(f32::abs)[..SHORT_BITS]) > CLEAN_LLR;
        let limit = if clean { FAULT_LLR } else { LLR_LIMIT };
        let llrs = llrs.map(|llr| if llr.is_nan() { 0.0 } else { llr.clamp(-limit, limit) });
        Self { llrs, tail_evidence, timing_evidence, clean }
    }

    /// That the frame pattern is the self-test's, in nats.
    fn self_test_evidence(&self) -> f32 {
        let frame = LEADING_ONES + 1..SYNC_BITS;
        self.llrs[frame.clone()].iter().zip(&sync_signs(true)[frame]).map(|(l, s)| l * s).sum()
    }

    pub fn self_test(&self) -> bool {
        self.self_test_evidence() > 0.0
    }

    /// That the first 24 bits are the sync rather than random, in nats: 16.6 at most.
    pub fn sync_evidence(&self) -> f32 {
        let signs = sync_signs(self.self_test());
        self.llrs.iter().zip(signs).map(|(llr, sign)| LN_2 - softplus(-llr * sign)).sum()
    }

    /// Whether this is a beacon's burst, even if it cannot be read.
    pub fn has_sync(&self) -> bool {
        const HEARD_SYNC: f32 = 7.5;
        self.sync_evidence() >= HEARD_SYNC
    }

    pub fn sync_doubt(&self) -> f64 {
        (-f64::from(self.self_test_evidence().abs())).exp()
    }

    pub fn tail_sent(&self) -> bool {
        self.tail_evidence > 0.0
    }

    /// The odds that the second field is no codeword, or was never sent.
    fn second_junk_odds(&self) -> f64 {
        MISCODED_ODDS + f64::from(-self.tail_evidence).exp()
    }
}

/// A decoded field and the chance that it is wrong.
#[derive(Clone, Copy)]
pub struct Field {
    pub word: Bits,
    pub doubt: f64,
}

impl Field {
    pub fn if_sure(self) -> Option<Self> {
        (self.doubt <= MAX_DOUBT).then_some(self)
    }
}

pub fn decode_field(code: &Code, llrs: &[f32], junk_odds: f64) -> Field {
    let decoded = list_decoder::decode(code, llrs);
    Field { word: decoded.word, doubt: decoded.doubt(junk_odds) }
}

/// Reads a burst by itself, from its likely timings. Returns the index of the best timing too.
pub fn read(timings: &[SoftBits]) -> (usize, Option<Reading>) {
    let Some((index, first)) = first_field(timings) else { return (0, None) };
    let soft = &timings[index];
    let second = |llrs: &[f32], junk_odds| Some(decode_field(&bch::SECOND, llrs, junk_odds));
    (index, assemble(soft, first, second))
}

/// The code is cyclic, so a timing that is a bit out often gives a codeword too. The timings
/// therefore compete in one posterior.
fn first_field(timings: &[SoftBits]) -> Option<(usize, Field)> {
    let (_, top) = best_by(timings, |soft| soft.timing_evidence)?;
    let mut total = 0.0;
    let words = timings.iter().enumerate().map(|(index, soft)| {
        let weight = f64::from(soft.timing_evidence - top).exp();
        let decoded = list_decoder::decode(&bch::FIRST, &soft.llrs);
        let other_signal = SYNC_CHANCES * f64::from(-soft.sync_evidence()).exp();
        total += weight * (decoded.total + BROKEN_ODDS + other_signal);
        (index, decoded.word, weight * decoded.best)
    });
    let (index, word, best) = words.reduce(|a, b| if b.2 > a.2 { b } else { a })?;
    let doubt = 1.0 - best / total + timings[index].sync_doubt();
    Field { word, doubt }.if_sure().map(|field| (index, field))
}

/// Completes a sure first field. `second` decodes the second from soft bits with their priors,
/// and the odds that they are no codeword.
pub fn assemble(
    soft: &SoftBits,
    first: Field,
    second: impl FnOnce(&[f32], f64) -> Option<Field>,
) -> Option<Reading> {
    let mut bits = first.word;
    // Zeros pass the code, and a steady tone beside a carrier gives them.
    if is_uniform(&bits, &bch::FIRST) {
        return None;
    }
    let self_test = soft.self_test();
    bits.set_field(1..=SYNC_BITS, sync_pattern(self_test));
    let llrs = with_priors(soft, &bits);
    let rest = bit_numbers(&bch::SECOND);
    rest.clone().for_each(|number| bits.set_bit(number, llrs[number - 1] > 0.0));

    let (mut len, mut protected_end, mut partial) = (LONG_BITS, rest.start, false);
    if !bits.bit(25) || (self_test && soft.tail_evidence < -NO_TAIL_EVIDENCE) {
        len = SHORT_BITS;
    } else if !is_orbitography(&bits) {
        let sure = |field: &Field| first.doubt + field.doubt <= MAX_DOUBT;
        match soft
            .tail_sent()
            .then(|| second(&llrs, soft.second_junk_odds()))
            .flatten()
            .filter(sure)
        {
            Some(field) => {
                rest.clone().for_each(|number| bits.set_bit(number, field.word.bit(number)));
                protected_end = rest.end;
            }
            None => (len, partial) = (SHORT_BITS, true),
        }
    }
    let corrected = (25..protected_end).filter(|&n| sign(bits.bit(n)) * soft.llrs[n - 1] <= 0.0);
    let in_noise =
        llrs[protected_end - 1..len].iter().filter(|l| !soft.clean || l.abs() < FAULT_LLR);
    let unprotected_doubt: f32 = in_noise.map(|l| (-l.abs()).exp()).sum();
    Some(Reading {
        bits: bits.resized(len),
        self_test,
        partial,
        unprotected_sure: f64::from(unprotected_doubt) <= MAX_DOUBT,
        corrected_bits: corrected.count() as u32,
        combined_bursts: 1,
    })
}

fn is_uniform(bits: &Bits, code: &Code) -> bool {
    bit_numbers(code).all(|number| bits.bit(number) == bits.bit(code.first_bit))
}

/// Its second field is not BCH-coded (T.001 A2.7).
fn is_orbitography(bits: &Bits) -> bool {
    bits.bit(26) && bits.field(37..=39) == 0
}

/// Adds what the first field tells of bits 107 to 112.
fn with_priors(soft: &SoftBits, first: &Bits) -> [f32; LONG_BITS] {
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
