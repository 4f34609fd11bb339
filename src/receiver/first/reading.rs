//! From soft bits to the part of a message that can be vouched for.
//!
//! The best codeword is weighed against every other account of the soft bits: another codeword,
//! another timing, a field that is broken, a splice, and a signal that is no beacon's.

use super::format::{LONG_BITS, SHORT_BITS, SYNC_BITS, sign};
use super::priors::{
    is_orbitography, most_plausible, plausibility, shortfall, shortfall_odds, slip_odds,
    splice_odds, with_priors,
};
use super::soft::{FAULT_LLR, MOST_DISTORTION, SoftBits};
use crate::message::bch::{self, Code};
use crate::message::{Bits, sync_pattern};
use crate::receiver::burst::{MAX_DOUBT, Reading};
use crate::receiver::dropped::DropReason;
use crate::receiver::list_decoder::{self, bit_numbers};
use crate::receiver::stats::best_by;

/// The prior odds that the first field after a true sync is no codeword: miscoded, or broken by a
/// collision.
const BROKEN_ODDS: f64 = 4e-3;
/// The same for a field of a burst that has shown itself sound.
pub const MISCODED_ODDS: f64 = 2e-4;
/// The prior odds that a true sync belongs to another system, such as Argos, and random bits follow.
const IMPOSTOR_ODDS: f64 = 0.1;
/// About how many timings, patterns and senses another signal has to pass for the sync.
const SYNC_CHANCES: f64 = 400.0;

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
pub fn read(timings: &[SoftBits]) -> (usize, Result<Reading, DropReason>) {
    match first_field(timings) {
        Ok((index, first)) => {
            let second =
                |llrs: &[f32], junk_odds| Some(decode_field(&bch::SECOND, llrs, junk_odds));
            (index, assemble(&timings[index], first, second))
        }
        Err(reason) => (0, Err(reason)),
    }
}

/// The code is cyclic, so a timing that is a bit out often gives a codeword too. The timings
/// therefore compete in one posterior.
fn first_field(timings: &[SoftBits]) -> Result<(usize, Field), DropReason> {
    let (surest, top) = best_by(timings, |soft| soft.timing_evidence).ok_or(DropReason::NoSync)?;
    let weight = |soft: &SoftBits| f64::from(soft.timing_evidence - top).exp();
    let unread =
        |soft: &SoftBits| if soft.has_sync() { DropReason::NoCodeword } else { DropReason::NoSync };
    let weighed = |odds: fn(&SoftBits) -> f64| timings.iter().map(|it| weight(it) * odds(it)).sum();
    // The weights of all accounts in which a beacon sent, and of those in which something else did.
    let mut total: f64 = weighed(|soft| BROKEN_ODDS * f64::from(soft.distortion));
    let not_beacon: f64 =
        weighed(|soft| IMPOSTOR_ODDS + SYNC_CHANCES * f64::from(-soft.sync_evidence()).exp());
    // Most that comes here is no beacon's, and is far cheaper to rule out than to decode.
    let may_win = |soft: &SoftBits| {
        let least_best = |plausible| {
            (total + not_beacon / plausible) * (1.0 - MAX_DOUBT) / MAX_DOUBT / weight(soft)
        };
        let found =
            list_decoder::best_word(&bch::FIRST, &soft.llrs, least_best(most_plausible(soft)));
        found.is_some_and(|(word, best)| best >= least_best(plausibility(soft, &word)))
    };
    if !timings.iter().any(may_win) {
        return Err(unread(surest));
    }
    let words = timings.iter().enumerate().map(|(index, soft)| {
        let (decoded, weight) = (list_decoder::decode(&bch::FIRST, &soft.llrs), weight(soft));
        total += weight * decoded.total;
        (index, decoded.word, weight * decoded.best, weight)
    });
    let likeliest = words.reduce(|a, b| if b.2 > a.2 { b } else { a });
    let (index, word, best, weight) = likeliest.ok_or(DropReason::NoSync)?;
    let soft = &timings[index];
    let sure_against = |rivals: f64| Field { word, doubt: 1.0 - best / rivals }.if_sure();
    // The later rivals cost more to weigh, so each step may end it.
    sure_against(total).ok_or(unread(soft))?;
    let plausible = plausibility(soft, &word);
    total += not_beacon / plausible;
    sure_against(total).ok_or(unread(soft))?;
    total += weight * splice_odds(soft, &word) + best * slip_odds(soft, &word) / plausible;
    Ok((index, sure_against(total).ok_or(DropReason::Broken)?))
}

