//! Soft decoding of a BCH field by ordered statistics, with the posterior of the best word.
//!
//! The most reliable independent bits fix a codeword. Error patterns on them are tried from the
//! likeliest down. A pattern that is not tried counts with the chance that a random word has of
//! passing the parity checks, so the posterior stays honest when the search is cut short.

use std::ops::Range;

use super::stats::softplus;
use crate::message::Bits;
use crate::message::bch::Code;

/// The search widens by this much at a time, in nats.
const WIDENING: f64 = 2.5;
/// It ends when all patterns within this much of the best word are tried,
const MARGIN: f64 = 8.0;
/// or after a round that tried this many,
const PATTERN_BUDGET: usize = 4000;
/// or when no word that is left, nor any found, can be this many times likelier than random bits.
const HOPELESS: f64 = 0.1;
/// Equal reliabilities, as clipping gives, could make one round endless. It is cut off here.
const ROUND_LIMIT: usize = 8 * PATTERN_BUDGET;

pub struct Decoded {
    /// The field at its place in a message.
    pub word: Bits,
    /// How much likelier the soft bits are under `word` than under random bits, times the
    /// word's prior.
    pub best: f64,
    /// The same, summed over all codewords.
    pub total: f64,
}

impl Decoded {
    /// The chance that `word` is wrong, given the prior odds that the field is no codeword.
    pub fn doubt(&self, junk_odds: f64) -> f64 {
        1.0 - self.best / (self.total + junk_odds)
    }
}

/// The numbers of a field's bits, parity included.
pub fn bit_numbers(code: &Code) -> Range<usize> {
    code.first_bit..code.first_bit + code.data_len + code.parity_len
}

/// What `Decoded::best` would be for this word.
pub fn likelihood(code: &Code, word: &Bits, llrs: &[f32]) -> f64 {
    let against = |number| if word.bit(number) { -llrs[number - 1] } else { llrs[number - 1] };
    let surprise: f32 = bit_numbers(code).map(|number| softplus(against(number))).sum();
    2f64.powi(code.parity_len as i32) * f64::from(-surprise).exp()
}

/// Decodes from a whole message's log-likelihood ratios, which are positive for a 1.
pub fn decode(code: &Code, llrs: &[f32]) -> Decoded {
    search(code, llrs, 0.0, MARGIN)
}

/// The word and the `best` that `decode` would give, if that is at least `least_best`. It is much
/// quicker, because it need not weigh the rivals.
pub fn best_word(code: &Code, llrs: &[f32], least_best: f64) -> Option<(Bits, f64)> {
    // No word is likelier than the hard decisions, which rules most junk out at once.
    let sure = |number: usize| 1.0 + (-f64::from(llrs[number - 1].abs())).exp();
    if 2f64.powi(code.parity_len as i32) < least_best * bit_numbers(code).map(sure).product::<f64>()
    {
        return None;
    }
    let Decoded { word, best, .. } = search(code, llrs, least_best, 0.0);
    (best >= least_best).then_some((word, best))
}

