//! Recordings that tests make for themselves.

use std::path::{Path, PathBuf};

use serde_json::Value;

/// The worked example of T.001 Annex B, a short message, and its Hex ID.
pub const MESSAGE: &str = "56E6804002202009655250";
pub const HEX_ID: &str = "ADCD00800440401";

/// Writes `count` bursts, the first at 0.5 s. `options` are those of `rx406 synth`.
pub fn synth(folder: &Path, name: &str, count: usize, options: &str) -> PathBuf {
    let path = folder.join(name);
    let mut command = crate::rx406();
    command.arg("synth").args(vec![MESSAGE; count]).args(options.split_whitespace());
    command.arg("--output").arg(&path).assert().success();
    path
}

/// Checks that the records are the example's, one at each of these times.
#[track_caller]
pub fn assert_bursts_at(records: &[Value], starts_s: &[f64], tolerance_s: f64) {
    assert_eq!(records.len(), starts_s.len(), "{records:?}");
    for (record, start_s) in records.iter().zip(starts_s) {
        assert_eq!((&record["hex_id"], &record["status"]), (&HEX_ID.into(), &"verified".into()));
        assert!((record["start_s"].as_f64().unwrap() - start_s).abs() < tolerance_s, "{record}");
    }
}
