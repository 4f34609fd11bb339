//! One export, loaded and indexed.

use std::ops::Range;
use std::path::Path;
use std::sync::Arc;

use super::aircraft_types::{self, AircraftTypes};
use super::columns::Columns;
use super::field::{Field, Role};
use super::index::Index;
use super::key::{self, Key, KeyKind};
use super::layout::Layout;
use super::problem::{Problem, RegistryError};
use super::read;
use super::reserve;
use super::row::Match;
use super::table::Table;
use super::warning::Warning;
use crate::identity::Marking;
use crate::limits;

#[derive(Debug)]
pub struct File {
    /// The path as given.
    pub name: String,
    pub role: Role,
    /// In the order of the rows.
    pub warnings: Vec<Warning>,
    table: Table,
    /// Those of the table, without a row of notes.
    rows: Range<usize>,
    columns: Columns,
    index: Index,
    layout: Layout,
    /// The column of type codes, and what they stand for.
    types: Option<(usize, Arc<AircraftTypes>)>,
}

impl File {
    pub fn load(path: &Path) -> Result<Self, RegistryError> {
        let file = path.display().to_string();
        read::bytes(path)
            .and_then(|bytes| Self::read(&file, bytes))
            .map(|loaded| loaded.with_types_beside(path))
            .map_err(|problem| RegistryError { file, problem })
    }

    /// Gives the FAA's register its list of types, if both are among the files.
    pub fn join_types(files: &mut [Self]) {
        if let Some(types) =
            files.iter().find_map(|file| AircraftTypes::of(&file.table)).map(Arc::new)
        {
            for file in files {
                file.types = aircraft_types::code_column(&file.table).map(|at| (at, types.clone()));
            }
        }
    }

    fn with_types_beside(mut self, path: &Path) -> Self {
        if let Some(column) = aircraft_types::code_column(&self.table)
            && let Some(path) = aircraft_types::beside(path)
        {
            match Self::load(&path) {
                Ok(list) => {
                    self.types = AircraftTypes::of(&list.table).map(|it| (column, it.into()))
                }
                Err(error) => {
                    self.warnings.insert(0, Warning::of_file(format!("no aircraft types: {error}")))
                }
            }
        }
        self
    }

    /// With the mapping file that lies beside `name`, if there is one.
    pub fn read(name: &str, bytes: Vec<u8>) -> Result<Self, Problem> {
        Self::parse(name, bytes, Layout::beside(name.as_ref())?)
    }

    /// Touches no file.
    pub fn from_bytes(name: &str, bytes: Vec<u8>) -> Result<Self, RegistryError> {
        let parsed = match bytes.len() {
            len if len > limits::EXPORT_BYTES => Err(Problem::TooLarge),
            _ if read::is_database(&bytes) => Err(Problem::DatabaseInMemory),
            _ => Self::parse(name, bytes, None),
        };
        parsed.map_err(|problem| RegistryError { file: name.into(), problem })
    }

    fn parse(name: &str, bytes: Vec<u8>, mapping: Option<Layout>) -> Result<Self, Problem> {
        let mut warnings = Vec::new();
        let table = read::table(name.as_ref(), bytes, mapping.as_ref(), &mut warnings)?;
        if let Some(name) =
            mapping.iter().flat_map(|it| it.columns(table.headings())).find_map(Result::err)
        {
            return Err(Problem::Mapping(format!("no column is headed {name}")));
        }
        let layout =
            mapping.or_else(|| Layout::by_headings(table.headings()).cloned()).unwrap_or_default();
        let columns = Columns::recognise(&table, &layout);
        let keys: Vec<_> = columns.keys().collect();
        if keys.is_empty() && !aircraft_types::is_list(&table) {
            return Err(Problem::NoKeyColumn);
        }
        if !columns.guessed.is_empty() {
            let guess = |&(kind, at): &(KeyKind, usize)| {
                format!("{:.100} for the {}", table.heading(at), kind.label())
            };
            let guesses: Vec<_> = columns.guessed.iter().map(guess).collect();
            warnings.push(Warning::of_file(format!(
                "no heading is known as a key, so by its cells rx406 guesses {}; a mapping file can say so or correct it",
                guesses.join(", ")
            )));
        }
        if let Some(at) = columns.unused_hex_ids {
            warnings.push(Warning::of_file(format!(
                "{:.100} seems to hold Hex IDs, and is not used; head it hex_id, or name it in a mapping file",
                table.heading(at)
            )));
        }
        if aircraft_types::is_list(&table) {
            reserve::check(AircraftTypes::memory_bytes(&table))?;
        }
        if table.len() == 0 {
            warnings.push(Warning::of_file("there are headings but no rows"));
        }
        let has_key = |&(kind, column): &(KeyKind, usize)| {
            table.cells(0).nth(column).is_some_and(|it| kind.parse(it).is_some())
        };
        let has_notes = layout.has_notes && table.len() > 0 && !keys.iter().any(has_key);
        let rows = usize::from(has_notes)..table.len();
        let index = Index::build(&table, rows.clone(), &keys, &layout, &mut warnings)?;
        warnings.sort_by_key(|warning| warning.row);
        Ok(Self {
            name: name.into(),
            role: columns.role,
            warnings,
            table,
            rows,
            columns,
            index,
            layout,
            types: None,
        })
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

    pub fn crowded(&self, kind: KeyKind, most_rows: usize) -> impl Iterator<Item = Key> {
        self.index.crowded(kind, most_rows)
    }

    pub fn has_column(&self, field: Field) -> bool {
        self.columns.fields.iter().any(|it| it.0 == field)
    }

    /// One cell, at far less cost than `matched`.
    pub fn cell(&self, row: usize, field: Field) -> Option<&str> {
        let &(_, column) = self.columns.fields.iter().find(|it| it.0 == field)?;
        self.table.cells(row).nth(column).filter(|it| !key::is_placeholder(it))
    }

    /// The place and cell of each row that fills a field.
    pub fn column(&self, field: Field) -> impl Iterator<Item = (usize, &str)> {
        self.rows.clone().filter_map(move |row| Some((row, self.cell(row, field)?)))
    }

    /// Every row, as if matched on the file's best key.
    pub fn rows(&self) -> impl Iterator<Item = Match> {
        let best = self.columns.keys().next().map_or(KeyKind::HexId, |(kind, _)| kind);
        self.rows.clone().map(move |row| self.matched(row, best))
    }

    pub fn matched(&self, row: usize, matched_on: KeyKind) -> Match {
        let cells: Vec<_> = self.table.cells(row).collect();
        let mut standard = Vec::<(Field, String)>::new();
        for &(field, column) in &self.columns.fields {
            let Some(&cell) = cells.get(column).filter(|it| !key::is_placeholder(it)) else {
                continue;
            };
            let cell = &*self.layout.standard(field, cell);
            match standard.last_mut().filter(|last| last.0 == field) {
                None => standard.push((field, cell.into())),
                Some((_, text)) if field.is_list() && text != cell => text.extend([" / ", cell]),
                Some(_) => {}
            }
        }
        if let Some((column, types)) = &self.types {
            standard.extend(cells.get(*column).into_iter().flat_map(|code| types.fields(code)));
            standard.sort_by_key(|&(field, _)| field);
            standard.dedup_by_key(|&mut (field, _)| field);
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
