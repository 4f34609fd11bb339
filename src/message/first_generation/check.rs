//! Holds a pasted message against its BCH codes.

use super::protocol::Protocol;
use crate::message::bch::{FIRST, SECOND};
use crate::message::{
    Bits, Finding, HexError, LONG_LEN, Purpose, SHORT_LEN, Status, announced_len,
};

#[derive(Debug)]
pub struct Checked {
    /// Corrected, and without padding or a second field that cannot be trusted.
    pub bits: Bits,
    pub status: Status,
    pub corrected_bits: u32,
    pub findings: Vec<Finding>,
}

pub fn check(mut bits: Bits, self_test: bool) -> Result<Checked, HexError> {
    let first = FIRST.correct(&mut bits);
    if [0, u64::MAX >> 3].contains(&bits.field(25..=85)) {
        return Err(HexError::Blank);
    }
    let warning = |rule, text| vec![Finding::warning(rule, "T.001 3.1", text)];
    let Some(mut corrected_bits) = first else {
        let text =
            "The first field has too many errors to correct. Check the text against its source.";
        let findings = warning("first-field-damaged", text);
        return Ok(Checked { bits, status: Status::Unverified, corrected_bits: 0, findings });
    };
    let (mut status, mut findings) = (Status::Verified, Vec::new());
    let protocol = Protocol::of(&bits);
    if announced_len(&bits) == SHORT_LEN {
        bits = bits.resized(SHORT_LEN);
    } else if protocol.purpose == Purpose::System || (self_test && bits.len() == SHORT_LEN) {
        // Orbitography has no BCH-2 to speak of, and a self-test may stop early (4.5.4).
    } else if bits.len() == SHORT_LEN || is_filler(&bits, protocol) {
        (bits, status) = (bits.resized(SHORT_LEN), Status::Partial);
    } else if let Some(count) = SECOND.correct(&mut bits) {
        corrected_bits += count;
    } else {
        (bits, status) = (bits.resized(SHORT_LEN), Status::Partial);
        let text = "The second field has too many errors to correct and is left out.";
        findings = warning("second-field-damaged", text);
    }
    if corrected_bits > 0 {
        let text = "Bits were corrected. Text with many errors can correct to another message: \
                    check it against its source.";
        findings.extend(warning("bits-corrected", text));
    }
    Ok(Checked { bits, status, corrected_bits, findings })
}

/// The ground segment overwrites bits 113 on with zeros or ones. Zeros can pass BCH-2, and either
/// can "correct" to a position that nobody sent.
fn is_filler(bits: &Bits, protocol: &Protocol) -> bool {
    [0, 0xFFFF_FFFF].contains(&bits.field(SHORT_LEN + 1..=LONG_LEN))
        && (protocol.family.grid.is_some() || SECOND.syndrome(bits) != 0)
}
