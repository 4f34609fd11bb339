//! Where a table begins, below any title.

use std::cmp::Reverse;

use crate::limits;
use crate::registry::columns::may_be_key;
use crate::registry::guess;
use crate::registry::layout::Layout;

pub struct Start {
    pub headings: Vec<String>,
    pub first_row: u32,
    /// The row that names the most keys is best; of equals, the first.
    pub merit: (usize, bool, Reverse<u32>),
}

impl Start {
    /// The start of the table, if this row is its headings or, where it has none, its first.
    pub fn at(number: u32, cells: Vec<String>, mapping: Option<&Layout>) -> Option<Self> {
        // Data that the wrong separator has left in one piece is slow to search for names.
        if cells.iter().any(|cell| cell.len() > limits::HEADING_BYTES) {
            return None;
        }
        // A title may be a single word that is also a heading.
        let several = cells.iter().filter(|cell| !cell.trim().is_empty()).count() > 1;
        let start = |keys, headings, first_row| {
            (keys > 0).then_some(Self {
                headings,
                first_row,
                merit: (keys, several, Reverse(number)),
            })
        };
        if let Some(Layout { headings, .. }) = mapping.filter(|it| !it.headings.is_empty()) {
            return start(1 + usize::from(cells.len() >= headings.len()), headings.clone(), number);
        }
        if let Some(layout) = Layout::by_first_row(&cells) {
            return start(1, layout.headings.clone(), number);
        }
        let named = mapping
            .or(Layout::by_headings(&cells))
            .map_or(0, |it| it.columns(&cells).flatten().count());
        start(named + cells.iter().filter(|cell| may_be_key(cell)).count(), cells, number + 1)
    }

    /// Where no heading is known, the table starts above its first key. Its headings are then the
    /// first of the fullest rows, and if none is half as full as that key's, it has none.
    pub fn by_content(rows: Vec<(u32, Vec<String>)>) -> Option<Self> {
        let (numbers, mut rows): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
        let keys = guess::key_columns(&rows);
        let has_key = |row: &Vec<String>| {
            keys.iter().any(|&(kind, at)| row.get(at).is_some_and(|it| guess::looks_like(kind, it)))
        };
        let first = rows.iter().take(limits::TITLE_ROWS + 1).position(has_key)?;
        let filled = |at: usize| rows[at].iter().filter(|it| !it.trim().is_empty()).count();
        let top = (0..first)
            .rev()
            .max_by_key(|&at| filled(at))
            .filter(|&at| 2 * filled(at) > filled(first));
        let merit = (keys.len(), filled(first) > 1, Reverse(numbers[first]));
        let unnamed = vec![String::new(); rows.iter().map(Vec::len).max()?];
        let (headings, first_row) =
            top.map_or((unnamed, numbers[0]), |at| (rows.swap_remove(at), numbers[at] + 1));
        Some(Self { headings, first_row, merit })
    }
}
