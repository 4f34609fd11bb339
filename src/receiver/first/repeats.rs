//! Reads a burst with the help of the same beacon's earlier ones.
//!
//! The sum of the bursts only proposes a word. The new burst must then confirm it by itself
//! against the words that resemble it: a sibling's serial number, or the next position along.

use std::collections::VecDeque;

use super::format::{LONG_BITS, sign};
use super::reading::{self, Field, MISCODED_ODDS};
use super::soft::SoftBits;
use crate::message::bch::{self, Code};
use crate::receiver::burst::Reading;
use crate::receiver::list_decoder::bit_numbers;

/// This bounds the memory, and the search for like bursts.
const MEMORY_BURSTS: usize = 1024;
/// Ten minutes hold a dozen of a beacon's bursts,
const MEMORY_S: f64 = 600.0;
/// and so many are added at most.
const MOST_COMBINED: usize = 12;
/// No beacon repeats faster (T.001 2.2.1), so a closer burst is an echo of this one.
const LEAST_PERIOD_S: f64 = 1.0;
/// Two estimates of one burst's start differ by less than this.
const SAME_START_S: f64 = 0.05;
/// A cheap receiver drifts this far between bursts.
const SAME_FREQUENCY_HZ: f64 = 150.0;
/// Two estimates of one beacon's bit rate agree to this share. Beacons may differ by ten times
/// that.
const SAME_BIT_RATE: f64 = 0.002;
/// The evidence of like bits, in nats, that admits an earlier burst, and that all must reach.
const MEMBER_AGREEMENT: f32 = 4.0;
const GROUP_AGREEMENT: f32 = 10.0;
/// The prior odds that a field differs from the earlier bursts'. They are set so that even the
/// nearest codeword, a sibling's or a moved position's, passes less than once in 1,000 bursts.
const SIBLING_ODDS: f64 = 10.0;
const MOVE_ODDS: f64 = 1.0;
/// The prior that a data bit of such a changed word is as before, in nats.
const RESEMBLANCE_LLR: f32 = 2.5;

/// One of a beacon's bursts.
pub struct Repeat {
    pub start_s: f64,
    pub offset_hz: f64,
    pub bit_s: f64,
    pub soft: SoftBits,
}

#[derive(Default)]
pub struct Repeats(VecDeque<Repeat>);

impl Repeats {
    pub fn remember(&mut self, burst: Repeat) {
        // Two channels or two segments may hold the same noise, which must not count twice.
        let is_same = |old: &Repeat| {
            (burst.start_s - old.start_s).abs() < SAME_START_S
                && (burst.offset_hz - old.offset_hz).abs() < SAME_FREQUENCY_HZ
        };
        if self.0.iter().any(is_same) {
            return;
        }
        if self.0.len() == MEMORY_BURSTS {
            self.0.pop_front();
        }
        self.0.push_back(burst);
    }

    pub fn read(&self, burst: &Repeat) -> Option<Reading> {
        let soft = &burst.soft;
        let like = |old: &&Repeat| {
            (LEAST_PERIOD_S..MEMORY_S).contains(&(burst.start_s - old.start_s))
                && (burst.offset_hz - old.offset_hz).abs() < SAME_FREQUENCY_HZ
                && (burst.bit_s / old.bit_s - 1.0).abs() < SAME_BIT_RATE
                && agreement(&bch::FIRST, &soft.llrs, &old.soft.llrs) > MEMBER_AGREEMENT
        };
        let members = self.0.iter().rev().filter(like).take(MOST_COMBINED - 1);
        let members: Vec<&SoftBits> = members.map(|old| &old.soft).collect();
        let earlier = sum(members.iter().copied());
        if agreement(&bch::FIRST, &soft.llrs, &earlier) < GROUP_AGREEMENT {
            return None;
        }
        let first = confirmed(&bch::FIRST, &soft.llrs, &earlier, SIBLING_ODDS, MISCODED_ODDS)?;
        let reading = reading::assemble(soft, first.if_sure()?, |llrs, junk_odds| {
            // The position may have changed, so only the bursts that still agree count.
            let same =
                |old: &&SoftBits| old.tail_sent() && agreement(&bch::SECOND, llrs, &old.llrs) > 0.0;
            let earlier = sum(members.iter().copied().filter(same));
            let agreed = agreement(&bch::SECOND, llrs, &earlier) > MEMBER_AGREEMENT;
            agreed.then(|| confirmed(&bch::SECOND, llrs, &earlier, MOVE_ODDS, junk_odds)).flatten()
        });
        Some(Reading { combined_bursts: members.len() as u32 + 1, ..reading.ok()? })
    }
}

fn sum<'a>(bursts: impl Iterator<Item = &'a SoftBits>) -> [f32; LONG_BITS] {
    bursts.fold([0.0; LONG_BITS], |sum, soft| std::array::from_fn(|i| sum[i] + soft.llrs[i]))
}

/// That two bursts carry the same bits in a field rather than unrelated ones, in nats.
fn agreement(code: &Code, one: &[f32], other: &[f32]) -> f32 {
    let likeness = |n: usize| (one[n - 1] / 2.0).tanh() * (other[n - 1] / 2.0).tanh();
    bit_numbers(code).map(|number| (1.0 + likeness(number)).max(1e-6).ln()).sum()
}

fn confirmed(
    code: &Code,
    new: &[f32],
    earlier: &[f32],
    change_odds: f64,
    junk_odds: f64,
) -> Option<Field> {
    let all: Vec<f32> = new.iter().zip(earlier).map(|(new, old)| new + old).collect();
    let proposed = reading::decode_field(code, &all, MISCODED_ODDS).if_sure()?;
    let mut leaning = new.to_vec();
    for number in bit_numbers(code).take(code.data_len) {
        leaning[number - 1] += RESEMBLANCE_LLR * sign(proposed.word.bit(number));
    }
    let own = reading::decode_field(code, &leaning, junk_odds);
    // The leaning alone gives a change these odds, which `change_odds` replaces.
    let leaning_odds = (1.0 + f64::from(-RESEMBLANCE_LLR).exp()).powi(code.data_len as i32) - 1.0;
    let doubt = proposed.doubt + own.doubt / (1.0 - own.doubt) * change_odds / leaning_odds;
    (own.word == proposed.word).then_some(Field { doubt, ..own })
}
