//! FLAC, MP3, Ogg Vorbis and M4A, decoded a packet at a time.

use std::io::{self, Read};
use std::sync::mpsc::{self, Sender};

use anyhow::{Context, Result, anyhow, ensure};
use symphonia::core::codecs::audio::AudioDecoder;
use symphonia::core::codecs::audio::well_known::{CODEC_ID_ALAC, CODEC_ID_FLAC};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType, probe::Hint};
use symphonia::core::io::{MediaSource, MediaSourceStream};

use super::{Length, Recording};
use crate::input::Content;
use crate::input::encoding::Encoding;
use crate::input::facts::Facts;
use crate::limits;

pub const EXTENSIONS: [&str; 7] = ["flac", "mp3", "ogg", "oga", "opus", "m4a", "aac"];
const CONVERT: &str = "convert it to WAV, as with ffmpeg -i FILE out.wav";
const VALUE_BYTES: usize = size_of::<f32>();

pub fn has_signature(start: &[u8]) -> bool {
    matches!(
        start,
        [b'f', b'L', b'a', b'C', ..]
            | [b'O', b'g', b'g', b'S', ..]
            | [b'I', b'D', b'3', 2..=4, 0, ..]
            | [_, _, _, _, b'f', b't', b'y', b'p', ..]
    )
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
    let decoder = symphonia::default::get_codecs()
        .make_audio_decoder(parameters, &Default::default())
        .map_err(|error| {
            anyhow!("its audio is not FLAC, MP3, Vorbis, AAC-LC or ALAC ({error}); {CONVERT}")
        })?;
    let lossless = [CODEC_ID_FLAC, CODEC_ID_ALAC].contains(&parameters.codec);
    let exact = parameters.codec == CODEC_ID_FLAC;
    let (format, frames) = (decoder.codec_info().short_name.to_uppercase(), track.num_frames);
    let tick_s =
        track.time_base.map(|base| f64::from(base.numer.get()) / f64::from(base.denom.get()));
    let (warn, later_warnings) = mpsc::channel();
    let mut audio = Decoded {
        track_id: track.id,
        tick_s: tick_s.unwrap_or(0.0),
        reader,
        decoder,
        shape: None,
        next_tick: None,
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
        later_warnings: Some(later_warnings),
        ..Recording::new(Box::new(audio), Encoding::F32, channels, "the audio stream")
    })
}

/// Reads as interleaved floats.
struct Decoded {
    reader: Box<dyn FormatReader>,
    decoder: Box<dyn AudioDecoder>,
    track_id: u32,
    /// The unit of the packets' times.
    tick_s: f64,
    /// Rate and channels.
    shape: Option<(u32, usize)>,
    next_tick: Option<i64>,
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
                    self.warn_of_damage();
                    return Ok(false);
                }
                Err(error) => return Err(anyhow!("its audio breaks off ({error}); {CONVERT}")),
            };
            let Ok(audio) = self.decoder.decode(&packet) else {
                self.warn_of_damage();
                continue;
            };
            let shape @ (rate_hz, channels) =
                (audio.spec().rate(), audio.spec().channels().count());
            ensure!(
                *self.shape.get_or_insert(shape) == shape,
                "its rate or channels change; {CONVERT}"
            );
            audio.copy_bytes_to_vec_interleaved_as::<f32>(self.ready.get_mut());
            self.ready.set_position(0);

            let tick = packet.pts.get();
            let gap_s = tick.saturating_sub(self.next_tick.unwrap_or(tick)) as f64 * self.tick_s;
            let ticks = packet.dur.get().saturating_add(packet.trim_start.get());
            self.next_tick = Some(tick.saturating_add_unsigned(ticks));
            // Less than half a packet is jitter in the recorder's clock.
            if gap_s > ticks as f64 * self.tick_s / 2.0 && gap_s <= limits::AUDIO_GAP_S {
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
