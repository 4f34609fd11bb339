//! What the rules may ask about a beacon. Every fact is text, or unknown.

use std::sync::LazyLock;

use serde::Deserialize;
use serde::de::value::{Error, StrDeserializer};

use super::kind::Kind;
use crate::identity::countries::{COUNTRIES, Country};
use crate::identity::{address_of, country, marking, state_of_registry};
use crate::message::{BeaconType, Format, Meaning, ProtocolFamily};

/// What a message or an ID says.
pub struct Beacon<'a> {
    pub meaning: &'a Meaning,
    /// An ID does not tell.
    pub format: Option<Format>,
    /// The coded marking as painted, without its suffix.
    pub registration: Option<&'a str>,
}

/// What the user's registries say.
#[derive(Default)]
pub struct Listing<'a> {
    /// A row has this very ID, and it is in service.
    pub is_listed: bool,
    /// In the registry's words, such as `ELT (AF)`, `survival` or `PLB`.
    pub kind: Option<&'a str>,
    /// A survival ELT that moves between aircraft and stores.
    pub is_pooled: bool,
    pub registration: Option<&'a str>,
    pub address: Option<u32>,
}

/// docs/findings.md lists the values. A condition tests its facts in this order, so those that are
/// most often unknown come first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Fact {
    Mounting,
    UnknownKind,
    ContraryKind,
    OperatorSerialZero,
    Pooled,
    Listed,
    Marking,
    MarkingState,
    MarkingForeign,
    RightJustified,
    Address,
    AddressState,
    AddressForeign,
    AddressFitsRegistration,
    Registration,
    Operator,
    NationalUse,
    Homing,
    InAircraft,
    Purpose,
    Beacon,
    CodedBeacon,
    Identity,
    Family,
    Protocol,
    Format,
    Country,
    CountryCode,
}

impl Fact {
    pub fn named(name: &str) -> Option<Self> {
        Self::deserialize(StrDeserializer::<Error>::new(name)).ok()
    }
}

/// The first of these fields that a message has is what identifies it.
const IDENTITIES: &[(&str, &str)] = &[
    ("aircraft_marking", "marking"),
    ("aircraft_address", "address"),
    ("operator", "operator"),
    ("serial_number", "serial"),
];

/// What a country code stands for.
struct Code {
    digits: String,
    /// "Portugal" for "Portugal (Azores)" too.
    state: Option<&'static str>,
    /// The State, if it registers aircraft. Most territories use another's marks or addresses.
    register: Option<&'static Country>,
}

static CODES: LazyLock<Vec<Code>> = LazyLock::new(|| {
    let code = |code: u16| {
        let state = country(code).and_then(|name| name.split(" (").next());
        let register = COUNTRIES.iter().find(|it| Some(it.name) == state && it.addresses.is_some());
        Code { digits: code.to_string(), state, register }
    };
    (0..1024).map(code).collect()
});

