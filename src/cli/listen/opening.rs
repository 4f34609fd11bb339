//! Opens a station's sources. One that is not there must not keep the station from saying so.

use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};

use super::args::Args;
use super::source;
use crate::decoder::Config;
use crate::input::StreamInfo;
use crate::pipeline::Pipeline;
use crate::station::{Opening, Settings};

/// The station starts without a pipe that is silent for longer, as one behind a squelch is.
const PIPE_PATIENCE: Duration = Duration::from_secs(1);

/// `has_others` tells whether the station has further sources.
pub fn begin<'a>(
    args: &'a Args,
    pipeline: &'a Pipeline,
    station: &Settings,
    has_others: bool,
) -> Result<Opening<'a>> {
    let (input, overrides, place) = (&args.input, args.options.overrides(), station.place);
    source::check_options(input, &overrides).context(input.address())?;
    let tells_faults = station.sinks.iter().any(|it| it.takes_faults);
    if input.may_block() {
        let (path, address) = (input.path().to_owned(), input.address());
        let (give, opened) = crossbeam_channel::bounded(1);
        thread::Builder::new().name("feed".into()).spawn(move || {
            drop(give.send(source::open_path(&path, &overrides).context(address)))
        })?;
        return match opened.recv_timeout(PIPE_PATIENCE) {
            Ok(Err(error)) if tells_faults => Ok(Opening::Failed(error)),
            Ok(source) => source.map(Opening::Open),
            Err(_) => Ok(Opening::Awaited(opened)),
        };
    }
    let open = move || source::open(input, overrides, pipeline, place).context(input.address());
    // Under a supervisor an error would be a loop of restarts, with no console and no sinks.
    let goes_on = has_others || tells_faults || input.exit_after().is_some();
    match open() {
        Err(error) if goes_on && input.may_appear_later() => {
            Ok(Opening::Missing(error, Box::new(open)))
        }
        opened => opened.map(Opening::Open),
    }
}

/// What to say of a source that holds no real beacon's frequency. It is no fault, because trainers
/// and satellites send elsewhere.
pub fn doubt_of_tuning(info: &StreamInfo, pipeline: &Pipeline) -> Option<String> {
    let config = Config { info: info.clone(), is_live: true, tasks: pipeline.tasks.clone() };
    let is_unmeant = pipeline.tasks.band_hz.is_none() && !config.watches_sweeps();
    (config.is_off_band() && is_unmeant).then(|| {
        format!(
            "warning: {}: it holds neither 406 MHz nor 121.5 MHz, so no distress is heard; correct \
             --center, or name the band that you mean with --band",
            info.name
        )
    })
}
