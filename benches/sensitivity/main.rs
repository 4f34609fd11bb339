//! The share of bursts that `rx406 decode` reads against C/N0, beside an ideal receiver's, and
//! the same in Rayleigh fading.
//! `cargo bench -F _bench --bench sensitivity [-- BURSTS [SEED]]` prints tables and draws docs/sensitivity.svg.

mod limit;
mod picture;
mod tally;
mod trial;

use std::{env, fs, thread};

use anyhow::{Context, Result, ensure};
use fastrand::Rng;

use tally::{Level, Tally, crossing_dbhz};
use trial::Channel;

/// Closer together where the curve is steep.
const LEVELS_DBHZ: [f64; 12] =
    [26.0, 27.0, 27.5, 28.0, 28.5, 29.0, 29.5, 30.0, 30.5, 31.0, 32.0, 33.0];
/// Of the mean power.
const FADING_LEVELS_DBHZ: [f64; 10] = [28.0, 30.0, 32.0, 34.0, 36.0, 38.0, 40.0, 42.0, 44.0, 48.0];
const METER_LEVELS_DBHZ: [f64; 5] = [30.0, 35.0, 40.0, 50.0, 60.0];
const DEFAULT_BURSTS: usize = 2000;
/// The ideal receiver is cheap, so it gets this many times the bursts.
const LIMIT_MULTIPLE: usize = 5;
const PICTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/docs/sensitivity.svg");

fn main() -> Result<()> {
    // `cargo test --all-targets` runs benchmarks too, without this flag.
    if !env::args().any(|argument| argument == "--bench") {
        return Ok(());
    }
    let usage = "usage: cargo bench -F _bench --bench sensitivity -- [BURSTS_A_LEVEL [SEED]]";
    let mut numbers = env::args().skip(1).filter(|word| word != "--bench").map(|word| word.parse());
    let bursts = numbers.next().unwrap_or(Ok(DEFAULT_BURSTS)).context(usage)?;
    let seed = numbers.next().unwrap_or(Ok(1)).context(usage)? as u64;
    ensure!(bursts > 0 && numbers.next().is_none(), usage);
    let mut rng = Rng::with_seed(seed);

    let curve = at_each(&LEVELS_DBHZ, &mut rng, |cn0_dbhz, rng| {
        let received = trial::run(cn0_dbhz, Channel::Steady, bursts, rng)?;
        let limit = limit::simulate(cn0_dbhz, LIMIT_MULTIPLE * bursts, rng);
        Ok(Level { cn0_dbhz, received, limit })
    })?;
    print_curve(&curve);

    let metered = at_each(&METER_LEVELS_DBHZ, &mut rng, |cn0_dbhz, rng| {
        trial::run(cn0_dbhz, Channel::Steady, bursts.div_ceil(4), rng)
    })?;
    print_meter(&metered);

    let faded = at_each(&FADING_LEVELS_DBHZ, &mut rng, |cn0_dbhz, rng| {
        let received = trial::run(cn0_dbhz, Channel::Fading, bursts, rng)?;
        Ok(Level { cn0_dbhz, received, limit: Tally::default() })
    })?;
    print_fading(&faded);
    fs::write(PICTURE, picture::draw(&curve, &faded))
        .with_context(|| format!("cannot write {PICTURE}"))
}

/// Measures every level on a thread and a random sequence of its own.
fn at_each<T: Send>(
    levels_dbhz: &[f64],
    rng: &mut Rng,
    measure: impl Fn(f64, &mut Rng) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let mut results = Vec::new();
    for group in levels_dbhz.chunks(thread::available_parallelism().map_or(1, usize::from)) {
        eprintln!("Measuring at {group:?} dB-Hz");
        thread::scope(|scope| {
            let start = |&cn0_dbhz| {
                let (mut rng, measure) = (rng.fork(), &measure);
                scope.spawn(move || measure(cn0_dbhz, &mut rng))
            };
            let threads: Vec<_> = group.iter().map(start).collect();
            results.extend(threads.into_iter().map(|thread| thread.join().expect("a level")));
        });
    }
    results.into_iter().collect()
}

fn print_curve(curve: &[Level]) {
    println!(
        "\n| C/N0, dB-Hz | Verified | Verified or partial | Wrong | Limit: verified | Limit: wrong |"
    );
    println!("|--:|--:|--:|--:|--:|--:|");
    for Level { cn0_dbhz, received, limit } in curve {
        println!(
            "| {cn0_dbhz:.1} | {:.1} % | {:.1} % | {:.2} % | {:.1} % | {:.2} % |",
            received.verified_percent(),
            received.read_percent(),
            received.wrong_percent(),
            limit.verified_percent(),
            limit.wrong_percent(),
        );
    }
    let point = |percent: fn(&Level) -> f64| {
        crossing_dbhz(curve, percent, 90.0)
            .map_or("a level off the curve".into(), |cn0_dbhz| format!("{cn0_dbhz:.2} dB-Hz"))
    };
    let wrong = |tally: fn(&Level) -> &Tally| {
        let sum = |count: fn(&Tally) -> usize| curve.iter().map(tally).map(count).sum::<usize>();
        format!("{} in {} bursts", sum(|tally| tally.wrong), sum(|tally| tally.sent))
    };
    println!("\n| | 90 % verified | 90 % verified or partial | Wrong records |\n|---|--:|--:|--:|");
    println!(
        "| rx406 | {} | {} | {} |",
        point(|level| level.received.verified_percent()),
        point(|level| level.received.read_percent()),
        wrong(|level| &level.received),
    );
    println!(
        "| The limit | {} | {} | {} |\n",
        point(|level| level.limit.verified_percent()),
        point(|level| level.limit.read_percent()),
        wrong(|level| &level.limit),
    );
}

fn print_fading(curve: &[Level]) {
    println!("\n| Mean C/N0 in fading, dB-Hz | Verified | Verified or partial | Wrong |");
    println!("|--:|--:|--:|--:|");
    for Level { cn0_dbhz, received, .. } in curve {
        println!(
            "| {cn0_dbhz} | {:.1} % | {:.1} % | {:.2} % |",
            received.verified_percent(),
            received.read_percent(),
            received.wrong_percent(),
        );
    }
    if let Some(cn0_dbhz) = crossing_dbhz(curve, |level| level.received.verified_percent(), 90.0) {
        println!("\nIn fading, 90 % are verified at {cn0_dbhz:.1} dB-Hz.");
    }
}

fn print_meter(tallies: &[Tally]) {
    println!("\n| C/N0, dB-Hz | Bursts read | Mean error, dB | Largest error, dB | Within 1 dB |");
    println!("|--:|--:|--:|--:|--:|");
    for (cn0_dbhz, tally) in METER_LEVELS_DBHZ.iter().zip(tallies) {
        let errors_db = tally.cn0_errors_db.iter().copied();
        let count = errors_db.len() as f64;
        let mean = errors_db.clone().sum::<f64>() / count;
        let within = 100.0 * errors_db.clone().filter(|e| e.abs() <= 1.0).count() as f64 / count;
        let largest = errors_db.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(f64::NAN);
        let sent = tally.sent;
        println!("| {cn0_dbhz} | {count} of {sent} | {mean:+.2} | {largest:+.1} | {within:.1} % |");
    }
}
