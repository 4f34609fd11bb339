//! From what is known of a beacon to its rows, and from those rows to other files.

use std::collections::HashSet;

use super::field::{Field, Role};
use super::key::{Key, KeyKind, values_in};
use super::{Match, Registry};
use crate::identity::{address_of, folded, registration_of};

/// What is known of a beacon. Case, spaces and hyphens do not matter.
#[derive(Clone, Copy, Debug, Default)]
pub struct Keys<'a> {
    pub hex_id: Option<&'a str>,
    pub address: Option<u32>,
    pub registration: Option<&'a str>,
    /// All nine digits.
    pub mmsi: Option<&'a str>,
    pub call_sign: Option<&'a str>,
    pub operator: Option<&'a str>,
    /// The beacon's number in its operator's list.
    pub serial_number: Option<u64>,
    /// These find no row, but a row can contradict them. The second is the beacon's own number.
    pub type_approval: Option<u64>,
    pub unit_serial: Option<u64>,
}

/// The fields of a row that lead to other rows.
const JOINS: [(Field, KeyKind); 4] = [
    (Field::Address, KeyKind::Address),
    (Field::Registration, KeyKind::Registration),
    (Field::HeldBy, KeyKind::Registration),
    (Field::Mmsi, KeyKind::Mmsi),
];

impl Registry {
    /// Each matching row once: by the strength of its key, then in the order of the files. Rows
    /// that are found through another row come last.
    pub fn look_up(&self, keys: &Keys) -> Vec<Match> {
        if self.files.is_empty() {
            return Vec::new();
        }
        let mut wanted: Vec<_> = keys.best_first().collect();
        let own = wanted.len();
        let (mut seen, mut matches) = (HashSet::new(), Vec::new());
        let mut next = 0;
        while let Some(&(kind, key)) = wanted.get(next) {
            let files = if self.crowded.contains(&(kind, key)) { &[] } else { &self.files[..] };
            for (file_number, file) in files.iter().enumerate() {
                let has_serial = |&row: &usize| {
                    let listed = || file.cell(row, Field::SerialNumber);
                    kind != KeyKind::Operator
                        || keys.serial_number.is_none()
                        || listed().is_none_or(|it| it.parse().ok() == keys.serial_number)
                };
                for row in file.find(kind, key).filter(has_serial) {
                    if !seen.insert((file_number, row)) {
                        continue;
                    }
                    let found = file.matched(row, kind);
                    // One step only, and never away from what the beacon itself says.
                    for lead in found.leads().filter(|_| next < own) {
                        if wanted[..own].iter().all(|it| it.0 != lead.0) && !wanted.contains(&lead)
                        {
                            wanted.push(lead);
                        }
                    }
                    matches.push(found);
                }
            }
            next += 1;
        }
        matches
    }

    /// The rows in service that say they replace this Hex ID.
    pub(super) fn successors(&self, hex_id: &str) -> Vec<Match> {
        let places = KeyKind::HexId.parse(hex_id).and_then(|key| self.replaced.get(&key));
        let rows = places.into_iter().flatten();
        rows.map(|&(file, row)| self.files[file].matched(row, KeyKind::HexId))
            // A beacon that is registered anew names its own ID as the old one.
            .filter(|it| it.is_current() && it.agrees(KeyKind::HexId, hex_id) != Some(true))
            .collect()
    }

    pub(super) fn index_replacements(&mut self) {
        for (file_number, file) in self.files.iter().enumerate() {
            for (row, cell) in file.column(Field::Replaces) {
                for key in keys_in(KeyKind::HexId, cell) {
                    self.replaced.entry(key).or_default().push((file_number, row));
                }
            }
        }
    }
}

/// What people write under "deregistered" for a beacon that is not.
const NEGATIVES: [&str; 10] = ["no", "n", "false", "0", "nej", "nein", "ne", "não", "nao", "non"];

/// How a status begins that takes a row out of service, without accents.
const ENDED: &str = "delet deregist unregist cancel remov withdrawn revoked scrapped decommission \
    avregistr raderad avford makulerad geloscht geloescht abgemeldet isregistruot panaikint anulad abatid elimina \
    radie supprim annul";
/// With one of these, it is only on its way out.
const PENDING: [&str; 4] = ["pending", "request", "beantragt", "pendente"];

