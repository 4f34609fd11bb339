//! What each column of a table means.

use std::collections::{BTreeMap, HashMap};
use std::sync::LazyLock;

use super::field::{Field, Role};
use super::guess;
use super::key::{KeyKind, is_placeholder};
use super::layout::Layout;
use super::table::Table;
use crate::identity::folded;

/// How a heading gives its field, strongest first. These are the tables of `headings.toml`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, serde::Deserialize)]
#[serde(rename_all = "snake_case")]
enum Basis {
    Certain,
    IfCellsFit,
    OfTheSubject,
    LastResort,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Meaning {
    basis: Basis,
    rank: usize,
    field: Field,
}

static MEANINGS: LazyLock<HashMap<String, Vec<Meaning>>> = LazyLock::new(|| {
    let tables: BTreeMap<Basis, HashMap<String, String>> =
        toml::from_str(include_str!("headings.toml")).expect("the tests read the same table");
    let mut meanings = HashMap::<_, Vec<_>>::new();
    for (&basis, table) in &tables {
        for &field in Field::ALL {
            let names = table.get(field.name()).into_iter().flat_map(|names| names.split(','));
            let own =
                (basis == Basis::Certain && !AMBIGUOUS.contains(&field)).then(|| field.name());
            for (rank, name) in own.into_iter().chain(names).enumerate() {
                meanings.entry(folded(name)).or_default().push(Meaning { basis, rank, field });
            }
        }
    }
    meanings
});

/// Other people's files use these fields' own headings for other things.
const AMBIGUOUS: [Field; 4] = [Field::Operator, Field::Maker, Field::Model, Field::SerialNumber];
const SAMPLED_CELLS: usize = 100;

fn meanings(heading: &str) -> impl Iterator<Item = Meaning> {
    let whole = folded(heading);
    // A remark in brackets, or the number of "Emergency contact 2". "Address 2" is a street.
    let bare = folded(heading.split(['(', '[']).next().unwrap_or_default());
    let found = MEANINGS.get(&whole).or_else(|| MEANINGS.get(&bare)).or_else(|| {
        let numbered = MEANINGS.get(bare.trim_end_matches(|it: char| it.is_ascii_digit()));
        numbered.filter(|found| found[0].basis == Basis::Certain)
    });
    found.into_iter().flatten().copied()
}

pub fn may_be_key(heading: &str) -> bool {
    meanings(heading).any(|meaning| meaning.field.key_kind().is_some())
}

#[derive(Debug)]
pub struct Columns {
    /// In the order of the fields, and of one field's columns the best first.
    pub fields: Vec<(Field, usize)>,
    pub role: Role,
    /// Otherwise a list of designators and call signs may as well be one of vessels.
    role_is_given: bool,
    /// The keys whose columns were told by their cells alone.
    pub guessed: Vec<(KeyKind, usize)>,
    /// A column that seems to hold them, under an unknown heading beside known keys.
    pub unused_hex_ids: Option<usize>,
}

impl Columns {
    /// The layout overrules the headings, for its columns and for its fields.
    pub fn recognise(table: &Table, layout: &Layout) -> Self {
        let by_headings = Self::with(table, layout, Vec::new());
        // A column with a known heading, such as that of the replaced Hex ID, is what it says.
        let is_free = |at: usize| by_headings.fields.iter().all(|known| known.1 != at);
        let free_cells = |row| {
            let cells = table.cells(row).enumerate();
            cells.map(|(at, cell)| Some(cell).filter(|_| is_free(at)).unwrap_or_default()).collect()
        };
        let rows: Vec<Vec<_>> = (0..table.len().min(guess::SAMPLED_ROWS)).map(free_cells).collect();
        let guessed = guess::key_columns(&rows);
        if by_headings.keys().next().is_none() {
            return Self::with(table, layout, guessed);
        }
        // Nothing else looks like a Hex ID, and without that column no beacon is registered.
        let is_missed = |it: &(KeyKind, usize)| {
            it.0 == KeyKind::HexId && by_headings.keys().all(|known| known.0 != it.0)
        };
        let unused_hex_ids = guessed.into_iter().find(is_missed).map(|it| it.1);
        Self { unused_hex_ids, ..by_headings }
    }

    fn with(table: &Table, layout: &Layout, guessed: Vec<(KeyKind, usize)>) -> Self {
        let given = layout.columns(table.headings()).flatten();
        let given: Vec<_> =
            given.chain(guessed.iter().map(|&(kind, at)| (kind.field(), at))).collect();
        let meaning = |(column, heading): (usize, &String)| {
            let fits = |it: &Meaning| {
                it.basis != Basis::IfCellsFit
                    || it.field.key_kind().is_some_and(|kind| mostly_holds(table, column, kind))
            };
            Some((meanings(heading).find(fits)?, column))
        };
        let mut found: Vec<_> = table.headings().iter().enumerate().filter_map(meaning).collect();
        found.retain(|(meaning, at)| given.iter().all(|it| it.0 != meaning.field && it.1 != *at));
        found.sort();
        let all = || given.iter().copied().chain(found.iter().map(|it| (it.0.field, it.1)));
        let has = |wanted: &[Field]| all().any(|(field, _)| wanted.contains(&field));
        let role = layout.role.unwrap_or(if has(&[Field::HexId]) {
            Role::BeaconRegister
        } else if has(&[Field::Address, Field::Registration, Field::Mmsi])
            || !has(&[Field::Operator])
        {
            Role::AircraftRegister
        } else {
            Role::OperatorList
        });
        let in_role = |meaning: &Meaning| match (role, meaning.basis, meaning.field) {
            (Role::AircraftRegister, Basis::OfTheSubject, Field::Maker) => Field::AircraftMaker,
            (Role::AircraftRegister, Basis::OfTheSubject, Field::SerialNumber) => {
                Field::AircraftSerial
            }
            (Role::AircraftRegister, Basis::OfTheSubject, _) => Field::AircraftType,
            (Role::OperatorList, Basis::LastResort, Field::Owner) => Field::OperatorName,
            (.., field) => field,
        };
        let mut fields = given.to_vec();
        fields.extend(found.iter().map(|(meaning, column)| (in_role(meaning), *column)));
        fields.sort_by_key(|&(field, _)| field);
        Self { fields, role, role_is_given: layout.role.is_some(), guessed, unused_hex_ids: None }
    }

    /// The columns that rows are found by. An airline's designator must not find its whole fleet.
    pub fn keys(&self) -> impl Iterator<Item = (KeyKind, usize)> {
        let keys = self.fields.iter().filter_map(|&(field, at)| Some((field.key_kind()?, at)));
        keys.filter(|&(kind, _)| match self.role {
            Role::OperatorList => {
                kind == KeyKind::Operator || kind == KeyKind::CallSign && !self.role_is_given
            }
            _ => kind != KeyKind::Operator,
        })
    }
}

fn mostly_holds(table: &Table, column: usize, kind: KeyKind) -> bool {
    // A type designator such as A320 would pass for an address that lost its zeros.
    let shortest = if kind == KeyKind::Operator { 3 } else { 6 };
    let cells = (0..table.len()).filter_map(|row| table.cells(row).nth(column));
    let votes = (cells.filter(|cell| !is_placeholder(cell)).take(SAMPLED_CELLS))
        .map(|cell| if cell.len() >= shortest && kind.parse(cell).is_some() { 1 } else { -1 });
    votes.sum::<i32>() > 0
}
