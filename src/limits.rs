//! Every limit of size, number and rate on what comes from outside. docs/limits.md explains them.

use std::time::Duration;

// The station.
pub const SETTINGS_BYTES: u64 = 1 << 20;
pub const RECENT_ACTIVATIONS: usize = 1000;
pub const UNWRITTEN_ENTRIES: usize = 20_000;
pub const STATIONS: usize = 10_000;
pub const STATION_NAME_BYTES: usize = 64;
pub const ENTERED_TEXT_BYTES: usize = 2000;
pub const JOURNAL_ENTRIES: usize = 1000;
pub const ANNOUNCEMENTS: usize = 1000;
pub const DELIVERY_TIME: Duration = Duration::from_secs(10);

// Direction finding.
pub const ELEMENTS: usize = 16;
pub const GPSD_LINE_BYTES: u64 = 64 << 10;

// The console.
pub const WEB_CONNECTIONS: usize = 128;
pub const WEB_STREAMS: usize = 32;
pub const WEB_QUEUED_EVENTS: usize = 512;
pub const WEB_HEAD_BYTES: usize = 16 << 10;
pub const WEB_BODY_BYTES: usize = 64 << 10;
pub const WEB_REQUEST_TIME: Duration = Duration::from_secs(10);
pub const WEB_BURSTS: u32 = 1000;

// MQTT.
pub const MQTT_MESSAGE_BYTES: usize = 4 << 20;
pub const MQTT_RECORD_BYTES: usize = 256 << 10;
