//! What a beacon register's own rows show, with no look-up.

use std::collections::BTreeMap;

use crate::message::Finding;
use crate::registry::file::File;
use crate::registry::findings::error;
use crate::registry::key::{Key, KeyKind};
use crate::registry::{Field, Match, Role, SOURCE};

const CONTACTS: [Field; 3] = [Field::EmergencyContact, Field::OwnerPhone, Field::OwnerEmail];

/// What a row of a beacon register must have.
pub fn lacks(file: &File, row: &Match) -> Vec<Finding> {
    let warning = |rule, text: String| Finding::warning(rule, SOURCE, text);
    match row.ending() {
        _ if row.role != Role::BeaconRegister => return Vec::new(),
        Some((Field::Status, status)) => {
            let text = format!(
                "The row's status is {status}, so its beacon counts as not registered. Remove the row, or correct that."
            );
            return vec![warning("row-deleted", text)];
        }
        Some(_) => return Vec::new(),
        None => {}
    }
    // A file with no column for contacts has at least an owner to go by.
    let has_contacts = CONTACTS.iter().any(|it| file.has_column(*it));
    let wanted = if has_contacts { &CONTACTS[..] } else { &[Field::Owner, Field::OperatorName] };
    let lacks_contact = wanted.iter().any(|it| file.has_column(*it))
        && wanted.iter().all(|it| row.get(*it).is_none());
    let findings = [
        row.get(Field::HexId)
            .is_none()
            .then(|| warning("row-without-id", "The row has no Hex ID.".into())),
        lacks_contact.then(|| {
            warning(
                "row-without-contact",
                "The row names nobody whom a rescue centre could call.".into(),
            )
        }),
    ];
    findings.into_iter().flatten().collect()
}

/// The first row of one file with each Hex ID, and with each Hex ID on each aircraft.
pub type FirstRows = BTreeMap<(Key, Option<String>), u32>;

/// Reported at each row after the first. Two files may well list the same beacon.
pub fn duplicate(first_rows: &mut FirstRows, row: &Match, hex_id: &str) -> Option<Finding> {
    let key = KeyKind::HexId.parse(hex_id).filter(|_| row.role == Role::BeaconRegister)?;
    let mut earlier = |aircraft: Option<&String>| {
        let first = *first_rows.entry((key, aircraft.cloned())).or_insert(row.row);
        (first != row.row).then_some(first)
    };
    let first = earlier(None);
    if let Some(aircraft) = row.registration.as_ref().filter(|it| it.starts_with("OE-"))
        && let Some(twin) = earlier(Some(aircraft))
    {
        let text = format!(
            "{aircraft} has another ELT with this Hex ID in row {twin}. Give each its own ELT number."
        );
        return Some(error(
            "at-elts-alike",
            "Austro Control LTH, Mode S and ELT coding, 4.2.2",
            text,
        ));
    }
    Some(error("duplicate-id", "T.001 3.2", format!("The Hex ID is also in row {}.", first?)))
}
