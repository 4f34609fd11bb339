//! Reports as text for people, JSON Lines for programs, or CSV for spreadsheets.

pub mod csv;
pub mod export;
mod homing;
pub mod inspection;
pub mod plot;
pub mod sheet;
pub mod summary;
pub mod text;

use std::io::{self, BufWriter, Write};

use crate::direction_finding::Homing;
use crate::geo::notation::Notation;
use crate::record::{Record, Sweep, Unreadable};

#[derive(Clone, Copy)]
pub enum Style {
    Text { colour: bool },
    Json,
    Csv(csv::Table),
}

/// Buffers: call `flush` whenever a reader may be waiting.
pub struct Writer<W: Write> {
    out: BufWriter<W>,
    /// Each other kind of writer would have all the records' serialisers compiled once more.
    json: Vec<u8>,
    style: Style,
    /// For text.
    pub notation: Notation,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W, style: Style, notation: Notation) -> io::Result<Self> {
        let mut out = BufWriter::with_capacity(1 << 16, out);
        if let Style::Csv(table) = style {
            writeln!(out, "{}", table.columns())?;
        }
        Ok(Self { out, json: Vec::new(), style, notation })
    }

    pub fn write(&mut self, record: &Record) -> io::Result<()> {
        match self.style {
            Style::Text { colour } => text::write(&mut self.out, record, colour, self.notation),
            _ => self.write_record(record),
        }
    }

    pub fn write_unreadable(&mut self, record: &Unreadable) -> io::Result<()> {
        match self.style {
            Style::Text { .. } => text::unreadable(&mut self.out, record),
            _ => self.write_record(record),
        }
    }

    pub fn write_sweep(&mut self, sweep: &Sweep) -> io::Result<()> {
        match self.style {
            Style::Text { .. } => text::sweep(&mut self.out, sweep),
            _ => self.write_record(sweep),
        }
    }

    pub fn write_homing(&mut self, homing: &Homing) -> io::Result<()> {
        match self.style {
            Style::Text { .. } => homing::write(&mut self.out, homing, self.notation),
            _ => self.write_record(homing),
        }
    }

    /// Draws over what a terminal shows, with `notes` at the foot.
    pub fn redraw_homing(
        &mut self,
        homing: &Homing,
        notes: &[String],
        rings: bool,
    ) -> io::Result<()> {
        homing::redraw(&mut self.out, homing, self.notation, notes, rings)
    }

    pub fn is_text(&self) -> bool {
        matches!(self.style, Style::Text { .. })
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    /// A stored record, for which the text is `line`.
    pub fn write_stored(&mut self, record: &impl serde::Serialize, line: &str) -> io::Result<()> {
        match self.style {
            Style::Text { .. } => writeln!(self.out, "{}", printable(line.trim_end())),
            _ => self.write_record(record),
        }
    }

    /// In text only, an indented line that belongs to the last record.
    pub fn write_detail(&mut self, line: &str) -> io::Result<()> {
        if self.is_text() { writeln!(self.out, "  {}", printable(line)) } else { Ok(()) }
    }

    fn write_record(&mut self, record: &impl serde::Serialize) -> io::Result<()> {
        if let Style::Csv(table) = self.style {
            let row = table.flattened(serde_json::to_value(record)?);
            return csv::write_row(&mut self.out, &table.columns(), &row);
        }
        self.json.clear();
        serde_json::to_writer(&mut self.json, record)?;
        self.json.push(b'\n');
        self.out.write_all(&self.json)
    }
}

/// Text for HTML or XML.
pub fn escaped(text: &str) -> String {
    [
        ('&', "&amp;"),
        ('<', "&lt;"),
        ('>', "&gt;"),
        ('"', "&quot;"),
        ('\'', "&#39;"),
        ('\u{FFFE}', ""),
        ('\u{FFFF}', ""),
    ]
    .iter()
    .fold(printable(text), |text, (character, entity)| text.replace(*character, entity))
}

/// Keeps a file's name or contents from acting on the terminal or reordering its line.
pub fn printable(text: &str) -> String {
    let acts =
        |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.replace(acts, "\u{FFFD}")
}
