//! Load time, memory and look-up time of a made-up export in tar1090's layout, at its real size
//! and at ten times that.

use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use anyhow::{Result, ensure};
use rx406::_bench::{Keys, Registry};

const ROWS: u32 = 620_000;
const LOOK_UPS: u32 = 200_000;
/// Ten times the rows may cost each row, or each look-up, this many times as much.
const MAX_GROWTH: f64 = 3.0;

/// An odd factor gives each row its own address, in no order.
fn address(row: u32) -> u32 {
    row.wrapping_mul(0x9E_3779) & 0xFF_FFFF
}

fn write_export(path: &Path, rows: u32) -> Result<()> {
    let packer =
        flate2::write::GzEncoder::new(std::fs::File::create(path)?, flate2::Compression::fast());
    let mut out = BufWriter::new(packer);
    for row in 0..rows {
        let address = address(row);
        writeln!(
            out,
            "{address:06X};X-{row:06X};C172;00;CESSNA 172 Skyhawk;1998;OWNER {row} LLC;"
        )?;
    }
    Ok(out.flush()?)
}

/// Linux only.
fn peak_megabytes() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kibibytes = status.split("VmHWM:").nth(1)?.split_whitespace().next()?;
    Some(kibibytes.parse::<f64>().ok()? * 1024e-6)
}

/// Seconds to load a row, and to look one up.
fn measure(rows: u32) -> Result<[f64; 2]> {
    let folder = tempfile::tempdir()?;
    let path = folder.path().join("aircraft.csv.gz");
    write_export(&path, rows)?;
    let start = Instant::now();
    let registry = Registry::load(&[path], |warning| eprintln!("{warning}"))?;
    let load_s = start.elapsed().as_secs_f64();
    let mut random = fastrand::Rng::with_seed(1);
    let start = Instant::now();
    for _ in 0..LOOK_UPS {
        let keys = Keys { address: Some(address(random.u32(..rows))), ..Keys::default() };
        ensure!(!std::hint::black_box(registry.look_up(&keys)).is_empty(), "a row was not found");
    }
    let look_up_s = start.elapsed().as_secs_f64() / f64::from(LOOK_UPS);
    let peak = peak_megabytes().unwrap_or(f64::NAN);
    println!(
        "{rows} rows: load {load_s:.2} s, peak {peak:.0} MB, look-up {:.1} µs",
        look_up_s * 1e6
    );
    Ok([load_s / f64::from(rows), look_up_s])
}

fn main() -> Result<()> {
    // The smaller comes first, since the peak of memory only rises.
    let (small, large) = (measure(ROWS)?, measure(10 * ROWS)?);
    for (name, at) in [("loading a row", 0), ("a look-up", 1)] {
        let growth = large[at] / small[at];
        println!("{name} costs {growth:.1} times as much in the larger file");
        ensure!(growth < MAX_GROWTH, "{name} does not scale");
    }
    Ok(())
}
