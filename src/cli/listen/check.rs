//! `rx406 devices --check`: listens to a source for a few seconds, and says whether it can hear.

use std::ffi::OsString;
use std::io::{self, Write};
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use super::args::Args;
use super::settings::Settings;
use super::source;
use crate::cli::status::{self, Status};
use crate::input::greeting;
use crate::output::printable;
use crate::pipeline::checkup::{Checkup, Verdict};
use crate::station::view::Listed;

/// Long enough that a driver's buffers of 128 ms do not look like another rate.
const LISTENING: Duration = Duration::from_secs(6);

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
    thread::Builder::new().name("stop".into()).spawn(move || {
        thread::sleep(LISTENING);
        stop.store(true, Relaxed);
    })?;
    let mut used = None;
    let outcome = pipeline.run(source, |event| {
        checkup.observe(event, began.elapsed().as_secs_f64());
        // The diagnosis at the end is no part of listening.
        used = processor_time()
            .zip(used_before)
            .map(|(now, before)| (now - before).div_duration_f64(began.elapsed()));
        Ok(())
    })?;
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
