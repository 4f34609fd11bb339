//! From soft bits to a message that can be vouched for.

use crate::message::{Bits, bch};
use crate::receiver::burst::{MAX_DOUBT, Reading};
use crate::receiver::list_decoder;

/// The prior odds that what follows a true preamble is no codeword.
const BROKEN_ODDS: f64 = 0.01;
/// No bit is trusted beyond this, in nats. Where most are, noise explains no error.
pub const LLR_LIMIT: f32 = 25.0;

/// The ratios are positive for a 1. `guesses` is how many sets of them the caller may try.
pub fn by_likelihood(llrs: &[f32], self_test: bool, guesses: usize) -> Option<Reading> {
    let decoded = list_decoder::decode(&bch::SPREAD, llrs);
    // Each wrong guess is one more source of random bits.
    let doubt = decoded.doubt(BROKEN_ODDS + (guesses - 1) as f64);
    (doubt <= MAX_DOUBT).then(|| reading(decoded.word, llrs, self_test))?
}

/// Errors among sure bits are a fault's. The code passes only one random word in 800.
pub fn despite_faults(llrs: &[f32], self_test: bool) -> Option<Reading> {
    let mut bits = Bits::zeros(llrs.len());
    llrs.iter().enumerate().for_each(|(index, &llr)| bits.set_bit(index + 1, llr > 0.0));
    let sure = llrs.iter().filter(|llr| llr.abs() >= LLR_LIMIT).count();
    bch::SPREAD.correct(&mut bits).filter(|_| sure + 6 >= llrs.len())?;
    reading(bits, llrs, self_test)
}

fn reading(bits: Bits, llrs: &[f32], self_test: bool) -> Option<Reading> {
    let corrected = llrs.iter().zip(1..).filter(|&(&llr, number)| bits.bit(number) != (llr > 0.0));
    // Zeros pass the code, and a preamble that never ends gives them.
    (bits != Bits::zeros(llrs.len())).then(|| Reading {
        bits,
        self_test,
        mode_sure: true,
        partial: false,
        unprotected_sure: true,
        corrected_bits: corrected.count() as u32,
        combined_bursts: 1,
    })
}
