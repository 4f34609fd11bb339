//! What follows from an aircraft, a vessel or a serial number: the country and the protocol.

use super::countries::COUNTRIES;
use super::{Marking, address_of, country, registration_of, state_of_registry};
use crate::message::{first_generation::protocols, second_generation};

/// States whose rules say how an aircraft is coded. For others the marking is coded as painted.
const CUSTOMS: [(u16, Custom); 2] = [
    // TSFS 2022:77, annex 1, section 1
    (265, Custom::MarkingWithoutHyphen),
    // INAC's circular of 2010, 6.5.1 a
    (263, Custom::Address),
];

#[derive(Clone, Copy, PartialEq)]
enum Custom {
    MarkingWithoutHyphen,
    Address,
}

/// The first field that is given chooses the protocol.
const PROTOCOL_BY_FIELD: [(&str, &str); 6] = [
    ("aircraft_address", "serial-user-address"),
    ("aircraft_marking", "aviation-user"),
    ("registration", "aviation-user"),
    ("operator", "serial-user-operator"),
    ("mmsi", "maritime-user"),
    ("call_sign", "call-sign-user"),
];
const MARKING_CHARACTERS: usize = 7;

#[derive(Debug, thiserror::Error)]
pub enum Undecided {
    #[error("the country does not follow from these fields; give its code with --country")]
    Country,
    #[error("{0} has the country codes {1:?}; choose one with --country")]
    Codes(&'static str, Vec<u16>),
    #[error(
        "nothing names the beacon; give --registration, --address, --operator, --mmsi or \
         --call-sign, or --serial with --beacon or --protocol"
    )]
    Protocol,
    #[error("{0} is to be coded by its address, which no formula gives; use --address instead")]
    Address(String),
    #[error("no formula says that {0} has the address {1}; give only the one to be coded")]
    Disagreement(String, String),
}

/// Values by their names in the record. `registration` is as painted, with any `/5`.
#[derive(Debug, Default)]
pub struct Request {
    pub protocol: Option<String>,
    pub values: Vec<(String, String)>,
}

impl Request {
    /// Adds what was left out and follows from the rest. Returns the protocol.
    pub fn complete(&mut self) -> Result<String, Undecided> {
        if self.get("country_code").is_none() {
            self.set("country_code", self.country_code()?.to_string());
        }
        let code = self.get("country_code").and_then(|it| it.parse().ok()).unwrap_or(0);
        let custom = CUSTOMS.iter().find(|it| country(it.0) == country(code)).map(|it| it.1);
        let by_field = PROTOCOL_BY_FIELD.iter().find(|(name, _)| self.get(name).is_some());
        let protocol = match (&self.protocol, by_field) {
            (Some(chosen), _) => chosen,
            (_, Some(("registration", _))) if custom == Some(Custom::Address) => {
                "serial-user-address"
            }
            (_, Some((_, protocol))) => protocol,
            _ => return Err(Undecided::Protocol),
        }
        .to_owned();

        let fields = protocols().find(|it| it.name == protocol).map(|it| it.field_names());
        let is_spread = protocol == second_generation::PROTOCOL;
        let by_address = is_spread && (custom == Some(Custom::Address) || self.address().is_some());
        let fields = if is_spread { Some(second_generation::field_names()) } else { fields };
        let has = |name| fields.iter().flatten().any(|it| *it == name);
        if let Some(given) = self.get("registration").map(str::to_uppercase) {
            let marking = Marking::read(&given, code);
            if has("aircraft_marking") && !by_address && self.get("aircraft_marking").is_none() {
                self.remove("registration");
                self.set("aircraft_marking", coded_marking(&marking, custom));
            } else if has("aircraft_address") && marking.suffix.is_none() {
                self.replace_by_address(marking.registration)?;
            }
        }
        if has("homing") && self.get("homing").is_none() {
            self.set("homing", if is_spread { "fitted" } else { "121.5 MHz" }.into());
        }
        Ok(protocol)
    }

    fn replace_by_address(&mut self, registration: String) -> Result<(), Undecided> {
        self.remove("registration");
        if let Some(given) = self.get("aircraft_address") {
            let agrees = self.address().and_then(registration_of).as_ref() == Some(&registration);
            return agrees.then_some(()).ok_or(Undecided::Disagreement(registration, given.into()));
        }
        let address = address_of(&registration).ok_or(Undecided::Address(registration))?;
        self.set("aircraft_address", format!("{address:06X}"));
        Ok(())
    }

    fn country_code(&self) -> Result<u16, Undecided> {
        if let Some(mmsi) = self.get("mmsi") {
            return mmsi.get(..3).and_then(|it| it.parse().ok()).ok_or(Undecided::Country);
        }
        let marking = self.get("registration").or(self.get("aircraft_marking"));
        let codes = match (self.address().and_then(state_of_registry), marking) {
            (Some(state), _) => (0..1000).filter(|&code| country(code) == Some(state)).collect(),
            (_, Some(it)) => codes_by_mark(&Marking::read(&it.to_uppercase(), 0).registration),
            _ => Vec::new(),
        };
        let prescribed = CUSTOMS.iter().map(|it| it.0).find(|code| codes.contains(code));
        match (prescribed, &codes[..]) {
            (Some(code), _) | (_, &[code]) => Ok(code),
            (_, []) => Err(Undecided::Country),
            (_, &[first, ..]) => Err(Undecided::Codes(country(first).unwrap_or_default(), codes)),
        }
    }

    fn address(&self) -> Option<u32> {
        u32::from_str_radix(self.get("aircraft_address")?, 16).ok()
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.values.iter().find(|it| it.0 == name).map(|it| it.1.trim())
    }

    fn set(&mut self, name: &str, value: String) {
        self.values.push((name.into(), value));
    }

    fn remove(&mut self, name: &str) {
        self.values.retain(|it| it.0 != name);
    }
}

fn coded_marking(marking: &Marking, custom: Option<Custom>) -> String {
    let suffix = marking.suffix.map(|digit| format!("/{digit}")).unwrap_or_default();
    let painted = format!("{}{suffix}", marking.registration);
    if custom == Some(Custom::MarkingWithoutHyphen) || painted.len() > MARKING_CHARACTERS {
        return painted.replace('-', "");
    }
    painted
}

/// The codes of the State whose nationality mark is the longest start of a registration.
fn codes_by_mark(registration: &str) -> Vec<u16> {
    let marks = COUNTRIES.iter().flat_map(|state| state.marks.iter().map(move |it| (state, it)));
    let fitting = marks.filter_map(|(state, template)| {
        let prefix = template.split(['a', 'd', 'x', '*']).next()?;
        registration.starts_with(prefix).then_some((state, prefix.len()))
    });
    fitting.max_by_key(|it| it.1).map(|it| it.0.codes.clone()).unwrap_or_default()
}
