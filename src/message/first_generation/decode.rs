//! Corrected bits to their meaning.

use super::position::Grid;
use super::protocol::Protocol;
use crate::message::announced_len;
use crate::message::field::{COUNTRY_BITS, Field};
use crate::message::{Bits, Fields, Finding, LONG_LEN, Meaning, SHORT_LEN, Value};
use std::ops::RangeInclusive;

pub(super) const ID_BITS: RangeInclusive<usize> = 26..=85;

/// How much of a message may be interpreted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extent {
    /// The identity alone.
    Id,
    /// Bits 25 to 85.
    FirstField,
    /// With bits 107 to 112 of a short message.
    Short,
    /// With the second protected field.
    Long,
}

impl Extent {
    /// For a corrected message. Bits 107 to 112 of a long one that was cut short mean nothing.
    pub fn of(bits: &Bits, unprotected_sure: bool) -> Self {
        match (announced_len(bits), bits.len()) {
            (LONG_LEN, LONG_LEN) => Self::Long,
            (SHORT_LEN, _) if unprotected_sure => Self::Short,
            _ => Self::FirstField,
        }
    }
}

/// The rows of the bit tables that apply to one message.
pub(super) struct Layout {
    pub protocol: &'static Protocol,
    /// The fields after bit 106.
    pub tail: &'static [Field],
    pub grid: Option<&'static Grid>,
    pub cancellation: bool,
}

impl Layout {
    pub fn new(protocol: &'static Protocol, extent: Extent, cancellation: bool) -> Self {
        let family = protocol.family;
        let tail = match extent {
            Extent::Short => family.unprotected,
            Extent::Long if !cancellation => family.second,
            _ => &[],
        };
        let grid = family
            .grid
            .as_ref()
            .filter(|grid| !cancellation && (extent == Extent::Long || grid.is_in_first_field()));
        Self { protocol, tail, grid, cancellation }
    }

    pub fn of(bits: &Bits, extent: Extent) -> Self {
        let protocol = Protocol::of(bits);
        let cancellation = protocol.family.cancellation.as_ref().is_some_and(|[first, second]| {
            extent != Extent::Id
                && first.is_in(bits)
                && (extent != Extent::Long || second.is_in(bits))
        });
        Self::new(protocol, extent, cancellation)
    }

    pub fn fields(&self) -> impl Iterator<Item = &'static Field> + use<> {
        self.protocol.identity.iter().chain(self.tail)
    }
}

pub fn decode(bits: &Bits, extent: Extent) -> Meaning {
    let layout = Layout::of(bits, extent);
    let protocol = layout.protocol;
    let mut findings = Vec::new();
    let mut fields = Fields::read(layout.fields(), bits, "T.001 table A3", &mut findings);
    if layout.cancellation {
        fields.add("cancellation", Value::Flag(true));
    }

    // An ID has the default position (T.001 3.2).
    let mut id = *bits;
    if let Some(grid) = protocol.family.grid.as_ref().filter(|grid| grid.is_in_first_field()) {
        grid.write_coarse_default(&mut id);
    }
    if extent == Extent::Id && id != *bits {
        let text = "The ID as given has position bits that are not the default. They were reset.";
        findings.push(Finding::warning("id-not-default", "T.001 3.2", text));
    }
    let grid = layout.grid.filter(|_| extent != Extent::Id);
    let names_operator = protocol.identity.iter().any(|field| field.name == "operator");
    Meaning {
        hex_id: id.hex(ID_BITS),
        country_code: bits.field(COUNTRY_BITS) as u16,
        beacon_type: protocol.beacon_type,
        protocol: protocol.name,
        family: protocol.family.kind,
        purpose: protocol.purpose,
        has_national_identity: protocol.family.has_national_identity,
        serial_in_fleet: fields.number("serial_number").filter(|_| names_operator),
        position: grid.and_then(|grid| grid.read(bits, extent == Extent::Long, &mut findings)),
        fields,
        findings,
    }
}
