//! The receiver on arbitrary samples.

use fastrand::Rng;
use serde_json::json;

use crate::case::{Case, fuzz};
use crate::mutate::{pick, word};
use crate::program::Ended;
use crate::seeds::{BURST, CODES, MESSAGE};

/// Floats beyond 1e10 are read as zero.
const ODD: [f32; 12] =
    [0.0, 1.0, -1.0, 1e-45, 1e-38, 1e-20, 1e-9, 9.9e9, -9.9e9, f32::MAX, f32::NAN, f32::INFINITY];

/// Stretches of noise, constants, tones and odd values.
fn arbitrary(rng: &mut Rng, count: usize) -> Vec<f32> {
    let mut values = Vec::new();
    while values.len() < count {
        let (kind, scale, step) = (rng.u8(..7), pick(rng, &ODD), rng.f32().powi(3));
        let length = 1 + (count >> rng.u8(..6));
        values.extend((0..length).map(|at| match kind {
            0 => f32::from_bits(rng.u32(..)),
            1 => pick(rng, &ODD),
            2 => scale,
            3 => scale * (step * at as f32).sin(),
            4 => scale * f32::from(rng.u16(..1000) == 0),
            _ => scale * (rng.f32() - 0.5),
        }));
    }
    values.truncate(count);
    values
}

/// With options by chance. The other channels of an array hold the same values, scaled.
fn decode(case: &Case, rng: &mut Rng, values: &[f32], datatype: &str, rate_hz: f64) -> Ended {
    let mut words = String::from("decode a.sigmf-meta --json --threads 1");
    for option in ["--deep", "--unverified", "--measure", "--homing"] {
        words += &if rng.bool() { format!(" {option}") } else { String::new() };
    }
    let (mut channels, mut values) = (1, values.to_vec());
    if datatype.starts_with('c') && rng.u8(..3) == 0 {
        let gains = [1.0, pick(rng, &ODD), pick(rng, &ODD)];
        let frame = |pair: &[f32]| gains.map(|gain| [pair[0] * gain, pair[1] * gain]).concat();
        (channels, values) = (3, values.chunks_exact(2).flat_map(frame).collect());
        words += " --array circle:3:0.25";
    }
    let center_hz =
        pick(rng, &[None, Some(406.05e6), Some(406.05e6), Some(406.1e6), Some(121.5e6)]);
    let global = json!({"core:datatype": datatype, "core:sample_rate": rate_hz, "core:num_channels": channels});
    let captures = json!([{"core:sample_start": 0, "core:frequency": center_hz}]);
    case.write("a.sigmf-meta", json!({"global": global, "captures": captures}).to_string());
    case.write("a.sigmf-data", values.iter().flat_map(|it| it.to_le_bytes()).collect::<Vec<_>>());
    case.succeed(&words)
}

#[test]
fn nothing_is_verified_in_noise() {
    fuzz("arbitrary samples", 8, |case, rng| {
        let odd_hz = 8000.0 * 2500_f64.powf(rng.f64().powi(2));
        let rate_hz =
            pick(rng, &[8000.0, 8000.5, 11_025.0, 44_100.0, 76_801.0, 20e6, odd_hz, odd_hz]);
        let count =
            pick(rng, &[4, 200, 1 << 15, 1 << 16, 1 << 16, 1 << 18]).min(2 * rate_hz as usize);
        let values = arbitrary(rng, count);
        let datatype = word(rng, "cf32_le cf32_le cf32_le rf32_le rf32_le cu8 ci16_le cf64_le");
        let records = decode(case, rng, &values, datatype, rate_hz).records();
        assert!(records.iter().all(|it| it["status"] != "verified"), "{records:?}");
    });
}

/// Only a burst reaches the code that reads, measures and takes a bearing.
#[test]
fn a_damaged_burst_is_read_right_or_not_at_all() {
    let (case, second) = (Case::new(), CODES.last().unwrap());
    case.succeed(&format!("synth {second} -o a.cs16 --rate 96k --cn0 60 --start 0.1"));
    let spread = case.read("a.cs16");
    fuzz("damaged burst", 6, |case, rng| {
        let first = (&*BURST, 8000.0, MESSAGE);
        let (burst, rate_hz, message) = pick(rng, &[first, first, first, (&spread, 96e3, second)]);
        let scale = pick(rng, &[1.0, 1.0, 1e-40, 1e-20, 1e-10, 9e9]) / 32768.0;
        let value = |pair: &[u8]| scale * f32::from(i16::from_le_bytes([pair[0], pair[1]]));
        let mut values: Vec<_> = burst.chunks(2).map(value).collect();
        let (at, count) = (rng.usize(..values.len()) & !1, values.len() >> rng.u8(1..14) & !1);
        let end = values.len().min(at + count);
        match rng.u8(..5) {
            0 => values.truncate(at + 2),
            1 => drop(values.drain(..at)),
            _ => drop(values.splice(at..end, arbitrary(rng, count))),
        }
        let rate_hz = rate_hz * pick(rng, &[1.0, 1.0, 1.0001, 1.01, 1.3]);
        for record in decode(case, rng, &values, "cf32_le", rate_hz).records() {
            assert!(record["status"] != "verified" || record["message"] == message, "{record}");
        }
    });
}
