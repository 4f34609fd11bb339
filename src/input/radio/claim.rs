//! Keeps a radio to one source. SoapySDR gives a process that opens a radio twice the same one
//! again, and the second source would tune it away from under the first.

use std::sync::{Mutex, PoisonError};

use super::settings::Description;

/// The arguments by which drivers tell their radios apart.
const KEYS: [&str; 5] = ["driver", "serial", "device_id", "remote", "label"];

type Identity = [Option<String>; KEYS.len()];

static CLAIMED: Mutex<Vec<Identity>> = Mutex::new(Vec::new());

/// Dropping it frees the radio.
pub struct Claim(Identity);

impl Claim {
    /// `None` if another source has the radio.
    pub fn new(radio: &Description) -> Option<Self> {
        let identity = KEYS.map(|key| radio.get(key).map(String::from));
        let mut claimed = CLAIMED.lock().unwrap_or_else(PoisonError::into_inner);
        (!claimed.contains(&identity)).then(|| {
            claimed.push(identity.clone());
            Self(identity)
        })
    }
}

impl Drop for Claim {
    fn drop(&mut self) {
        CLAIMED.lock().unwrap_or_else(PoisonError::into_inner).retain(|it| *it != self.0);
    }
}
