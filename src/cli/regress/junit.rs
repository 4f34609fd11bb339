//! Verdicts as JUnit XML, which CI systems show.

use std::io::{self, Write};

use super::case::{Case, Verdict};
use crate::output::printable;

pub fn write(
    mut out: impl Write,
    results: &[(&Case, Verdict)],
    empty: &[String],
) -> io::Result<()> {
    let verdicts = || results.iter().map(|(_, verdict)| verdict);
    let failures = verdicts().filter(|verdict| !verdict.problems.is_empty()).count();
    let totals = format!(
        r#"name="rx406 regress" tests="{}" failures="{}" errors="0" time="{:.3}""#,
        results.len() + empty.len(),
        failures + empty.len(),
        verdicts().fold(0.0, |sum_s, verdict| sum_s + verdict.duration_s),
    );
    writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
    writeln!(out, "<testsuites {totals}>\n  <testsuite {totals}>")?;
    for folder in empty {
        test_case(&mut out, folder, 0.0, &["the folder holds nothing to check".into()])?;
    }
    for (case, verdict) in results {
        let name = case.recording.to_string_lossy();
        test_case(&mut out, &name, verdict.duration_s, &verdict.problems)?;
    }
    writeln!(out, "  </testsuite>\n</testsuites>")?;
    out.flush()
}

fn test_case(out: &mut impl Write, name: &str, time_s: f64, problems: &[String]) -> io::Result<()> {
    write!(out, r#"    <testcase classname="regress" name="{}" time="{time_s:.3}""#, escape(name))?;
    let lines: Vec<_> = problems.iter().map(|text| escape(text)).collect();
    let Some(first) = lines.first() else { return writeln!(out, "/>") };
    let all = lines.join("\n");
    writeln!(out, ">\n      <failure message=\"{first}\">{all}</failure>\n    </testcase>")
}

/// XML has no way to write control characters, U+FFFE or U+FFFF.
fn escape(text: &str) -> String {
    let text = printable(text).replace(['\u{FFFE}', '\u{FFFF}'], "\u{FFFD}");
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}
