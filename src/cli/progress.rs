//! A progress bar on standard error, for a recording that takes a while.

use std::time::Duration;

use indicatif::{ProgressBar, ProgressDrawTarget, ProgressFinish, ProgressStyle};

use crate::output::printable;

/// A quicker run shows no bar.
const PATIENCE: Duration = Duration::from_millis(500);

pub struct Progress {
    bar: ProgressBar,
    shown: bool,
}

impl Progress {
    pub fn new(name: &str, duration_s: Option<f64>) -> Self {
        let length = duration_s.map(|seconds| seconds as u64);
        let bar = ProgressBar::with_draw_target(length, ProgressDrawTarget::hidden());
        let style = ProgressStyle::with_template("{percent:>3}% {bar:30} {eta} left  {wide_msg}");
        let bar = bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
        Self {
            bar: bar.with_message(printable(name)).with_finish(ProgressFinish::AndClear),
            shown: false,
        }
    }

    pub fn advance_to(&mut self, position_s: f64) {
        if !self.shown && self.bar.length().is_some() && self.bar.elapsed() > PATIENCE {
            self.shown = true;
            // This target draws only on a terminal.
            self.bar.set_draw_target(ProgressDrawTarget::stderr());
        }
        self.bar.set_position(position_s as u64);
    }

    /// Takes the bar away while `print` runs.
    pub fn aside<T>(&self, print: impl FnOnce() -> T) -> T {
        self.bar.suspend(print)
    }
}
