//! A KrakenSDR behind Heimdall, the program that aligns and calibrates its channels.

mod control;
mod frames;

use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::opened::Opened;
use super::settings::{Gain, RadioSettings};
use super::tuning::Tuned;
use crate::input::encoding::Encoding;
use crate::input::link::{Flow, Link};
use crate::input::live::LIVE_BLOCK_S;
use crate::input::source::check_rate;
use crate::input::{Block, Source, address};
use control::Control;
use frames::{Frames, Header, SAMPLE_BYTES};

const DEFAULT_PORT: u16 = 5000;
/// Heimdall's default, for when its first frame states none.
const USUAL_RATE_HZ: f64 = 2.4e6;
/// A calibration that goes on is told as a gap this often.
const LONGEST_UNTOLD_S: f64 = 4.0;
/// Frames that were under way when the radio was tuned still have the old centre. After this
/// time it is tuned again.
const TUNING_TIME: Duration = Duration::from_secs(15);
const SAME_CENTER_HZ: f64 = 1e3;
/// A counter that jumps further, or backwards, has begun anew.
const LONGEST_JUMP: u32 = 10_000;

struct Connection {
    frames: Frames,
    /// Heimdall takes commands for as long as this is open.
    control: Control,
    settings: RadioSettings,
    last_tuning: Instant,
    last_counter: u32,
    frame_s: f64,
    /// The frame that is being passed on, and how many of its samples have been.
    in_hand: Option<(Header, usize)>,
    tuned: Option<Tuned>,
    /// What has been lost and not yet told, and why.
    lost: Option<(f64, &'static str)>,
    warned_of_overload: bool,
}

/// `settings.args` is the server's `HOST:PORT`.
pub fn open_heimdall(settings: RadioSettings) -> Result<Box<dyn Source>> {
    ensure!(
        settings.antenna.is_none() && !settings.bias_tee && settings.settings.is_empty(),
        "Heimdall takes no --antenna, --bias-tee or --setting; its bias tees are in its own settings"
    );
    ensure!(settings.rate_hz.is_none(), "Heimdall's own settings give the rate; leave out --rate");
    let gain = control::nearest_gain(settings.gain.as_ref())?;
    let (link, tuned) = Connection::open(&settings, &gain)?;
    let opened = Opened {
        label: "a KrakenSDR".into(),
        tuned,
        gain: Some(gain.clone()),
        warnings: Vec::new(),
    };
    Ok(settings
        .clone()
        .source("heimdall://", opened, link, move || Ok(Connection::open(&settings, &gain)?.0)))
}

impl Connection {
    /// Also returns the tuning that is expected.
    fn open(settings: &RadioSettings, gain: &Gain) -> Result<(Self, Tuned)> {
        let socket = address::connect(
            &settings.args,
            DEFAULT_PORT,
            "check that Heimdall runs there, with out_data_iface_type = eth",
        )?;
        let server = socket.peer_addr()?;
        let mut frames = Frames::start(socket)?;
        let (mut control, began) = (Control::connect(server)?, Instant::now());
        let mut first = None;
        while first.is_none() && began.elapsed() < Self::LONGEST_SILENCE {
            first = frames.receive()?;
        }
        let first = first.context("it sends no frame; it serves one client, so stop any other")?;
        check_channels(&first, settings)?;
        let rate_hz = if check_rate(first.rate_hz).is_ok() { first.rate_hz } else { USUAL_RATE_HZ };
        let dial_hz = settings.dial_hz(rate_hz);
        control.tune(dial_hz)?;
        control.set_gain(gain, first.channels)?;
        let mut connection = Self {
            frames,
            control,
            settings: settings.clone(),
            last_tuning: Instant::now(),
            last_counter: first.counter.wrapping_sub(1),
            frame_s: 0.0,
            in_hand: None,
            tuned: None,
            lost: None,
            warned_of_overload: false,
        };
        connection.take(first)?;
        Ok((connection, Tuned::corrected(rate_hz, dial_hz, settings)))
    }

