//! `rx406 registry check`: the findings of every row.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use crate::cli::status::{self, Status};
use crate::message::{Finding, Severity};
use crate::output::{csv, printable};
use crate::record::Record;
use crate::registry::{Decoded, Registry, RowFinding};

#[derive(clap::Args)]
pub struct Args {
    /// The exports to check, each also against the others
    #[arg(required_unless_present = "registry", value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The same as naming the file
    #[arg(long, value_name = "FILE")]
    registry: Vec<PathBuf>,
    /// Print one JSON object a finding
    #[arg(long)]
    json: bool,
    /// Print a table to hand on, with each row's registration and owner
    #[arg(long, conflicts_with = "json")]
    csv: bool,
}

const COLUMNS: &str = "file,row,hex_id,registration,owner,severity,rule,text,source";

pub fn run(args: Args) -> anyhow::Result<Status> {
    // The warnings of loading come back as findings.
    let registry = Registry::load(&[&args.files[..], &args.registry].concat(), |_| {})?;
    let (rows, findings) =
        registry.audit(|id, registry| match Record::from_hex(id, registry, false) {
            Ok(Record { findings, registration, registry, .. }) => {
                Decoded { findings, registration, matches: registry }
            }
            Err(_) => {
                let text = "This kind of Hex ID cannot be decoded, so its coding was not checked.";
                let findings = vec![Finding::new(Severity::Note, "id-unchecked", "the file", text)];
                Decoded { findings, ..Decoded::default() }
            }
        });
    let count = |severity| findings.iter().filter(|it| it.finding.severity == severity).count();
    let [errors, warnings, notes] = [Severity::Error, Severity::Warning, Severity::Note].map(count);
    let printed = print(&findings, &args).map_or_else(|it| status::fail(&it), |()| Status::Success);
    status::note(&format!("rows: {rows}; errors: {errors}; warnings: {warnings}; notes: {notes}"));
    Ok(printed.max(if errors > 0 { Status::CheckFailed } else { Status::Success }))
}

fn print(findings: &[RowFinding], args: &Args) -> anyhow::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    if args.csv {
        writeln!(out, "{COLUMNS}")?;
    }
    for found in findings {
        if args.csv {
            csv::write_cells(&mut out, COLUMNS, &serde_json::to_value(found)?)?;
            continue;
        } else if args.json {
            writeln!(out, "{}", serde_json::to_string(found)?)?;
            continue;
        }
        let Finding { rule, severity, text, source } = &found.finding;
        let row = found.row.map(|it| format!(" row {it}")).unwrap_or_default();
        let id = found.hex_id.as_ref().map(|it| format!(" ({it})")).unwrap_or_default();
        let line = format!("{}{row}{id}: {severity} {rule}: {text} ({source})", found.file);
        writeln!(out, "{}", printable(&line))?;
    }
    Ok(out.flush()?)
}
