//! Hands the coding rules what the message and the registries say.

use super::Report;
use crate::identity::rules::{self, Beacon, Listing};
use crate::message::Meaning;
use crate::registry::{Field, KeyKind, Match};

impl Report {
    pub(super) fn check_coding(&mut self, meaning: &Meaning) {
        let subject = &self.subject;
        let is_coded = subject.registration_source == Some("message");
        let beacon = Beacon {
            meaning,
            generation: self.generation,
            format: self.format,
            registration: subject.registration.as_deref().filter(|_| is_coded),
        };
        rules::check(&beacon, &listing(&subject.registry), &mut self.findings);
    }
}

fn listing(matches: &[Match]) -> Listing<'_> {
    let current = || matches.iter().filter(|row| row.is_current());
    // A row found by its aircraft may describe another of that aircraft's beacons.
    let own = || current().filter(|row| row.matched_on == KeyKind::HexId);
    let aircraft = || {
        let by_aircraft = [KeyKind::HexId, KeyKind::Address, KeyKind::Registration];
        current().filter(move |row| by_aircraft.contains(&row.matched_on))
    };
    Listing {
        is_listed: own().next().is_some(),
        kind: own().find_map(|row| row.get(Field::BeaconKind)),
        is_pooled: own().any(|row| row.get(Field::HeldBy).is_some()),
        registration: aircraft().find_map(|row| row.registration.as_deref()),
        address: aircraft().find_map(|row| u32::from_str_radix(row.get(Field::Address)?, 16).ok()),
    }
}