/// No pattern is tried whose word would stay below `least_best`.
fn search(code: &Code, llrs: &[f32], least_best: f64, margin: f64) -> Decoded {
    let mut word = Bits::zeros(llrs.len());
    let mut positions = Vec::with_capacity(code.data_len + code.parity_len);
    let (mut column, mut syndrome) = (1u64, 0);
    for number in bit_numbers(code).rev() {
        let llr = llrs[number - 1];
        word.set_bit(number, llr > 0.0);
        syndrome ^= if llr > 0.0 { column } else { 0 };
        positions.push(Position { number, odds: (-f64::from(llr.abs())).exp(), column });
        column <<= 1;
        column ^= (column >> code.parity_len) * code.generator;
    }
    positions.sort_by(|a, b| b.odds.total_cmp(&a.odds));
    let all_patterns = mass(&positions);
    let (weak, strong) = eliminate(positions, &mut syndrome, code.parity_len);

    let syndromes = 2f64.powi(code.parity_len as i32);
    let scale = syndromes / all_patterns;
    let mut search = Enumeration::new(&weak, &strong);
    // The summed odds of the patterns tried and of the codewords found, in the last whole round.
    let (mut tried_mass, mut found_mass) = (0.0, 0.0);
    loop {
        let earlier_best = search.best_odds;
        search.least_odds = (search.least_odds * (-WIDENING).exp()).max(least_best / scale);
        // Where reliabilities are alike, most rounds would only repeat the last.
        if search.least_odds <= search.best_untried {
            (search.tried, search.tried_mass, search.found_mass) = (0, 0.0, 0.0);
            search.best_untried = 0.0;
            search.visit(0, 1.0, syndrome);
        }
        if search.tried <= ROUND_LIMIT {
            (tried_mass, found_mass) = (search.tried_mass, search.found_mass);
        } else if search.best_odds > earlier_best {
            found_mass += search.best_odds;
        }
        let settled = search.least_odds <= search.best_odds * (-margin).exp();
        let is_hopeless = search.least_odds.max(search.best_odds) * scale < HOPELESS
            || search.least_odds <= least_best / scale;
        if settled || is_hopeless || search.tried > PATTERN_BUDGET || search.least_odds < 1e-30 {
            break;
        }
    }
    let forced = weak.iter().filter(|position| position.column & search.best_forced != 0);
    for number in forced.map(|position| position.number).chain(search.best_flips) {
        word.set_bit(number, !word.bit(number));
    }
    let untried = (mass(&strong) - tried_mass).max(0.0) * mass(&weak) / syndromes;
    let total = (found_mass + untried) * scale;
    Decoded { word, best: search.best_odds * scale, total }
}

struct Position {
    number: usize,
    /// That the hard decision is wrong.
    odds: f64,
    /// Of the parity-check matrix.
    column: u64,
}

/// The summed odds of every error pattern on these positions.
fn mass(positions: &[Position]) -> f64 {
    positions.iter().map(|position| 1.0 + position.odds).product()
}

/// Reduces the checks so that each holds one of the least reliable positions, and returns those
/// positions and the rest.
fn eliminate(
    mut positions: Vec<Position>,
    syndrome: &mut u64,
    checks: usize,
) -> (Vec<Position>, Vec<Position>) {
    let mut free_checks = (1u64 << checks) - 1;
    let mut pivots = Vec::with_capacity(checks);
    for index in 0..positions.len() {
        let column = positions[index].column;
        if column & free_checks != 0 {
            let check = 1 << (column & free_checks).trailing_zeros();
            free_checks ^= check;
            let later = positions[index..].iter_mut().map(|position| &mut position.column);
            for other in later.chain([&mut *syndrome]) {
                *other ^= if *other & check != 0 { column ^ check } else { 0 };
            }
            pivots.push(positions[index].number);
        }
    }
    positions.into_iter().partition(|position| pivots.contains(&position.number))
}

struct Enumeration<'a> {
    strong: &'a [Position],
    /// For each four checks, the odds of the weak bits that a syndrome forces to flip.
    forced_odds: Vec<[f64; 16]>,
    least_odds: f64,
    /// The odds of the likeliest pattern that the last round left out.
    best_untried: f64,
    flips: Vec<usize>,
    tried: usize,
    tried_mass: f64,
    found_mass: f64,
    best_odds: f64,
    best_flips: Vec<usize>,
    best_forced: u64,
}

impl<'a> Enumeration<'a> {
    fn new(weak: &[Position], strong: &'a [Position]) -> Self {
        let mut forced_odds = vec![[1.0; 16]; 2 * weak.len().div_ceil(8)];
        for position in weak {
            let check = position.column.trailing_zeros() as usize;
            for (nibble, odds) in forced_odds[check / 4].iter_mut().enumerate() {
                *odds *= if nibble >> (check % 4) & 1 == 1 { position.odds } else { 1.0 };
            }
        }
        Self {
            strong,
            forced_odds,
            least_odds: 1.0,
            best_untried: 1.0,
            flips: Vec::new(),
            tried: 0,
            tried_mass: 0.0,
            found_mass: 0.0,
            best_odds: 0.0,
            best_flips: Vec::new(),
            best_forced: 0,
        }
    }

