//! `rx406 report`: a recording, or a beacon in a log, to a test report.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use super::options::ReceiveOptions;
use super::page_file;
use super::status::{self, Status};
use super::style::NotationOption;
use super::{quantity, recordings};
use crate::decoder::Event;
use crate::output::sheet::{DISTRESS, Job, Sheet};
use crate::receiver::measure::Traces;
use crate::record::{BeaconName, Record, Sweep};
use crate::station::log::{Filter, Reader};
use crate::tester::{Measurements, Verdict};

/// The lines that several bursts make together.
const OF_SERIES: [&str; 2] = ["repetition_", "medium_term_"];

#[derive(clap::Args)]
pub struct Args {
    /// A recording, or a station's log
    input: PathBuf,
    /// The page to write [default: standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Which beacon, if there are several: a Hex ID, its start, a registration or an address
    #[arg(long)]
    id: Option<BeaconName>,
    /// The Hex ID or registration that the beacon should have
    #[arg(long, value_name = "ID")]
    expect: Option<BeaconName>,
    /// The station or workshop [default: the log's station]
    #[arg(long)]
    name: Option<String>,
    /// Print the report as one JSON object. With --output, the page is written too
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    places: NotationOption,
    #[command(flatten)]
    options: ReceiveOptions,
    /// A recording of the beacon's swept tone on 121.5 MHz, as AM audio or IQ
    #[arg(long, value_name = "FILE", help_heading = "The homing signal")]
    sweep: Option<PathBuf>,
    /// Its sample rate, if the file does not tell
    #[arg(long, value_name = "RATE", value_parser = quantity::hertz, requires = "sweep", help_heading = "The homing signal")]
    sweep_rate: Option<f64>,
    /// Its centre, if the file does not tell and that is not 121.5 MHz
    #[arg(long, value_name = "FREQUENCY", value_parser = quantity::hertz, requires = "sweep", help_heading = "The homing signal")]
    sweep_center: Option<f64>,
    #[command(flatten)]
    job: Job,
}

/// One beacon's bursts.
#[derive(Default)]
struct Beacon {
    strongest: Record,
    traces: Traces,
    series: Measurements,
    count: usize,
    has_distress: bool,
}

impl Beacon {
    fn add(&mut self, record: Record, traces: impl FnOnce() -> Option<Traces>) {
        self.count += 1;
        self.has_distress |= record.alert;
        let of_series = measurements(&record)
            .0
            .into_iter()
            .filter(|(key, _)| OF_SERIES.iter().any(|it| key.starts_with(it)));
        // One failure stands, and otherwise the latest that was conclusive.
        let rank = |verdict| {
            [Verdict::Inconclusive, Verdict::Pass, Verdict::Fail]
                .iter()
                .position(|&it| it == verdict)
        };
        for (key, new) in of_series {
            if self.series.get(&key).is_none_or(|old| rank(new.verdict) >= rank(old.verdict)) {
                self.series.0.retain(|it| it.0 != key);
                self.series.add(&key, new);
            }
        }
        let merit = |it: &Record| (it.measurements.is_some(), it.is_verified(), it.cn0_dbhz);
        if merit(&record) >= merit(&self.strongest) {
            (self.strongest, self.traces) = (record, traces().unwrap_or_default());
        }
    }

    fn is(&self, wanted: &BeaconName) -> bool {
        wanted.is_of(&self.strongest)
    }
}

fn measurements(record: &Record) -> Measurements {
    record.measurements.clone().unwrap_or_default()
}

pub fn run(mut args: Args) -> Result<Status> {
    args.options.measuring.measure = true;
    let inputs: Vec<_> =
        [&args.input].into_iter().chain(&args.sweep).chain(&args.options.registry).collect();
    args.output.iter().try_for_each(|path| page_file::check(path, &inputs))?;
    args.expect.iter().filter_map(BeaconName::doubt).for_each(|it| status::warn(&it));
    let name = || args.input.display().to_string();
    let is_log = is_log(&args.input);
    let beacons = if is_log { from_log(&args).with_context(name)? } else { from_recording(&args)? };
    // This must be said whichever beacon is chosen, and whatever goes wrong after it.
    for (hex_id, _) in beacons.iter().filter(|it| {
        it.1.has_distress && (!is_log || args.id.as_ref().is_none_or(|id| id.fits(&it.1.strongest)))
    }) {
        status::note(&format!("DISTRESS from {hex_id}. {DISTRESS}"));
    }
    let beacon = choose(beacons, &args).with_context(name)?;
    let mut all = measurements(&beacon.strongest);
    all.0.retain(|(key, _)| beacon.series.get(key).is_none());
    all.0.extend_from_slice(&beacon.series.0);
    let sheet = Sheet {
        sweep: args.sweep.as_deref().map(|path| sweep(path, &args)).transpose()?,
        has_distress: beacon.has_distress,
        has_registry: (!is_log).then_some(!args.options.registry.is_empty()),
        notation: args.places.notation(),
        expected: args.expect,
        job: args.job,
        station: args.name.or(beacon.strongest.station.clone()).unwrap_or("not stated".into()),
        record: beacon.strongest,
        measurements: all,
        traces: beacon.traces,
        bursts: beacon.count,
    };
    args.output.iter().try_for_each(|path| {
        page_file::write(path, |out| out.write_all(sheet.html().as_bytes()))
    })?;
    let printed = if args.json {
        Some(format!("{}\n", sheet.json()))
    } else {
        args.output.is_none().then(|| sheet.html())
    };
    // A reader that has left must not turn a failure into a pass.
    io::stdout()
        .write_all(printed.unwrap_or_default().as_bytes())
        .or_else(|error| bail!("cannot write the report: {error}"))?;
    let (verdict, reason) = sheet.result();
    status::note(&format!("{}: {reason}", verdict.word()));
    Ok([Status::Success, Status::Inconclusive, Status::CheckFailed][verdict as usize])
}

