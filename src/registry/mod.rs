//! The user's own lists of beacons, aircraft and vessels.
//!
//! `file` has a reader turn an export into a `Table`. The `index` knows tables and no files.

mod aircraft_types;
mod audit;
mod columns;
#[cfg(test)]
mod export_tests;
mod field;
mod file;
mod findings;
mod heading;
mod index;
mod key;
mod layout;
mod look_up;
mod problem;
mod read;
mod reserve;
mod row;
mod table;
#[cfg(test)]
mod tests;
mod warning;

use std::collections::BTreeMap;
use std::path::Path;

pub use audit::RowFinding;
pub use field::Field;
use file::File;
pub use findings::SOURCE;
use key::Key;
pub use key::KeyKind;
pub use look_up::Keys;
pub use problem::RegistryError;
pub use row::Match;

/// Any number of files, searched together.
#[derive(Debug, Default)]
pub struct Registry {
    files: Vec<File>,
    /// For a Hex ID, the file and row of each beacon that replaces it.
    replaced: BTreeMap<Key, Vec<(usize, usize)>>,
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
        let mut registry = Self { files, replaced: BTreeMap::new() };
        registry.index_replacements();
        registry
    }
}
