//! Audio in the containers of phones and sound editors, decoded a packet at a time.

use std::fs::File;
use std::io::{self, Read, Seek};
use std::sync::mpsc::{self, Sender};

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track, TrackType, probe::Hint};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadBytes, ReadOnlySource};

use super::codec::{Codec, Shape};
use super::foreign::CONVERT;
use super::{Length, Recording};
use crate::input::Content;
use crate::input::encoding::Encoding;
use crate::input::facts::Facts;
use crate::limits;

pub const EXTENSIONS: [&str; 7] = ["flac", "mp3", "ogg", "oga", "opus", "m4a", "aac"];
/// Where packets state no length, their times stray by up to half of Vorbis's longest.
const UNSTATED_JITTER_S: f64 = 0.03;
/// Tags, an index and cover art may follow the audio, but seldom take more than this of a file.
const LARGEST_TRAILER_SHARE: f64 = 0.3;
/// What Matroska usually adds to a file, and at most to each packet.
const MATROSKA_HEADER_BYTES: u64 = 8192;
const FRAMING_BYTES: u64 = 12;
const VALUE_BYTES: usize = size_of::<f32>();

pub fn has_signature(start: &[u8]) -> bool {
    /// Photographs come in the same container as M4A.
    const PICTURES: [&[u8]; 5] = [b"hei", b"mif", b"msf", b"avi", b"crx"];
    match start {
        [_, _, _, _, b'f', b't', b'y', b'p', brand @ ..] => {
            !PICTURES.iter().any(|it| brand.starts_with(it))
        }
        [b'F', b'O', b'R', b'M', _, _, _, _, b'A', b'I', b'F', ..]
        | [b'I', b'D', b'3', 2..=4, 0, ..] => true,
        // The last is Matroska's, and so WebM's.
        _ => {
            [b"fLaC", b"OggS", b"caff", b"\x1A\x45\xDF\xA3"].iter().any(|it| start.starts_with(*it))
        }
    }
}

/// The start of an MP3 or AAC frame, which raw samples can have by chance.
pub fn has_frame_sync(start: &[u8]) -> bool {
    matches!(
        start,
        [0xFF, 0xE2 | 0xE3 | 0xF2 | 0xF3 | 0xFA | 0xFB, 0x10..0xF0, ..]
            | [0xFF, 0xF1 | 0xF9, 0x40..0x70, 0x40 | 0x80, ..]
    )
}

fn probe(source: impl MediaSource + 'static) -> Result<Box<dyn FormatReader>, Error> {
    let stream = MediaSourceStream::new(Box::new(source), Default::default());
    let (hint, known) = (Hint::new(), symphonia::default::get_probe());
    known.probe(&hint, stream, Default::default(), Default::default())
}

pub fn open_file(mut file: File) -> Result<Recording> {
    let bytes = file.metadata()?.len();
    file.rewind()?;
    let reader = probe(file.try_clone()?).or_else(|error| {
        // A file that is shorter than it claims may still be read as a stream, as far as it goes.
        file.rewind()?;
        probe(ReadOnlySource::new(file)).map_err(|_| {
            anyhow!("it cannot be read as compressed audio ({error}); if it is truncated, copy it again, or else {CONVERT}")
        })
    })?;
    open(reader, Some(bytes))
}

pub fn open_pipe(bytes: Box<dyn Read + Send + Sync>) -> Result<Recording> {
    let reader = probe(ReadOnlySource::new(bytes)).map_err(|error| {
        anyhow!("it cannot be read as compressed audio ({error}); name the file in place of a pipe")
    })?;
    open(reader, None)
}

fn open(reader: Box<dyn FormatReader>, file_bytes: Option<u64>) -> Result<Recording> {
    let track = reader.default_track(TrackType::Audio);
    let (track, parameters) = track
        .and_then(|track| Some((track, track.codec_params.as_ref()?.audio()?)))
        .with_context(|| format!("it has no audio track of a known kind; {CONVERT}"))?;
    let decoder = Codec::new(parameters)
        .map_err(|error| anyhow!("its audio has a codec that rx406 lacks ({error}); {CONVERT}"))?;
    let (lossless, exact) = (decoder.is_lossless(), parameters.codec == CODEC_ID_FLAC);
    let (format, frames) = (decoder.name(), track.num_frames);
    let is_audio = |it: &&Track| it.codec_params.as_ref().is_some_and(|it| it.audio().is_some());
    let tracks = reader.tracks().iter().filter(is_audio).count();
    let warning = (tracks > 1).then(|| {
        format!("only one of its {tracks} audio tracks is read; save each as a file of its own")
    });
    let tick_s =
        track.time_base.map(|base| f64::from(base.numer.get()) / f64::from(base.denom.get()));
    let (warn, later_warnings) = mpsc::channel();
    let mut audio = Decoded {
        track_id: track.id,
        tick_s: tick_s.unwrap_or(0.0),
        reader: Some(reader),
        file_bytes,
        packet_bytes: 0,
        decoder,
        shape: None,
        next_s: None,
        silence: io::repeat(0).take(0),
        ready: io::Cursor::default(),
        warn: Some(warn),
    };
    // Only a decoded packet tells the rate and the channels for certain.
    audio.decode_packet()?;
    let (rate_hz, channels) =
        audio.shape.context("it holds no audio; check that the copy was completed")?;
    ensure!(
        matches!(channels, 1 | 2),
        "it has {channels} channels; export one channel of audio, or two of audio or IQ"
    );
    let bytes = frames.and_then(|frames| frames.checked_mul((channels * VALUE_BYTES) as u64));
    let content = (!lossless).then_some(Content::Audio);
    Ok(Recording {
        format,
        facts: Facts { rate_hz: Some(rate_hz.into()), content, ..Facts::default() },
        length: bytes.filter(|&all| exact && all > 0).map_or(Length::ToEnd(bytes), Length::Exact),
        warnings: warning.into_iter().collect(),
        later_warnings: Some(later_warnings),
        ..Recording::new(Box::new(audio), Encoding::F32, channels, "the audio stream")
    })
}

