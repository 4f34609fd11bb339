//! Every limit of size, number and rate on what comes from outside. docs/limits.md explains them.

use std::ops::RangeInclusive;
use std::time::Duration;

// Recordings.
pub const RATES_HZ: RangeInclusive<f64> = 8e3..=20e6;
/// Where radio ends.
pub const HIGHEST_CENTER_HZ: f64 = 300e9;
/// All that precedes the samples. Cover art is the largest that is usual.
pub const WAV_HEADER_BYTES: u64 = 16 << 20;
/// Two months at the highest rate, in floats.
pub const WAV_DATA_BYTES: u64 = 1 << 50;
/// A longer jump in the packets' times is a damaged time, not lost audio.
pub const AUDIO_GAP_S: f64 = 60.0;
/// The data chunks of a WAV file, or the segments of GNU Radio's.
pub const SPANS: usize = 1 << 20;
pub const SIGMF_METADATA_BYTES: u64 = 16 << 20;
/// In one file, be it an archive of many recordings.
pub const SIGMF_CAPTURES: usize = 100_000;
pub const SIGMF_CHANNELS: usize = 64;
pub const SIGMF_ARCHIVED_FILES: usize = 100_000;
/// All of an archive but its samples.
pub const SIGMF_INDEX_BYTES: u64 = 256 << 20;
pub const SIGMF_NAME_BYTES: usize = 4096;
pub const SIDECAR_BYTES: u64 = 4096;
/// The candidates that `inspect` marks, and those that it draws.
pub const INSPECTED: usize = 2000;
pub const INSPECTED_CLOSELY: usize = 60;
/// A file may hold thousands of recordings, and a page has room for so many.
pub const INSPECTED_PARTS: usize = 10;

// Messages and expected files.
/// Far more than any way of writing a message. It bounds memory on input that has no lines.
pub const HEX_LINE_BYTES: usize = 4096;
pub const EXPECTED_BYTES: u64 = 16 << 20;
/// A value takes hundreds of bytes in memory, however short its text.
pub const EXPECTED_VALUES: usize = 500_000;
/// What `compare` reads of one run.
pub const RUN_BYTES: u64 = 256 << 20;

// Registry exports.
/// Ten times the largest export known, the FAA's. It holds for the file and for its cells.
pub const EXPORT_BYTES: usize = 2 << 30;
pub const UNPACKED_BYTES: u64 = 1 << 30;
/// Tables pack to about a tenth, and a run of one byte to a thousandth.
pub const PACKING_RATIO: u64 = 200;
/// Up to here any ratio is harmless.
pub const FREELY_UNPACKED_BYTES: u64 = 64 << 20;
/// What a workbook's shared strings, styles and repeated cells would take in memory.
pub const WORKBOOK_MEMORY_BYTES: u64 = 4 << 30;
pub const SHEETS: usize = 1000;
pub const ROWS: usize = 20_000_000;
pub const ROW_BYTES: usize = 4 << 20;
/// As in a spreadsheet.
pub const COLUMNS: usize = 16_384;
/// More means that the names are data, and every row would have a column of its own.
pub const JSON_COLUMNS: usize = 1000;
/// How far down the headings are sought.
pub const TITLE_ROWS: usize = 20;
pub const HEADING_BYTES: usize = 64 << 10;
pub const ROW_WARNINGS: usize = 1_000_000;
pub const MAPPING_BYTES: u64 = 1 << 20;

// The station.
pub const SETTINGS_BYTES: u64 = 1 << 20;
pub const RECENT_ACTIVATIONS: usize = 1000;
pub const UNWRITTEN_ENTRIES: usize = 20_000;
/// Up to this many wait in a file beside a log that fails, and beyond it only those of alerts.
pub const RESCUED_ENTRIES: usize = 1000;
pub const SOURCES: usize = 16;
pub const SINKS: usize = 256;
pub const STATIONS: usize = 10_000;
pub const STATION_NAME_BYTES: usize = 64;
pub const ENTERED_TEXT_BYTES: usize = 2000;
pub const JOURNAL_ENTRIES: usize = 1000;
pub const ANNOUNCEMENTS: usize = 1000;
pub const DELIVERY_TIME: Duration = Duration::from_secs(10);

// Direction finding.
pub const SEARCHES: usize = 1000;
pub const SEARCH_ACTIVATIONS: usize = 1000;
pub const CALL_OUT_BYTES: u64 = 64 << 10;
pub const ELEMENTS: usize = 16;
/// Six times a usual frame of five channels.
pub const HEIMDALL_FRAME_BYTES: usize = 256 << 20;
pub const GPSD_LINE_BYTES: u64 = 64 << 10;

// The console.
pub const WEB_CONNECTIONS: usize = 128;
pub const WEB_STREAMS: usize = 32;
/// After this a stream gives way to a new one, if there are too many.
pub const WEB_STREAM_TURN: Duration = Duration::from_secs(3);
pub const WEB_QUERIES: usize = 4;
pub const WEB_QUEUED_EVENTS: usize = 512;
pub const WEB_HEAD_BYTES: usize = 16 << 10;
pub const WEB_BODY_BYTES: usize = 64 << 10;
pub const WEB_REQUEST_TIME: Duration = Duration::from_secs(10);
pub const WEB_BURSTS: u32 = 1000;
pub const WEB_SUMMARY_ROWS: usize = 2000;
pub const TILE_BYTES: u32 = 4 << 20;

// MQTT.
pub const MQTT_MESSAGE_BYTES: usize = 4 << 20;
pub const MQTT_RECORD_BYTES: usize = 256 << 10;
