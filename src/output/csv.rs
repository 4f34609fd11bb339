//! Records as rows for a spreadsheet.

use std::io::{self, Write};

use serde_json::Value;

use super::printable;

/// Columns may be added at the end.
const COLUMNS: &str = "type,source,start_s,time,offset_hz,frequency_hz,channel,cn0_dbhz,level_dbfs,\
    generation,alert,class,self_test,test_protocol,status,corrected_bits,combined_bursts,message,\
    hex_id,country_code,country,beacon_type,protocol,latitude,longitude,position_resolution_arcsec,\
    aircraft_address,registration,registration_source,operator,mmsi,call_sign,serial_number,\
    type_approval,owner,registry,findings,other";

pub fn write_headings(out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "{COLUMNS}")
}

pub fn write_row(out: &mut impl Write, record: &Value) -> io::Result<()> {
    let items = |name: &str| record[name].as_array().into_iter().flatten();
    let cell = |column| match (column, &record[column]) {
        ("owner", _) => as_text(&joined(items("registry").map(|it| plain(&it["owner"])))),
        ("registry", _) => as_text(&joined(items("registry").map(|it| pairs(&it["fields"], "")))),
        ("findings", _) => as_text(&joined(items("findings").map(|it| plain(&it["text"])))),
        ("other", _) => as_text(&pairs(record, &format!("schema,{COLUMNS}"))),
        (_, Value::String(text)) => as_text(text),
        (_, value) => plain(value),
    };
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(COLUMNS.split(',').map(cell))?;
    out.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}

fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        value => value.to_string(),
    }
}

fn joined(parts: impl Iterator<Item = String>) -> String {
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(" | ")
}

/// An object's members, but for those that `left_out` lists.
fn pairs(object: &Value, left_out: &str) -> String {
    let members = object.as_object().into_iter().flatten();
    let kept = members.filter(|(name, _)| left_out.split(',').all(|other| other != *name));
    joined(kept.map(|(name, value)| format!("{name}: {}", plain(value))))
}

/// Puts an apostrophe before text that a spreadsheet would run as a formula, or change into a
/// number or a date. Some split a row at semicolons, so each of those starts a cell too.
fn as_text(text: &str) -> String {
    /// Longer whole numbers are shown with an exponent, and rounded past 15 digits.
    const SAFE_DIGITS: usize = 11;
    let guarded = |part: &str| {
        let start = part.trim_start_matches([' ', '"']);
        let safe_integer = part.len() <= SAFE_DIGITS
            && part.parse::<u64>().is_ok_and(|number| number.to_string() == part);
        let numeric = start.starts_with(|c: char| c.is_ascii_digit() || c == '.')
            && start.chars().all(|c| c.is_ascii_digit() || "eE+-./:, %".contains(c))
            && start.matches(['e', 'E']).count() <= 1;
        let changes = start.starts_with(['=', '+', '-', '@']) || numeric && !safe_integer;
        if changes && part != "-" { format!("'{part}") } else { part.into() }
    };
    printable(text).split(';').map(guarded).collect::<Vec<_>>().join(";")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_that_a_spreadsheet_would_change_is_guarded() {
        for text in [
            "=1+1",
            "+46 8 123",
            "-2+3",
            "@SUM(A1)",
            " =A1",
            "4951E0",
            "003456",
            "1/2",
            "212695088612345",
        ] {
            assert_eq!(as_text(text), format!("'{text}"));
        }
        for text in ["SE-ABC", "4A8443", "265123456", "2026-12-21T10:00:00.000Z", "-", "", "4E51E0"]
        {
            assert_eq!(as_text(text), text);
        }
        assert_eq!(as_text("a;=1\t\r\n"), "a;'=1\u{FFFD}\u{FFFD}\u{FFFD}");
    }
}
