//! A scene to a recording's files.

use std::fs::{self, File};
use std::io::BufWriter;
use std::path::PathBuf;

use anyhow::{Result, ensure};

use super::args::Args;
use super::format::Format;
use crate::message::Generation;
use crate::synth::sigmf::{Annotation, DATA_EXTENSION, META_EXTENSION, Metadata};
use crate::synth::{FmReceiver, RawFormat, Scene, Transmission, write_raw, write_wav};

impl Args {
    /// The file that stands for the recording. Of a SigMF pair, that is the metadata.
    pub(super) fn recording(&self, format: Format) -> Result<PathBuf> {
        if format != Format::Sigmf {
            return Ok(self.output.clone());
        }
        let extension = self.output.extension().unwrap_or_default().to_ascii_lowercase();
        ensure!(
            extension != "sigmf",
            "{}: SigMF is written as a pair, not an archive; end the name in .{META_EXTENSION}",
            self.output.display()
        );
        if extension == META_EXTENSION || extension == DATA_EXTENSION {
            return Ok(self.output.with_extension(META_EXTENSION));
        }
        let mut name = self.output.clone().into_os_string();
        name.push(format!(".{META_EXTENSION}"));
        Ok(name.into())
    }

    pub(super) fn write(
        &self,
        format: Format,
        receiver: Option<FmReceiver>,
        scene: &Scene,
    ) -> Result<()> {
        let gain = self.level.map_or(1.0, |level_dbfs| scene.gain_for(level_dbfs));
        let (channels, values): (u16, Box<dyn Iterator<Item = f32>>) = match receiver {
            Some(receiver) => (1, Box::new(receiver.audio(scene))),
            None => (2, Box::new(scene.samples().flat_map(|s| [gain * s.re, gain * s.im]))),
        };
        let recording = self.recording(format)?;
        if format == Format::Sigmf {
            let out = BufWriter::new(File::create(recording.with_extension(DATA_EXTENSION))?);
            let mut count = 0;
            write_raw(out, RawFormat::Cf32, values.inspect(|_| count += 1))?;
            let metadata = Metadata {
                description: "Synthetic bursts. Never transmit them.".into(),
                is_audio: receiver.is_some(),
                rate_hz: self.rate,
                frames: count / usize::from(channels),
                center_hz: self.center,
                start_time: self.start_time,
                annotations: scene.bursts.iter().map(annotation).collect(),
            };
            return Ok(fs::write(recording, format!("{:#}\n", metadata.to_json()))?);
        }
        let out = BufWriter::new(File::create(recording)?);
        match format.raw() {
            Some(raw) => write_raw(out, raw, values)?,
            None => {
                let center_hz = self.center.map(|hz| hz as u32);
                write_wav(out, channels, self.rate as u32, center_hz, self.start_time, values)?;
            }
        }
        Ok(())
    }
}

fn annotation(burst: &Transmission) -> Annotation {
    Annotation {
        span_s: burst.start_s..burst.end_s(),
        offset_hz: Some(burst.offset_hz),
        generation: if burst.is_spread() { Generation::Second } else { Generation::First },
        label: super::burst::identify(burst).0,
        comment: format!("{} dB-Hz", burst.cn0_dbhz),
    }
}
