//! The 23 Hex ID, and the 15 Hex ID that is its start (T.018 3.6).

use std::ops::RangeInclusive;

use super::{Extent, MESSAGE_LEN};
use crate::message::Bits;
use crate::message::field::Mark;

/// No first-generation ID has these.
const FIXED: [Mark; 2] = [Mark(1..=1, 1), Mark(12..=14, 0b101)];
/// Table 3.11: bits of the ID, and of the message.
const PARTS: [[RangeInclusive<usize>; 2]; 4] =
    [[2..=11, 31..=40], [15..=44, 1..=30], [45..=45, 43..=43], [46..=92, 91..=137]];

pub fn hex_id(message: &Bits, extent: Extent) -> String {
    let mut id = Bits::zeros(92);
    FIXED.iter().for_each(|mark| mark.write(&mut id));
    for [in_id, in_message] in PARTS {
        id.set_field(in_id, message.field(in_message));
    }
    id.hex(1..=if extent == Extent::ShortId { 60 } else { 92 })
}

/// An ID's bits at their places in a message. `None` if it is not the second generation's.
pub fn message_bits(id: &Bits) -> Option<Bits> {
    let mut message = Bits::zeros(MESSAGE_LEN);
    for [in_id, in_message] in PARTS {
        message.set_field(in_message, id.field(in_id));
    }
    FIXED.iter().all(|mark| mark.is_in(id)).then_some(message)
}