/// Whether the burst is a self-test, and whether that is sure. A call for help must never pass for
/// a self-test, so where the frame pattern has faded the burst counts as one for help.
fn mode(soft: &SoftBits) -> Result<(bool, bool), DropReason> {
    /// The prior odds that the pattern is neither, as after a splice within it.
    const SPOILED_ODDS: f64 = 4e-4;
    /// A burst that is likelier than this to be a self-test would mostly raise a false alert. A
    /// beacon in distress sends again within a minute.
    const LIKELY_SELF_TEST: f64 = 0.9;
    /// A pattern that is likelier than this to be spoiled leaves the frame itself in doubt.
    const LIKELY_SPOILED: f64 = 0.02;
    let [normal, self_test] = soft.pattern_evidence().map(|evidence| f64::from(evidence).exp());
    let spoiled = SPOILED_ODDS * f64::from(soft.distortion);
    let total = normal + self_test + spoiled;
    let is_spoiled = spoiled / total > LIKELY_SPOILED || soft.distortion >= MOST_DISTORTION;
    match (self_test + spoiled / 2.0) / total {
        chance if chance >= 1.0 - MAX_DOUBT => Ok((true, true)),
        chance if chance <= MAX_DOUBT => Ok((false, true)),
        chance if chance > LIKELY_SELF_TEST || is_spoiled => Err(DropReason::ModeUnsure),
        _ => Ok((false, false)),
    }
}

/// The odds that the second field is no codeword: miscoded, distorted, never sent, or spliced.
fn second_junk_odds(soft: &SoftBits) -> f64 {
    MISCODED_ODDS * f64::from(soft.distortion)
        + f64::from(-soft.ending.tail_evidence).exp()
        + shortfall_odds(soft, LONG_BITS).min(1e3)
}

/// Completes a sure first field. `second` decodes the second from soft bits with their priors,
/// and the odds that they are no codeword.
pub fn assemble(
    soft: &SoftBits,
    first: Field,
    second: impl FnOnce(&[f32], f64) -> Option<Field>,
) -> Result<Reading, DropReason> {
    let mut bits = first.word;
    // Zeros pass the code, and a steady tone beside a carrier gives them.
    if is_uniform(&bits, &bch::FIRST) {
        return Err(DropReason::NoCodeword);
    }
    let (self_test, mode_sure) = mode(soft)?;
    bits.set_field(1..=SYNC_BITS, sync_pattern(self_test));
    let llrs = with_priors(soft, &bits);
    let rest = bit_numbers(&bch::SECOND);
    rest.clone().for_each(|number| bits.set_bit(number, llrs[number - 1] > 0.0));

    let (mut len, mut protected_end, mut partial) = (LONG_BITS, rest.start, false);
    if !bits.bit(25) || self_test && soft.ending.is_short() {
        len = SHORT_BITS;
    } else if !is_orbitography(&bits) {
        let sure = |field: &Field| first.doubt + field.doubt <= MAX_DOUBT;
        let field = soft.tail_sent().then(|| second(&llrs, second_junk_odds(soft))).flatten();
        match field.filter(sure) {
            Some(field) => {
                rest.clone().for_each(|number| bits.set_bit(number, field.word.bit(number)));
                protected_end = rest.end;
            }
            None => (len, partial) = (SHORT_BITS, true),
        }
    }
    let corrected = (25..protected_end).filter(|&n| sign(bits.bit(n)) * soft.llrs[n - 1] <= 0.0);
    let unprotected = &llrs[protected_end - 1..len];
    let in_noise = unprotected.iter().filter(|llr| !soft.clean || llr.abs() < FAULT_LLR);
    let noise_doubt: f32 = in_noise.map(|llr| (-llr.abs()).exp()).sum();
    // A splice shows in no unprotected bit.
    let is_whole = unprotected.is_empty() || shortfall(soft, &bits) < 1.0;
    Ok(Reading {
        bits: bits.resized(len),
        self_test,
        mode_sure,
        partial,
        unprotected_sure: f64::from(noise_doubt) <= MAX_DOUBT && is_whole,
        corrected_bits: corrected.count() as u32,
        combined_bursts: 1,
    })
}

