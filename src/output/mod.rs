//! Reports as text for people or JSON Lines for programs.

mod text;

use std::io::{self, BufWriter, Write};

use crate::report::{Report, Unreadable};

/// Buffers: call `flush` whenever a reader may be waiting.
pub struct Writer<W: Write> {
    out: BufWriter<W>,
    json: bool,
}

impl<W: Write> Writer<W> {
    pub fn new(out: W, json: bool) -> Self {
        Self { out: BufWriter::with_capacity(1 << 16, out), json }
    }

    pub fn write(&mut self, report: &Report) -> io::Result<()> {
        if self.json { self.write_json(report) } else { text::write(&mut self.out, report) }
    }

    pub fn write_unreadable(&mut self, record: &Unreadable) -> io::Result<()> {
        if self.json { self.write_json(record) } else { text::unreadable(&mut self.out, record) }
    }

    pub fn flush(&mut self) -> io::Result<()> {
        self.out.flush()
    }

    fn write_json(&mut self, record: &impl serde::Serialize) -> io::Result<()> {
        serde_json::to_writer(&mut self.out, record)?;
        self.out.write_all(b"\n")
    }
}

/// Keeps a file's name or contents from acting on the terminal or reordering its line.
pub fn printable(text: &str) -> String {
    let acts =
        |c: char| c.is_control() || matches!(c, '\u{202A}'..='\u{202E}' | '\u{2066}'..='\u{2069}');
    text.replace(acts, "\u{FFFD}")
}
