//! The FAA's `ACFTREF.txt`, which explains the type codes of its `MASTER.txt`.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use super::columns::folded;
use super::field::Field;
use super::table::Table;

/// Maker and model by code.
#[derive(Debug)]
pub struct AircraftTypes(HashMap<String, [String; 2]>);

impl AircraftTypes {
    pub fn of(table: &Table) -> Option<Self> {
        let entry = |row| {
            let mut cells = table.cells(row).map(String::from);
            Some((unpadded(&cells.next()?).into(), [cells.next()?, cells.next()?]))
        };
        is_list(table).then(|| Self((0..table.len()).filter_map(entry).collect()))
    }

    pub fn fields(&self, code: &str) -> impl Iterator<Item = (Field, String)> {
        let names = self.0.get(unpadded(code)).into_iter().flatten().cloned();
        [Field::AircraftMaker, Field::AircraftType].into_iter().zip(names)
    }
}

/// A spreadsheet drops leading zeros.
fn unpadded(code: &str) -> &str {
    code.trim_start_matches('0')
}

pub fn is_list(table: &Table) -> bool {
    table.headings().iter().take(3).map(|it| folded(it)).eq(["code", "mfr", "model"])
}

pub fn code_column(table: &Table) -> Option<usize> {
    table.headings().iter().position(|heading| folded(heading) == "mfrmdlcode")
}

pub fn beside(master: &Path) -> Option<PathBuf> {
    let name = master.file_name()?.to_str()?;
    let like_master = name.replace("MASTER", "ACFTREF").replace("master", "acftref");
    let names = [&like_master, "ACFTREF.txt"]
        .into_iter()
        .filter(|&other| other != name && !name.eq_ignore_ascii_case("ACFTREF.txt"));
    names.map(|name| master.with_file_name(name)).find(|path| path.is_file())
}
