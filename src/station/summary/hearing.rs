//! When in a period the station could not hear.

use anyhow::Result;
use jiff::Timestamp;

use crate::output::summary::Outage;
use crate::station::log::{Extent, Filter, Reader};

/// Each gap cut to the period, and the times before the log begins and after it ends.
pub fn outages(
    reader: &Reader,
    extent: &Extent,
    [since, until]: [Timestamp; 2],
) -> Result<Vec<Outage>> {
    let first = extent.span.map_or(until, |it| it.0);
    let mut all = vec![Outage { start: since, end: first, cause: "the log had not begun".into() }];
    reader.gaps(
        &Filter { since: Some(since), until: Some(until), ..Filter::default() },
        |gap| {
            all.push(Outage { start: gap.start(), end: gap.time, cause: gap.cause });
            Ok(())
        },
    )?;
    if let Some(last) = extent.stopped() {
        all.push(Outage { start: last, end: until, cause: "the station has not run since".into() });
    }
    all.iter_mut().for_each(|it| (it.start, it.end) = (it.start.max(since), it.end.min(until)));
    all.retain(|it| it.start < it.end);
    all.sort_by_key(|it| it.start);
    Ok(all)
}

/// Outages that overlap, as those of two sources do, count once.
pub fn share(outages: &[Outage], [since, until]: [Timestamp; 2]) -> f64 {
    let seconds = |from, to: Timestamp| to.duration_since(from).as_secs_f64().max(0.0);
    let (deaf_s, _) = outages.iter().fold((0.0, since), |(deaf_s, counted), it| {
        (deaf_s + seconds(it.start.max(counted), it.end), counted.max(it.end))
    });
    (1.0 - deaf_s / seconds(since, until).max(1e-3)).clamp(0.0, 1.0)
}
