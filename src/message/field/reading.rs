//! The rows of a bit table to the values of a record.

use super::{COUNTRY_BITS, Coding, Field, Value};
use crate::message::{Bits, Fields, Finding, baudot};

impl Fields {
    /// `characters` is the clause that lists the character code.
    pub(in crate::message) fn read(
        rows: impl Iterator<Item = &'static Field>,
        bits: &Bits,
        characters: &'static str,
        findings: &mut Vec<Finding>,
    ) -> Self {
        let mut fields = Self(Vec::with_capacity(12));
        for field in rows {
            let value = field.read(bits);
            findings.extend(complaint(field, value.as_ref(), bits, characters));
            fields.0.extend(value.map(|value| (field.name.into(), value)));
        }
        // ZGA stands for an operator that has no designator (T.001 A3.3.8.3 g).
        if let Some(designator) = fields.text("operator_3ld").filter(|&it| it != "ZGA")
            && fields.get("operator").is_none()
        {
            fields.add("operator", Value::Text(designator.to_owned().into()));
        }
        fields
    }
}

fn complaint(
    field: &Field,
    value: Option<&Value>,
    bits: &Bits,
    characters: &'static str,
) -> Option<Finding> {
    match (value, field.coding) {
        (Some(Value::Text(text)), _) if text.contains(baudot::UNASSIGNED) => {
            let text = format!("{} has a code that is no character, shown as ?.", field.name);
            Some(Finding::warning("invalid-character", characters, text))
        }
        // Six characters that are no MMSI are a call sign, unless the country code is too long.
        (None, Coding::BaudotMmsi) if bits.field(COUNTRY_BITS) < 1000 => None,
        (None, Coding::Mmsi | Coding::BaudotMmsi) => {
            let text = "The MMSI has more than nine digits and is not shown.";
            Some(Finding::warning("mmsi-out-of-range", "T.001 A1.2.3", text))
        }
        _ => None,
    }
}
