//! Bytes in any usual encoding to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::registry::problem::{Problem, Warning};

/// The file's text, with plain line feeds. `label` names the encoding of what is not Unicode.
pub fn decode(
    bytes: Vec<u8>,
    label: Option<&str>,
    warnings: &mut Vec<Warning>,
) -> Result<String, Problem> {
    let named = label.map(|label| {
        Encoding::for_label(label.as_bytes())
            .ok_or_else(|| Problem::Mapping(format!("no encoding is called {label}")))
    });
    let named = named.transpose()?;
    let marked = Encoding::for_bom(&bytes).map(|(encoding, _)| encoding).or(match bytes[..] {
        [1..=255, 0, 1..=255, 0, ..] => Some(UTF_16LE),
        [0, 1..=255, 0, 1..=255, ..] => Some(UTF_16BE),
        _ => None,
    });
    let mut text = match marked.filter(|&encoding| encoding != UTF_8) {
        Some(encoding) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes).unwrap_or_else(|error| {
            let encoding = named.unwrap_or_else(|| guess(error.as_bytes(), warnings));
            encoding.decode(error.as_bytes()).0.into_owned()
        }),
    };
    if text.contains('\0') {
        return Err(Problem::NotText);
    }
    if text.contains('\r') && !text.contains('\n') {
        text = text.replace('\r', "\n");
    }
    // Byte-order marks, zero-width spaces and the end-of-file mark of DOS are invisible to users.
    const INVISIBLE: [char; 4] = ['\r', '\u{FEFF}', '\u{200B}', '\u{1A}'];
    // Searching is many times faster than `retain`.
    if INVISIBLE.iter().any(|&character| text.contains(character)) {
        text.retain(|character| !INVISIBLE.contains(&character));
    }
    if text.trim().is_empty() { Err(Problem::Empty) } else { Ok(text) }
}

fn guess(bytes: &[u8], warnings: &mut Vec<Warning>) -> &'static Encoding {
    /// A few accented letters fit any code page.
    const FEWEST_CLUES: usize = 8;
    const SAMPLED_LINES: usize = 1000;
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample = lines.take(SAMPLED_LINES).collect::<Vec<_>>().concat();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, true);
    let clues = sample.iter().filter(|byte| !byte.is_ascii()).count();
    let encoding =
        if clues < FEWEST_CLUES { WINDOWS_1252 } else { detector.guess(None, Utf8Detection::Deny) };
    warnings.push(Warning::of_file(format!(
        "not UTF-8, so read as {}; if names look wrong, save it as UTF-8",
        encoding.name().replace("windows", "Windows")
    )));
    encoding
}
