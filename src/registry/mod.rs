//! The user's own lists of beacons, aircraft and vessels.
//!
//! `file` has a reader turn an export into a `Table`. The `index` knows tables and no files.

mod columns;
mod delimited;
mod field;
mod file;
mod index;
mod key;
mod problem;
mod row;
mod table;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::identity::{address_of, registration_of};
pub use field::Field;
use file::File;
use key::Key;
pub use key::KeyKind;
pub use problem::RegistryError;
pub use row::Match;

/// Any number of files, searched together.
#[derive(Debug, Default)]
pub struct Registry {
    files: Vec<File>,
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

impl Registry {
    /// Reads exports. `warn` is told of whatever could not be taken at face value.
    pub fn load(
        paths: &[impl AsRef<Path>],
        mut warn: impl FnMut(&str),
    ) -> Result<Self, RegistryError> {
        let files = paths.iter().map(|path| {
            File::load(path.as_ref()).inspect(|file| file.summarise_warnings(&mut warn))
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
                let rows = file.find(kind, key).filter(|&row| seen.insert((file_number, row)));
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
