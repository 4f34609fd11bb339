//! `rx406 devices --check`: listens to a source for a few seconds, and says whether it can hear.

use std::ffi::OsString;
use std::io::{self, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::args::Args;
use super::arrivals::Arrivals;
use super::settings::Settings;
use super::source;
use crate::cli::status::{self, Status};
use crate::decoder::Event;
use crate::input::greeting;
use crate::output::printable;
use crate::pipeline::checkup::{Checkup, Verdict};
use crate::station::view::Listed;

const POLL: Duration = Duration::from_millis(50);

/// `words` are a source and its options, as for `listen`.
pub fn check(words: impl Iterator<Item = OsString>) -> Result<Status> {
    let command = Args::command().bin_name("rx406 devices --check").no_binary_name(true);
    let settings = Settings::new(None, &[command.get_matches_from(words)])?;
    let mut worst = Status::Success;
    for args in &settings.sources {
        ensure!(
            !args.input.is_network(),
            "a broker has no samples to check; check each station's radio"
        );
        let verdicts = listen_to(args).context(args.input.address())?;
        if verdicts.iter().any(|it| !it.ok) {
            worst = Status::CheckFailed;
        }
        print(&verdicts, args.style.is_json())?;
    }
    Ok(worst)
}

fn listen_to(args: &Args) -> Result<Vec<Verdict>> {
    let mut pipeline = args.options.pipeline()?;
    (pipeline.tasks.deep_range_hz, pipeline.tasks.monitors) =
        (args.options.deep_range_hz(true), true);
    let source = source::open(&args.input, args.options.overrides(), &pipeline, None)?;
    status::note(&greeting(&*source));
    let (mut checkup, stop) = (Checkup::new(source.info(), &pipeline.tasks), pipeline.stop.clone());
    let (began, used_before) = (Instant::now(), processor_time());
    let arrivals = Arrivals::start();
    let watched = arrivals.clone();
    thread::Builder::new().name("stop".into()).spawn(move || {
        while !watched.are_enough() {
            thread::sleep(POLL);
        }
        stop.store(true, Relaxed);
    })?;
    let (mut used, mut position_s, mut opening_gaps) = (None, 0.0, Vec::new());
    let outcome = pipeline.run(arrivals.watch(source), |event| {
        if let Event::Signal(signal) = &event {
            position_s += signal.arrived_s;
        }
        match event {
            Event::Gap { .. } if position_s == 0.0 => opening_gaps.push(event),
            event => checkup.observe(event, arrivals.time_s(position_s)),
        }
        // The diagnosis at the end is no part of listening.
        used = processor_time()
            .zip(used_before)
            .map(|(now, before)| (now - before).div_duration_f64(began.elapsed()));
        Ok(())
    })?;
    // They count only where they tell why no samples came.
    if position_s == 0.0 {
        opening_gaps.into_iter().for_each(|gap| checkup.observe(gap, 0.0));
    }
    outcome.failure.map_or_else(|| Ok(checkup.verdicts(used)), Err)
}

/// What this process has used, where the system tells.
fn processor_time() -> Option<Duration> {
    #[cfg(unix)]
    return rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime).try_into().ok();
    #[cfg(not(unix))]
    return None;
}

fn print(verdicts: &[Verdict], is_json: bool) -> Result<()> {
    let mut out = io::stdout().lock();
    if is_json {
        for verdict in verdicts {
            writeln!(out, "{}", serde_json::to_string(&Listed::new("check", verdict))?)?;
        }
        return Ok(());
    }
    for Verdict { check, ok, text } in verdicts {
        writeln!(out, "{:8}{check:14}{}", if *ok { "ok" } else { "FAILED" }, printable(text))?;
    }
    let summary = match verdicts.iter().all(|it| it.ok) {
        true => "This set-up can hear. Only a beacon's self-test can prove the antenna.",
        false => "This set-up may miss beacons. Change what failed, and check again.",
    };
    Ok(writeln!(out, "{summary}")?)
}