    /// The odds of the weak bits that a syndrome forces to flip.
    #[inline(always)]
    fn forced(&self, syndrome: u64) -> f64 {
        let pairs = self.forced_odds.as_chunks::<2>().0.iter().enumerate();
        let both = |(at, [low, high]): (usize, &[[f64; 16]; 2])| {
            let byte = usize::from((syndrome >> (8 * at)) as u8);
            low[byte % 16] * high[byte / 16]
        };
        pairs.map(both).product()
    }

    fn visit(&mut self, next: usize, odds: f64, syndrome: u64) {
        self.count(odds, syndrome);
        let strong = self.strong;
        for (index, position) in strong.iter().enumerate().skip(next) {
            let (odds, syndrome) = (odds * position.odds, syndrome ^ position.column);
            if odds < self.least_odds || self.tried > ROUND_LIMIT {
                self.best_untried = self.best_untried.max(odds);
                break;
            }
            self.flips.push(position.number);
            // Most patterns lead to no further one, and need no call.
            let further = strong.get(index + 1).map_or(0.0, |next| odds * next.odds);
            if further >= self.least_odds {
                self.visit(index + 1, odds, syndrome);
            } else {
                self.best_untried = self.best_untried.max(further);
                self.count(odds, syndrome);
            }
            self.flips.pop();
        }
    }

    #[inline(always)]
    fn count(&mut self, odds: f64, syndrome: u64) {
        let forced = self.forced(syndrome);
        self.tried += 1;
        self.tried_mass += odds;
        self.found_mass += odds * forced;
        if odds * forced > self.best_odds {
            (self.best_odds, self.best_forced) = (odds * forced, syndrome);
            self.best_flips.clone_from(&self.flips);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::fixtures::Noise;
    use crate::message::{bch, parse_hex};

    #[test]
    fn the_best_word_is_part_of_the_total_wherever_the_search_is_cut_off() {
        let sent = parse_hex("CE96E8014A4162A87BF8F44E8A7318").unwrap();
        for (one, other) in (25..106).flat_map(|one| [(one, 106), (one, one + 1)]) {
            let is_one = |number: usize| sent.bit(number) != [one, other].contains(&number);
            let llrs: Vec<f32> = (1..=144).map(|it| if is_one(it) { 6.0 } else { -6.0 }).collect();
            let decoded = decode(&bch::FIRST, &llrs);
            assert!(bit_numbers(&bch::FIRST).all(|it| decoded.word.bit(it) == sent.bit(it)));
            assert!((0.0..1e-3).contains(&decoded.doubt(0.0)), "{one} {other}");
        }
    }

    #[test]
    fn the_quick_search_finds_just_what_the_full_one_puts_over_its_threshold() {
        let (sent, mut rng) = (parse_hex("CE96E8014A4162A87BF8F44E8A7318").unwrap(), Noise::new());
        let mut outcomes = [0; 2];
        for erased in 0..60 {
            let llr = |(number, noise): (usize, f32)| {
                let sent = if sent.bit(number) { 1.0 } else { -1.0 };
                if (30..30 + erased / 2).contains(&number) {
                    noise
                } else {
                    6.0 * (sent + 1.05 * noise)
                }
            };
            let llrs: Vec<f32> = (1..).zip(rng.floats(144)).map(llr).collect();
            let full = decode(&bch::FIRST, &llrs);
            for least_best in [4.0, 300.0] {
                let wanted = (full.best >= least_best).then_some((full.word, full.best));
                assert_eq!(best_word(&bch::FIRST, &llrs, least_best), wanted, "{erased}");
                outcomes[usize::from(wanted.is_some())] += 1;
            }
        }
        assert!(outcomes.iter().all(|&count| count > 10), "{outcomes:?}");
    }
}
