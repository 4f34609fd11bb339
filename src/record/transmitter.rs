//! Findings about how a burst was sent and heard, not about what it says.

use crate::message::Finding;
use crate::receiver::{Fault, Reading};

/// Whether it is one of those below, which the message alone does not give.
pub fn is_of_signal(finding: &Finding) -> bool {
    let rules = [
        "mode-unsure",
        "bit-rate",
        "phase-deviation",
        "frequency-shift-keying",
        "frequency-unsteady",
    ];
    rules.contains(&&*finding.rule)
}

pub fn findings(reading: &Reading, faults: &[Fault], rate_hz: f64) -> Vec<Finding> {
    let unsure = (!reading.mode_sure).then(|| {
        let text = "The frame pattern faded, so this may have been a self-test. It is not \
                    treated as one. A beacon in distress sends again within a minute.";
        Finding::warning("mode-unsure", "T.001 2.2.4.2", text)
    });
    unsure.into_iter().chain(faults.iter().map(|fault| of_fault(fault, rate_hz))).collect()
}

fn of_fault(fault: &Fault, rate_hz: f64) -> Finding {
    const UNHEARD: &str = "Satellites may not decode this beacon.";
    let (rule, source, text) = match *fault {
        Fault::BitRate { bps } => (
            "bit-rate",
            "T.001 2.2.4",
            format!(
                "The bit rate is {bps:.0} bit/s, outside 396 to 404. If other beacons show the \
                 same, the sample rate is not {rate_hz:.0} but about {:.0}.",
                (rate_hz * 400.0 / bps / 100.0).round() * 100.0
            ),
        ),
        Fault::Deviation { rad } => (
            "phase-deviation",
            "T.001 2.3.6",
            format!("The phase deviation is {rad:.2} rad, outside 1.0 to 1.2. {UNHEARD}"),
        ),
        Fault::FrequencyShiftKeying { shift_hz } => (
            "frequency-shift-keying",
            "T.001 2.3.6",
            format!(
                "The data shifts the frequency by about {:.1} kHz, where a beacon shifts the phase. \
                 Home-made training beacons do this. {UNHEARD}",
                shift_hz / 1e3
            ),
        ),
        Fault::Drift { hz } => (
            "frequency-unsteady",
            "T.001 2.3.1",
            format!(
                "The frequency moves by about {:.0} Hz during the burst. Unless the receiver \
                 drifted, the beacon's oscillator or battery is failing.",
                (hz / 10.0).round() * 10.0
            ),
        ),
    };
    Finding::warning(rule, source, text)
}
