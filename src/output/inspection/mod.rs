//! An inspection as one HTML page that needs nothing else.

mod chart;
mod closeup;
mod heading;
mod png;
mod waterfall;

use std::io::{self, Write};

use super::escaped;
use crate::inspection::Inspection;
use heading::{class, in_words};

pub fn write_page(out: &mut dyn Write, all: &[Inspection]) -> io::Result<()> {
    writeln!(
        out,
        "<!doctype html>\n<html lang='en'><head><meta charset='utf-8'>\
         <meta name='viewport' content='width=device-width'><title>{}</title><style>{}</style></head><body>",
        escaped(all.first().map_or("", |it| &it.source)),
        include_str!("style.css"),
    )?;
    all.iter().enumerate().try_for_each(|(part, it)| write_part(out, it, part))?;
    writeln!(
        out,
        "<p><small>Made by rx406 {}.</small></p></body></html>",
        env!("CARGO_PKG_VERSION")
    )
}

fn write_part(out: &mut dyn Write, inspection: &Inspection, part: usize) -> io::Result<()> {
    let Inspection { source, candidates, provenance, .. } = inspection;
    writeln!(
        out,
        "<h1>{}</h1><p><small>{}</small></p>",
        escaped(source),
        escaped(&provenance.join("; "))
    )?;
    writeln!(out, "<p>{}</p>", inspection.overview())?;
    let diagnosis = inspection.diagnosis.iter().map(|it| format!("No beacon was read: {it}."));
    for text in diagnosis.chain(inspection.warnings.iter().map(|it| format!("Warning: {it}."))) {
        writeln!(out, "<p class='notice'>{}</p>", escaped(&text))?;
    }
    writeln!(out, "{}", waterfall::figure(inspection, part)?)?;
    if candidates.iter().any(|it| it.traces.is_none()) {
        writeln!(
            out,
            "<p>Only the candidates that got furthest have curves. Choose a stretch with --from and --to to see others.</p>"
        )?;
    }
    // With no burst, the candidate that got furthest is what there is to look at.
    let best = candidates.iter().zip(1..).max_by_key(|it| it.0.interest()).map(|it| it.1);
    for (is_burst, title) in [(true, "Bursts"), (false, "Other candidates")] {
        let mut own =
            candidates.iter().zip(1..).filter(|it| it.0.is_burst() == is_burst).peekable();
        own.peek().into_iter().try_for_each(|_| writeln!(out, "<h2>{title}</h2>"))?;
        for (candidate, number) in own {
            let is_shown = is_burst || Some(number) == best;
            let open = if is_shown && candidate.traces.is_some() { " open" } else { "" };
            writeln!(
                out,
                "<details{open}><summary class='{}'><b>{number}</b> {}</summary><div id='c{part}-{number}'>{}</div></details>",
                class(candidate),
                escaped(&in_words(candidate)),
                closeup::charts(candidate),
            )?;
        }
    }
    Ok(())
}
