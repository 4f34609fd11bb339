//! Rounds of cases, each with a seed and a folder of its own.

use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::PathBuf;
use std::{env, fs};

use fastrand::Rng;
use tempfile::TempDir;

/// A folder in which the binary runs.
pub struct Case {
    folder: TempDir,
    inputs: Cell<usize>,
}

impl Case {
    pub fn new() -> Self {
        Self { folder: TempDir::with_prefix("rx406-fuzz-").unwrap(), inputs: Cell::new(1) }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// Numbers the inputs of a case that has several, and counts them.
    pub fn batch(&self, count: usize) -> std::ops::Range<usize> {
        self.inputs.set(count);
        0..count
    }
}

/// Runs so many cases a round. One that fails does not stop the rest.
pub fn fuzz(kind: &str, cases: usize, test: impl Fn(&Case, &mut Rng)) {
    let setting = |name| env::var(name).map_or(1, |it| it.parse::<u64>().expect(name));
    let (first, rounds) = (setting("RX406_FUZZ_SEED"), setting("RX406_FUZZ_ROUNDS"));
    let (mut inputs, mut failures) = (0, Vec::new());
    for seed in (0..rounds).map(|round| first.wrapping_add(round)) {
        let mut round = Rng::with_seed(seed ^ u64::from(crc32fast::hash(kind.as_bytes())) << 32);
        for _ in 0..cases {
            let (case, mut rng) = (Case::new(), round.fork());
            let passed = catch_unwind(AssertUnwindSafe(|| test(&case, &mut rng))).is_ok();
            inputs += case.inputs.get();
            if !passed {
                let folder = case.folder.keep();
                failures.push(format!("RX406_FUZZ_SEED={seed}, kept in {}", folder.display()));
            }
        }
    }
    println!("{kind}: {inputs} inputs");
    assert!(failures.is_empty(), "{kind}:\n{}", failures.join("\n"));
}
