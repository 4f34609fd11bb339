//! The `auxi` chunk of a WAV file: binary from HDSDR, SDRuno and SDRangel, XML from SDR Console.

use jiff::{Timestamp, civil};

use super::field;
use crate::input::facts::Facts;

const CENTER_AT: usize = 32;

pub fn facts(chunk: &[u8]) -> Facts {
    // The XML is UTF-16 or 8-bit, and what is needed of it is ASCII.
    let ascii = chunk.iter().filter(|byte| (1..0x80).contains(*byte));
    let text: String = ascii.map(|&byte| char::from(byte)).collect();
    if text.trim_start().starts_with('<') && text.contains("=\"") {
        from_xml(&text)
    } else {
        from_binary(chunk)
    }
}

fn from_xml(text: &str) -> Facts {
    let attribute = |name: &str| -> Option<f64> {
        text.split_once(&format!("{name}=\""))?.1.split_once('"')?.0.parse().ok()
    };
    let start_s = attribute("UTCSeconds").filter(|&seconds| seconds > 0.0);
    Facts {
        center_hz: attribute("RadioCenterFreq"),
        start_time: start_s.and_then(|seconds| Timestamp::from_second(seconds as i64).ok()),
        ..Facts::default()
    }
}

/// Some writers put UTC here and some local time.
fn from_binary(chunk: &[u8]) -> Facts {
    let center_hz = field(chunk, CENTER_AT).map(|bytes| u32::from_le_bytes(bytes).into());
    Facts { center_hz, local_time: system_time(chunk), ..Facts::default() }
}

/// Year, month, weekday, day, hour, minute, second and millisecond, 16 bits each.
fn system_time(chunk: &[u8]) -> Option<civil::DateTime> {
    let wide = |index: usize| field(chunk, 2 * index).map(i16::from_le_bytes);
    let narrow = |index| i8::try_from(wide(index)?).ok();
    let date = civil::Date::new(wide(0)?, narrow(1)?, narrow(3)?).ok()?;
    let nanoseconds = i32::from(wide(7)?).checked_mul(1_000_000)?;
    Some(date.to_datetime(civil::Time::new(narrow(4)?, narrow(5)?, narrow(6)?, nanoseconds).ok()?))
}
