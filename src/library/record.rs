//! What is known of one burst or message.

use std::time::SystemTime;

use super::error::Error;
use super::registry::Registry;
use crate::{message, record};

/// One burst or message. Serialised, it is the object that `--json` prints, which has more fields
/// than the methods here give.
#[derive(Clone, Debug, serde::Serialize)]
#[serde(transparent)]
pub struct Record(pub(super) record::Record);

/// How much of a message is vouched for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// All that its codes protect.
    Verified,
    /// The identity and any coarse position, but not the second field.
    Partial,
    /// Nothing.
    Unverified,
}

impl Record {
    /// The beacon's Hex ID, unless the message failed its checks.
    pub fn hex_id(&self) -> Option<&str> {
        self.0.hex_id.as_deref()
    }

    /// Whether this is a call for help: no test, no cancellation and no bare ID.
    pub fn is_alert(&self) -> bool {
        self.0.alert
    }

    /// Whether the beacon marked this as a self-test.
    pub fn is_self_test(&self) -> bool {
        self.0.self_test == Some(true)
    }

    /// `None` for what has no check, such as a bare ID.
    pub fn status(&self) -> Option<Status> {
        self.0.status.map(|status| match status {
            message::Status::Verified => Status::Verified,
            message::Status::Partial => Status::Partial,
            message::Status::Unverified => Status::Unverified,
        })
    }

    /// The name of the country that the beacon is coded for.
    pub fn country(&self) -> Option<&str> {
        self.0.country.as_deref()
    }

    /// The aircraft's registration, from the message, its address or the registry.
    pub fn registration(&self) -> Option<&str> {
        self.0.registration.as_deref()
    }

    /// The latitude and the longitude that the beacon sent, in degrees north and east.
    pub fn position(&self) -> Option<(f64, f64)> {
        self.0.place().map(|it| (it.latitude, it.longitude))
    }

    /// When a burst began, in seconds from the stream's start. Reported gaps are counted in.
    pub fn start_s(&self) -> Option<f64> {
        self.0.start_s
    }

    /// When a burst began, if the stream's start time was given.
    pub fn time(&self) -> Option<SystemTime> {
        self.0.time?.try_into().ok()
    }

    /// A burst's carrier frequency, if the stream is IQ and its centre was given.
    pub fn frequency_hz(&self) -> Option<f64> {
        self.0.frequency_hz
    }

    /// A burst's power over the noise density. FM audio does not show it.
    pub fn cn0_dbhz(&self) -> Option<f64> {
        self.0.cn0_dbhz
    }

    /// The stable name and the text of each thing that is amiss.
    pub fn findings(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.findings.iter().map(|finding| (&*finding.rule, &*finding.text))
    }
}

/// Explains a message or a Hex ID, in any form that `rx406 hex` takes.
pub fn explain(hex: &str, registry: &Registry) -> Result<Record, Error> {
    record::Record::from_hex(hex, &registry.0, false).map(Record).map_err(Error::of)
}