fn is_uniform(bits: &Bits, code: &Code) -> bool {
    bit_numbers(code).all(|number| bits.bit(number) == bits.bit(code.first_bit))
}

#[cfg(test)]
mod tests {
    use super::super::fixtures::{after_sync, message, soft_bits};
    use super::*;
    use crate::message::parse_hex;

    fn read_one(soft: SoftBits) -> Result<Reading, DropReason> {
        read(&[soft]).1
    }

    /// The message with this much of each frame pattern's bit left, towards the self-test's.
    fn with_pattern(self_test_llr: f32) -> Result<(bool, bool), DropReason> {
        let mut soft = soft_bits(after_sync(message()));
        soft.llrs[16..24].iter_mut().for_each(|llr| *llr = -llr.signum() * self_test_llr);
        read_one(soft).map(|reading| (reading.self_test, reading.mode_sure))
    }

    #[test]
    fn a_faded_frame_pattern_is_never_a_self_test() {
        assert_eq!(with_pattern(-3.0), Ok((false, true)));
        assert_eq!(with_pattern(0.0), Ok((false, false)));
        assert_eq!(with_pattern(0.6), Err(DropReason::ModeUnsure));
        assert_eq!(with_pattern(3.0), Ok((true, true)));
    }

    #[test]
    fn a_frame_pattern_that_a_splice_has_filled_with_ones_gives_no_alert() {
        let mut soft = soft_bits(after_sync(message()));
        soft.llrs[16..21].fill(FAULT_LLR);
        assert!(read_one(soft).is_err());
    }

    #[test]
    fn a_few_bits_of_a_frame_pattern_after_a_splice_decide_no_mode() {
        for llr in [-8.0, 8.0] {
            let mut soft =
                SoftBits { distortion: MOST_DISTORTION, ..soft_bits(after_sync(message())) };
            soft.llrs[..20].fill(0.0);
            soft.llrs[20..24].fill(llr);
            assert!(read_one(soft).is_err(), "{llr}");
        }
    }

    #[test]
    fn a_short_message_that_lost_its_first_bit_is_not_read_as_another() {
        let short = parse_hex("4CB3249A613575890796D0").unwrap();
        assert!(read_one(soft_bits(after_sync(short))).is_ok());
        assert_eq!(read_one(soft_bits(after_sync(short).skip(1))), Err(DropReason::Broken));
    }

    #[test]
    fn a_long_message_that_gained_a_bit_is_not_read_as_a_short_one() {
        let long = parse_hex("CE36E85187E0286D8D68292E67C5CC").unwrap();
        let gained = [false].into_iter().chain(after_sync(long)).take(120);
        assert_eq!(read_one(soft_bits(gained)), Err(DropReason::Broken));
    }

    #[test]
    fn a_second_field_that_lost_a_bit_is_not_vouched_for() {
        let long = parse_hex("909910CE34B2B857DB999BEAE6DA4B").unwrap();
        let spliced = after_sync(long).enumerate().filter(|(at, _)| *at != 82).map(|it| it.1);
        assert!(read_one(soft_bits(spliced)).unwrap().partial);
    }

    #[test]
    fn a_short_message_padded_to_144_bits_is_read() {
        // A satellite relayed the first. Read a bit late, it is a long message with a sound tail.
        for hex in ["53CF771371970E85941B40", "56E6804002202009655250"] {
            let padded = after_sync(parse_hex(hex).unwrap()).chain([false; 32]);
            let reading = read_one(soft_bits(padded)).unwrap();
            assert_eq!(reading.bits.hex(25..=reading.bits.len()), hex);
        }
    }

    #[test]
    fn an_unassigned_country_is_read_unless_it_also_needs_correcting() {
        let mut bits = parse_hex("56E6804002202009655250").unwrap();
        bits.set_field(27..=36, 999);
        bch::FIRST.protect(&mut bits);
        let mut soft = soft_bits(after_sync(bits));
        assert!(read_one(soft.clone()).is_ok());
        [40, 90].into_iter().for_each(|bit| soft.llrs[bit] *= -1.0);
        assert_eq!(read_one(soft), Err(DropReason::NoCodeword));
    }
}
