//! What headings do not say about an export: from `layouts.toml`, or the user's mapping file.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;
use std::sync::LazyLock;

use regex_lite::Regex;
use serde::Deserialize;

use super::field::{Field, Role};
use super::problem::Problem;
use crate::identity::folded;
use crate::limits::MAPPING_BYTES;

#[derive(Clone, Debug, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Layout {
    recognise: Vec<String>,
    /// Tells a file without headings by a row's cells, joined with semicolons.
    first_row: Option<Pattern>,
    /// For a file that has none.
    pub headings: Vec<String>,
    /// No cell runs over several lines, and quotation marks may be plain text.
    pub bare_quotes: bool,
    /// How a last line that is no row ends.
    pub footer: Option<String>,
    /// A row of notes may follow the headings.
    pub has_notes: bool,
    pub encoding: Option<String>,
    /// The one sheet or SQLite table to read.
    pub sheet: Option<String>,
    pub role: Option<Role>,
    columns: BTreeMap<Field, Headings>,
    /// A nationality prefix, and the form of the marks that lack it.
    prefixes: BTreeMap<String, Pattern>,
    address_base: Option<u32>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(untagged, expecting = "a heading in quotation marks, or a list of headings")]
enum Headings {
    One(String),
    Several(Vec<String>),
}

/// A regular expression for a whole text.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "String")]
struct Pattern(Regex);

impl TryFrom<String> for Pattern {
    type Error = regex_lite::Error;

    fn try_from(text: String) -> Result<Self, Self::Error> {
        Regex::new(&format!("(?i)^(?:{text})$")).map(Self)
    }
}

static KNOWN: LazyLock<Vec<Layout>> = LazyLock::new(|| {
    let tables: BTreeMap<String, Vec<Layout>> =
        toml::from_str(include_str!("layouts.toml")).expect("the tests read the same table");
    tables.into_values().flatten().collect()
});

impl Layout {
    /// The mapping file of an export, if it has one.
    pub fn beside(export: &Path) -> Result<Option<Self>, Problem> {
        let mut path = export.as_os_str().to_owned();
        path.push(".map.toml");
        let fault = |cause: &dyn ToString| Problem::Mapping(cause.to_string());
        let mut text = String::new();
        let read = std::fs::File::open(path)
            .and_then(|file| file.take(MAPPING_BYTES + 1).read_to_string(&mut text));
        let layout: Self = match read {
            Err(error) if error.kind() == std::io::ErrorKind::NotFound => return Ok(None),
            Err(error) => return Err(fault(&error)),
            Ok(bytes) if bytes as u64 > MAPPING_BYTES => {
                return Err(fault(&format!("it is over {} MiB", MAPPING_BYTES >> 20)));
            }
            Ok(_) => toml::from_str(&text).map_err(|error| {
                // The error quotes the line, however long.
                let error = error.to_string();
                fault(
                    &error
                        .lines()
                        .map(|line| format!("{line:.1000}"))
                        .collect::<Vec<_>>()
                        .join("\n"),
                )
            })?,
        };
        match layout.address_base {
            None | Some(2 | 8 | 10 | 16) => Ok(Some(layout)),
            Some(_) => Err(fault(&"address_base must be 2, 8, 10 or 16")),
        }
    }

    pub fn by_headings(headings: &[String]) -> Option<&'static Self> {
        KNOWN.iter().find(|it| it.recognise.iter().all(|name| column(headings, name).is_some()))
    }

    pub fn by_first_row(cells: &[String]) -> Option<&'static Self> {
        let row =
            cells.iter().map(|cell| cell.trim().replace(';', "")).collect::<Vec<_>>().join(";");
        KNOWN.iter().find(|it| it.first_row.as_ref().is_some_and(|form| form.0.is_match(&row)))
    }

    /// Each field that the layout names, with its column, or else the heading that is missing.
    pub fn columns(
        &self,
        headings: &[String],
    ) -> impl Iterator<Item = Result<(Field, usize), &str>> {
        self.columns.iter().flat_map(move |(&field, names)| {
            let names = match names {
                Headings::One(name) => std::slice::from_ref(name),
                Headings::Several(names) => names,
            };
            names.iter().map(move |name| Ok((field, column(headings, name).ok_or(name.as_str())?)))
        })
    }

    /// A cell as the rest of the world writes it.
    pub fn standard<'a>(&self, field: Field, cell: &'a str) -> Cow<'a, str> {
        match (field, self.address_base) {
            (Field::Registration, _) => (self.prefixes.iter())
                .find(|(_, form)| form.0.is_match(cell))
                .map_or(cell.into(), |(prefix, _)| format!("{prefix}{cell}").into()),
            (Field::Address, Some(base)) if !super::key::is_placeholder(cell) => {
                match u32::from_str_radix(cell, base) {
                    Ok(address) => format!("{address:06X}").into(),
                    // Left bare, it might pass for hex.
                    Err(_) => format!("{cell} (base {base})").into(),
                }
            }
            _ => cell.into(),
        }
    }
}

fn column(headings: &[String], name: &str) -> Option<usize> {
    let name = folded(name);
    let find =
        |cut: fn(&str) -> &str| headings.iter().position(|heading| folded(cut(heading)) == name);
    // A heading may end in tags.
    find(|it| it).or_else(|| find(|it| it.split('[').next().unwrap_or(it)))
}
