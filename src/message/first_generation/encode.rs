//! Named fields to a message, through the same bit tables that decode it.

use super::decode::{Extent, Layout, decode};
use super::protocol::{PROTOCOL_FLAG, Protocol};
use super::{location, user};
use crate::message::bch::{FIRST, SECOND};
use crate::message::field::{COUNTRY_BITS, Coding, field};
use crate::message::frame::FORMAT_FLAG;
use crate::message::given::{EncodeError, Given, expected};
use crate::message::{Bits, LONG_LEN, SHORT_LEN, SYNC_BITS, sync_pattern};

/// What any protocol may be given, beside the fields of its table.
const COMMON: [&str; 6] =
    ["country_code", "format", "self_test", "latitude", "longitude", "cancellation"];

pub fn protocols() -> impl Iterator<Item = &'static Protocol> {
    user::PROTOCOLS.iter().chain(location::PROTOCOLS)
}

/// Names and values are the record's. A field that is not given gets its default. A user protocol
/// is short unless it is given a position or the `format` long.
pub fn encode(protocol: &str, values: &[(&str, &str)]) -> Result<Bits, EncodeError> {
    let protocol = (protocols().find(|it| it.name == protocol))
        .ok_or_else(|| EncodeError::Protocol(protocol.into()))?;
    let given = Given(values);
    let (position, cancellation) = (given.position()?, given.flag("cancellation")?);
    let is_long = match given.text("format") {
        None => position.is_some() || !protocol.is_user(),
        Some("long") => true,
        Some("short") if protocol.is_user() => false,
        Some(_) => return Err(expected("format", "long, or for a user protocol short")),
    };
    let extent = if is_long { Extent::Long } else { Extent::Short };
    let layout = Layout::new(protocol, extent, cancellation);

    let mut bits = Bits::zeros(if is_long { LONG_LEN } else { SHORT_LEN });
    bits.set_field(SYNC_BITS, sync_pattern(given.flag("self_test")?));
    bits.set_bit(FORMAT_FLAG, is_long);
    bits.set_bit(PROTOCOL_FLAG, protocol.is_user());
    let country = given.text("country_code").ok_or(EncodeError::Missing("country_code"))?;
    (field("country_code", COUNTRY_BITS, Coding::Number).write(&mut bits, country))
        .map_err(|it| expected("country_code", it))?;
    protocol.marks.iter().for_each(|mark| mark.write(&mut bits));
    layout.grid.inspect(|grid| grid.write_fixed_bits(&mut bits));
    write_fields(&mut bits, &layout, &given)?;
    match layout.grid {
        Some(grid) => grid.write(&mut bits, is_long, position),
        None if position.is_some() => return Err(EncodeError::NoPlace("a position".into())),
        None => {}
    }
    if cancellation {
        let marks = protocol.family.cancellation.as_ref();
        for mark in marks.ok_or_else(|| EncodeError::NoPlace("cancellation".into()))? {
            mark.write(&mut bits);
        }
    }
    FIRST.protect(&mut bits);
    if is_long {
        SECOND.protect(&mut bits);
    }

    let meaning = decode(&bits, extent);
    if meaning.protocol != protocol.name {
        return Err(EncodeError::ReadsAs(meaning.protocol));
    }
    let is_kept = |name| {
        COMMON.contains(&name)
            || layout.fields().any(|field| field.name == name && field.read(&bits).is_some())
    };
    match values.iter().find(|(name, _)| !is_kept(name)) {
        Some((name, _)) => Err(EncodeError::NoPlace((*name).into())),
        None => Ok(bits),
    }
}

fn write_fields(bits: &mut Bits, layout: &Layout, given: &Given) -> Result<(), EncodeError> {
    let (mut defaulted, mut named) = (Vec::new(), Vec::new());
    for field in layout.fields() {
        match given.text(field.name) {
            Some(text) => named.push((field, text)),
            None => defaulted.push(field),
        }
    }
    // Text has no default: zeros would spell nonsense.
    let needs_value = |coding| {
        use Coding::*;
        matches!(coding, Baudot | Letters | CallSign | Mmsi | BaudotMmsi | BaudotCallSign | Hex)
    };
    for field in defaulted.iter().filter(|field| field.when.is_none()) {
        let is_covered = named.iter().any(|(other, _)| other.bits == field.bits);
        if needs_value(field.coding) && field.default == 0 && !is_covered {
            return Err(EncodeError::Missing(field.name));
        }
        bits.set_field(field.bits.clone(), field.default);
    }
    // A field that has one place sets the mark that announces it. One with several follows suit.
    for (field, _) in &named {
        if named.iter().filter(|(other, _)| other.name == field.name).count() == 1 {
            field.when.iter().for_each(|mark| mark.write(bits));
        }
    }
    for (field, text) in named {
        if field.applies(bits) {
            field.write(bits, text).map_err(|it| expected(field.name, it))?;
        }
    }
    Ok(())
}