    /// Keeps a frame to pass on, or counts it as lost.
    fn take(&mut self, header: Header) -> Result<()> {
        check_channels(&header, &self.settings)?;
        if header.samples > 0 && check_rate(header.rate_hz).is_ok() {
            self.frame_s = header.samples as f64 / header.rate_hz;
        }
        let missed = header.counter.wrapping_sub(self.last_counter).wrapping_sub(1);
        self.last_counter = header.counter;
        if missed > 0 {
            let count = if missed < LONGEST_JUMP { missed } else { 0 };
            self.lose(
                count,
                "Heimdall dropped frames; free the processor or the network, or have it decimate",
            );
        }
        if !header.is_usable {
            self.lose(1, "Heimdall was calibrating");
        } else if self.is_tuned_well(&header) {
            self.in_hand = Some((header, 0));
        } else {
            self.lose(1, "Heimdall was tuned elsewhere");
            if self.last_tuning.elapsed() > TUNING_TIME {
                self.last_tuning = Instant::now();
                self.control.tune(self.settings.dial_hz(header.rate_hz))?;
            }
        }
        Ok(())
    }

    /// Any centre will do that holds the band, if the one that would be asked for does.
    fn is_tuned_well(&self, header: &Header) -> bool {
        let (band, dial_hz) = (&self.settings.band_hz, self.settings.dial_hz(header.rate_hz));
        let holds_band = |center_hz: f64| {
            (center_hz - band.start()).max(band.end() - center_hz) < header.rate_hz / 2.0
        };
        (header.center_hz - dial_hz).abs() < SAME_CENTER_HZ
            || holds_band(header.center_hz) && holds_band(dial_hz)
    }

    fn lose(&mut self, frames: u32, cause: &'static str) {
        self.lost.get_or_insert((0.0, cause)).0 += f64::from(frames) * self.frame_s;
    }

    /// A frame is passed on in short blocks, as any radio's samples are.
    fn pass_on(&mut self, header: Header, done: usize, block: &mut Block) {
        let count = (header.samples - done).min((LIVE_BLOCK_S * header.rate_hz) as usize);
        let values = 2 * self.settings.elements * count;
        let planes = Encoding::F32.bytes_of(block, values).chunks_mut(count * SAMPLE_BYTES);
        for (plane, channel) in
            planes.zip(self.frames.payload.chunks(header.samples * SAMPLE_BYTES))
        {
            plane.copy_from_slice(&channel[done * SAMPLE_BYTES..][..plane.len()]);
        }
        Encoding::F32.settle(block, values);
        self.in_hand = (done + count < header.samples).then_some((header, done + count));
    }
}

/// Without `--array`, the first channel is taken alone.
fn check_channels(header: &Header, settings: &RadioSettings) -> Result<()> {
    ensure!(
        settings.elements == 1 || settings.elements == header.channels,
        "it has {} channels, and --array {}; correct --array",
        header.channels,
        settings.elements
    );
    Ok(())
}

impl Link for Connection {
    const NAME: &str = "Heimdall";
    const LONGEST_SILENCE: Duration = Duration::from_secs(10);
    const LONGEST_WAIT: Duration = Duration::from_secs(4);
    const PACE_REMEDY: &str = "if the network is too slow, have it decimate";

    fn read(&mut self, block: &mut Block) -> Result<Flow> {
        if self.in_hand.is_none() {
            let Some(header) = self.frames.receive()? else { return Ok(Flow::Nothing) };
            self.take(header)?;
        }
        let is_due = |lost: &mut (f64, _)| self.in_hand.is_some() || lost.0 >= LONGEST_UNTOLD_S;
        if let Some((lost_s, cause)) = self.lost.take_if(is_due) {
            return Ok(Flow::Lost { cause, lost_s });
        }
        let Some((header, done)) = self.in_hand else { return Ok(Flow::Alive) };
        let tuned = Tuned::corrected(header.rate_hz, header.center_hz, &self.settings);
        if self.tuned.replace(tuned) != Some(tuned) {
            return Ok(Flow::Tuned { rate_hz: tuned.rate_hz, center_hz: tuned.center_hz });
        }
        if header.is_overloaded && !std::mem::replace(&mut self.warned_of_overload, true) {
            return Ok(Flow::Warning(
                "a channel is overloaded, which spoils bearings; lower --gain".into(),
            ));
        }
        self.pass_on(header, done, block);
        Ok(Flow::Samples)
    }
}
