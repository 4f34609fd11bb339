//! Bytes in any usual encoding to text.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252, WINDOWS_1257};

use crate::registry::columns::may_be_key;
use crate::registry::problem::Problem;
use crate::registry::reserve;
use crate::registry::warning::Warning;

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
        Some(encoding) => converted(&bytes, encoding)?,
        None => String::from_utf8(bytes).or_else(|error| {
            let bytes = error.as_bytes();
            if named.is_none() && is_mostly_utf8(bytes) {
                let line = line_at(bytes, error.utf8_error().valid_up_to());
                warnings.push(Warning::of_file(format!(
"some bytes are not UTF-8, the first in line {line}, and are read as Windows-1252; \
                     correct them"
)));
                return mended(bytes);
            }
            converted(bytes, named.unwrap_or_else(|| guess(bytes, warnings)))
        })?,
    };
    if let Some(at) = text.find('\0') {
        let is_binary = text[..at].contains(|it: char| it.is_control() && !it.is_whitespace());
        let line = line_at(text.as_bytes(), at);
        return Err(if is_binary || line == 1 { Problem::NotText } else { Problem::Nul(line) });
    }
    if text.contains('\r') && !text.contains('\n') {
        reserve::check(text.len())?;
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

fn line_at(bytes: &[u8], at: usize) -> usize {
    1 + bytes[..at].iter().filter(|&&byte| byte == b'\n').count()
}

fn converted(bytes: &[u8], encoding: &'static Encoding) -> Result<String, Problem> {
    let most_bytes = encoding.new_decoder().max_utf8_buffer_length(bytes.len());
    reserve::check(most_bytes.unwrap_or(usize::MAX))?;
    let mut text = encoding.decode(bytes).0.into_owned();
    text.shrink_to_fit();
    Ok(text)
}

/// A line pasted in from an older file must not garble every other name.
fn is_mostly_utf8(bytes: &[u8]) -> bool {
    let (mut sound, mut stray) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sound += chunk.valid().chars().filter(|it| !it.is_ascii()).count();
        stray += chunk.invalid().len();
    }
    // Text in a two-byte code page has some sequences that are UTF-8 by chance.
    sound > 2 * stray
}

fn mended(bytes: &[u8]) -> Result<String, Problem> {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        let stray = WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
        reserve::for_text(&mut text, chunk.valid().len() + stray.len())?;
        text.extend([chunk.valid(), &stray]);
    }
    Ok(text)
}

fn guess(bytes: &[u8], warnings: &mut Vec<Warning>) -> &'static Encoding {
    /// A few accented letters fit any code page.
    const FEWEST_CLUES: usize = 8;
    const TOP_BYTES: usize = 4096;
    const SAMPLED_LINES: usize = 1000;
    const SAMPLED_BYTES: usize = 1 << 20;
    let lines = bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii());
    let sample: Vec<u8> =
        lines.take(SAMPLED_LINES).flatten().copied().take(SAMPLED_BYTES).collect();
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&sample, sample.len() < SAMPLED_BYTES);
    let clues = sample.iter().filter(|byte| !byte.is_ascii()).count();
    let encoding =
        if clues < FEWEST_CLUES { WINDOWS_1252 } else { detector.guess(None, Utf8Detection::Deny) };
    // A heading that only one code page makes sense of is a better clue than any.
    let knows_heading = |encoding: &&'static Encoding| {
        let top = encoding.decode(&sample[..sample.len().min(TOP_BYTES)]).0;
        top.split([',', ';', '\t', '|', '\n']).any(|cell| !cell.is_ascii() && may_be_key(cell))
    };
    let encoding =
        [encoding, WINDOWS_1257, WINDOWS_1252].into_iter().find(knows_heading).unwrap_or(encoding);
    warnings.push(Warning::of_file(format!(
        "not UTF-8, so read as {}; if names look wrong, save it as UTF-8",
        encoding.name().replace("windows", "Windows")
    )));
    encoding
}
