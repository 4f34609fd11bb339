//! Opens a file or standard input: finds its container, and applies the user's options.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result, bail, ensure};

use super::pcm::{Bytes, Layout, PcmSource};
use super::source::check_rate;
use super::{Content, RawFormat, StreamInfo, wav};

/// Stays in the processor's second-level cache.
const FILE_BLOCK_BYTES: usize = 256 << 10;
/// What a pipe holds.
const PIPE_BLOCK_BYTES: usize = 64 << 10;
/// Enough to tell the container and judge the format, without keeping a slow pipe waiting.
const PREVIEW_BYTES: u64 = 4096;
/// Raw IQ goes by these names too, but they do not say its format.
const BARE_EXTENSIONS: [&str; 5] = ["raw", "iq", "bin", "dat", "cfile"];

/// What the user says of an input. It overrules what the input says of itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Overrides {
    pub format: Option<RawFormat>,
    pub rate_hz: Option<f64>,
    pub center_hz: Option<f64>,
    pub content: Option<Content>,
    pub start_time: Option<jiff::Timestamp>,
}

/// Whether a file found in a folder is one to decode.
pub fn is_recording(path: &Path, overrides: &Overrides) -> bool {
    let extension = extension(path);
    extension == "wav"
        || RawFormat::from_extension(&extension).is_some()
        || overrides.format.is_some() && BARE_EXTENSIONS.contains(&extension.as_str())
}

pub fn open_file(path: &Path, overrides: &Overrides) -> Result<PcmSource> {
    let file = File::open(path).context("cannot open it; check the path and its permissions")?;
    let metadata = file.metadata()?;
    ensure!(!metadata.is_dir(), "it is a folder; name a recording in it");
    open(Box::new(file), path, metadata.is_file().then_some(metadata.len()), overrides)
}

pub fn open_stdin(overrides: &Overrides) -> Result<PcmSource> {
    ensure!(
        !io::IsTerminal::is_terminal(&io::stdin()),
        "standard input is a terminal; pipe samples into it, or name a file"
    );
    open(Box::new(io::stdin()), Path::new("-"), None, overrides)
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

fn open(
    mut bytes: Bytes,
    path: &Path,
    file_bytes: Option<u64>,
    overrides: &Overrides,
) -> Result<PcmSource> {
    let mut preview = Vec::new();
    bytes.by_ref().take(PREVIEW_BYTES).read_to_end(&mut preview).context("cannot read it")?;
    ensure!(!preview.is_empty(), "it is empty; check that the recording or copy was completed");
    let is_wav = wav::has_signature(&preview);
    let resembled = RawFormat::resembling(&preview);
    let mut bytes: Bytes = Box::new(Cursor::new(preview).chain(bytes));

    let format = overrides.format.or(RawFormat::from_extension(&extension(path)));
    let mut warnings = Vec::new();
    let mut doubt = None;
    let layout = if is_wav {
        let header = wav::read_header(&mut bytes, file_bytes)?;
        warnings.extend(header.warning);
        warnings
            .extend(format.map(|raw| format!("it is a WAV file, not {raw}; reading it as WAV")));
        header.layout
    } else {
        let format = format.with_context(|| unknown_format(path, resembled))?;
        doubt = resembled.filter(|other| other.encoding() != format.encoding()).map(|other| {
            format!(
                "nothing decoded, and it looks like {other}, not {format}; try --format {other}"
            )
        });
        let rate_hz = overrides
            .rate_hz
            .context("raw IQ does not state its sample rate; give it, such as --rate 2.4M")?;
        Layout {
            encoding: format.encoding(),
            channels: format.channels(),
            rate_hz,
            length_bytes: None,
        }
    };

    let rate_hz = overrides.rate_hz.unwrap_or(layout.rate_hz);
    check_rate(rate_hz)?;
    if rate_hz != layout.rate_hz {
        warnings.push(format!("--rate {rate_hz} overrules the header's {} S/s", layout.rate_hz));
    }
    let content = match (overrides.content, layout.channels) {
        (Some(Content::Iq), 1) => bail!("it has one channel and IQ needs two; leave out --content"),
        (_, 1) => Content::Audio,
        (Some(content), _) => content,
        (None, _) if is_wav => Content::IqOrAudio,
        (None, _) => Content::Iq,
    };
    let info = StreamInfo {
        name: path.display().to_string(),
        content,
        channels: layout.channels,
        rate_hz,
        center_hz: overrides.center_hz,
        start_time: overrides.start_time,
    };
    let block_bytes = if file_bytes.is_some() { FILE_BLOCK_BYTES } else { PIPE_BLOCK_BYTES };
    let mut source = PcmSource::new(bytes, info, layout, block_bytes);
    source.warnings.extend(warnings);
    source.doubt = doubt;
    let length_bytes = layout.length_bytes.or(file_bytes);
    source.duration_s = length_bytes.map(|all| all as f64 / layout.frame_bytes() as f64 / rate_hz);
    Ok(source)
}

fn unknown_format(path: &Path, resembled: Option<RawFormat>) -> String {
    let named = if extension(path) == "wav" { "despite its name " } else { "" };
    let hint = resembled.map(|format| format!(" (it looks like {format})")).unwrap_or_default();
    format!(
        "{named}it has no WAV header; if it is raw IQ, give --format cu8, cs8, cs16 or cf32{hint} \
         and --rate; otherwise convert it to WAV"
    )
}
