//! Stands in for sound cards in a build without them.

use anyhow::{Result, bail};

use super::{Overrides, Source};

const REMEDY: &str = "this build cannot open sound cards; rebuild with `cargo install --path . \
    --features audio` (on Debian it needs libasound2-dev and pkg-config), or pipe a recorder's \
    WAV output into `rx406 listen -`";

pub fn list_cards() -> Result<Vec<(String, String)>> {
    bail!(REMEDY)
}

pub fn open_card(_name: &str, _overrides: &Overrides) -> Result<Box<dyn Source>> {
    bail!(REMEDY)
}
