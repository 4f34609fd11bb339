//! The standard columns, and the headings that name them.

use serde::{Deserialize, Serialize};

use crate::named_enum::named_enum;

named_enum! {
    /// What a column means, whatever its heading. Its name is its own heading, and its name in a record.
    pub enum Field {
        HexId = "hex_id",
        Address = "aircraft_address",
        Registration = "registration",
        Mmsi = "mmsi",
        CallSign = "call_sign",
        /// The three-letter designator.
        Operator = "operator",
        OperatorName = "operator_name",
        BeaconKind = "beacon_kind",
        /// The beacon's, as are the next three.
        Maker = "maker",
        Model = "model",
        TypeApproval = "type_approval",
        SerialNumber = "serial_number",
        Owner = "owner",
        OwnerPhone = "owner_phone",
        OwnerEmail = "owner_email",
        EmergencyContact = "emergency_contact",
        AircraftMaker = "aircraft_maker",
        AircraftType = "aircraft_type",
        AircraftSerial = "aircraft_serial",
        Colour = "colour",
        HomeAirport = "home_airport",
        PersonsOnBoard = "persons_on_board",
        VesselName = "vessel_name",
        VesselType = "vessel_type",
        VesselLength = "vessel_length",
        HomePort = "home_port",
        /// The Hex ID of the beacon that this one replaces.
        Replaces = "replaces",
        Deregistered = "deregistered",
        /// The aircraft or store that holds a pooled survival ELT now.
        HeldBy = "held_by",
        Status = "status",
    }
}

/// What a file is a list of.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Role {
    BeaconRegister,
    /// Also a list of vessels, and an aircraft register that notes some ELT codes in passing.
    #[default]
    AircraftRegister,
    OperatorList,
}
