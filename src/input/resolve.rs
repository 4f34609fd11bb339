//! Settles a recording's rate, centre, content and start time from all that is said of it.

use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};
use jiff::{Timestamp, tz::Offset};

use super::container::{Length, Recording};
use super::facts::{Stated, Witnesses, provenance};
use super::name;
use super::pcm::{Layout, PcmSource};
use super::source::check_rate;
use super::stored::Stored;
use super::{Content, StreamInfo};
use crate::limits::HIGHEST_CENTER_HZ;

pub const OPTIONS: &str = "the options";
pub const NAME: &str = "the file's name";
/// A name is made a moment before the header is.
const SAME_START_S: f64 = 2.0;

/// The first of `witnesses` is the user.
pub fn source(
    path: &Path,
    recording: Recording,
    witnesses: &Witnesses,
    block_bytes: usize,
) -> Result<PcmSource> {
    let [of_center, of_rate] = name::doubts(path, witnesses.first(|it| it.format).is_some());
    let of_center = of_center.filter(|_| !witnesses.is_stated_without(NAME, |it| it.center_hz));
    let of_rate = of_rate.filter(|_| !witnesses.is_stated_without(NAME, |it| it.rate_hz));
    let rate = rate(witnesses, of_rate.as_deref())?;
    let center = witnesses.first(|facts| facts.center_hz.filter(|&hz| hz != 0.0));
    if let Some(Stated { value, by }) = center {
        ensure!(
            (0.0..=HIGHEST_CENTER_HZ).contains(&value),
            "the centre of {value} Hz from {by} is outside 0 to {} GHz; give the right one with --center",
            HIGHEST_CENTER_HZ / 1e9
        );
    }
    let start = start_time(witnesses);
    let part = recording.part.as_ref().map(|part| format!("#{part}")).unwrap_or_default();
    let info = StreamInfo {
        name: format!("{}{part}", path.display()),
        content: content(&recording, witnesses)?,
        channels: recording.channels.min(2),
        elements: recording.channels.div_ceil(2),
        rate_hz: rate.value,
        center_hz: center.map(|center| center.value),
        start_time: start.map(|start| start.value),
    };
    let (length_bytes, expected_bytes, trailer_bytes) = match recording.length {
        Length::Exact(bytes) => (Some(bytes), Some(bytes), None),
        Length::Claimed { bytes, trailer_bytes } => (Some(bytes), Some(bytes), Some(trailer_bytes)),
        Length::ToEnd(bytes) => (None, bytes, None),
    };
    let Recording { encoding, channels, .. } = recording;
    let layout = Layout { encoding, channels, rate_hz: rate.value, length_bytes };
    let mut source = PcmSource::new(recording.bytes, info, layout, block_bytes);
    source.trailer_bytes = trailer_bytes;
    source.duration_s = expected_bytes.map(|bytes| source.seconds(bytes));
    source.warnings.extend(recording.warnings);
    source.warnings.extend(of_center.map(|it| format!("{it}; give the centre with --center")));
    source.warnings.extend(of_rate.map(|it| format!("{it}; give the rate with --rate")));
    source.later_warnings = recording.later_warnings;
    if let Some(own_hz) = recording.facts.rate_hz.filter(|&own_hz| own_hz != rate.value) {
        let warning = format!("--rate {} overrules the header's {own_hz} S/s", rate.value);
        source.warnings.push_back(warning);
    }
    let local = witnesses.first(|facts| facts.local_time).filter(|_| start.is_none());
    let unzoned = local.map(|Stated { value, by }| {
        format!(": {by} gives {value} in an unknown zone; give --start-time")
    });
    source.provenance = vec![
        provenance("format", Some(Stated { value: recording.format, by: recording.witness }), ""),
        provenance("rate", Some(rate), " S/s"),
        provenance("centre", center, " Hz"),
        provenance("start time", start, "") + &unzoned.unwrap_or_default(),
    ];
    let stored = recording.extent.and_then(|it| Stored::of(&source, path, it, block_bytes));
    source.seekable = stored.map(|it| Arc::new(it) as _);
    Ok(source)
}

fn rate(witnesses: &Witnesses, doubt: Option<&str>) -> Result<Stated<f64>> {
    let Some(rate) = witnesses.first(|facts| facts.rate_hz) else {
        let named = witnesses.first(|facts| facts.center_hz).filter(|center| center.by == NAME);
        let mistakable = named.filter(|center| check_rate(center.value).is_ok());
        let hint = mistakable.map(|center| {
            format!(" (the {}M in its name is a frequency, not a rate)", center.value / 1e6)
        });
        bail!(
            "it does not state its sample rate{}; give it, such as --rate 2.4M",
            doubt.map(|it| format!(" ({it})")).or(hint).unwrap_or_default()
        );
    };
    check_rate(rate.value).with_context(|| format!("the rate from {}", rate.by))?;
    Ok(rate)
}

fn content(recording: &Recording, witnesses: &Witnesses) -> Result<Content> {
    let stated = witnesses.first(|facts| facts.content);
    if recording.channels == 1 {
        let demanded = stated.is_some_and(|said| said.by == OPTIONS && said.value == Content::Iq);
        ensure!(!demanded, "it has one channel and IQ needs two; leave out --content");
        return Ok(Content::Audio);
    }
    Ok(stated.map(|stated| stated.value).or(recording.facts.content).unwrap_or(Content::IqOrAudio))
}

/// A header's time of unknown zone is UTC if a name's UTC agrees with it, and is then the finer.
fn start_time(witnesses: &Witnesses) -> Option<Stated<Timestamp>> {
    let start = witnesses.first(|facts| facts.start_time)?;
    let finer = witnesses.first(|facts| {
        let time = Offset::UTC.to_timestamp(facts.local_time?).ok()?;
        (time.duration_since(start.value).as_secs_f64().abs() <= SAME_START_S).then_some(time)
    });
    finer.filter(|_| start.by == NAME).or(Some(start))
}
