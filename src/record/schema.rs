//! Generates docs/record.schema.json from the record's type and the tables of the protocols.
//! `RX406_REWRITE=1 cargo test schema` writes it anew.

use schemars::generate::SchemaSettings;
use schemars::transform::RecursiveTransform;
use schemars::{JsonSchema, Schema};
use serde_json::{Value, json};

use super::fields::{Kind, Record, SCHEMA};
use super::pasted::Unreadable;
use crate::message::{PROTOCOL_FIELDS, ValueType};

/// What is unknown is left out and never null, and Rust's number types are no part of the format.
fn simplify(schema: &mut Schema) {
    for key in ["type", "enum"] {
        if let Some(Value::Array(allowed)) = schema.get_mut(key) {
            allowed.retain(|it| !it.is_null() && it != "null");
            if let ("type", [only]) = (key, &allowed.clone()[..]) {
                schema.insert(key.into(), only.clone());
            }
        }
    }
    if schema.get("type").is_some_and(|it| it == "integer" || it == "number") {
        schema.remove("format");
    }
}

fn schema_of<T: JsonSchema>() -> Value {
    let settings = SchemaSettings::draft2020_12()
        .with(|settings| settings.inline_subschemas = true)
        .with_transform(RecursiveTransform(simplify));
    settings.into_generator().into_root_schema_for::<T>().to_value()
}

fn generate() -> Value {
    let (record, unreadable) = (schema_of::<Record>(), schema_of::<Unreadable>());
    let mut properties = unreadable["properties"].as_object().unwrap().clone();
    properties.extend(record["properties"].as_object().unwrap().clone());
    for (&name, value_type) in PROTOCOL_FIELDS.iter() {
        let json_type = match value_type {
            ValueType::Number => "integer",
            ValueType::Flag => "boolean",
            ValueType::Text => "string",
        };
        properties.insert(name.into(), json!({"type": json_type}));
    }
    properties["type"] = json!({"enum": [Kind::Burst, Kind::Message, Unreadable::KIND]});
    properties["schema"] = json!({"const": SCHEMA});
    properties.sort_keys();
    json!({
        "$schema": record["$schema"],
        "title": "rx406 record",
        "description": record["description"],
        "type": "object",
        "if": {"required": ["type"], "properties": {"type": {"const": Unreadable::KIND}}},
        "then": {"required": unreadable["required"]},
        "else": {"required": record["required"]},
        "dependentRequired": {"latitude": ["longitude"], "longitude": ["latitude"]},
        "properties": properties,
    })
}

#[test]
fn the_published_schema_is_that_of_the_type() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/record.schema.json");
    if std::env::var_os("RX406_REWRITE").is_some() {
        std::fs::write(path, format!("{:#}\n", generate())).unwrap();
    }
    let published: Value = serde_json::from_slice(&std::fs::read(path).unwrap()).unwrap();
    assert!(published == generate(), "run RX406_REWRITE=1 cargo test schema");
}
