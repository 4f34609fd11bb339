//! Opens a file or standard input: finds its container and asks all who know of it.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::container::{
    Extent, Length, Recording, compressed, foreign, gnu_radio, sdriq, sigmf, wav,
};
use super::facts::{Facts, Witnesses};
use super::name::{self, extension};
use super::pcm::{Bytes, PcmSource};
use super::resolve::{self, NAME, OPTIONS};
use super::{RawFormat, Remedy, Reopen, Source, sidecar};

/// A block then stays in the second-level cache from its read to its tuning.
const FILE_BLOCK_BYTES: usize = 1 << 18;
/// What a pipe holds.
const PIPE_BLOCK_BYTES: usize = 64 << 10;
/// Enough to tell the container and judge the format, without keeping a slow pipe waiting.
const PREVIEW_BYTES: u64 = 4096;
const CONTAINER_EXTENSIONS: [&str; 6] =
    ["wav", "rf64", "sdriq", sigmf::META, sigmf::DATA, sigmf::ARCHIVE];
/// Raw samples go by these names too, but so do other files.
const BARE_EXTENSIONS: [&str; 6] = ["raw", "iq", "bin", "dat", "data", "pcm"];
const TAR_SIGNATURE_AT: usize = 257;

/// What the user says of an input. It overrules what the input says of itself.
pub type Overrides = Facts;

/// Whether a file found in a folder is one to decode.
pub fn is_recording(path: &Path, overrides: &Overrides) -> bool {
    let extension = extension(path);
    if has_header(path) {
        return true;
    } else if BARE_EXTENSIONS.contains(&extension.as_str()) {
        let named = name::facts(path, true);
        let named_format =
            named.format.is_some() && (extension != "data" || named.rate_hz.is_some());
        return overrides.format.is_some() || named_format;
    }
    CONTAINER_EXTENSIONS.iter().chain(&compressed::EXTENSIONS).any(|known| *known == extension)
        || RawFormat::from_extension(&extension).is_some()
        || ["s8", "u8"].contains(&&*extension) && name::facts(path, true).format.is_some()
}

/// Whether it is surely raw samples, though its name may not say in which format.
pub fn is_named_as_samples(path: &Path) -> bool {
    ["iq", "raw", "pcm"].contains(&&*extension(path))
}

fn has_header(path: &Path) -> bool {
    let mut start = Vec::new();
    let is_read = path.is_file()
        && File::open(path).and_then(|it| it.take(PREVIEW_BYTES).read_to_end(&mut start)).is_ok();
    is_read
        && (wav::has_signature(&start) && start.get(8..12) == Some(b"WAVE")
            || sdriq::has_signature(&start)
            || compressed::has_signature(&start)
            || compressed::has_frame_sync(&start)
            || gnu_radio::has_signature(&start) && extension(path) != "hdr"
            || gnu_radio::header_path(path).is_some())
}

/// The other file that opening this one reads, and which is thus no recording of its own.
pub fn companion(path: &Path) -> Option<PathBuf> {
    if extension(path) == sigmf::META { sigmf::data_path(path) } else { sidecar::path_for(path) }
}

/// Every recording in a file: one, unless it is SigMF. One that is unusable is an error in its place.
pub fn open_parts(path: &Path, overrides: &Overrides) -> Vec<Result<PcmSource>> {
    let opened = || {
        let file =
            File::open(path).context("cannot open it; check the path and its permissions")?;
        let metadata = file.metadata()?;
        ensure!(!metadata.is_dir(), "it is a folder; name a recording in it");
        let on_disk = metadata.is_file().then(|| file.try_clone()).transpose()?;
        Input::new(Box::new(file), path, on_disk)?.open(overrides)
    };
    let mut parts = opened().unwrap_or_else(|error| vec![Err(error)]);
    // A name for standard input may share its place in the file with every other opening.
    let is_plain =
        path.is_file() && !path.starts_with("/dev/fd") && path != Path::new("/dev/stdin");
    for (part, source) in parts.iter_mut().enumerate().filter(|_| is_plain) {
        let origin = Origin { path: path.into(), overrides: *overrides, part };
        source.iter_mut().for_each(|it| it.reopener = Some(Arc::new(origin.clone())));
    }
    parts
}

