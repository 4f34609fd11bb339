//! Audio in the containers of phones and sound editors, decoded a packet at a time.

use std::io::{self, Read};
use std::sync::mpsc::{self, Sender};

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::codecs::audio::well_known::CODEC_ID_FLAC;
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, Track, TrackType, probe::Hint};
use symphonia::core::io::{MediaSource, MediaSourceStream};

use super::codec::{Codec, Shape};
use super::{Length, Recording};
use crate::input::Content;
use crate::input::encoding::Encoding;
use crate::input::facts::Facts;
use crate::limits;

pub const EXTENSIONS: [&str; 7] = ["flac", "mp3", "ogg", "oga", "opus", "m4a", "aac"];
const CONVERT: &str = "convert it to WAV, as with ffmpeg -i FILE out.wav";
/// Where packets state no length, their times stray by up to half of Vorbis's longest.
const UNSTATED_JITTER_S: f64 = 0.03;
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

/// The start of an MP3 frame, which raw samples can have by chance.
pub fn has_frame_sync(start: &[u8]) -> bool {
    matches!(start, [0xFF, 0xE2 | 0xE3 | 0xF2 | 0xF3 | 0xFA | 0xFB, 0x10..0xF0, ..])
}

pub fn open(source: Box<dyn MediaSource>) -> Result<Recording> {
    let remedy = if source.is_seekable() { CONVERT } else { "name the file in place of a pipe" };
    let stream = MediaSourceStream::new(source, Default::default());
    let reader = symphonia::default::get_probe()
        .probe(&Hint::new(), stream, Default::default(), Default::default())
        .map_err(|error| anyhow!("it cannot be read as compressed audio ({error}); {remedy}"))?;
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
        reader,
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
    reader: Box<dyn FormatReader>,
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
    fn warn_of_damage(&mut self) {
        let warning = "some of its audio is damaged or truncated; copy it again if you can";
        // Nobody listens once the source is closed.
        let _ = self.warn.take().map(|warn| warn.send(warning.into()));
    }

    /// Returns whether there was one more.
    fn decode_packet(&mut self) -> Result<bool> {
        loop {
            let packet = match self.reader.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track_id => packet,
                Ok(Some(_)) => continue,
                Ok(None) => return Ok(false),
                Err(Error::IoError(error)) if error.kind() == io::ErrorKind::UnexpectedEof => {
                    // A browser records WebM with no length, which can only end like this.
                    let is_matroska = self.reader.format_info().short_name == "matroska";
                    if !is_matroska || self.reader.media_info().duration.is_some() {
                        self.warn_of_damage();
                    }
                    return Ok(false);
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
    }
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
