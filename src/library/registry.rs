//! The caller's lists of beacons, aircraft and vessels.

use std::path::Path;
use std::sync::Arc;

use super::error::Error;
use crate::registry;

/// Exports of beacon and aircraft registers. The default is empty, and a clone shares its data.
#[derive(Clone, Debug, Default)]
pub struct Registry(pub(super) Arc<registry::Registry>);

impl Registry {
    /// Reads the files that `--registry` takes. `warn` is told of cells that cannot be trusted.
    /// Workbooks and databases need the default features.
    pub fn load(paths: &[impl AsRef<Path>], warn: impl FnMut(&str)) -> Result<Self, Error> {
        registry::Registry::load(paths, warn).map(|loaded| Self(loaded.into())).map_err(Error::of)
    }

    /// As [`Self::load`], from each export's name and content. It touches no file, so it reads no
    /// mapping file and no database.
    pub fn from_bytes(
        exports: impl IntoIterator<Item = (impl AsRef<str>, Vec<u8>)>,
        warn: impl FnMut(&str),
    ) -> Result<Self, Error> {
        let loaded = registry::Registry::from_bytes(exports, warn).map_err(Error::of)?;
        Ok(Self(loaded.into()))
    }
}