#[derive(Clone)]
struct Origin {
    path: PathBuf,
    overrides: Overrides,
    part: usize,
}

impl Reopen for Origin {
    fn reopen(&self, remedy: Option<Remedy>) -> Result<Box<dyn Source>> {
        let overrides = match remedy {
            Some(Remedy::Rate { hz }) => Overrides { rate_hz: Some(hz), ..self.overrides },
            Some(Remedy::Format(it)) => Overrides { format: Some(it), ..self.overrides },
            None => self.overrides,
        };
        let part = open_parts(&self.path, &overrides).into_iter().nth(self.part);
        Ok(Box::new(part.context("it has changed while it was read; try again")??))
    }
}

/// For callers that take one recording: the first in the file.
pub fn open_file(path: &Path, overrides: &Overrides) -> Result<PcmSource> {
    first(open_parts(path, overrides))
}

pub fn open_stdin(overrides: &Overrides) -> Result<PcmSource> {
    ensure!(
        !io::IsTerminal::is_terminal(&io::stdin()),
        "standard input is a terminal; pipe samples into it, or name a file"
    );
    first(Input::new(Box::new(io::stdin()), Path::new("-"), None)?.open(overrides)?)
}

fn first(parts: Vec<Result<PcmSource>>) -> Result<PcmSource> {
    let count = parts.len();
    let mut source = parts.into_iter().next().context("it holds no recording")??;
    if count > 1 {
        source.warnings.push_back(format!(
            "this is the first of {count} recordings in the file; rx406 decode reads them all"
        ));
    }
    Ok(source)
}

struct Input<'a> {
    path: &'a Path,
    /// From the first byte.
    bytes: Box<dyn Read + Send + Sync>,
    preview: Vec<u8>,
    /// A second handle, unless it is a pipe.
    file: Option<File>,
}

impl<'a> Input<'a> {
    fn new(
        mut bytes: Box<dyn Read + Send + Sync>,
        path: &'a Path,
        file: Option<File>,
    ) -> Result<Self> {
        let mut preview = Vec::new();
        bytes.by_ref().take(PREVIEW_BYTES).read_to_end(&mut preview).context("cannot read it")?;
        ensure!(!preview.is_empty(), "it is empty; check that the recording or copy was completed");
        Ok(Self { path, bytes: Box::new(Cursor::new(preview.clone()).chain(bytes)), preview, file })
    }

