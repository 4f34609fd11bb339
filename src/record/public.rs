//! The form of a record that may leave the machine. It has no place for an owner's details.

use std::borrow::Cow;

use serde::Serialize;

use super::fields::{Record, RegistryRows};
use crate::message::{Fields, PROTOCOL_FIELDS};
use crate::registry;

/// Whether owners' details may be shown.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Owners {
    Shown,
    Withheld,
}

/// It stands where a whole record has the registries' rows.
#[derive(Clone, Debug, Default, Serialize)]
pub struct Withheld;

impl RegistryRows for Withheld {
    fn is_empty(&self) -> bool {
        true
    }
}

pub type PublicRecord = Record<Withheld>;

#[derive(Clone, Debug, Serialize)]
#[serde(untagged)]
pub enum ShownRecord {
    Whole(Record),
    Public(PublicRecord),
}

impl Record {
    pub fn shown(self, owners: Owners) -> ShownRecord {
        match owners {
            Owners::Shown => ShownRecord::Whole(self),
            Owners::Withheld => ShownRecord::Public(self.into_public()),
        }
    }

    /// Leaves out all that came from the registries' rows. Returns whether there was any.
    pub fn forget_owners(&mut self) -> bool {
        let findings = self.findings.len();
        self.findings.retain(|it| it.source != registry::SOURCE);
        !std::mem::take(&mut self.registry).is_empty() || self.findings.len() < findings
    }

    /// Every field is named here, so a new one does not compile until somebody has decided whether
    /// it is public. A field that a later release wrote is not.
    fn into_public(self) -> PublicRecord {
        let is_of_message = |(name, _): &(Cow<str>, _)| PROTOCOL_FIELDS.contains_key(&**name);
        PublicRecord {
            kind: self.kind,
            schema: self.schema,
            source: self.source,
            start_s: self.start_s,
            time: self.time,
            offset_hz: self.offset_hz,
            frequency_hz: self.frequency_hz,
            channel: self.channel,
            cn0_dbhz: self.cn0_dbhz,
            level_dbfs: self.level_dbfs,
            station: self.station,
            burst_id: self.burst_id,
            activation_id: self.activation_id,
            logged: self.logged,
            bearing_deg: self.bearing_deg,
            bearing_uncertainty_deg: self.bearing_uncertainty_deg,
            other_bearings_deg: self.other_bearings_deg,
            array_phases_deg: self.array_phases_deg,
            relative_direction: self.relative_direction,
            station_place: self.station_place,
            generation: self.generation,
            alert: self.alert,
            class: self.class,
            self_test: self.self_test,
            test_protocol: self.test_protocol,
            status: self.status,
            corrected_bits: self.corrected_bits,
            combined_bursts: self.combined_bursts,
            message: self.message,
            format: self.format,
            hex_id: self.hex_id,
            country_code: self.country_code,
            beacon_type: self.beacon_type,
            protocol: self.protocol,
            latitude: self.latitude,
            longitude: self.longitude,
            position_resolution_arcsec: self.position_resolution_arcsec,
            fields: Fields(self.fields.0.into_iter().filter(is_of_message).collect()),
            country: self.country,
            state_of_registry: self.state_of_registry,
            registration: self.registration,
            registration_source: self.registration_source,
            marking_suffix: self.marking_suffix,
            life_raft: self.life_raft,
            registry: Withheld,
            // Those of the registry quote its rows.
            findings: self
                .findings
                .into_iter()
                .filter(|it| it.source != registry::SOURCE)
                .collect(),
            measurements: self.measurements,
            traces: self.traces,
            bit_table: self.bit_table,
            heard_by: self.heard_by,
        }
    }
}