impl Match {
    /// Whether the row has not been de-registered.
    pub fn is_current(&self) -> bool {
        self.ending().is_none()
    }

    /// The field that says that it has, and its text.
    pub(super) fn ending(&self) -> Option<(Field, &str)> {
        let when =
            self.get(Field::Deregistered).filter(|it| !NEGATIVES.contains(&&*it.to_lowercase()));
        let has_ended = |status: &&str| {
            let status = folded(status);
            ENDED.split(' ').any(|it| status.starts_with(it))
                && !PENDING.iter().any(|it| status.contains(it))
        };
        let status = || Some((Field::Status, self.get(Field::Status).filter(has_ended)?));
        when.map(|it| (Field::Deregistered, it)).or_else(status)
    }

    /// Whether the row's keys of this kind include this one, if it has any.
    pub(super) fn agrees(&self, kind: KeyKind, text: &str) -> Option<bool> {
        let key = kind.parse(text)?;
        let mut listed = self.keys(kind).peekable();
        listed.peek()?;
        Some(listed.any(|it| it == key))
    }

    pub(super) fn keys(&self, kind: KeyKind) -> impl Iterator<Item = Key> {
        keys_in(kind, self.get(kind.field()).unwrap_or_default())
    }

    /// The row's Hex IDs, as written.
    pub fn hex_ids(&self) -> impl Iterator<Item = &str> {
        let cell = self.get(Field::HexId).unwrap_or_default();
        values_in(cell).filter(|it| KeyKind::HexId.parse(it).is_some())
    }

    /// Whether the row is that of a beacon with another Hex ID, on the same aircraft or vessel.
    pub fn is_neighbour(&self) -> bool {
        self.role == Role::BeaconRegister && self.has_another_id()
    }

    /// Whether the row has a Hex ID, and was not found by it.
    pub fn has_another_id(&self) -> bool {
        self.matched_on != KeyKind::HexId && self.get(Field::HexId).is_some()
    }

    fn leads(&self) -> impl Iterator<Item = (KeyKind, Key)> {
        let is_trusted = self.matched_on == KeyKind::HexId || self.is_current();
        JOINS.into_iter().filter(move |_| is_trusted).flat_map(|(field, kind)| {
            keys_in(kind, self.get(field).unwrap_or_default()).map(move |key| (kind, key))
        })
    }
}

fn keys_in(kind: KeyKind, cell: &str) -> impl Iterator<Item = Key> {
    values_in(cell).filter_map(move |it| kind.parse(it))
}

impl<'a> Keys<'a> {
    /// Each way in which a text can be a key.
    pub fn readings(text: &'a str) -> [Self; 6] {
        let none = Self::default();
        let address = KeyKind::Address.parse(text).and_then(|_| address_in(text));
        [
            Self { hex_id: Some(text), ..none },
            Self { address, ..none },
            Self { registration: Some(text), ..none },
            Self { mmsi: Some(text), ..none },
            Self { call_sign: Some(text), ..none },
            Self { operator: Some(text), ..none },
        ]
    }

    /// A formula supplies a missing address or registration, as a file may hold only that one.
    pub(super) fn best_first(&self) -> impl Iterator<Item = (KeyKind, Key)> {
        let text = |kind: KeyKind, text: Option<&str>| Some((kind, kind.parse(text?)?));
        let address = |address: Option<u32>| Some((KeyKind::Address, Key::new(address?.into())));
        let by_formula = match (self.address, self.registration) {
            (Some(known), None) => text(KeyKind::Registration, registration_of(known).as_deref()),
            (None, Some(known)) => address(address_of(known)),
            _ => None,
        };
        [
            text(KeyKind::HexId, self.hex_id),
            address(self.address),
            text(KeyKind::Registration, self.registration),
            by_formula,
            text(KeyKind::Mmsi, self.mmsi),
            text(KeyKind::CallSign, self.call_sign),
            text(KeyKind::Operator, self.operator),
        ]
        .into_iter()
        .flatten()
    }
}

pub(super) fn address_in(text: &str) -> Option<u32> {
    let digits: String = text.chars().filter(char::is_ascii_hexdigit).collect();
    u32::from_str_radix(&digits, 16).ok()
}
