//! Recognises key columns by what they hold, where no heading is known.

use std::collections::{HashMap, HashSet};

use super::key::{self, KeyKind, is_placeholder};
use crate::identity::{country, state_of_marking, state_of_registry};

/// So many rows are looked at.
pub const SAMPLED_ROWS: usize = 200;
/// Of a column's filled cells, this share must be keys, and of those this share must differ. The
/// second keeps out types of aircraft, some of which look like marks.
const LEAST_SHARE: f64 = 0.7;
const LEAST_DISTINCT_SHARE: f64 = 0.4;
const KINDS: [KeyKind; 4] =
    [KeyKind::HexId, KeyKind::Registration, KeyKind::Address, KeyKind::Mmsi];

/// The best column for each kind of key that has one.
pub fn key_columns<Cell: AsRef<str>>(rows: &[Vec<Cell>]) -> Vec<(KeyKind, usize)> {
    let mut found: Vec<(KeyKind, usize)> = Vec::new();
    for kind in KINDS {
        let marks = found.iter().find(|it| it.0 == KeyKind::Registration).map(|it| it.1);
        let free = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
            .filter(|at| found.iter().all(|it| it.1 != *at));
        let merits = free.filter_map(|column| Some((merit(rows, column, kind, marks)?, column)));
        // Of equals, the first is taken.
        let best = merits.reduce(|best, it| if it.0 > best.0 { it } else { best });
        found.extend(best.map(|it| (kind, it.1)));
    }
    found
}

/// `marks` is the column of registrations, if there is one.
fn merit<Cell: AsRef<str>>(
    rows: &[Vec<Cell>],
    column: usize,
    kind: KeyKind,
    marks: Option<usize>,
) -> Option<usize> {
    let cell = |row: &'_ [Cell], column: usize| row.get(column).map(|it| key::plain(it.as_ref()));
    let filled = rows
        .iter()
        .filter_map(|row| Some((row, row.get(column)?.as_ref())))
        .filter(|it| !is_placeholder(it.1));
    // What comes before the first key may be a title, a heading or a note.
    let filled: Vec<_> = filled.skip_while(|it| !looks_like(kind, it.1)).collect();
    let keys: Vec<_> = filled
        .iter()
        .filter(|it| looks_like(kind, it.1))
        .map(|it| (it.0, key::plain(it.1)))
        .collect();
    let distinct = keys.iter().map(|it| &it.1).collect::<HashSet<_>>().len();
    let is_most =
        |count: usize, of: usize, share: f64| count > 0 && count as f64 >= share * of as f64;
    let skipped = rows
        .iter()
        .filter(|row| row.get(column).is_some_and(|it| !is_placeholder(it.as_ref())))
        .count()
        - filled.len();
    let mut counts = HashMap::<_, usize>::new();
    keys.iter().for_each(|it| *counts.entry(it.1.get(..3)).or_default() += 1);
    let of_one_country = counts.into_values().max().filter(|_| kind == KeyKind::Mmsi).unwrap_or(0);
    let is_sure = match kind {
        // Six digits may be any number, unless they lie in the block of the row's own State.
        KeyKind::Address => {
            let is_telling = |(row, text): &&(&Vec<Cell>, String)| {
                let state = marks.and_then(|at| state_of_marking(&cell(row, at)?));
                text.contains(char::is_alphabetic)
                    || state.is_some() && state == state_of_address(text)
            };
            is_most(keys.iter().filter(is_telling).count(), keys.len(), 0.3)
        }
        // Telephone numbers start with any three digits, and a register's MMSIs with a few.
        KeyKind::Mmsi => is_most(of_one_country, keys.len(), 0.3),
        _ => true,
    };
    let is_column = is_most(keys.len(), filled.len(), LEAST_SHARE)
        && is_most(distinct, keys.len(), LEAST_DISTINCT_SHARE);
    // A few words that happen to look like keys, far down a column of others, are none.
    (is_sure && is_column && skipped <= keys.len() + 3)
        .then(|| distinct + of_one_country + keys.iter().filter(|it| it.1.contains('-')).count())
}

fn state_of_address(text: &str) -> Option<&'static str> {
    state_of_registry(u32::from_str_radix(text.trim_start_matches("0X"), 16).ok()?)
}

pub fn looks_like(kind: KeyKind, cell: &str) -> bool {
    /// Without a hyphen, a shorter mark is more likely a type, such as C172.
    const SHORTEST_BARE_MARK: usize = 5;
    if kind.parse(cell).is_none() {
        return false;
    }
    let text = key::plain(cell);
    match kind {
        KeyKind::HexId => text.contains(char::is_alphabetic),
        KeyKind::Address => {
            text.trim_start_matches("0X").len() == 6 && state_of_address(&text).is_some()
        }
        KeyKind::Mmsi => text.get(..3).and_then(|it| country(it.parse().ok()?)).is_some(),
        _ => {
            let is_marked = text.contains('-')
                || text.len() >= SHORTEST_BARE_MARK && !cell.contains(char::is_lowercase);
            is_marked && state_of_marking(&text).is_some()
        }
    }
}
