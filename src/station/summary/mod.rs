//! Sums up a period of a log, a row for each beacon, in one pass that keeps no burst.

mod hearing;
mod tally;

use std::collections::{BTreeMap, HashSet};

use anyhow::{Context, Result, ensure};
use jiff::Timestamp;
use jiff::tz::Offset;

use super::log::{Filter, Reader};
use crate::output::summary::{Row, Summary};
use crate::record::BeaconName;
use crate::registry::{Field, Registry, Role};
use tally::Tally;

/// The registry's rows that stand for a beacon that was heard.
#[derive(Clone, Default)]
pub struct Accounted {
    rows: HashSet<(String, u32)>,
    registrations: HashSet<String>,
}

/// The period ends now at the latest, and is the whole log's unless the filter has times.
pub fn summarise(
    reader: &Reader,
    filter: &Filter,
    registry: Option<&Registry>,
) -> Result<(Summary, Accounted)> {
    let (extent, now) = (reader.extent()?, Timestamp::now());
    let (first, last) = extent.span.unwrap_or((now, now));
    let since = filter.since.unwrap_or(first.min(filter.until.unwrap_or(first)));
    let end = if filter.since.is_some() { now.max(last) } else { last };
    let period = [since, filter.until.map_or(end, |it| it.min(now.max(last)))];
    ensure!(
        period[0] <= period[1],
        "the period has not begun, or ends before it begins; check the dates and the clock"
    );
    let outages = hearing::outages(reader, &extent, period)?;
    let mut summary = Summary {
        since: period[0],
        until: period[1],
        registries: Vec::new(),
        withholds_owners: false,
        pruned_before: extent.pruned_before.filter(|it| *it > since),
        hearing_share: hearing::share(&outages, period),
        outages,
        tests_by_day: BTreeMap::new(),
        unread_bursts: 0,
        sweeps: 0,
        faulty_sweeps: Vec::new(),
        rows: Vec::new(),
    };
    let mut tallies = BTreeMap::<String, Box<Tally>>::new();
    reader.each_burst(filter, |it| {
        let Some(hex_id) = it.record.hex_id.clone() else {
            summary.unread_bursts += 1;
            return Ok(());
        };
        if tallies.entry(hex_id).or_default().add(it.id, it.time, it.record) {
            *summary.tests_by_day.entry(Offset::UTC.to_datetime(it.time).date()).or_default() += 1;
        }
        Ok(())
    })?;
    reader.sweeps(filter, |it| {
        let rules =
            it.findings.iter().map(|it| it.text.to_string()).reduce(|all, it| all + " " + &it);
        summary.sweeps += 1;
        summary.faulty_sweeps.extend(it.time.zip(rules));
        Ok(())
    })?;
    let mut accounted = Accounted::default();
    for tally in tallies.into_values() {
        let record = reader.burst(tally.burst).context("it was pruned meanwhile; try again")?;
        let (row, matches) = tally.finish(record, registry);
        accounted.rows.extend(matches.into_iter().map(|it| (it.file, it.row)));
        accounted.registrations.extend(row.registration.clone());
        summary.rows.push(row);
    }
    // An aircraft's beacons stand together.
    summary.rows.sort_by(|a, b| {
        (a.registration.is_none(), &a.registration)
            .cmp(&(b.registration.is_none(), &b.registration))
    });
    Ok((summary, accounted))
}

impl Accounted {
    /// The register's beacons that were not heard, and then its aircraft and vessels of which no
    /// beacon was heard or is listed. With a name, only those that have it.
    pub fn unheard(
        mut self,
        registry: &Registry,
        name: Option<BeaconName>,
    ) -> impl Iterator<Item = Row> {
        let of = move |role| registry.rows().filter(move |it| it.role == role && it.is_current());
        of(Role::BeaconRegister).chain(of(Role::AircraftRegister)).filter_map(move |row| {
            let is_new =
                row.registration.as_ref().is_none_or(|it| self.registrations.insert(it.clone()));
            let is_heard = self.rows.contains(&(row.file.clone(), row.row));
            let keys = [
                row.hex_ids().next(),
                row.registration.as_deref(),
                row.get(Field::Address),
                row.get(Field::Mmsi),
            ];
            let is_named = |name: &BeaconName| {
                keys.iter().flatten().any(|it| it.parse().is_ok_and(|it| name.agrees_with(&it)))
            };
            let is_wanted = keys.iter().any(Option::is_some) && name.as_ref().is_none_or(is_named);
            (is_wanted && !is_heard && (is_new || row.role == Role::BeaconRegister)).then(|| Row {
                hex_id: keys[0].map(|it| crate::identity::compact(it).collect()),
                registration: keys[1].or(keys[2]).map(Into::into),
                beacon_type: row.get(Field::BeaconKind).map(Into::into),
                never_heard: true,
                ..tally::of_registry(std::slice::from_ref(&row))
            })
        })
    }
}
