//! Keeps a long run's registry up with its files.

use std::path::PathBuf;
use std::sync::{Arc, PoisonError};
use std::time::{Duration, SystemTime};
use std::{io, mem, thread};

use crate::cli::status;
use crate::decoder::SharedRegistry;
use crate::registry::Registry;

const POLL: Duration = Duration::from_millis(500);

/// A file's time and length, or `None` while it is missing.
type Stamp = Option<(Option<SystemTime>, u64)>;

pub struct Watch {
    paths: Vec<PathBuf>,
    loaded: Vec<Stamp>,
}

impl Watch {
    /// Call this before loading, so that a change during the load is seen.
    pub fn new(paths: &[PathBuf]) -> Self {
        Self { paths: paths.to_vec(), loaded: stamps(paths) }
    }

    /// Loads on a thread of its own, so that no burst waits for a large file.
    pub fn start(mut self, shared: SharedRegistry) -> io::Result<()> {
        // A pipe cannot be read twice.
        if self.paths.is_empty() || !self.paths.iter().all(|path| path.is_file()) {
            return Ok(());
        }
        let mut previous = self.loaded.clone();
        let watch = move || {
            loop {
                thread::sleep(POLL);
                let now = stamps(&self.paths);
                // A file that is still being written is left until it rests.
                if now == previous && now != self.loaded {
                    self.reload(&shared, &now);
                }
                previous = now;
            }
        };
        thread::Builder::new().name("registry".into()).spawn(watch).map(drop)
    }

    fn reload(&mut self, shared: &SharedRegistry, now: &[Stamp]) {
        self.loaded = now.to_vec();
        match Registry::load(&self.paths, status::warn) {
            Ok(registry) => {
                // The old one is freed after the lock is.
                let mut registry = Arc::new(registry);
                mem::swap(
                    &mut *shared.write().unwrap_or_else(PoisonError::into_inner),
                    &mut registry,
                );
                status::note("the registry has changed and was reloaded");
            }
            Err(error) => status::warn(&format!("{error}; the old data stays in use")),
        }
    }
}

fn stamps(paths: &[PathBuf]) -> Vec<Stamp> {
    let stamp = |path: &PathBuf| path.metadata().ok().map(|it| (it.modified().ok(), it.len()));
    paths.iter().map(stamp).collect()
}
