//! The files of GNU Radio's File Meta Sink.
//!
//! Each segment of samples has a header of two dictionaries, serialised as PMT. The headers stand
//! before their segments, or all together in `NAME.hdr`.

use std::fs::File;
use std::io::{BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use jiff::{SignedDuration, Timestamp};

use super::{Extent, Length, Recording, Spans, field};
use crate::input::Content;
use crate::input::encoding::Encoding;
use crate::input::facts::Facts;
use crate::limits;

/// A header is searched this far for its keys.
const HEADER_BYTES: u64 = 2048;
/// Without a clock, a flow graph counts from zero.
const EARLIEST_START_S: f64 = 1e9;
/// A time stamp that is later by less than this is jitter, and no gap.
const LEAST_GAP_S: f64 = 0.01;

/// PMT's tags.
const TRUE: u8 = 0x00;
const FALSE: u8 = 0x01;
const SYMBOL: u8 = 0x02;
const INT32: u8 = 0x03;
const DOUBLE: u8 = 0x04;
const PAIR: u8 = 0x07;
const DICTIONARY: u8 = 0x09;
const UINT64: u8 = 0x0B;
const TUPLE: u8 = 0x0C;

pub fn has_signature(start: &[u8]) -> bool {
    matches!(start, [DICTIONARY | PAIR, PAIR, SYMBOL, 0, ..])
        && Header(start.into()).number("strt").is_some()
}

/// The detached header, if there is one.
pub fn header_path(path: &Path) -> Option<PathBuf> {
    let mut name = path.as_os_str().to_owned();
    name.push(".hdr");
    let name = Some(PathBuf::from(name)).filter(|it| it.is_file())?;
    has_signature(&Header::at(&mut File::open(&name).ok()?, 0).ok()?.0).then_some(name)
}

struct Header(Vec<u8>);

impl Header {
    fn at(file: &mut (impl Read + Seek), position: u64) -> Result<Self> {
        let mut header = Self(Vec::new());
        file.seek(SeekFrom::Start(position))?;
        file.take(HEADER_BYTES).read_to_end(&mut header.0)?;
        header.0.truncate(header.number("strt").map_or(usize::MAX, |it| it as usize));
        Ok(header)
    }

    /// A time is a pair of whole seconds and their fraction, which are summed.
    fn number(&self, key: &str) -> Option<f64> {
        let symbol = [&[PAIR, SYMBOL, 0, key.len() as u8], key.as_bytes()].concat();
        let at = self.0.windows(symbol.len()).position(|it| it == symbol)? + symbol.len();
        let scalar = |at: usize| match *self.0.get(at)? {
            TRUE => Some(1.0),
            FALSE => Some(0.0),
            INT32 => Some(i32::from_be_bytes(field(&self.0, at + 1)?).into()),
            DOUBLE => Some(f64::from_be_bytes(field(&self.0, at + 1)?)),
            UINT64 => Some(u64::from_be_bytes(field(&self.0, at + 1)?) as f64),
            _ => None,
        };
        let value = if self.0.get(at) == Some(&TUPLE) {
            scalar(at + 5)? + scalar(at + 14)?
        } else {
            scalar(at)?
        };
        Some(value).filter(|it| it.is_finite() && *it >= 0.0)
    }

    fn facts(&self, time_s: f64) -> Facts {
        let start_s = Some(time_s).filter(|it| *it > EARLIEST_START_S);
        Facts {
            rate_hz: self.number("rx_rate"),
            center_hz: self.number("rx_freq"),
            content: Some(Content::Iq),
            start_time: start_s.and_then(|it| {
                Timestamp::from_duration(SignedDuration::try_from_secs_f64(it).ok()?).ok()
            }),
            ..Facts::default()
        }
    }

    /// With the channels. The types are numbered as in GNU Radio's `gr_file_types`.
    fn encoding(&self) -> Result<(Encoding, usize)> {
        let encoding = match self.number("type").map(|it| it as u8) {
            Some(0) => Encoding::I8,
            Some(1) => Encoding::I16,
            Some(2) => Encoding::I32,
            Some(5) => Encoding::F32,
            Some(6) => Encoding::F64,
            _ => bail!("its GNU Radio header names a type that is not read; save complex floats"),
        };
        Ok((encoding, if self.number("cplx") == Some(1.0) { 2 } else { 1 }))
    }
}

/// A recording for each unbroken run of segments at one rate and centre.
pub fn open(path: &Path) -> Result<Vec<Recording>> {
    let (detached, data_bytes) = (header_path(path), path.metadata()?.len());
    let mut headers = BufReader::new(File::open(detached.as_deref().unwrap_or(path))?);
    let (encoding, channels) = Header::at(&mut headers, 0)?.encoding()?;
    let mut runs = Vec::<(Facts, Vec<Range<u64>>)>::new();
    let (mut header_at, mut data_at, mut due_s) = (0, 0, 0.0);
    for _ in 0..limits::SPANS {
        let header = Header::at(&mut headers, header_at)?;
        let Some((own, bytes)) = header.number("strt").zip(header.number("bytes")) else { break };
        let (own, bytes) = ((own as u64).clamp(1, u32::MAX.into()), (bytes as u64).min(data_bytes));
        let start = if detached.is_some() { data_at } else { header_at + own };
        header_at += if detached.is_some() { own } else { own + bytes };
        // A flow graph that was killed has not written its last segment's length.
        let is_open = bytes == 0 && !has_signature(&Header::at(&mut headers, header_at)?.0);
        data_at = if is_open { data_bytes } else { data_bytes.min(start + bytes) };
        // A header that another tag began repeats the time of the one before.
        let time_s = header.number("rx_time").map_or(due_s, |it| it.max(due_s));
        let (facts, span) = (header.facts(time_s), start.min(data_at)..data_at);
        let is_unbroken = time_s - due_s < LEAST_GAP_S;
        let frames = (span.end - span.start) as f64 / (channels * encoding.width_bytes()) as f64;
        due_s = time_s + frames / facts.rate_hz.unwrap_or(f64::INFINITY);
        let tuning = |it: &Facts| (it.rate_hz, it.center_hz);
        match runs.last_mut().filter(|run| is_unbroken && tuning(&run.0) == tuning(&facts)) {
            _ if span.is_empty() => {}
            Some(run) => run.1.push(span),
            None => runs.push((facts, vec![span])),
        }
        if data_at == data_bytes {
            break;
        }
    }
    ensure!(
        runs.len() <= limits::SIGMF_CAPTURES,
        "it is retuned or interrupted too often; record at one frequency, and at a lower rate"
    );
    runs.last().context("it holds no samples; check that the recording was completed")?;
    let (count, unread_bytes) = (runs.len(), data_bytes - data_at);
    let recording = |(at, (facts, spans)): (usize, (Facts, Vec<Range<u64>>))| Recording {
        format: "GNU Radio's metadata file".into(),
        facts,
        length: Length::ToEnd(Some(spans.iter().map(|it| it.end - it.start).sum())),
        part: (count > 1).then(|| (at + 1).to_string()),
        warnings: Vec::from_iter((at + 1 == count && unread_bytes > HEADER_BYTES).then(|| {
            format!("its last {unread_bytes} bytes have no header, and are not read; copy it again")
        })),
        extent: Some(Extent { file: None, spans: spans.clone(), packing: None }),
        ..Recording::new(
            Box::new(Spans::new(path, &spans, 0)),
            encoding,
            channels,
            "the GNU Radio header",
        )
    };
    Ok(runs.into_iter().enumerate().map(recording).collect())
}
