//! The FAA's `ACFTREF.txt`, which explains the type codes of its `MASTER.txt`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::field::Field;
use super::table::Table;
use crate::identity::folded;

/// Maker and model by code.
#[derive(Debug)]
pub struct AircraftTypes(HashMap<String, [String; 2]>);

impl AircraftTypes {
    pub fn of(table: &Table) -> Option<Self> {
        let [code, maker, model] = list_columns(table)?;
        let entry = |row| {
            let cell = |column| table.cells(row).nth(column);
            Some((unpadded(cell(code)?).into(), [cell(maker)?.into(), cell(model)?.into()]))
        };
        Some(Self((0..table.len()).filter_map(entry).collect()))
    }

    /// About what `of` takes.
    pub fn memory_bytes(table: &Table) -> usize {
        const ENTRY_BYTES: usize = 400;
        table.len().saturating_mul(ENTRY_BYTES).saturating_add(table.text_bytes())
    }

    pub fn fields(&self, code: &str) -> impl Iterator<Item = (Field, String)> {
        let names = self.0.get(unpadded(code)).into_iter().flatten().cloned();
        [Field::AircraftMaker, Field::AircraftType].into_iter().zip(names)
    }
}

/// A spreadsheet drops leading zeros, and may add decimals.
fn unpadded(code: &str) -> &str {
    let whole = [".0", ".00", ",0", ",00"].iter().find_map(|zeros| code.strip_suffix(zeros));
    whole.unwrap_or(code).trim_start_matches('0')
}

pub fn is_list(table: &Table) -> bool {
    list_columns(table).is_some()
}

fn list_columns(table: &Table) -> Option<[usize; 3]> {
    let columns = [column(table, "code")?, column(table, "mfr")?, column(table, "model")?];
    // A fleet list may have these three headings somewhere too.
    (columns == [0, 1, 2] || column(table, "typeacft").is_some()).then_some(columns)
}

pub fn code_column(table: &Table) -> Option<usize> {
    column(table, "mfrmdlcode")
}

fn column(table: &Table, name: &str) -> Option<usize> {
    table.headings().iter().position(|heading| folded(heading) == name)
}

pub fn beside(master: &Path) -> Option<PathBuf> {
    let name = master.file_name()?.to_str()?;
    let like_master = name.replace("MASTER", "ACFTREF").replace("master", "acftref");
    let names = [&like_master, "ACFTREF.txt"]
        .into_iter()
        .filter(|&other| other != name && !name.eq_ignore_ascii_case("ACFTREF.txt"));
    names.map(|name| master.with_file_name(name)).find(|path| path.is_file())
}
