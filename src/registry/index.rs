//! From a key to the rows of one table that hold it.

use std::ops::Range;

use super::key::{Key, KeyKind, is_placeholder, values_in};
use super::layout::Layout;
use super::problem::Problem;
use super::reserve;
use super::table::Table;
use super::warning::Warning;

/// For each kind, its keys in order, each with its row.
#[derive(Debug, Default)]
pub struct Index([Vec<(Key, u32)>; KeyKind::COUNT]);

impl Index {
    pub fn build(
        table: &Table,
        rows: Range<usize>,
        keys: &[(KeyKind, usize)],
        layout: &Layout,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self, Problem> {
        let mut index = Self::default();
        for row in rows {
            for &(kind, column) in keys {
                let cell = table.cells(row).nth(column).unwrap_or_default();
                index.add_cell(
                    kind,
                    &layout.standard(kind.field(), cell),
                    row as u32,
                    |mut doubt| {
                        if let Some(sheet) = table.cells(row).next().filter(|_| table.has_sheets) {
                            doubt = format!("in sheet {sheet:.100}, {doubt}");
                        }
                        Warning::of_row(table.row_number(row), doubt).add_to(warnings)
                    },
                )?;
            }
        }
        index.0.iter_mut().for_each(|entries| entries.sort_unstable());
        Ok(index)
    }

    fn add_cell(
        &mut self,
        kind: KeyKind,
        cell: &str,
        row: u32,
        mut warn: impl FnMut(String) -> Result<(), Problem>,
    ) -> Result<(), Problem> {
        let entries = &mut self.0[kind as usize];
        let several = cell.bytes().any(|byte| matches!(byte, b'\n' | b'/'))
            && values_in(cell).nth(1).is_some();
        if let Some(key) = kind.parse(cell).filter(|_| !several) {
            // A spreadsheet makes 4951 of both 004951 and 4951E0.
            if kind == KeyKind::Address && cell.len() < 6 && cell.parse::<u32>().is_ok() {
                warn(format!("address {cell} is taken as {cell:0>6}; write all six digits"))?;
            }
            return reserve::push(entries, (key, row));
        }
        for value in values_in(cell).filter(|value| !is_placeholder(value)) {
            match kind.parse(value) {
                Some(key) => reserve::push(entries, (key, row))?,
                None => warn(format!(
                    "\"{value:.40}\" is no {} and will not match; correct it and store it as text",
                    kind.label()
                ))?,
            }
        }
        Ok(())
    }

    /// The keys that more than so many rows share.
    pub fn crowded(&self, kind: KeyKind, most_rows: usize) -> impl Iterator<Item = Key> {
        let groups = self.0[kind as usize].chunk_by(|a, b| a.0 == b.0);
        groups.filter(move |it| it.len() > most_rows).map(|it| it[0].0)
    }

    pub fn rows(&self, kind: KeyKind, key: Key) -> impl Iterator<Item = usize> {
        let entries = &self.0[kind as usize];
        let first = entries.partition_point(|entry| entry.0 < key);
        entries[first..]
            .iter()
            .take_while(move |entry| entry.0 == key)
            .map(|entry| entry.1 as usize)
    }
}
