//! `rx406 hex`: explain messages and IDs.

use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;

use anyhow::Context;

use super::status::{self, Status};
use super::style::StyleOptions;
use crate::limits::HEX_LINE_BYTES;
use crate::message::{HexError, Pasted};
use crate::output::Writer;
use crate::record::{Record, Unreadable};
use crate::registry::Registry;

/// How much of an unreadable line is quoted.
const QUOTED_CHARACTERS: usize = 100;

#[derive(clap::Args)]
pub struct Args {
    /// A Hex ID of 15 or 23 digits, a message of 22, 28, 30, 36, 51, 63 or 64, either in binary, or
    /// - for one a line from standard input. Case, spaces and 0x do not matter
    #[arg(required = true, value_name = "HEX")]
    inputs: Vec<String>,
    #[command(flatten)]
    style: StyleOptions,
    /// Add a table of the bits
    #[arg(long)]
    bits: bool,
    /// A table in which to look beacons up (CSV, XLSX, ODS, JSON or SQLite); may be repeated
    #[arg(long, value_name = "FILE")]
    registry: Vec<PathBuf>,
}

pub fn run(args: Args) -> anyhow::Result<Status> {
    let registry = Registry::load(&args.registry, status::warn)?;
    let explain = |text: &str| Record::from_hex(text, &registry, args.bits);
    let mut writer = args.style.writer()?;
    let mut outcome = Status::Success;
    for input in regrouped(&args.inputs) {
        if input == "-" {
            explain_lines(&mut writer, explain)?;
            continue;
        }
        match explain(&input) {
            Ok(record) => writer.write(&record)?,
            Err(error) => {
                writer.flush()?;
                outcome = status::fail(&anyhow::Error::new(error).context(quoted(&input)));
            }
        }
    }
    writer.flush()?;
    Ok(outcome)
}

/// The shell splits `ADCD0 08004 40401` in three. Neighbours that mean nothing alone are joined
/// if together they do.
fn regrouped(inputs: &[String]) -> Vec<String> {
    let is_piece = |text: &String| {
        text != "-"
            && matches!(
                text.parse::<Pasted>(),
                Err(HexError::Length(_) | HexError::BinaryLength(_))
            )
    };
    let mut groups = Vec::new();
    for run in inputs.chunk_by(|a, b| is_piece(a) && is_piece(b)) {
        let joined = run.join(" ");
        if is_piece(&joined) {
            groups.extend_from_slice(run);
        } else {
            groups.push(joined);
        }
    }
    groups
}

/// One record for each line that is not blank.
fn explain_lines(
    writer: &mut Writer<impl Write>,
    explain: impl Fn(&str) -> Result<Record, HexError>,
) -> anyhow::Result<()> {
    const UNREADABLE: &str = "cannot read standard input";
    let mut input = BufReader::with_capacity(1 << 16, io::stdin().lock());
    let mut line = Vec::new();
    for number in 1.. {
        // The next read may wait, and whoever feeds us may be waiting for the answers so far.
        if !input.buffer().contains(&b'\n') {
            writer.flush()?;
        }
        line.clear();
        let mut limited = input.by_ref().take(HEX_LINE_BYTES as u64);
        if limited.read_until(b'\n', &mut line).context(UNREADABLE)? == 0 {
            break;
        }
        let text = String::from_utf8_lossy(&line);
        let result = if line.len() == HEX_LINE_BYTES && !line.ends_with(b"\n") {
            input.skip_until(b'\n').context(UNREADABLE)?;
            Err(format!("the line has {HEX_LINE_BYTES} bytes or more; give one message a line"))
        } else if text.trim().is_empty() {
            continue;
        } else {
            explain(&text).map_err(|error| error.to_string())
        };
        match result {
            Ok(record) => writer.write(&record)?,
            Err(error) => {
                writer.write_unreadable(&Unreadable::new(number, quoted(&text), error))?
            }
        }
    }
    Ok(())
}

fn quoted(text: &str) -> String {
    text.trim().chars().take(QUOTED_CHARACTERS).collect()
}
