//! What differs between SoapySDR's drivers, as their sources say. None was tried on hardware.

/// How a driver must be given an overall gain, so that more is louder.
#[derive(Clone, Copy, PartialEq)]
pub enum Overall {
    AsItIs,
    /// Its gains are reductions, so 0 is the loudest.
    Reversed,
    /// SoapySDR would fill one amplifier after another, and leave the last at zero.
    Evenly(&'static [&'static str]),
}

pub struct Driver {
    pub key: &'static str,
    pub overall: Overall,
    /// The gains that it gets if none is asked for. With none listed it gets automatic gain.
    pub usual_gains: &'static [(&'static str, f64)],
    /// The setting that turns its bias tee on.
    pub bias_tee: Option<&'static str>,
}

/// It accepts any frequency, and sorts before most radios.
pub const SOUND_CARD: &str = "audio";

const OTHER: Driver =
    Driver { key: "", overall: Overall::AsItIs, usual_gains: &[], bias_tee: None };

const DRIVERS: [Driver; 4] = [
    // With an E4000 tuner, an overall gain would go to six IF stages first.
    Driver {
        key: "rtlsdr",
        overall: Overall::Evenly(&["TUNER"]),
        bias_tee: Some("biastee"),
        ..OTHER
    },
    // Its automatic gain leaves the last amplifier at zero. The units are steps from 0 to 15.
    Driver {
        key: "airspy",
        overall: Overall::Evenly(&["LNA", "MIX", "VGA"]),
        usual_gains: &[("LNA", 12.0), ("MIX", 10.0), ("VGA", 10.0)],
        bias_tee: Some("biastee"),
    },
    Driver { key: "sdrplay", overall: Overall::Reversed, bias_tee: Some("biasT_ctrl"), ..OTHER },
    // It has no automatic gain. The first amplifier stays off, because a beacon nearby can destroy it.
    Driver {
        key: "hackrf",
        overall: Overall::Evenly(&["LNA", "VGA"]),
        usual_gains: &[("LNA", 32.0), ("VGA", 30.0)],
        bias_tee: Some("bias_tx"),
    },
];

pub fn driver(key: &str) -> &'static Driver {
    DRIVERS.iter().find(|it| it.key.eq_ignore_ascii_case(key)).unwrap_or(&OTHER)
}
