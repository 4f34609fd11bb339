//! A message explained bit by bit.

use super::decode::{Extent, ID_BITS, Layout};
use super::protocol::PROTOCOL_FLAG;
use crate::message::bch::{FIRST, SECOND};
use crate::message::field::COUNTRY_BITS;
use crate::message::frame::FORMAT_FLAG;
use crate::message::{BitRow, Bits, Purpose};

/// Rows in order that cover every bit after the synchronisation.
pub fn bit_table(bits: &Bits, extent: Extent) -> Vec<BitRow> {
    let layout = Layout::of(bits, extent);
    let protocol = layout.protocol;
    let row = |numbers, name, meaning: &str| BitRow::new(bits, numbers, name, meaning);
    let flag =
        |bit, name, words: [&str; 2]| row(bit..=bit, name, words[usize::from(bits.bit(bit))]);

    let mut rows = vec![
        flag(PROTOCOL_FLAG, "protocol_flag", ["location", "user"]),
        row(COUNTRY_BITS, "country_code", &bits.field(COUNTRY_BITS).to_string()),
    ];
    rows.extend(protocol.marks.iter().map(|mark| row(mark.0.clone(), "protocol", protocol.title)));
    for field in layout.fields() {
        let Some(value) = field.read(bits) else { continue };
        rows.push(row(field.bits.clone(), field.name, &value.to_string()));
        if let Some(mark) = field.when.as_ref().filter(|mark| mark.0.start() == mark.0.end()) {
            rows.push(row(mark.0.clone(), "flag", &format!("{} follows", field.name)));
        }
    }
    rows.extend(layout.grid.into_iter().flat_map(|grid| grid.rows(bits, extent == Extent::Long)));
    let cancellation =
        protocol.family.cancellation.iter().flatten().filter(|_| layout.cancellation);
    let cancellation = cancellation.filter(|mark| *mark.0.end() <= bits.len());
    rows.extend(cancellation.map(|mark| row(mark.0.clone(), "cancellation", "")));
    if extent != Extent::Id {
        rows.push(flag(FORMAT_FLAG, "format", ["short", "long"]));
        let has_second = extent == Extent::Long && protocol.purpose != Purpose::System;
        for (code, name) in
            [(FIRST, "bch_1"), (SECOND, "bch_2")].iter().take(1 + usize::from(has_second))
        {
            let verdict = if code.syndrome(bits) == 0 { "agrees" } else { "does not agree" };
            rows.push(row(code.parity_bits(), name, verdict));
        }
    }

    rows.sort_by_key(|row| row.first);
    rows.dedup_by(|later, earlier| {
        let overlaps = later.first <= earlier.last;
        if overlaps && later.name != earlier.name {
            earlier.meaning += &format!("; {} {}", later.name, later.meaning);
        }
        overlaps
    });
    let first = if extent == Extent::Id { *ID_BITS.start() } else { FORMAT_FLAG };
    BitRow::with_gaps_filled(rows, bits, first)
}
