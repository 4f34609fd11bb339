//! The user's own lists of beacons, aircraft and vessels.
//!
//! A reader (`delimited`) turns a file into a `Table`. The `index` knows tables and no files.

mod columns;
mod delimited;
mod index;
mod key;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use serde::{Serialize, Serializer};

use crate::identity::{Marking, address_of, registration_of};
use index::Index;
use key::Key;
pub use key::KeyKind;
use table::Table;

/// Any number of files, searched together.
#[derive(Debug, Default)]
pub struct Registry {
    files: Vec<File>,
}

#[derive(Debug)]
struct File {
    name: String,
    table: Table,
    kinds: Vec<Option<KeyKind>>,
    index: Index,
}

/// What is known of a beacon. Case, spaces and hyphens do not matter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Keys<'a> {
    pub hex_id: Option<&'a str>,
    pub address: Option<u32>,
    pub registration: Option<&'a str>,
    /// All nine digits.
    pub mmsi: Option<&'a str>,
    pub call_sign: Option<&'a str>,
}

/// One entry of a record's `registry` field.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Match {
    /// The best key that the row has in common with the beacon.
    pub matched_on: KeyKind,
    pub file: String,
    /// As a spreadsheet numbers it: the headings are usually row 1.
    pub row: u32,
    /// Heading and text of each cell that is not empty, in the file's order.
    #[serde(serialize_with = "as_object")]
    pub fields: Vec<(String, String)>,
    /// The row's aircraft as painted, if it names exactly one.
    #[serde(skip)]
    pub registration: Option<String>,
}

fn as_object<S: Serializer>(fields: &[(String, String)], out: S) -> Result<S::Ok, S::Error> {
    out.collect_map(fields.iter().map(|(heading, text)| (heading, text)))
}

#[derive(Debug, thiserror::Error)]
#[error("registry {file}: {problem}")]
pub struct RegistryError {
    file: String,
    problem: Problem,
}

#[derive(Debug, thiserror::Error)]
enum Problem {
    #[error("{0}; check the path given to --registry")]
    Unreadable(#[from] std::io::Error),
    #[error("the file is empty; it needs a row of headings, such as hex_id,registration,owner")]
    Empty,
    #[error("this is not a text table; save it as CSV")]
    NotText,
    #[error(
        "no column to match by; head one hex_id, aircraft_address, registration, mmsi or call_sign"
    )]
    NoKeyColumn,
    #[error(
        "a quotation mark in row {0} is not closed and swallows later rows; close or remove it"
    )]
    OpenQuote(u32),
}

impl Registry {
    /// Reads CSV files. `warn` is told of whatever could not be taken at face value.
    pub fn load(
        paths: &[impl AsRef<Path>],
        mut warn: impl FnMut(&str),
    ) -> Result<Self, RegistryError> {
        let files = paths.iter().map(|path| {
            let file = path.as_ref().display().to_string();
            std::fs::read(path)
                .map_err(Problem::from)
                .and_then(|bytes| File::read(&file, bytes, &mut warn))
                .map_err(|problem| RegistryError { file, problem })
        });
        Ok(Self { files: files.collect::<Result<_, _>>()? })
    }

    /// Each matching row once: by the strength of its key, then in the order of the files.
    pub fn look_up(&self, keys: &Keys) -> Vec<Match> {
        if self.files.is_empty() {
            return Vec::new();
        }
        let mut seen = std::collections::HashSet::new();
        let mut matches = Vec::new();
        for (kind, key) in keys.best_first() {
            for (file_number, file) in self.files.iter().enumerate() {
                let rows =
                    file.index.rows(kind, key).filter(|&row| seen.insert((file_number, row)));
                matches.extend(rows.map(|row| file.matched(row, kind)));
            }
        }
        matches
    }
}

impl Keys<'_> {
    /// A formula supplies a missing address or registration, as a file may hold only that one.
    fn best_first(&self) -> impl Iterator<Item = (KeyKind, Key)> {
        let text = |kind: KeyKind, text: Option<&str>| Some((kind, kind.parse(text?)?));
        let address = |address: Option<u32>| Some((KeyKind::Address, Key::new(address?.into())));
        let by_formula = match (self.address, self.registration) {
            (Some(known), None) => text(KeyKind::Registration, registration_of(known).as_deref()),
            (None, Some(known)) => address(address_of(known)),
            _ => None,
        };
        [
            text(KeyKind::HexId, self.hex_id),
            address(self.address),
            text(KeyKind::Registration, self.registration),
            by_formula,
            text(KeyKind::Mmsi, self.mmsi),
            text(KeyKind::CallSign, self.call_sign),
        ]
        .into_iter()
        .flatten()
    }
}

impl File {
    fn read(name: &str, bytes: Vec<u8>, warn: &mut impl FnMut(&str)) -> Result<Self, Problem> {
        // A wrong column in a large export must not flood the terminal.
        const SHOWN_WARNINGS: usize = 10;
        let mut warnings = 0;
        let mut limited = |text: String| {
            warnings += 1;
            if warnings <= SHOWN_WARNINGS {
                warn(&format!("registry {name}: {text}"));
            }
        };
        let table = delimited::read(bytes, &mut limited)?;
        let kinds = columns::key_kinds(&table);
        if kinds.iter().all(Option::is_none) {
            return Err(Problem::NoKeyColumn);
        }
        if table.len() == 0 {
            limited("there are headings but no rows".into());
        }
        let index = Index::build(&table, &kinds, &mut limited);
        if warnings > SHOWN_WARNINGS {
            warn(&format!("registry {name}: {} more warnings", warnings - SHOWN_WARNINGS));
        }
        Ok(Self { name: name.into(), table, kinds, index })
    }

    fn matched(&self, row: usize, matched_on: KeyKind) -> Match {
        let cells = || self.table.cells(row);
        let registration = (self.kinds.iter().zip(cells()))
            .filter(|&(&kind, _)| kind == Some(KeyKind::Registration))
            .find(|(_, cell)| KeyKind::Registration.parse(cell).is_some())
            .map(|(_, cell)| Marking::read(&key::plain(cell), 0).registration);
        Match {
            matched_on,
            file: self.name.clone(),
            row: self.table.row_number(row),
            fields: (cells().enumerate())
                .filter(|(_, cell)| !cell.is_empty())
                .map(|(column, cell)| (self.table.heading(column), cell.into()))
                .collect(),
            registration,
        }
    }
}
