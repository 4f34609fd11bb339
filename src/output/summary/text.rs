//! The summary for a terminal.

use std::io::{self, Write};

use super::{LISTS, List, NEVER_HEARD, Outage, Row, Summary, minute};
use crate::output::printable;

impl Summary {
    pub fn write_text(
        &self,
        out: &mut impl Write,
        unheard: impl Iterator<Item = Row>,
    ) -> io::Result<()> {
        let mut line = |text: String| writeln!(out, "{}", printable(text.trim_end()));
        let who = |it: &Row| {
            format!("{:<15}  {:<9}", it.hex_id.as_deref().unwrap_or_default(), it.name())
        };
        let owner =
            |it: &Row| format!("{}  {}", it.owner.as_deref().unwrap_or_default(), it.contact());
        line(format!("SUMMARY  {}", self.period()))?;
        self.overview().into_iter().try_for_each(&mut line)?;
        line(String::new())?;
        line(format!(
            "{:<15}  {:<9}  Tests  {:<16}  {:<8}  Owner, contact and findings",
            "Hex ID", "Name", "Last test", "Level"
        ))?;
        for it in &self.rows {
            let (last, rules) = (it.last_test.map(minute).unwrap_or_default(), it.rules());
            let rules = if rules.is_empty() { rules } else { format!("[{rules}]") };
            line(format!(
                "{}  {:>5}  {last:<16}  {:<8}  {}",
                who(it),
                it.tests,
                it.level(),
                [owner(it).trim(), &rules].join(" ").trim()
            ))?;
        }
        let mut section = |title: &str, lines: &mut dyn Iterator<Item = String>, lack: &str| {
            let mut lines = lines.peekable();
            let lack = lines.peek().is_none().then(|| lack.to_owned());
            [String::new(), title.into()]
                .into_iter()
                .chain(lines.chain(lack).map(|it| format!("  {it}")))
                .try_for_each(&mut line)
        };
        for (list, title) in LISTS {
            let beacons = self
                .rows
                .iter()
                .filter_map(|it| Some(format!("{}  {}", who(it), it.reasons(list)?)));
            let sweeps = self.faulty_sweeps.iter().filter(|_| list == List::TestRule);
            let sweeps =
                sweeps.map(|(time, rules)| format!("A swept tone at {}: {rules}", minute(*time)));
            section(title, &mut beacons.chain(sweeps), self.nobody_on(list))?;
        }
        section(
            NEVER_HEARD,
            &mut unheard.map(|it| format!("{}  {}", who(&it), owner(&it))),
            self.nobody_on(List::Unregistered),
        )?;
        let outage = |it: &Outage| {
            format!("{} to {}  {:>9}  {}", minute(it.start), minute(it.end), it.length(), it.cause)
        };
        section("Outages", &mut self.outages.iter().map(outage), "None.")
    }
}
