//! Radios, each against a stand-in that its test starts.

mod check;
#[cfg(target_os = "linux")]
mod dongle;
mod heimdall;
#[cfg(feature = "soapy")]
mod soapy;
