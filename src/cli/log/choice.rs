//! The options that choose from a log, and what to say when they choose nothing.

use anyhow::Result;
use jiff::civil::{Date, DateTime};
use jiff::tz::Offset;
use jiff::{SignedDuration, Timestamp, ToSpan};

use crate::record::Class;
use crate::station::log::{Filter, Reader};

#[derive(clap::Args)]
pub struct Choice {
    /// From this time: 2025-01-31, 2025-01-31T12:00 (UTC), or a span such as 2h
    #[arg(long, value_name = "TIME", value_parser = time)]
    since: Option<Timestamp>,
    /// Up to this time. A date alone ends as that day begins
    #[arg(long, value_name = "TIME", value_parser = until)]
    until: Option<(Timestamp, bool)>,
    /// One month by UTC, such as 2026-12
    #[arg(long, value_name = "YEAR-MONTH", value_parser = month, conflicts_with_all = ["since", "until"])]
    month: Option<[Timestamp; 2]>,
    /// A Hex ID or its start, a registration, an address, an MMSI or a call sign
    #[arg(long)]
    id: Option<String>,
    /// An aircraft's registration
    #[arg(long)]
    registration: Option<String>,
    /// A class of burst
    #[arg(long)]
    class: Option<Class>,
    /// Only what has a finding of this rule or severity, or with `any` of any
    #[arg(long, value_name = "RULE")]
    finding: Option<String>,
    /// Only the latest so many
    #[arg(long, value_name = "N")]
    limit: Option<u32>,
}

pub fn time(text: &str) -> Result<Timestamp, &'static str> {
    let in_utc = || Offset::UTC.to_timestamp(text.parse::<DateTime>().ok()?).ok();
    let ago = || {
        let now = Timestamp::now().to_zoned_datetime(Offset::UTC.to_time_zone());
        now.checked_sub(text.parse::<jiff::Span>().ok()?.abs()).ok()
    };
    (text.parse().ok().or_else(in_utc).or_else(|| Some(ago()?.timestamp())))
        .ok_or("write a time such as 2025-01-31T12:00, in UTC, or a span such as 2h or 7d")
}

/// With whether it is a date alone.
fn until(text: &str) -> Result<(Timestamp, bool), &'static str> {
    Ok((time(text)?, text.parse::<Date>().is_ok() && !text.contains(['T', 't', ' '])))
}

/// Its first and its last millisecond.
fn month(text: &str) -> Result<[Timestamp; 2], &'static str> {
    let read = || {
        let (year, month) = text.trim().split_once(['-', '/', '.']).filter(|it| it.0.len() == 4)?;
        let first = Date::new(year.parse().ok()?, month.parse().ok()?, 1).ok()?;
        let [start, end] = [first, first.checked_add(1.month()).ok()?]
            .map(|it| Offset::UTC.to_timestamp(it.into()).ok());
        Some([start?, end? - SignedDuration::from_millis(1)])
    };
    read().ok_or("write the year and the month, such as 2026-12")
}

impl Choice {
    pub fn filter(&self) -> Filter {
        Filter {
            since: self.month.map(|it| it[0]).or(self.since),
            until: self.month.map(|it| it[1]).or(self.until.map(|it| it.0)),
            id: self.id.clone(),
            registration: self.registration.clone(),
            class: self.class,
            activation: None,
            finding: self.finding.clone(),
            limit: self.limit,
        }
    }

    pub fn note_of_until(&self) -> Option<String> {
        let day = self.until.filter(|it| it.1)?.0.strftime("%F");
        Some(format!("--until {day} ends as that day begins; to take it in, give the next day"))
    }

    /// What was searched for in vain, and what there was to search.
    pub fn nothing(&self, what: &str, reader: &Reader) -> Result<String> {
        let (filter, extent) = (self.filter(), reader.extent()?);
        let named = filter.beacon().unwrap_or(None).map(|it| it.to_string()).or(filter.id);
        let terms = [
            named.map(|it| format!(" of a beacon with {it} as the start of its Hex ID, or its registration, address, MMSI or call sign")),
            filter.registration.map(|it| format!(" with the registration {it}")),
            filter.class.map(|it| format!(" of the class {it}")),
            filter.finding.map(|it| format!(" with the finding {it}")),
            filter.since.map(|it| format!(" from {it:.0}")),
            filter.until.map(|it| format!(" until {it:.0}")),
            extent.span.map(|(first, last)| format!("; the log runs from {first:.0} to {last:.0}, and its bursts number {}", extent.bursts)),
            extent.pruned_before.map(|it| format!("; it is pruned before {it:.0}")),
        ];
        Ok(format!("no {what}{}", terms.into_iter().flatten().collect::<String>()))
    }
}
