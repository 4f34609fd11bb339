//! `rx406 encode`: named fields to a Hex ID and a message.

use std::io::{self, Write};
use std::path::PathBuf;

use anyhow::{Context, Result, ensure};

use super::status::{self, Status};
use super::style::StyleOptions;
use crate::geo::Place;
use crate::geo::notation::{Axis, read_angle};
use crate::identity::usual_coding::Request;
use crate::message::Severity;
use crate::message::first_generation::{encode, protocols};
use crate::message::second_generation;
use crate::record::{Class, Record};
use crate::registry::Registry;

#[derive(clap::Args)]
#[command(arg_required_else_help = true)]
pub struct Args {
    /// The aircraft as painted, such as SE-ABC, or SE-ABC/5 for a life raft
    #[arg(long, value_name = "MARK")]
    registration: Option<String>,
    /// The aircraft's 24-bit address, as six hex digits
    #[arg(long, alias = "aircraft-address", value_name = "HEX")]
    address: Option<String>,
    /// The aircraft operator's three letters; give --serial too
    #[arg(long, value_name = "ABC", requires = "serial")]
    operator: Option<String>,
    /// The vessel's nine digits
    #[arg(long)]
    mmsi: Option<String>,
    /// The vessel's radio call sign
    #[arg(long)]
    call_sign: Option<String>,
    /// The beacon's serial number, or its number in the operator's list
    #[arg(long, alias = "serial-number", value_name = "N")]
    serial: Option<String>,
    /// The kind of beacon that is coded by its serial number alone
    #[arg(long, ignore_case = true, requires = "serial")]
    #[arg(conflicts_with_all = ["protocol", "registration", "address", "operator", "mmsi", "call_sign"])]
    beacon: Option<Beacon>,
    /// The number of the type approval certificate
    #[arg(long, value_name = "N")]
    type_approval: Option<String>,
    /// Which of an aircraft's ELTs, from 0
    #[arg(long, value_name = "N")]
    elt_number: Option<String>,
    /// The country code, such as 265 [default: from the aircraft or MMSI]
    #[arg(long, alias = "country-code", value_name = "CODE")]
    country: Option<String>,
    /// A name from --list, such as second-generation [default: the user protocol that holds the fields]
    #[arg(long, value_name = "NAME")]
    protocol: Option<String>,
    /// The position, in any usual notation
    #[arg(long, allow_hyphen_values = true, value_name = "PLACE", conflicts_with_all = ["latitude", "longitude"])]
    position: Option<Place>,
    /// Degrees north
    #[arg(long, allow_negative_numbers = true, value_name = "DEGREES")]
    latitude: Option<String>,
    /// Degrees east
    #[arg(long, allow_negative_numbers = true, value_name = "DEGREES")]
    longitude: Option<String>,
    /// The homing transmitter, such as none [default: 121.5 MHz]
    #[arg(long, value_name = "KIND")]
    homing: Option<String>,
    /// Any other field, named and written as in the record (repeatable)
    #[arg(long, value_name = "NAME=VALUE", value_parser = named_value)]
    field: Vec<(String, String)>,
    /// List the protocols and their fields
    #[arg(long, exclusive = true)]
    list: bool,
    /// A file in which to look the result up (repeatable)
    #[arg(long, value_name = "FILE")]
    registry: Vec<PathBuf>,
    #[command(flatten)]
    style: StyleOptions,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Beacon {
    Elt,
    Plb,
    FloatFreeEpirb,
    NonFloatFreeEpirb,
}

impl Beacon {
    fn protocol(self) -> &'static str {
        match self {
            Self::Elt => "serial-user-elt",
            Self::Plb => "serial-user-plb",
            Self::FloatFreeEpirb => "serial-user-float-free-epirb",
            Self::NonFloatFreeEpirb => "serial-user-non-float-free-epirb",
        }
    }
}

fn named_value(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("write NAME=VALUE, such as format=long")?;
    Ok((name.trim().replace('-', "_"), value.trim().into()))
}

pub fn run(args: Args) -> Result<Status> {
    if args.list {
        list_protocols()?;
        return Ok(Status::Success);
    }
    let mut request = args.request()?;
    let protocol = request.complete()?;
    let values: Vec<_> = request.values.iter().map(|(name, text)| (&**name, &**text)).collect();
    let hex = if protocol == second_generation::PROTOCOL {
        second_generation::hex(&second_generation::encode(&values)?)
    } else {
        encode(&protocol, &values).map(|bits| bits.hex(1..=bits.len()))?
    };
    let registry = Registry::load(&args.registry, status::warn)?;
    let mut record = Record::from_hex(&hex, &registry, false)?;
    // Nothing was sent, so nobody is calling for help.
    (record.class, record.alert) = (Class::Id, false);

    let mut writer = args.style.writer()?;
    writer.write(&record)?;
    writer.flush()?;
    for finding in record.findings.iter().filter(|it| it.severity != Severity::Note) {
        status::warn(&format!("this coding breaks the rule {} ({})", finding.rule, finding.source));
    }
    Ok(Status::Success)
}

impl Args {
    fn request(&self) -> Result<Request> {
        let in_degrees = |text: &Option<String>, axis| match text {
            // A plain number that is out of range is the encoder's to refuse.
            Some(text) if text.parse::<f64>().is_err() => {
                read_angle(text, axis).map(|it| Some(it.to_string())).with_context(|| text.clone())
            }
            plain => Ok(plain.clone()),
        };
        let (latitude, longitude) = match self.position {
            Some(it) => (Some(it.latitude.to_string()), Some(it.longitude.to_string())),
            None => (
                in_degrees(&self.latitude, Axis::Latitude)?,
                in_degrees(&self.longitude, Axis::Longitude)?,
            ),
        };
        let named = [
            ("registration", &self.registration),
            ("aircraft_address", &self.address),
            ("operator", &self.operator),
            ("mmsi", &self.mmsi),
            ("call_sign", &self.call_sign),
            ("serial_number", &self.serial),
            ("type_approval", &self.type_approval),
            ("elt_number", &self.elt_number),
            ("country_code", &self.country),
            ("latitude", &latitude),
            ("longitude", &longitude),
            ("homing", &self.homing),
        ];
        let named = named.into_iter().filter_map(|(name, text)| Some((name.into(), text.clone()?)));
        let mut values: Vec<(String, String)> = named.collect();
        for (name, text) in &self.field {
            ensure!(values.iter().all(|it| it.0 != *name), "{name} is given twice; give it once");
            values.push((name.clone(), text.clone()));
        }
        let protocol = self.protocol.clone().or(self.beacon.map(|it| it.protocol().into()));
        Ok(Request { protocol, values })
    }
}

fn list_protocols() -> io::Result<()> {
    let mut protocols: Vec<_> = protocols().collect();
    protocols.dedup_by_key(|it| it.name);
    let mut out = io::stdout().lock();
    for protocol in protocols {
        writeln!(out, "{:<33} {}", protocol.name, protocol.field_names().join(" "))?;
    }
    writeln!(
        out,
        "{:<33} {}",
        second_generation::PROTOCOL,
        second_generation::field_names().join(" ")
    )
}
