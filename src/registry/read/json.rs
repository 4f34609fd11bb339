//! JSON: a list of objects, one object a line, or entries by key as Mictronics has them.
//!
//! Entries are taken one at a time, since a tree of them all is ten times the size of the file.

use serde::de::{DeserializeOwned, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::value::RawValue;
use serde_json::{Map, Value};

use super::union;
use crate::limits;
use crate::registry::columns::may_be_key;
use crate::registry::key::KeyKind;
use crate::registry::problem::Problem;
use crate::registry::reserve;
use crate::registry::table::Table;

/// An entry's kind of key, the key's length, and the headings of its values if they are a list.
const ENTRIES: [(KeyKind, usize, &[&str]); 4] = [
    (KeyKind::Address, 6, &["registration", "type code", "flags", "aircraft_type"]),
    (KeyKind::Operator, 3, &["operator_name", "country", "telephony"]),
    (KeyKind::HexId, 15, &[]),
    (KeyKind::HexId, 23, &[]),
];

pub fn read(text: &str) -> Result<Table, Problem> {
    // The parser buffers a name, or the brackets that are open, at any length.
    reserve::check(text.len().saturating_mul(2))?;
    let mut rows = Rows { table: Table::new(std::iter::empty()), count: 0, problem: None };
    let mut json = serde_json::Deserializer::from_str(text);
    while json.end().is_err() {
        if let Err(error) = json.deserialize_any(&mut rows) {
            return Err(rows.problem.unwrap_or_else(|| Problem::damaged("JSON")(error)));
        }
    }
    Ok(rows.table)
}

struct Rows {
    table: Table,
    count: u32,
    /// Why the parser was stopped, which its own errors cannot carry.
    problem: Option<Problem>,
}

impl Rows {
    fn push<E: Error>(&mut self, members: Map<String, Value>) -> Result<(), E> {
        if self.table.headings().len().max(members.len()) > limits::JSON_COLUMNS {
            return Err(self.stop(Problem::TooMany(limits::JSON_COLUMNS, "different names")));
        }
        self.count += 1;
        let cells: Vec<_> = members.values().map(text).collect();
        let named = members.keys().zip(&cells).map(|(name, cell)| (name.as_str(), cell.as_str()));
        union::push(&mut self.table, self.count, named).map_err(|problem| self.stop(problem))
    }

    /// The tree of the next row, or of a part of it.
    fn parse<T: DeserializeOwned, E: Error>(&mut self, raw: &RawValue) -> Result<T, E> {
        self.check_length(raw.get().len())?;
        serde_json::from_str(raw.get()).map_err(|error| {
            // The parser's place is within the entry, and would mislead.
            let error = error.to_string();
            let cause = error.split(" at line ").next().unwrap_or_default();
            self.stop(Problem::damaged("JSON")(format!("{cause:.200} in row {}", self.count + 1)))
        })
    }

    fn check_length<E: Error>(&mut self, row_bytes: usize) -> Result<(), E> {
        if row_bytes > limits::ROW_BYTES {
            return Err(self.stop(Problem::LongRow(self.count + 1)));
        }
        Ok(())
    }

    fn stop<E: Error>(&mut self, problem: Problem) -> E {
        self.problem = Some(problem);
        E::custom("stopped")
    }
}

impl<'de> Visitor<'de> for &mut Rows {
    type Value = ();

    fn expecting(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str("objects")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        while let Some(raw) = list.next_element()? {
            let members = self.parse(raw)?;
            self.push(members)?;
        }
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        let before = self.count;
        let (mut own, mut is_row) = (Vec::new(), false);
        let mut entry_kind = None;
        while let Some((name, raw)) = object.next_entry::<String, &RawValue>()? {
            self.check_length(name.len())?;
            // The first entry settles the kind, so that a later bad key is reported with its row.
            entry_kind = entry_kind.or_else(|| {
                let fits =
                    |it: &&(KeyKind, usize, _)| name.len() == it.1 && it.0.parse(&name).is_some();
                ENTRIES
                    .iter()
                    .find(fits)
                    .filter(|_| own.is_empty() && raw.get().starts_with(['[', '{']))
            });
            match entry_kind {
                Some((kind, _, headings)) => {
                    let key = if *kind == KeyKind::Operator {
                        "operator designator"
                    } else {
                        kind.field().name()
                    };
                    let mut members = Map::from_iter([(key.into(), name.into())]);
                    let heading = |at: usize| {
                        headings.get(at).map_or(format!("value {}", at + 1), |&it| it.into())
                    };
                    match self.parse(raw)? {
                        Value::Object(values) => members.extend(values),
                        Value::Array(values) => members
                            .extend((0..).map(heading).zip(values).take(limits::JSON_COLUMNS)),
                        value => members.extend([("value".into(), value)]),
                    }
                    self.push(members)?;
                }
                // A list inside a wrapper, as opposed to a row's own list of contacts.
                None if !is_row && is_list_of_objects(raw) => {
                    raw.deserialize_seq(&mut *self).map_err(Error::custom)?;
                }
                None => {
                    is_row |= may_be_key(&name);
                    // One too many is enough for a refusal.
                    if own.len() <= limits::JSON_COLUMNS {
                        own.push((name, raw));
                    }
                }
            }
        }
        if self.count > before {
            return Ok(());
        }
        self.check_length(own.iter().map(|(_, raw)| raw.get().len()).sum())?;
        let members = own.into_iter().map(|(name, raw)| Ok((name, self.parse(raw)?)));
        let members = members.collect::<Result<_, A::Error>>()?;
        self.push(members)
    }
}

fn is_list_of_objects(raw: &RawValue) -> bool {
    raw.get().strip_prefix('[').is_some_and(|items| items.trim_start().starts_with('{'))
}

fn text(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        Value::Array(values) => values.iter().map(text).collect::<Vec<_>>().join(" / "),
        value => value.to_string(),
    }
}
