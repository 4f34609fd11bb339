//! JSON: a list of objects, one object a line, or entries by key as Mictronics has them.
//!
//! Entries are taken one at a time, since a tree of them all is ten times the size of the file.

use serde::de::{Deserializer, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};

use super::union;
use crate::registry::key::KeyKind;
use crate::registry::problem::Problem;
use crate::registry::table::Table;

/// An entry's kind of key, the key's length, and the headings of its values if they are a list.
const ENTRIES: [(KeyKind, usize, &[&str]); 4] = [
    (KeyKind::Address, 6, &["registration", "type code", "flags", "aircraft_type"]),
    (KeyKind::Operator, 3, &["operator_name", "country", "telephony"]),
    (KeyKind::HexId, 15, &[]),
    (KeyKind::HexId, 23, &[]),
];
/// More means that the names are data, and every row would have a column of its own.
const MAX_COLUMNS: usize = 1000;

pub fn read(text: &str) -> Result<Table, Problem> {
    let mut rows = Rows { table: Table::new(std::iter::empty()), count: 0 };
    let mut json = serde_json::Deserializer::from_str(text);
    while json.end().is_err() {
        json.deserialize_any(&mut rows).map_err(Problem::damaged("JSON"))?;
    }
    Ok(rows.table)
}

struct Rows {
    table: Table,
    count: u32,
}

impl Rows {
    fn push<E: serde::de::Error>(&mut self, members: Map<String, Value>) -> Result<(), E> {
        if self.table.headings().len().max(members.len()) > MAX_COLUMNS {
            return Err(E::custom("too many different names"));
        }
        self.count += 1;
        let cells: Vec<_> = members.values().map(text).collect();
        let named = members.keys().zip(&cells).map(|(name, cell)| (name.as_str(), cell.as_str()));
        union::push(&mut self.table, self.count, named);
        Ok(())
    }
}

impl<'de> Visitor<'de> for &mut Rows {
    type Value = ();

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("objects")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while let Some(members) = list.next_element()? {
            self.push(members)?;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        let before = self.count;
        let mut own = Map::new();
        let mut entry_kind = None;
        while let Some((name, value)) = object.next_entry::<String, Value>()? {
            // The first entry settles the kind, so that a later bad key is reported with its row.
            entry_kind = entry_kind.or_else(|| {
                let fits =
                    |it: &&(KeyKind, usize, _)| name.len() == it.1 && it.0.parse(&name).is_some();
                ENTRIES
                    .iter()
                    .find(fits)
                    .filter(|_| own.is_empty() && (value.is_array() || value.is_object()))
            });
            match (entry_kind, value) {
                (Some((kind, _, headings)), value) => {
                    let key = if *kind == KeyKind::Operator {
                        "operator designator"
                    } else {
                        kind.field().heading()
                    };
                    let mut members = Map::from_iter([(key.into(), name.into())]);
                    let heading = |at: usize| {
                        headings.get(at).map_or(format!("value {}", at + 1), |&it| it.into())
                    };
                    match value {
                        Value::Object(values) => members.extend(values),
                        Value::Array(values) => members.extend((0..).map(heading).zip(values)),
                        value => members.extend([("value".into(), value)]),
                    }
                    self.push(members)?;
                }
                // A list inside a wrapper, as opposed to a row's own list of contacts.
                (None, Value::Array(list))
                    if list.first().is_some_and(Value::is_object) && !is_row(&own) =>
                {
                    for item in list {
                        self.push(serde_json::from_value(item).map_err(serde::de::Error::custom)?)?;
                    }
                }
                (None, value) => drop(own.insert(name, value)),
            }
        }
        if self.count == before { self.push(own) } else { Ok(()) }
    }
}

fn is_row(members: &Map<String, Value>) -> bool {
    members.keys().any(|name| crate::registry::columns::may_be_key(name))
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(values) => values.iter().map(text).collect::<Vec<_>>().join(" / "),
        value => value.to_string(),
    }
}
