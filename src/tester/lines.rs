//! What each measurement is called, and where its limit stands.

use crate::message::Generation;

/// Key, name, unit, and the clause of T.001 and of T.018.
const LINES: &str = "\
frequency_hz|Frequency|Hz|2.3.1|2.3.1.1
channel_offset_hz|Offset from channel|Hz|2.3.1|2.3.1.1
offset_hz|Offset from centre|Hz||
receiver_error_ppm|Receiver's error|ppm||
bit_rate_bps|Bit rate|bit/s|2.2.4|
chip_rate_hz|Chip rate|chip/s||2.3.1.2
preamble_ms|Unmodulated carrier|ms|2.2.3|
duration_ms|Transmission time|ms|2.2.2|2.2.2
deviation_positive_rad|Positive deviation|rad|2.3.6|
deviation_negative_rad|Negative deviation|rad|2.3.6|
rise_us|Phase rise time|µs|2.3.6|
fall_us|Phase fall time|µs|2.3.6|
asymmetry|Asymmetry||2.3.6|
modulation_sense|Modulation sense||2.3.6|
iq_offset_chips|I/Q offset|chip||2.3.3
iq_imbalance_percent|I/Q imbalance|%||2.3.3
evm_percent|Error vector|%||2.3.3
power_dbm|Power|dBm|2.3.2|
power_rise_ms|Power rise time|ms|2.3.2|2.4.1
spurious_percent|Spurious emissions|% of mask|2.3.4|2.3.2
short_term_ppb|Short-term stability|ppb|2.3.1|2.3.1.1
repetition_period_s|Repetition period|s|2.2.1|2.2.1
medium_term_slope_ppb_per_min|Medium-term slope|ppb/min|2.3.1|
medium_term_residual_ppb|Medium-term residual|ppb|2.3.1|";

pub struct Line<'a> {
    pub name: &'a str,
    pub unit: &'a str,
    pub clause: &'a str,
}

/// A key of a later release stands for itself.
pub fn line(key: &str, generation: Generation) -> Line<'_> {
    let cells =
        LINES.lines().map(|line| line.split('|').collect::<Vec<_>>()).find(|cells| cells[0] == key);
    cells.map_or(Line { name: key, unit: "", clause: "" }, |cells| Line {
        name: cells[1],
        unit: cells[2],
        clause: cells[if generation == Generation::First { 3 } else { 4 }],
    })
}
