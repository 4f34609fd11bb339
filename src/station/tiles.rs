//! Where the console's map gets its tiles: from a server, or from an MBTiles file.

use std::path::{Path, PathBuf};
use std::str::FromStr;

use anyhow::{Context, Result, ensure};
use axum::http::Uri;
use rusqlite::{Connection, OpenFlags, OptionalExtension};

use crate::limits;

/// The tiles of this zoom are a few centimetres wide.
const GREATEST_ZOOM: u32 = 30;

#[derive(Clone, Debug)]
pub enum Tiles {
    /// The browser fetches them itself.
    Server {
        pattern: String,
        origin: String,
    },
    File {
        path: PathBuf,
        credit: Option<String>,
    },
}

impl FromStr for Tiles {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        const FORM: &str = "give an MBTiles file, or a URL with one host, such as http://localhost:8080/{z}/{x}/{y}.png";
        if Path::new(text).is_file() {
            return Self::of_file(text.as_ref()).map_err(|error| format!("{error:#}"));
        }
        let is_whole = ["{z}", "{x}", "{y}"].iter().all(|part| text.contains(part));
        let origin = origin(text).filter(|_| is_whole).ok_or(FORM)?;
        Ok(Self::Server { pattern: text.into(), origin })
    }
}

fn origin(pattern: &str) -> Option<String> {
    let uri: Uri = pattern.split('{').next()?.parse().ok()?;
    let scheme = uri.scheme_str().filter(|it| ["http", "https"].contains(it))?;
    Some(format!("{scheme}://{}", uri.authority()?))
}

fn open(path: &Path) -> Result<Connection> {
    Ok(Connection::open_with_flags(std::path::absolute(path)?, OpenFlags::SQLITE_OPEN_READ_ONLY)?)
}

/// The media type of a tile that a browser can draw.
pub fn picture_type(tile: &[u8]) -> Option<&'static str> {
    let kinds: [(&[u8], _); 3] =
        [(b"\x89PNG", "image/png"), (b"\xFF\xD8", "image/jpeg"), (b"RIFF", "image/webp")];
    kinds.into_iter().find(|it| tile.starts_with(it.0)).map(|it| it.1)
}

impl Tiles {
    fn of_file(path: &Path) -> Result<Self> {
        let database = open(path)?;
        let start: Vec<u8> = database
            .query_row("SELECT substr(tile_data, 1, 8) FROM tiles LIMIT 1", [], |row| row.get(0))
            .context("it is no MBTiles file, or holds no tiles")?;
        ensure!(
            picture_type(&start).is_some(),
            "its tiles are no pictures; export the map as PNG, JPEG or WebP tiles"
        );
        let query = "SELECT substr(value, 1, 1000) FROM metadata WHERE name = 'attribution'";
        let credit: Option<String> = database.query_row(query, [], |row| row.get(0)).ok();
        // The credit may be HTML, and the page shows only text.
        let plain = |html: String| {
            let words: String =
                html.split('<').map(|it| it.split_once('>').map_or(it, |it| it.1)).collect();
            words.replace("&copy;", "©").replace("&amp;", "&")
        };
        Ok(Self::File { path: path.into(), credit: credit.map(plain) })
    }

    /// For the page, which fills in `{z}`, `{x}` and `{y}`.
    pub fn pattern(&self) -> &str {
        match self {
            Self::Server { pattern, .. } => pattern,
            Self::File { .. } => "api/tiles/{z}/{x}/{y}",
        }
    }

    pub fn credit(&self) -> Option<&str> {
        if let Self::File { credit, .. } = self { credit.as_deref() } else { None }
    }

    /// `row` counts from the north. It may wait for the disk.
    pub fn read(&self, zoom: u32, column: u32, row: u32) -> Result<Option<Vec<u8>>> {
        let Self::File { path, .. } = self else { return Ok(None) };
        // MBTiles counts rows from the south.
        let row = (1_i64 << zoom.min(GREATEST_ZOOM)) - 1 - i64::from(row);
        let query = "SELECT tile_data FROM tiles WHERE zoom_level = ? AND tile_column = ? AND tile_row = ? \
                     AND length(tile_data) <= ?";
        Ok(open(path)?
            .query_row(query, (zoom, column, row, limits::TILE_BYTES), |it| it.get(0))
            .optional()?)
    }
}
