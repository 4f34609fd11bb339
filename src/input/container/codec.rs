//! Turns one packet of compressed audio into floats. Symphonia has every codec but Opus.

use anyhow::{Result, anyhow, ensure};
use opus_pure::OpusDecoder;
use symphonia::core::codecs::audio::well_known::{
    CODEC_ID_OPUS, CODEC_ID_PCM_ALAW, CODEC_ID_PCM_MULAW,
};
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::packet::Packet;

/// Opus is decoded at this rate, and a packet lasts up to 120 ms (RFC 6716, 2 and 3.2.5).
const OPUS_RATE_HZ: u32 = 48_000;
const OPUS_PACKET_FRAMES: usize = 5760;

pub enum Codec {
    Opus {
        decoder: Box<OpusDecoder>,
        /// The encoder's delay that is yet to be dropped.
        early_frames: usize,
    },
    Other(Box<dyn AudioDecoder>),
}

/// Rate and channels.
pub type Shape = (u32, usize);

impl Codec {
    pub fn new(parameters: &AudioCodecParameters) -> Result<Self> {
        if parameters.codec != CODEC_ID_OPUS {
            let mut parameters = parameters.clone();
            // CAF states their stored width, and the decoder wants the one that they expand to.
            if [CODEC_ID_PCM_ALAW, CODEC_ID_PCM_MULAW].contains(&parameters.codec) {
                (parameters.bits_per_sample, parameters.bits_per_coded_sample) = (None, None);
            }
            let codecs = symphonia::default::get_codecs();
            return Ok(Self::Other(codecs.make_audio_decoder(&parameters, &Default::default())?));
        }
        // RFC 7845, 5.1. A mapping family other than 0 has several streams in each packet.
        let head = parameters.extra_data.as_deref().and_then(|it| it.strip_prefix(b"OpusHead"));
        let (channels, early_frames, family) = match head {
            Some(&[version, channels, first, second, _, _, _, _, _, _, family, ..]) => {
                // Version 0 is MP4's, which is big-endian.
                let delay = if version == 0 { [second, first] } else { [first, second] };
                (channels.into(), u16::from_le_bytes(delay).into(), family)
            }
            _ => (parameters.channels.as_ref().map_or(1, |it| it.count()), 0, 0),
        };
        ensure!(family == 0 || channels == 1, "Opus with several streams");
        let decoder =
            OpusDecoder::new(OPUS_RATE_HZ as i32, channels).map_err(|it| anyhow!("{it}"))?;
        Ok(Self::Opus { decoder: decoder.into(), early_frames })
    }

    pub fn name(&self) -> String {
        match self {
            Self::Opus { .. } => "Opus".into(),
            Self::Other(decoder) => decoder.codec_info().short_name.to_uppercase(),
        }
    }

    /// Whether it keeps two channels well enough for them to be IQ.
    pub fn is_lossless(&self) -> bool {
        let name = self.name();
        name.ends_with("LAC") || name.starts_with("PCM") && !name.ends_with("LAW")
    }

    /// Replaces `out` with interleaved floats. `None` if the packet is damaged.
    pub fn decode(&mut self, packet: &Packet, out: &mut Vec<u8>) -> Option<Shape> {
        match self {
            Self::Opus { decoder, early_frames } => {
                let channels = decoder.channels();
                let mut values = vec![0.0_f32; OPUS_PACKET_FRAMES * channels];
                let frames = decoder.decode(&packet.data, OPUS_PACKET_FRAMES, &mut values).ok()?;
                let dropped = frames.min(*early_frames);
                *early_frames -= dropped;
                *out = bytemuck::cast_slice(&values[dropped * channels..frames * channels]).into();
                Some((OPUS_RATE_HZ, channels))
            }
            Self::Other(decoder) => {
                let audio = decoder.decode(packet).ok()?;
                audio.copy_bytes_to_vec_interleaved_as::<f32>(out);
                Some((audio.spec().rate(), audio.spec().channels().count()))
            }
        }
    }
}
