//! A burst as soft bits, and what they say of its sync.

use std::f32::consts::LN_2;

use super::ending::Ending;
use super::format::{LEADING_ONES, LONG_BITS, SHORT_BITS, SYNC_BITS, sync_signs};
use crate::receiver::stats::softplus;

/// No bit is trusted beyond this, in nats: noise has heavier tails than the model's.
const LLR_LIMIT: f32 = 16.0;
/// Where the typical bit is surer than this, noise explains no error. One that is there all the
/// same, from a faulty beacon or a dropped sample, is given odds of 1 in 400.
const CLEAN_LLR: f32 = 30.0;
pub const FAULT_LLR: f32 = 6.0;
/// In fading the code must also fill the erasures, so a fault is given odds of 1 in 3,000.
const FADING_FAULT_LLR: f32 = 8.0;
/// A bit that is less sure than this, in nats, among sure ones was hardly heard.
const ERASED_LLR: f32 = 2.0;

/// The greatest `distortion`, at which only a field that needs almost no correction is believed.
pub const MOST_DISTORTION: f32 = 300.0;

/// A burst demodulated under one timing.
#[derive(Clone, Debug, PartialEq)]
pub struct SoftBits {
    /// Log-likelihood ratios, positive for a 1.
    pub llrs: [f32; LONG_BITS],
    pub ending: Ending,
    /// Of this timing against the burst's others, in nats.
    pub timing_evidence: f32,
    /// Whether noise explains no error in the bits that are at full strength.
    pub clean: bool,
    /// How many times more the signal strays from its model than noise explains, or 1.
    pub distortion: f32,
}

impl SoftBits {
    pub fn new(llrs: [f32; LONG_BITS], ending: Ending, timing_evidence: f32) -> Self {
        Self { timing_evidence, ..Self::limited(llrs, ending, FAULT_LLR) }
    }

    /// Such bits were estimated without the sync's help, so the sync alone speaks for the timing.
    pub fn of_changing_channel(llrs: [f32; LONG_BITS], ending: Ending) -> Self {
        let mut soft = Self::limited(llrs, ending, FADING_FAULT_LLR);
        // A last bit that is half missing may keep its level, but not its certainty.
        for len in [SHORT_BITS, LONG_BITS] {
            let are_sure = llrs[len - 5..len - 1].iter().all(|llr| llr.abs() > FADING_FAULT_LLR);
            if soft.clean && are_sure && llrs[len - 1].abs() < ERASED_LLR {
                soft.ending.suspect_stop(len - 1, LLR_LIMIT);
            }
        }
        Self { timing_evidence: soft.sync_evidence(), ..soft }
    }

    fn limited(mut llrs: [f32; LONG_BITS], ending: Ending, fault_llr: f32) -> Self {
        let clean =
            llrs[..SHORT_BITS].iter().filter(|llr| llr.abs() > CLEAN_LLR).count() >= SHORT_BITS / 2;
        let limit = if clean { fault_llr } else { LLR_LIMIT };
        llrs.iter_mut()
            .for_each(|llr| *llr = if llr.is_nan() { 0.0 } else { llr.clamp(-limit, limit) });
        Self { llrs, ending, timing_evidence: 0.0, clean, distortion: 1.0 }
    }

    /// That the eight bits in which the frame patterns differ are the normal one's and that they are
    /// the self-test's, each against random bits, in nats.
    pub fn pattern_evidence(&self) -> [f32; 2] {
        [false, true].map(|self_test| self.evidence(self_test, LEADING_ONES + 1))
    }

    /// Whether the self-test's pattern is the likelier.
    pub fn self_test(&self) -> bool {
        let [normal, self_test] = self.pattern_evidence();
        self_test > normal
    }

    /// That the first 24 bits are the sync rather than random, in nats: 16.6 at most.
    pub fn sync_evidence(&self) -> f32 {
        self.evidence(self.self_test(), 0)
    }

    fn evidence(&self, self_test: bool, skipped: usize) -> f32 {
        let bits = self.llrs[..SYNC_BITS].iter().zip(sync_signs(self_test)).skip(skipped);
        bits.map(|(llr, sign)| LN_2 - softplus(-llr * sign)).sum()
    }

    /// Whether this is a beacon's burst, even if it cannot be read.
    pub fn has_sync(&self) -> bool {
        /// In nats. Random bits reach it under one timing and pattern less than once in 1,800 tries.
        const HEARD_SYNC: f32 = 7.5;
        self.sync_evidence() >= HEARD_SYNC
    }

    pub fn tail_sent(&self) -> bool {
        self.ending.tail_evidence > 0.0
    }
}