/// Reads as interleaved floats.
struct Decoded {
    /// `None` once it has ended.
    reader: Option<Box<dyn FormatReader>>,
    file_bytes: Option<u64>,
    /// Of all tracks so far, with their framing.
    packet_bytes: u64,
    decoder: Codec,
    track_id: u32,
    /// The unit of the packets' times.
    tick_s: f64,
    shape: Option<Shape>,
    /// When the next packet is due, if none is lost.
    next_s: Option<f64>,
    /// Stands in for lost packets, so that later bursts keep their times.
    silence: io::Take<io::Repeat>,
    ready: io::Cursor<Vec<u8>>,
    /// Used once.
    warn: Option<Sender<String>>,
}

impl Decoded {
    fn warn(&mut self, warning: String) {
        // Nobody listens once the source is closed.
        let _ = self.warn.take().map(|warn| warn.send(warning));
    }

    fn warn_of_damage(&mut self) {
        self.warn("some of its audio is damaged or truncated; copy it again if you can".into());
    }

    /// A header that understates the length, or a second file joined on, ends the audio early.
    fn end(&mut self) {
        // Matroska's reader passes over all that it does not read.
        let read_bytes = self.reader.take().map(|it| match it.format_info().short_name {
            "matroska" => self.packet_bytes + MATROSKA_HEADER_BYTES,
            _ => it.into_inner().pos(),
        });
        let Some((read, all)) = read_bytes.zip(self.file_bytes) else { return };
        let unread = all.saturating_sub(read);
        if unread as f64 > LARGEST_TRAILER_SHARE * all as f64 {
            self.warn(format!(
                "{unread} bytes follow its audio, and are not read; if they hold more, {CONVERT}"
            ));
        }
    }

    /// Returns whether there was one more.
    fn decode_packet(&mut self) -> Result<bool> {
        while let Some(reader) = &mut self.reader {
            let next = reader.next_packet();
            if let Ok(Some(packet)) = &next {
                self.packet_bytes += packet.data.len() as u64 + FRAMING_BYTES;
            }
            let packet = match next {
                Ok(Some(packet)) if packet.track_id == self.track_id => packet,
                Ok(Some(_)) => continue,
                Ok(None) => break,
                Err(Error::IoError(error)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    // A program that cannot seek back states no length, and can only end like this.
                    let frames = reader.tracks().first().and_then(|it| it.num_frames);
                    let is_open_ended = match reader.format_info().short_name {
                        "matroska" => reader.media_info().duration.is_none(),
                        "wave" => frames.is_none_or(is_endless),
                        _ => frames.map_or(self.file_bytes.is_none(), is_endless),
                    };
                    if !is_open_ended {
                        self.warn_of_damage();
                    }
                    break;
                }
                Err(error) => return Err(anyhow!("its audio breaks off ({error}); {CONVERT}")),
            };
            let Some(shape @ (rate_hz, channels)) =
                self.decoder.decode(&packet, self.ready.get_mut())
            else {
                self.warn_of_damage();
                continue;
            };
            ensure!(
                *self.shape.get_or_insert(shape) == shape,
                "its rate or channels change; {CONVERT}"
            );
            self.ready.set_position(0);

            // WebM does not state a packet's length.
            let ticks = packet.dur.get().saturating_add(packet.trim_start.get());
            let decoded_frames = self.ready.get_ref().len() / VALUE_BYTES / channels.max(1);
            let length_s =
                (ticks as f64 * self.tick_s).max(decoded_frames as f64 / f64::from(rate_hz));
            let start_s = packet.pts.get() as f64 * self.tick_s;
            let gap_s = start_s - self.next_s.replace(start_s + length_s).unwrap_or(start_s);
            // Less than half a packet is jitter in the recorder's clock.
            let jitter_s = if ticks == 0 { UNSTATED_JITTER_S } else { length_s / 2.0 };
            if gap_s > jitter_s && gap_s <= limits::AUDIO_GAP_S {
                let frames = (gap_s * f64::from(rate_hz)).round() as u64;
                self.silence.set_limit(frames * (channels * VALUE_BYTES) as u64);
                self.warn_of_damage();
            }
            return Ok(true);
        }
        self.end();
        Ok(false)
    }
}

/// Such a program claims no length, or the greatest that the header holds.
fn is_endless(frames: u64) -> bool {
    frames == 0 || frames >= 1 << 28
}

impl Read for Decoded {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = (&mut self.silence).chain(&mut self.ready).read(buffer)?;
            if count > 0 || buffer.is_empty() || !self.decode_packet().map_err(io::Error::other)? {
                return Ok(count);
            }
        }
    }
}
