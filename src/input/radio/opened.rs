//! A radio that has been opened, as a source.

use super::settings::{Gain, RadioSettings};
use super::tuning::Tuned;
use crate::input::link::{Link, Reopening};
use crate::input::live::describe;
use crate::input::{Content, Source, StreamInfo};

/// What the user is told of a radio.
pub struct Opened {
    pub label: String,
    pub tuned: Tuned,
    /// `None` if it has none to set.
    pub gain: Option<Gain>,
    pub warnings: Vec<String>,
}

impl RadioSettings {
    /// `open` brings the radio back whenever it is lost.
    pub(super) fn source<L: Link>(
        &self,
        scheme: &str,
        Opened { label, tuned, gain, warnings }: Opened,
        link: L,
        open: impl FnMut() -> anyhow::Result<L> + Send + 'static,
    ) -> Box<dyn Source> {
        let name = format!("{scheme}{}", self.args);
        let info = describe(name, Content::Iq, 2, tuned.rate_hz, Some(tuned.center_hz));
        let mut source = Reopening::new(StreamInfo { elements: self.elements, ..info }, link, open);
        let gain = gain.map_or("its fixed gain".into(), |it| it.to_string());
        let bias_tee = if self.bias_tee { " and the bias tee on" } else { "" };
        source.device = Some(format!("{label} with {gain}{bias_tee}"));
        source.warnings.extend(warnings);
        source.warnings.extend(self.band_hz.contains(&tuned.center_hz).then(|| {
            "the radio's DC spike lies in the band; a higher --rate with no --center moves it out".into()
        }));
        Box::new(source)
    }
}
