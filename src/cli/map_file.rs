//! Where `--export` and `--cot` put plots.

use std::fs::File;
use std::io::BufWriter;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result};
use jiff::{SignedDuration, Timestamp};

use super::status;
use crate::direction_finding::Plot;
use crate::output::export::{self, Format, cot};
use crate::station::{MapAddress, MapLink};

/// No later event follows a command's, so they last as long as a search may.
const COT_LASTS: SignedDuration = SignedDuration::from_hours(12);

#[derive(Clone)]
pub struct MapFile {
    /// With a format alone, the file is named after the beacon and the time.
    path: Option<PathBuf>,
    format: Format,
}

impl FromStr for MapFile {
    type Err = &'static str;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        let alone = Format::named(name).map(|format| Self { path: None, format });
        let file =
            || Format::of(Path::new(name)).map(|format| Self { path: Some(name.into()), format });
        alone.or_else(file).ok_or("end the name in .gpx, .kml or .geojson")
    }
}

impl MapFile {
    /// `title` names the file if the user has not.
    pub fn write(
        &self,
        title: &Plot,
        plots: impl Fn(&mut dyn FnMut(&Plot) -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        let path = self
            .path
            .clone()
            .unwrap_or_else(|| export::file_name(title, self.format, Timestamp::now()).into());
        let remedy =
            || format!("cannot write {} (check the folder and its free space)", path.display());
        let mut out = BufWriter::new(File::create(&path).with_context(remedy)?);
        let count = export::write(&mut out, self.format, plots).with_context(remedy)?;
        if count == 0 {
            status::warn(&format!(
                "{} is empty: there is no position, bearing or level with a place",
                path.display()
            ));
        } else if self.path.is_none() {
            status::note(&format!("wrote {}", path.display()));
        }
        Ok(())
    }
}

#[derive(clap::Args)]
pub struct MapOptions {
    /// Write the beacon, the bearings, the fix and the levels to a .gpx, .kml or .geojson file; or
    /// give gpx, kml or geojson alone, for a file that is named after the beacon
    #[arg(long, value_name = "FILE")]
    export: Option<MapFile>,
    /// Send the beacon, the bearings and the fix to a team's map, as Cursor on Target
    #[arg(long, value_name = "udp://HOST:PORT")]
    cot: Vec<MapAddress>,
}

impl MapOptions {
    pub fn deliver(&self, plot: &Plot) -> Result<()> {
        self.export.iter().try_for_each(|file| file.write(plot, |take| take(plot)))?;
        let now = Timestamp::now();
        let event =
            |it: cot::Mark| if it.is_shown { it.event(now, COT_LASTS) } else { it.removal(now) };
        self.cot.iter().try_for_each(|address| {
            let events: Vec<_> = cot::marks(plot, false).into_iter().map(event).collect();
            MapLink::open(address)
                .and_then(|mut link| link.send(&events))
                .with_context(|| address.to_string())
        })
    }
}
