//! Strong bursts whose bits are not what a sound beacon usually sends.

use super::trial::{protected, receive_iq, series};
use crate::message::Bits;
use crate::receiver::Reading;

fn read(change: impl Fn(&mut Bits)) -> Option<Reading> {
    let mut scene = series(12e3, 1, 1, 55.0);
    let bits = &mut scene.bursts[0].bits;
    bits.set_field(27..=36, 265);
    *bits = protected(*bits);
    change(bits);
    let mut bursts = receive_iq(scene.rate_hz, &scene.samples().collect::<Vec<_>>());
    assert_eq!(bursts.len(), 1);
    bursts.remove(0).reading
}

fn read_with_errors(numbers: &[usize]) -> Option<Reading> {
    read(|bits| numbers.iter().for_each(|&number| bits.set_bit(number, !bits.bit(number))))
}

#[test]
fn a_few_wrong_bits_are_corrected_and_more_are_not_vouched_for() {
    let sound = read_with_errors(&[]).unwrap();
    assert_eq!(read_with_errors(&[40, 90, 120]), Some(Reading { corrected_bits: 3, ..sound }));
    assert!(read_with_errors(&[115, 120]).unwrap().partial);
    assert_eq!(read_with_errors(&[40, 50, 60, 70]), None);
}

#[test]
fn an_emergency_code_is_sure_although_it_is_rare() {
    let reading = read(|bits| {
        bits.set_bit(25, false);
        bits.set_field(107..=112, 0b111010);
        *bits = protected(*bits).resized(112);
    });
    assert_eq!(
        reading.map(|r| (r.bits.field(107..=112), r.unprotected_sure)),
        Some((0b111010, true))
    );
}
