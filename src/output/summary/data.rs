//! The summary for programs, and for a mail merge.

use std::io::{self, Write};

use serde_json::json;

use super::{Row, Summary};
use crate::output::csv;
use crate::record::SCHEMA;

const COLUMNS: &str = "hex_id,registration,vessel,beacon_type,country,tests,last_test,distresses,bursts,last_heard,\
    best_cn0_dbhz,best_level_dbfs,unregistered,miscoded,broke_test_rule,never_heard,findings,\
    owner,owner_address,owner_phone,owner_email,emergency_contact";

impl Summary {
    /// The summary itself, and then a line for each row.
    pub fn write_json(
        &self,
        out: &mut impl Write,
        unheard: impl Iterator<Item = Row>,
    ) -> io::Result<()> {
        let mut line = |kind: &str, item: serde_json::Value| {
            let mut all = json!({"type": kind, "schema": SCHEMA});
            let known = item.as_object().into_iter().flatten().filter(|it| !it.1.is_null());
            known.for_each(|(name, value)| all[name] = value.clone());
            writeln!(out, "{all}")
        };
        line("summary", json!(self))?;
        self.rows
            .iter()
            .map(|it| json!(it))
            .chain(unheard.map(|it| json!(it)))
            .try_for_each(|it| line("summary-row", it))
    }

    pub fn write_csv(
        &self,
        out: &mut impl Write,
        mut unheard: impl Iterator<Item = Row>,
    ) -> io::Result<()> {
        writeln!(out, "{COLUMNS}")?;
        let mut write = |row: &Row| {
            let mut cells = json!(row);
            cells["findings"] = row.findings.iter().map(|it| &*it.finding.text).collect();
            csv::write_cells(out, COLUMNS, &cells)
        };
        self.rows.iter().try_for_each(&mut write)?;
        unheard.try_for_each(|it| write(&it))
    }
}
