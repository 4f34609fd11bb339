//! One export, loaded and indexed.

use std::path::Path;

use super::columns::Columns;
use super::delimited;
use super::field::{Field, Role};
use super::index::Index;
use super::key::{self, Key, KeyKind};
use super::problem::{Problem, RegistryError, Warning};
use super::row::Match;
use super::table::Table;
use crate::identity::Marking;

#[derive(Debug)]
pub struct File {
    /// The path as given.
    pub name: String,
    pub role: Role,
    /// All of them, in the order of the rows.
    pub warnings: Vec<Warning>,
    table: Table,
    columns: Columns,
    index: Index,
}

impl File {
    pub fn load(path: &Path) -> Result<Self, RegistryError> {
        let file = path.display().to_string();
        (std::fs::read(path).map_err(Problem::from))
            .and_then(|bytes| Self::read(&file, bytes))
            .map_err(|problem| RegistryError { file, problem })
    }

    pub fn read(name: &str, bytes: Vec<u8>) -> Result<Self, Problem> {
        let mut warnings = Vec::new();
        let table = delimited::read(bytes, &mut warnings)?;
        let columns = Columns::recognise(&table, &[], None);
        let keys: Vec<_> = columns.keys().collect();
        if keys.is_empty() {
            return Err(Problem::NoKeyColumn);
        }
        if table.len() == 0 {
            warnings.push(Warning::of_file("there are headings but no rows"));
        }
        let index = Index::build(&table, &keys, &mut warnings);
        warnings.sort_by_key(|warning| warning.row);
        Ok(Self { name: name.into(), role: columns.role, warnings, table, columns, index })
    }

    /// A wrong column in a large export must not flood the terminal.
    pub fn summarise_warnings(&self, warn: &mut impl FnMut(&str)) {
        const SHOWN: usize = 10;
        for warning in self.warnings.iter().take(SHOWN) {
            warn(&format!("registry {}: {warning}", self.name));
        }
        if self.warnings.len() > SHOWN {
            warn(&format!("registry {}: {} more warnings", self.name, self.warnings.len() - SHOWN));
        }
    }

    /// The places of the rows that hold a key, for `matched`.
    pub fn find(&self, kind: KeyKind, key: Key) -> impl Iterator<Item = usize> {
        self.index.rows(kind, key)
    }

    /// One cell, at far less cost than `matched`.
    pub fn cell(&self, row: usize, field: Field) -> Option<&str> {
        let &(_, column) = self.columns.fields.iter().find(|it| it.0 == field)?;
        self.table.cells(row).nth(column).filter(|it| !key::is_placeholder(it))
    }

    /// The place and cell of each row that fills a field.
    pub fn column(&self, field: Field) -> impl Iterator<Item = (usize, &str)> {
        (0..self.table.len()).filter_map(move |row| Some((row, self.cell(row, field)?)))
    }

    /// Every row, as if matched on the file's best key.
    pub fn rows(&self) -> impl Iterator<Item = Match> {
        let best = self.columns.keys().next().map_or(KeyKind::HexId, |(kind, _)| kind);
        (0..self.table.len()).map(move |row| self.matched(row, best))
    }

    pub fn matched(&self, row: usize, matched_on: KeyKind) -> Match {
        let cells: Vec<_> = self.table.cells(row).collect();
        let mut standard = Vec::<(Field, String)>::new();
        for &(field, column) in &self.columns.fields {
            let Some(&cell) = cells.get(column).filter(|it| !key::is_placeholder(it)) else {
                continue;
            };
            match standard.last_mut().filter(|last| last.0 == field) {
                None => standard.push((field, cell.into())),
                Some((_, text)) if field.is_list() && text != cell => text.extend([" / ", cell]),
                Some(_) => {}
            }
        }
        let mut found = Match {
            matched_on,
            file: self.name.clone(),
            row: self.table.row_number(row),
            fields: (cells.iter().enumerate())
                .filter(|(_, cell)| !cell.is_empty())
                .map(|(column, &cell)| (self.table.heading(column), cell.into()))
                .collect(),
            standard,
            role: self.role,
            registration: None,
        };
        found.registration = (found.get(Field::Registration))
            .filter(|mark| !mark.contains(" / ") && KeyKind::Registration.parse(mark).is_some())
            .map(|mark| Marking::read(&key::plain(mark), 0).registration);
        found
    }
}