    fn open(self, overrides: &Overrides) -> Result<Vec<Result<PcmSource>>> {
        let Self { path, bytes, preview, file } = self;
        let extension = extension(path);
        let file_bytes = file.as_ref().map(File::metadata).transpose()?.map(|found| found.len());
        let block_bytes = if file.is_some() { FILE_BLOCK_BYTES } else { PIPE_BLOCK_BYTES };
        let claimed = overrides.format.or(RawFormat::from_extension(&extension));
        let mislabelled = |mut recording: Recording, kind: &str| {
            let warning =
                claimed.map(|raw| format!("it is a {kind} file, not {raw}; reading it as {kind}"));
            recording.warnings.extend(warning);
            vec![Ok(recording)]
        };
        let is_tar = preview.get(TAR_SIGNATURE_AT..).is_some_and(|rest| rest.starts_with(b"ustar"));
        let is_compressed = compressed::has_signature(&preview) || wav::is_compressed(&preview);
        let may_be_compressed = compressed::EXTENSIONS.contains(&extension.as_str())
            || compressed::has_frame_sync(&preview) && name::facts(path, true).format.is_none();

        let recordings = if let Some(meta) = sigmf::metadata_path(path) {
            sigmf::open_pair(&meta, overrides)?.into_iter().map(Ok).collect()
        } else if let Some(refusal) = foreign::refusal(&preview) {
            bail!(refusal);
        } else if gnu_radio::has_signature(&preview) || gnu_radio::header_path(path).is_some() {
            ensure!(
                file.is_some(),
                "GNU Radio's metadata cannot be read from a pipe; name the file"
            );
            gnu_radio::open(path)?.into_iter().map(Ok).collect()
        } else if wav::has_signature(&preview) && !is_compressed {
            mislabelled(wav::open(path, bytes, file, &name::facts(path, false))?, "WAV")
        } else if is_tar || extension == sigmf::ARCHIVE {
            ensure!(file.is_some(), "a SigMF archive cannot be read from a pipe; name the file");
            sigmf::open_archive(path, overrides)?
        } else if sdriq::has_signature(&preview) || extension == "sdriq" && claimed.is_none() {
            mislabelled(sdriq::open(&preview, bytes, file_bytes)?, "SDRangel")
        } else if is_compressed || may_be_compressed && claimed.is_none() {
            let recording = match file {
                Some(file) => compressed::open_file(file)?,
                None => compressed::open_pipe(bytes)?,
            };
            mislabelled(recording, "compressed audio")
        } else {
            return Ok(vec![open_raw(path, bytes, &preview, file_bytes, overrides, block_bytes)]);
        };
        let named = name::facts(path, false);
        let sources = recordings.into_iter().enumerate().map(|(index, recording)| {
            // What is said of a file's start holds for its first recording alone.
            let of_part = |facts: Facts| match index {
                0 => facts,
                _ => Facts { start_time: None, local_time: None, ..facts },
            };
            let recording = recording?;
            let own = (recording.witness, recording.facts);
            let witnesses =
                Witnesses(vec![(OPTIONS, of_part(*overrides)), own, (NAME, of_part(named))]);
            resolve::source(path, recording, &witnesses, block_bytes)
        });
        Ok(sources.collect())
    }
}

fn open_raw(
    path: &Path,
    bytes: Bytes,
    preview: &[u8],
    file_bytes: Option<u64>,
    overrides: &Overrides,
    block_bytes: usize,
) -> Result<PcmSource> {
    let witnesses = Witnesses(vec![
        (OPTIONS, *overrides),
        ("the .TXT file beside it", sidecar::facts(path)?),
        (NAME, name::facts(path, true)),
    ]);
    let resembled = RawFormat::resembling(preview);
    let Some(stated) = witnesses.first(|facts| facts.format) else {
        bail!(foreign::suspicion(preview).unwrap_or_else(|| unknown_format(path, resembled)));
    };
    let format = stated.value;
    let elements = overrides.elements.filter(|_| format.channels() == 2).unwrap_or(1);
    let recording = Recording {
        format: format.to_string(),
        facts: Facts { content: Some(super::Content::Iq), ..Facts::default() },
        length: Length::ToEnd(file_bytes),
        extent: Some(Extent::after(0, None)),
        ..Recording::new(bytes, format.encoding(), elements * format.channels(), stated.by)
    };
    let mut source = resolve::source(path, recording, &witnesses, block_bytes)?;
    // Nothing in the bytes tells audio from IQ, so that is only worth a trial.
    let as_audio = RawFormat::from_extension(&extension(path)).filter(|it| it.paired() == format);
    let mut others = [format.paired()].into_iter().chain(as_audio);
    let other = others.find(|it| *it != format && file_bytes.is_some());
    source.other_format = resembled.filter(|it| it.encoding() != format.encoding()).or(other);
    Ok(source)
}

fn unknown_format(path: &Path, resembled: Option<RawFormat>) -> String {
    let hint = resembled
        .map(|format| format!(" (its first bytes are spread like {format})"))
        .unwrap_or_default();
    let lack = match extension(path).as_str() {
        "wav" => "despite its name it has no WAV header",
        sigmf::DATA => "its .sigmf-meta file is missing",
        "complex32u" => return "URH's unsigned 16-bit IQ is not read; save it as .complex".into(),
        "gz" | "xz" | "zst" | "bz2" | "zip" => return "it is packed; unpack it first".into(),
        _ => "neither a header nor its name says its format",
    };
    format!(
        "{lack}; if it is raw IQ, give --format cu8, cs8, cs16 or cf32{hint} and --rate; for raw \
         audio, --format s16; otherwise convert it to WAV"
    )
}