pub struct Facts<'a> {
    values: [Option<&'a str>; Fact::CountryCode as usize + 1],
    /// By the country code, and by the aircraft.
    states: [Option<&'static str>; 2],
}

impl<'a> Facts<'a> {
    pub fn new(beacon: &Beacon<'a>, listing: &Listing<'a>) -> Self {
        let meaning = beacon.meaning;
        let text = |name| meaning.fields.text(name);
        let code = &CODES[usize::from(meaning.country_code) % CODES.len()];
        let kind = listing.kind.and_then(Kind::read);
        let contradicts = |kind: Kind| {
            let is_by_serial =
                meaning.fields.get("serial_number").is_some() && text("operator").is_none();
            meaning.beacon_type.is_some_and(|coded| kind.contradicts(coded, is_by_serial))
        };
        let operator_serial =
            meaning.serial_in_fleet.or(meaning.fields.number("operator_serial_number"));
        let (marking, address_digits) = (text("aircraft_marking"), text("aircraft_address"));
        let address = address_digits.and_then(|hex| u32::from_str_radix(hex, 16).ok());
        let address_state = address.and_then(|it| state_of_address(it, code));
        let marking_state = beacon.registration.and_then(|it| state_of_marking(it, code));
        let aircraft_state = (address_state.or(marking_state))
            .or_else(|| state_of_marking(listing.registration?, code))
            .or_else(|| state_of_address(listing.address?, code));
        let is_foreign = |state: Option<&str>| Some(yes_or_no(state? != code.register?.name));
        let registration = beacon.registration.or(listing.registration);
        let any_address = address.or(listing.address);
        let address_fits = any_address.and_then(|it| Some(address_of(registration?)? == it));

        let values = [
            (Fact::Mounting, kind.and_then(|it| it.mounting)),
            (Fact::UnknownKind, listing.kind.filter(|_| kind.is_none())),
            (Fact::ContraryKind, listing.kind.filter(|_| kind.is_some_and(contradicts))),
            (Fact::OperatorSerialZero, (operator_serial == Some(0)).then_some("yes")),
            (Fact::Pooled, listing.is_pooled.then_some("yes")),
            (Fact::Listed, listing.is_listed.then_some("yes")),
            (Fact::Marking, marking),
            (Fact::MarkingState, marking_state),
            (Fact::MarkingForeign, is_foreign(marking_state)),
            (Fact::RightJustified, marking.and_then(|it| is_right_justified(beacon, it))),
            (Fact::Address, address_digits),
            (Fact::AddressState, address_state),
            (Fact::AddressForeign, is_foreign(address_state.filter(|it| !it.starts_with("ICAO")))),
            (Fact::AddressFitsRegistration, address_fits.map(yes_or_no)),
            (Fact::Registration, registration),
            (Fact::Operator, text("operator")),
            (Fact::NationalUse, text("national_use")),
            (Fact::Homing, text("homing")),
            (Fact::InAircraft, (registration.is_some() || any_address.is_some()).then_some("yes")),
            (Fact::Purpose, Some(meaning.purpose.name())),
            (Fact::Beacon, kind.map(|it| it.beacon).or(meaning.beacon_type).map(BeaconType::name)),
            (Fact::CodedBeacon, meaning.beacon_type.map(BeaconType::name)),
            (Fact::Identity, Some(identity(meaning))),
            (Fact::Family, Some(meaning.family.name())),
            (Fact::Protocol, Some(meaning.protocol)),
            (Fact::Format, Some(beacon.format.map_or("id", Format::name))),
            (Fact::Country, code.state),
            (Fact::CountryCode, Some(code.digits.as_str())),
        ];
        assert!(values.iter().enumerate().all(|(place, (fact, _))| *fact as usize == place));
        Self { values: values.map(|(_, value)| value), states: [code.state, aircraft_state] }
    }

    pub fn get(&self, fact: Fact) -> Option<&'a str> {
        self.values[fact as usize]
    }

    pub fn is_under(&self, state: &str) -> bool {
        self.states.contains(&Some(state))
    }
}

fn yes_or_no(answer: bool) -> &'static str {
    if answer { "yes" } else { "no" }
}

fn identity(meaning: &Meaning) -> &'static str {
    if meaning.has_national_identity {
        return "national";
    }
    let found = IDENTITIES.iter().find(|(field, _)| meaning.fields.get(field).is_some());
    found.map_or("other", |(_, identity)| identity)
}

/// Decoding trims the padding, so the last character is read from the ID: bits 76 to 81.
fn is_right_justified(beacon: &Beacon, marking: &str) -> Option<&'static str> {
    const SPACE: u64 = 0b100100;
    let id = u64::from_str_radix(&beacon.meaning.hex_id, 16).ok()?;
    // Padding with a code that is no character shows as `?`.
    let is_first_generation = beacon.meaning.family != ProtocolFamily::SecondGeneration;
    is_first_generation.then(|| yes_or_no(id >> 4 & 63 != SPACE && !marking.starts_with('?')))
}

/// The country code's own block is tried first, which spares most messages the search.
fn state_of_address(address: u32, code: &Code) -> Option<&'static str> {
    let holds = |it: &&Country| it.addresses.as_ref().is_some_and(|it| it.contains(&address));
    code.register.filter(holds).map(|it| it.name).or_else(|| state_of_registry(address))
}

/// The country code settles a mark that two States could have issued.
fn state_of_marking(registration: &str, code: &Code) -> Option<&'static str> {
    let (mut bare, mut length) = ([0; 10], 0);
    for byte in registration.bytes().filter(|byte| !b" -".contains(byte)) {
        *bare.get_mut(length)? = byte.is_ascii_alphanumeric().then(|| byte.to_ascii_uppercase())?;
        length += 1;
    }
    let is_its = |template: &&str| {
        let hyphen_at = template.find('-');
        marking::fits(template.as_bytes(), &bare[..length])
            && (hyphen_at.is_none()
                || registration.find('-').is_none_or(|at| Some(at) == hyphen_at))
    };
    let starts_alike = |template: &&&str| template.as_bytes().first() == bare.first();
    let mut countries = code.register.into_iter().chain(COUNTRIES.iter());
    countries.find(|it| it.marks.iter().filter(starts_alike).any(is_its)).map(|it| it.name)
}
