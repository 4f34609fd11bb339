//! Whose beacon it is: what allocations, formulas and the user's registries add to a message.

use serde::Serialize;

use crate::identity::{self, Marking};
use crate::message::{Finding, Meaning, Purpose, Value};
use crate::registry::{Keys, Match, Registry};

#[derive(Clone, Debug, Default, Serialize)]
pub struct Subject {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub country: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub state_of_registry: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub registration: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub registration_source: Option<&'static str>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub marking_suffix: Option<u8>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub life_raft: Option<u8>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub registry: Vec<Match>,
    /// What the registry shows to be amiss. The report takes them into its own.
    #[serde(skip)]
    pub(super) findings: Vec<Finding>,
}

impl Subject {
    pub(super) fn new(meaning: &Meaning, registry: &Registry) -> Self {
        // Text with an unreadable character must not match whatever lacks that character.
        let text = |name| meaning.fields.text(name).filter(|text| !text.contains('?'));
        let address = text("aircraft_address").and_then(|hex| u32::from_str_radix(hex, 16).ok());
        let marking = text("aircraft_marking").map(|it| Marking::read(it, meaning.country_code));
        let number = |name| match meaning.fields.get(name) {
            Some(&Value::Number(number)) => Some(number),
            _ => None,
        };
        let keys = Keys {
            hex_id: Some(&meaning.hex_id),
            address,
            registration: marking.as_ref().map(|it| it.registration.as_str()),
            mmsi: text("mmsi"),
            call_sign: text("call_sign"),
            operator: text("operator"),
            serial_number: number("serial_number")
                .filter(|_| meaning.protocol.ends_with("operator")),
            type_approval: number("type_approval"),
        };
        let matches = registry.look_up(&keys);
        // Nobody registers the system's own beacons.
        let findings = match meaning.purpose {
            Purpose::System => Vec::new(),
            _ => registry.findings(&keys, &matches),
        };
        let (marking_suffix, life_raft) =
            marking.as_ref().map_or((None, None), |it| (it.suffix, it.life_raft));
        let (registration, registration_source) = (marking.map(|it| (it.registration, "message")))
            .or_else(|| Some((identity::registration_of(address?)?, "address-rule")))
            .or_else(|| Some((agreed_registration(&matches)?, "registry")))
            .unzip();
        Self {
            country: identity::country(meaning.country_code),
            state_of_registry: address.and_then(identity::state_of_registry),
            registration,
            registration_source,
            marking_suffix,
            life_raft,
            registry: matches,
            findings,
        }
    }
}

/// Rows that name different aircraft give none. De-registered rows count only if all are.
fn agreed_registration(matches: &[Match]) -> Option<String> {
    let named = || matches.iter().filter(|it| it.registration.is_some());
    let any_current = named().any(Match::is_current);
    let rows = named().filter(|it| it.is_current() == any_current);
    let mut named = rows.filter_map(|it| it.registration.as_ref());
    let first = named.next()?;
    named.all(|other| other == first).then(|| first.clone())
}
