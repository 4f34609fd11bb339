//! Which columns hold keys.

use super::key::KeyKind::{self, Address, CallSign, HexId, Mmsi, Registration};
use super::table::Table;
use crate::identity::compact;

/// Compared by their letters and digits alone.
const HEADINGS: [(KeyKind, &str); KeyKind::COUNT] = [
    (
        HexId,
        "hex id, 15 hex id, 23 hex id, 15 hex, hex id 15, beacon id, beacon hex id, uin, elt code",
    ),
    (
        Address,
        "aircraft address, aircraft address hex, aircraft 24 bit hex address, 24 bit address, \
         icao 24, icao address, icao 24 bit address, icao hex, hex address, mode s hex, \
         mode s code hex",
    ),
    (
        Registration,
        "registration, reg, aircraft registration, registration mark, registration marking, \
         tail number, tail, aircraft tail mark",
    ),
    (Mmsi, "mmsi, mmsi number, mmsi numbers, vessel mmsi"),
    (CallSign, "call sign, radio call sign, vessel call sign, vessel call signs"),
];

/// Headings that may also mean something else, such as a postal address. The cells decide.
const VAGUE_HEADINGS: [(KeyKind, &str); 2] =
    [(HexId, "hex, hex code, id, beacon"), (Address, "hex, hex code, address, icao, mode s")];
const SAMPLED_CELLS: usize = 100;

fn listed(list: &[(KeyKind, &str)], heading: &str) -> impl Iterator<Item = KeyKind> {
    list.iter()
        .filter(|(_, names)| names.split(',').any(|name| compact(name).eq(compact(heading))))
        .map(|&(kind, _)| kind)
}

pub fn may_be_key(heading: &str) -> bool {
    listed(&HEADINGS, heading).chain(listed(&VAGUE_HEADINGS, heading)).next().is_some()
}

/// For each column, the kind of key that it holds.
pub fn key_kinds(table: &Table) -> Vec<Option<KeyKind>> {
    let kind = |(column, heading): (usize, &String)| {
        let by_cells =
            || listed(&VAGUE_HEADINGS, heading).find(|&k| mostly_holds(table, column, k));
        listed(&HEADINGS, heading).next().or_else(by_cells)
    };
    table.headings().iter().enumerate().map(kind).collect()
}

fn mostly_holds(table: &Table, column: usize, kind: KeyKind) -> bool {
    let cells = (0..table.len()).filter_map(|row| table.cells(row).nth(column));
    let votes = cells.filter(|cell| !cell.is_empty()).take(SAMPLED_CELLS).map(|cell| {
        // A type designator such as A320 would pass for an address that lost its zeros.
        if cell.len() >= 6 && kind.parse(cell).is_some() { 1 } else { -1 }
    });
    votes.sum::<i32>() > 0
}