fn is_log(path: &Path) -> bool {
    let mut start = [0; 15];
    path.is_file()
        && File::open(path).and_then(|mut it| it.read_exact(&mut start)).is_ok()
        && start == *b"SQLite format 3"
}

fn from_recording(args: &Args) -> Result<BTreeMap<String, Beacon>> {
    let (pipeline, mut beacons) = (args.options.pipeline()?, BTreeMap::<_, Beacon>::new());
    for source in recordings::open(
        recordings::find(std::slice::from_ref(&args.input), &args.options),
        &args.options,
    ) {
        let outcome = pipeline.run(source?, |event| {
            if let Event::Record(report) = &event
                && let Some(hex_id) = &report.hex_id
            {
                beacons
                    .entry(hex_id.clone())
                    .or_default()
                    .add(Record::clone(report), || report.traces.as_deref().cloned());
            } else if let Event::Warning(text) = event {
                status::warn(&text);
            }
            Ok(())
        })?;
        outcome.diagnosis.iter().for_each(|cause| status::note(cause));
        outcome.failure.iter().for_each(|error| status::warn(&format!("{error:#}")));
    }
    Ok(beacons)
}

/// The longest transmission, or why there is none.
fn sweep(path: &Path, args: &Args) -> Result<Result<Sweep, String>> {
    let options = ReceiveOptions::of_homing(args.sweep_rate, args.sweep_center);
    let (pipeline, mut heard, mut lack) = (options.pipeline()?, Vec::new(), None);
    for source in recordings::open(recordings::find(&[path.into()], &options), &options) {
        let source =
            source.context("--sweep, whose rate and centre are --sweep-rate and --sweep-center")?;
        let outcome = pipeline.run(source, |event| {
            match event {
                Event::Sweep(sweep) => heard.push(*sweep),
                Event::Warning(text) => status::warn(&text),
                _ => {}
            }
            Ok(())
        })?;
        outcome.failure.iter().for_each(|error| status::warn(&format!("{error:#}")));
        lack = outcome.diagnosis;
    }
    Ok(heard
        .into_iter()
        .max_by_key(|it| it.sweeps)
        .ok_or(lack.unwrap_or("no swept tone was found".into())))
}

/// Each beacon's latest activation.
fn from_log(args: &Args) -> Result<BTreeMap<String, Beacon>> {
    ensure!(
        args.options.registry.is_empty(),
        "a log has its registry matches already; leave out --registry"
    );
    let (reader, mut beacons) = (Reader::open(&args.input)?, BTreeMap::<_, Beacon>::new());
    let mut latest = BTreeMap::new();
    reader.activations(&Filter::default(), false, |activation, _| {
        latest.insert(activation.hex_id, activation.id);
        Ok(())
    })?;
    for (hex_id, id) in latest {
        let beacon = beacons.entry(hex_id).or_default();
        reader.bursts(&Filter { activation: Some(id), ..Filter::default() }, |record| {
            let burst = record.burst_id;
            beacon.add(record, || reader.traces(burst?));
            Ok(())
        })?;
    }
    Ok(beacons)
}

fn choose(mut beacons: BTreeMap<String, Beacon>, args: &Args) -> Result<Beacon> {
    ensure!(!beacons.is_empty(), "no beacon was read, so there is nothing to report");
    let heard: Vec<_> = beacons.keys().take(10).cloned().collect();
    if let Some(id) = &args.id {
        beacons.retain(|_, beacon| id.fits(&beacon.strongest));
    } else if let Some(wanted) =
        args.expect.as_ref().filter(|it| beacons.values().any(|beacon| beacon.is(it)))
    {
        beacons.retain(|_, beacon| beacon.is(wanted));
    }
    ensure!(beacons.len() == 1, "choose one beacon with --id; among them are {}", heard.join(", "));
    Ok(beacons.into_values().next().unwrap_or_default())
}
