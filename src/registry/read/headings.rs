//! Where a table begins, below any title.

use std::cmp::Reverse;

use crate::limits;
use crate::registry::columns::may_be_key;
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
}
