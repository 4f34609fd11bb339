//! The user's own lists of beacons, aircraft and vessels.
//!
//! `file` has a reader turn an export into a `Table`. The `index` knows tables and no files.

mod aircraft_types;
mod audit;
mod columns;
mod conflicts;
#[cfg(test)]
mod export_tests;
mod field;
mod file;
mod findings;
mod guess;
mod index;
mod key;
mod layout;
mod look_up;
mod postal;
mod problem;
mod read;
mod reserve;
mod row;
mod table;
#[cfg(test)]
mod tests;
mod warning;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

pub use audit::{Decoded, RowFinding};
pub use field::{Field, Role};
use file::File;
use key::Key;
pub use key::KeyKind;
pub use look_up::Keys;
pub use problem::RegistryError;
pub use row::{Match, SOURCE};

/// Any number of files, searched together.
#[derive(Debug, Default)]
pub struct Registry {
    files: Vec<File>,
    /// For a Hex ID, the file and row of each beacon that replaces it.
    replaced: BTreeMap<Key, Vec<(usize, usize)>>,
    /// The keys that an audit has set aside, because too many rows share them.
    crowded: BTreeSet<(KeyKind, Key)>,
}

impl Registry {
    /// Reads exports. `warn` is told of whatever could not be taken at face value.
    pub fn load(paths: &[impl AsRef<Path>], warn: impl FnMut(&str)) -> Result<Self, RegistryError> {
        Self::gather(paths.iter().map(|path| File::load(path.as_ref())), warn)
    }

    /// As `load`, from each export's name and content.
    pub fn from_bytes(
        exports: impl IntoIterator<Item = (impl AsRef<str>, Vec<u8>)>,
        warn: impl FnMut(&str),
    ) -> Result<Self, RegistryError> {
        let parse = |(name, bytes)| File::from_bytes(AsRef::as_ref(&name), bytes);
        Self::gather(exports.into_iter().map(parse), warn)
    }

    /// Every row of every file.
    pub fn rows(&self) -> impl Iterator<Item = Match> {
        self.files.iter().flat_map(File::rows)
    }

    pub fn has(&self, role: Role) -> bool {
        self.files.iter().any(|it| it.role == role)
    }

    fn gather(
        files: impl Iterator<Item = Result<File, RegistryError>>,
        mut warn: impl FnMut(&str),
    ) -> Result<Self, RegistryError> {
        let files = files.map(|file| file.inspect(|file| file.summarise_warnings(&mut warn)));
        let mut files = files.collect::<Result<Vec<_>, _>>()?;
        File::join_types(&mut files);
        Ok(Self::of(files))
    }

    fn of(files: Vec<File>) -> Self {
        let mut registry = Self { files, ..Self::default() };
        registry.index_replacements();
        registry
    }
}
