//! The options that choose how records are printed.

use std::io::{self, Stdout};

use anstream::{AutoStream, ColorChoice};

use super::setting;
use crate::geo::notation::Notation;
use crate::output::csv::Table;
use crate::output::{Style, Writer};

#[derive(clap::Args, Default, serde::Deserialize)]
#[serde(default)]
pub struct StyleOptions {
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    /// Print a table for a spreadsheet
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    #[command(flatten)]
    #[serde(flatten)]
    pub places: NotationOption,
}

#[derive(clap::Args, Default, serde::Deserialize)]
#[serde(default)]
pub struct NotationOption {
    /// How places are shown [default: degrees]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    #[serde(deserialize_with = "setting::choice")]
    notation: Option<Notation>,
}

impl NotationOption {
    pub fn notation(&self) -> Notation {
        self.notation.unwrap_or_default()
    }
}

impl StyleOptions {
    pub fn is_json(&self) -> bool {
        self.json
    }

    pub fn is_csv(&self) -> bool {
        self.csv
    }

    pub fn writer(&self) -> io::Result<Writer<Stdout>> {
        self.writer_of(Table::Records)
    }

    pub fn writer_of(&self, table: Table) -> io::Result<Writer<Stdout>> {
        let style = match (self.json, self.csv) {
            // The two meet only where one is a setting. A station's usual setting is JSON.
            (_, true) => Style::Csv(table),
            (true, _) => Style::Json,
            _ => Style::Text { colour: AutoStream::choice(&io::stdout()) != ColorChoice::Never },
        };
        Writer::new(io::stdout(), style, self.places.notation())
    }
}
