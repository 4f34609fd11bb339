//! Settles several readings of one burst. Neither wins by coming first.

use std::cmp::Reverse;

use super::burst::{Burst, Reading};
use super::detections::Detections;
use super::dropped::DropReason;
use super::first::format::SHORT_BITS;

/// What can still be vouched for. Where they differ, a reading that needed no correction overrules
/// one that did. Otherwise the field in dispute is given up, and with the first field everything.
pub fn agreed(one: &Reading, other: &Reading) -> Option<Reading> {
    let first_field = |it: &Reading| [it.bits.field(25..=85), it.bits.field(86..=106)];
    let is_same_mode = one.self_test == other.self_test || !one.mode_sure || !other.mode_sure;
    let is_same_beacon = first_field(one) == first_field(other) && is_same_mode;
    let are_long = one.bits.len() > SHORT_BITS && other.bits.len() > SHORT_BITS;
    let rest = |it: &Reading| it.bits.field(107..=it.bits.len());
    let are_sure = one.unprotected_sure && other.unprotected_sure;
    let is_same_rest = one.bits.len() != other.bits.len() || rest(one) == rest(other) || !are_sure;
    if is_same_beacon && is_same_rest {
        // A reading that heard a tail overrules one that took the message to stop at bit 112.
        let rank = |it: &Reading| (it.mode_sure, it.bits.len(), it.partial, it.unprotected_sure);
        return Some(if rank(other) > rank(one) { other } else { one }.clone());
    }
    match (one.corrected_bits, other.corrected_bits) {
        (0, 1..) => Some(one.clone()),
        (1.., 0) => Some(other.clone()),
        _ => is_same_beacon.then(|| Reading {
            bits: one.bits.resized(SHORT_BITS),
            partial: are_long || one.partial || other.partial,
            unprotected_sure: false,
            ..one.clone()
        }),
    }
}

/// Passes on the bursts that started before `ripe_s`, each with all the accounts that the chains
/// have given of it. `is_audio` says that the input has shown itself to be no IQ.
pub fn settle(waiting: &mut Vec<Burst>, ripe_s: f64, is_audio: bool, out: &mut Detections) {
    /// Accounts that start within half a burst of each other may be of the same one.
    const OVERLAP_S: f64 = 0.25;
    while let Some(start_s) = waiting.iter().map(|it| it.start_s).find(|&it| it < ripe_s) {
        let mut accounts: Vec<Burst> =
            waiting.extract_if(.., |it| (it.start_s - start_s).abs() < OVERLAP_S).collect();
        // The fullest goes first, and of equals the one from the chain that suits the input.
        accounts.sort_by_key(|it| Reverse((it.status(), it.offset_hz.is_some() != is_audio)));
        while !accounts.is_empty() {
            let first = accounts.remove(0);
            let others: Vec<Burst> =
                accounts.extract_if(.., |it| is_same_burst(&first, it)).collect();
            let burst = others.into_iter().fold(first.clone(), reconciled);
            if first.reading.is_some() && burst.reading.is_none() {
                out.dropped.push(burst.dropped(DropReason::ReadingsDisagree));
            }
            out.bursts.push(burst);
        }
    }
}

/// Two bursts with frequencies of their own may be two beacons', however close their starts.
fn is_same_burst(one: &Burst, other: &Burst) -> bool {
    /// Filters delay audio by less than this, and a reading that has slipped is a few bits out.
    const SAME_START_S: f64 = 0.008;
    let both_read = one.reading.is_some() && other.reading.is_some();
    both_read
        && one.generation == other.generation
        && (one.offset_hz.is_none() || other.offset_hz.is_none())
        && (one.start_s - other.start_s).abs() < SAME_START_S
}

/// One account from two that were both read.
pub fn reconciled(one: Burst, other: Burst) -> Burst {
    let readings = one.reading.as_ref().zip(other.reading.as_ref());
    match readings.and_then(|(one, other)| agreed(one, other)) {
        // What was measured with a reading that is overruled is no better than that reading.
        reading if reading != one.reading && reading == other.reading => other,
        reading if reading == one.reading => one,
        reading => Burst { reading, waveform: None, soft: None, ..one },
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::message::Generation;
    use crate::message::parse_hex;

    const RIGHT: &str = "CE96E8014A4162A87BF8F44E8A7318";
    const SLIPPED: &str = "CE96E8014A4162A87BF8DA2745398C";
    const ANOTHER: &str = "909910CE34B2B857DB999BEAE6DA4B";

    fn account(hex: &str, corrected_bits: u32, offset_hz: Option<f64>) -> Burst {
        let reading = Reading {
            bits: parse_hex(hex).unwrap(),
            self_test: false,
            mode_sure: true,
            partial: false,
            unprotected_sure: true,
            corrected_bits,
            combined_bursts: 1,
        };
        Burst {
            generation: Generation::First,
            offset_hz,
            reading: Some(reading),
            ..Burst::default()
        }
    }

    /// The messages that come of these accounts, which must not depend on their order.
    fn settled(accounts: &[Burst]) -> Vec<Option<String>> {
        let [forwards, backwards] = [accounts.to_vec(), accounts.iter().rev().cloned().collect()]
            .map(|mut waiting| {
                let mut out = Detections::default();
                settle(&mut waiting, 1.0, false, &mut out);
                let hex = |it: Reading| it.bits.hex(25..=it.bits.len());
                let mut messages: Vec<_> =
                    out.bursts.into_iter().map(|it| it.reading.map(hex)).collect();
                messages.sort();
                messages
            });
        assert_eq!(forwards, backwards);
        forwards
    }

    #[test]
    fn a_reading_that_needed_no_correction_overrules_one_that_did() {
        let accounts = [account(SLIPPED, 2, Some(404.0)), account(RIGHT, 0, None)];
        assert_eq!(settled(&accounts), [Some(RIGHT.into())]);
    }

    #[test]
    fn of_equal_readings_only_what_they_share_is_kept() {
        let right = account(RIGHT, 0, None);
        let kept = settled(&[right.clone(), account(SLIPPED, 0, Some(404.0))]);
        assert_eq!(kept[0].as_ref().map(|it| (it.len(), &it[..20])), Some((22, &RIGHT[..20])));
        assert_eq!(settled(&[right, account(ANOTHER, 0, None)]), [None]);
    }

    #[test]
    fn two_beacons_on_frequencies_of_their_own_are_no_dispute() {
        assert_eq!(
            settled(&[account(RIGHT, 0, Some(0.0)), account(ANOTHER, 1, Some(3e3))]).len(),
            2
        );
    }
}
