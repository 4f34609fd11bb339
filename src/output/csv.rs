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

/// What a table lists, and so which columns it has after those.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Table {
    #[default]
    Records,
    Activations,
    Alerts,
    Gaps,
    Announcements,
    Sweeps,
}

const OF_ACTIVATIONS: &str = ",id,first,last,count,period_s,cancelled,repeats_self_tests,position_time,resolution_m,times,station";
const OF_ALERTS: &str = ",uid,open,revision,latest,raised,renewed,acknowledged_by,acknowledged_time,closed_by,\
    closed_time,decision,entered,checklist,journal,owed";

impl Table {
    pub fn columns(self) -> String {
        let own = match self {
            Self::Records => ["", ""],
            Self::Activations => [OF_ACTIVATIONS, ""],
            Self::Alerts => [OF_ACTIVATIONS, OF_ALERTS],
            Self::Gaps => [",start,end,lost_s,cause", ""],
            Self::Announcements => [",id,from,to,name,made,withdrawn_by,withdrawn_time", ""],
            Self::Sweeps => [",duration_s,sweeps,sweeps_per_s,direction,tone_hz,station", ""],
        };
        [COLUMNS, own[0], own[1]].concat()
    }

    /// Brings what is nested to the top, where the columns look for it.
    pub fn flattened(self, mut item: Value) -> Value {
        let Some(top) = item.as_object_mut().filter(|_| self != Self::Records) else { return item };
        // An alert's facts repeat its beacon's.
        top.shift_remove("facts");
        for name in ["beacon", "position", "record"] {
            let Some(Value::Object(inner)) = top.shift_remove(name) else { continue };
            for (key, value) in inner {
                top.entry(if (name, &*key) == ("position", "time") {
                    "position_time".into()
                } else {
                    key
                })
                .or_insert(value);
            }
        }
        for name in ["acknowledged", "closed", "withdrawn"] {
            let Some(signed) = top.shift_remove(name) else { continue };
            top.extend(
                [("by", "name"), ("time", "time")]
                    .map(|(to, from)| (format!("{name}_{to}"), signed[from].clone())),
            );
            top.extend((name == "closed").then(|| ("decision".into(), signed["text"].clone())));
        }
        item
    }
}

pub fn write_row(out: &mut impl Write, columns: &str, record: &Value) -> io::Result<()> {
    let items = |name: &str| record[name].as_array().into_iter().flatten();
    let signed = |it: &Value| {
        format!("{} {}: {}", plain(&it["time"]), plain(&it["name"]), plain(&it["text"]))
    };
    let step = |it: &Value| {
        format!(
            "{}: {}",
            plain(&it["text"]),
            if it["done"].is_null() { "not done" } else { "done" }
        )
    };
    let cell = |column| match column {
        "owner" => as_text(&joined(items("registry").map(|it| plain(&it["owner"])))),
        "registry" => as_text(&joined(items("registry").map(|it| pairs(&it["fields"], "")))),
        "findings" => as_text(&joined(items("findings").map(|it| plain(&it["text"])))),
        "journal" => as_text(&joined(items("journal").map(signed))),
        "checklist" => as_text(&joined(items("checklist").map(step))),
        "other" => as_text(&pairs(record, &format!("schema,{columns}"))),
        _ => cell(&record[column]),
    };
    write_line(out, columns.split(',').map(cell))
}

/// A row of any other table, from an object with its columns' names.
pub fn write_cells(out: &mut impl Write, columns: &str, object: &Value) -> io::Result<()> {
    write_line(out, columns.split(',').map(|column| cell(&object[column])))
}

fn write_line(out: &mut impl Write, cells: impl Iterator<Item = String>) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(cells)?;
    out.write_all(&writer.into_inner().map_err(|error| error.into_error())?)
}

fn cell(value: &Value) -> String {
    match value {
        Value::String(text) => as_text(text),
        Value::Array(items) => as_text(&joined(items.iter().map(plain))),
        Value::Object(_) => as_text(&pairs(value, "")),
        value => plain(value),
    }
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
