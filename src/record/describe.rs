//! Fills a record with what its message means, and with what allocations, formulas, the user's
//! registries and the coding rules add to that.

use super::class::Class;
use super::fields::{Record, RegistrationSource};
use crate::identity::rules::{self, Beacon, Listing};
use crate::identity::{self, Marking};
use crate::message::first_generation::{self, Extent};
use crate::message::{Bits, Finding, Meaning, Purpose, SYNC_BITS, Status};
use crate::message::{announced_format, second_generation};
use crate::registry::{Field, KeyKind, Keys, Match, Registry};

impl Record {
    /// Reads the corrected bits of a first-generation message or ID.
    pub(super) fn interpret(&mut self, bits: &Bits, extent: Extent, registry: &Registry) {
        if self.status.is_some() {
            self.message = Some(bits.hex(SYNC_BITS.end() + 1..=bits.len()));
        }
        // Bits that fail their code would name somebody else's beacon.
        if self.status != Some(Status::Unverified) {
            self.format = (extent != Extent::Id).then(|| announced_format(bits));
            self.describe(first_generation::decode(bits, extent), extent == Extent::Id, registry);
        }
    }

    /// The same for the second generation.
    pub(super) fn interpret_spread(
        &mut self,
        bits: &Bits,
        extent: second_generation::Extent,
        registry: &Registry,
    ) {
        let is_id = extent != second_generation::Extent::Message;
        self.message = (!is_id).then(|| second_generation::hex(bits));
        if self.status != Some(Status::Unverified) {
            self.describe(second_generation::decode(bits, extent), is_id, registry);
        }
    }

    fn describe(&mut self, mut meaning: Meaning, is_id: bool, registry: &Registry) {
        self.class = Class::of(&meaning, is_id, self.self_test == Some(true));
        self.alert = self.class == Class::Distress;
        self.test_protocol = Some(meaning.purpose == Purpose::Test);
        let of_registry = self.identify(&meaning, registry);
        self.findings.append(&mut meaning.findings);
        self.check_coding(&meaning);
        self.findings.extend(of_registry);

        self.hex_id = Some(meaning.hex_id);
        self.country_code = Some(meaning.country_code);
        self.beacon_type = meaning.beacon_type;
        self.protocol = Some(meaning.protocol.into());
        self.latitude = meaning.position.map(|it| it.latitude);
        self.longitude = meaning.position.map(|it| it.longitude);
        self.position_resolution_arcsec = meaning.position.map(|it| it.resolution_arcsec);
        self.fields = meaning.fields;
    }

    /// Finds whose beacon it is. Returns what the registries show to be amiss.
    fn identify(&mut self, meaning: &Meaning, registry: &Registry) -> Vec<Finding> {
        // Text with an unreadable character must not match whatever lacks that character.
        let text = |name| meaning.fields.text(name).filter(|text| !text.contains('?'));
        let address = text("aircraft_address").and_then(|hex| u32::from_str_radix(hex, 16).ok());
        let marking = text("aircraft_marking").map(|it| Marking::read(it, meaning.country_code));
        let keys = Keys {
            hex_id: Some(&meaning.hex_id),
            address,
            registration: marking.as_ref().map(|it| it.registration.as_str()),
            mmsi: text("mmsi"),
            call_sign: text("call_sign"),
            operator: text("operator"),
            serial_number: meaning.serial_in_fleet,
            type_approval: meaning.fields.number("type_approval"),
            unit_serial: meaning
                .fields
                .number("serial_number")
                .filter(|_| meaning.serial_in_fleet.is_none() && !meaning.has_national_identity),
        };
        self.registry = registry.look_up(&keys);
        // Nobody registers the system's own beacons.
        let findings = match meaning.purpose {
            Purpose::System => Vec::new(),
            _ => registry.findings(&keys, &self.registry),
        };
        self.country = identity::country(meaning.country_code).map(Into::into);
        self.state_of_registry = address.and_then(identity::state_of_registry).map(Into::into);
        self.marking_suffix = marking.as_ref().and_then(|it| it.suffix);
        self.life_raft = marking.as_ref().and_then(|it| it.life_raft);
        let by_formula = || identity::registration_of(address?);
        (self.registration, self.registration_source) = marking
            .map(|it| (it.registration, RegistrationSource::Message))
            .or_else(|| Some((by_formula()?, RegistrationSource::AddressRule)))
            .or_else(|| Some((agreed_registration(&self.registry)?, RegistrationSource::Registry)))
            .unzip();
        findings
    }

    fn check_coding(&mut self, meaning: &Meaning) {
        let is_coded = self.registration_source == Some(RegistrationSource::Message);
        let registration = self.registration.as_deref().filter(|_| is_coded);
        let beacon = Beacon { meaning, format: self.format, registration };
        rules::check(&beacon, &listing(&self.registry), &mut self.findings);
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
