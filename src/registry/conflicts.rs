//! Rows of one beacon or aircraft that contradict each other.

use std::collections::HashSet;

use super::field::{Field, Role};
use super::key::KeyKind;
use super::row::{Match, SOURCE};
use crate::identity::compact;
use crate::message::Finding;

/// A finding quotes so many rows, and counts the rest.
pub const NAMED_ROWS: usize = 5;

/// One finding for each field. Its text is the same whichever of the rows comes first.
pub fn conflicts(matches: &[Match]) -> Vec<Finding> {
    let conflict = |field: Field| {
        let speaks = |it: &&Match| {
            // A passenger's PLB has its own owner, and an airline is not one aircraft.
            it.is_current()
                && it.role != Role::OperatorList
                && !(field == Field::Owner && it.is_neighbour())
        };
        let mut rows: Vec<_> =
            matches.iter().filter(speaks).filter_map(|it| Some((it, it.get(field)?))).collect();
        if rows.len() < 2 || !are_at_odds(&rows, field) {
            return None;
        }
        rows.sort_by_key(|(it, _)| (&it.file, it.row));
        let mut seen = HashSet::new();
        rows.retain(|(_, text)| seen.insert(letters(text)));
        let named: Vec<_> = rows
            .iter()
            .take(NAMED_ROWS)
            .map(|(it, text)| format!("{text} in {}", it.place()))
            .collect();
        let more = Some(rows.len() - named.len())
            .filter(|it| *it > 0)
            .map(|it| format!(", and {it} more"));
        let label = field.key_kind().map_or("owner", KeyKind::label);
        let text = format!(
            "The {label} is {}, but {}{}.",
            named[0],
            named[1..].join(", "),
            more.unwrap_or_default()
        );
        Some(Finding::warning("registry-conflict", SOURCE, text))
    };
    [Field::Address, Field::Registration, Field::Mmsi, Field::Owner]
        .into_iter()
        .filter_map(conflict)
        .collect()
}

/// Whether any row contradicts the best, which is the first.
fn are_at_odds(rows: &[(&Match, &str)], field: Field) -> bool {
    let (best, name) = (rows[0].0, letters(rows[0].1));
    let agreeing_files: HashSet<_> =
        rows.iter().filter(|it| letters(it.1) == name).map(|it| &it.0.file).collect();
    rows[1..].iter().any(|(row, text)| match field.key_kind() {
        Some(kind) => {
            let has_keys = |it: &Match| it.keys(kind).next().is_some();
            let is_shared = row.keys(kind).any(|key| best.keys(kind).any(|it| it == key));
            has_keys(best) && has_keys(row) && !is_shared
        }
        // An aircraft register may give each co-owner a row.
        None if row.file == best.file => row.role == Role::BeaconRegister && letters(text) != name,
        None => !agreeing_files.contains(&row.file),
    })
}

fn letters(name: &str) -> String {
    compact(name).flat_map(char::to_lowercase).collect()
}
