//! Lines that wander, as a switching supply's do. Each step of one looks like a carrier coming up.

/// A line moves by less than this between two frames, about 300 Hz.
pub const STEP_BINS: usize = 40;
/// A peak is a line that has moved if less than this much energy has come for each part that has
/// gone. A burst brings energy of its own.
const MOST_GAIN: f32 = 1.6;
/// A line is left alone once it has wandered for this long, which is longer than any burst lasts.
const LEAST_AGE_S: f64 = 1.0;
/// It is forgotten when it has not moved for this long.
const LONGEST_REST_S: f64 = 1.0;

struct Line {
    bin: usize,
    first_s: f64,
    last_s: f64,
}

#[derive(Default)]
pub struct WanderingLines(Vec<Line>);

/// How the power about a peak has changed, counting only the bins that stand out of the noise and
/// have doubled or halved. A steady spur therefore adds nothing.
#[derive(Clone, Copy, Default)]
pub struct Turnover {
    pub come: f32,
    pub gone: f32,
}

impl Turnover {
    pub fn between(earlier: &[f32], now: &[f32], least_power: f32) -> Self {
        let excess = |one: f32, other: f32| {
            if one > least_power && one > 2.0 * other { one - other } else { 0.0 }
        };
        earlier.iter().zip(now).fold(Self::default(), |sum, (&earlier, &now)| Self {
            come: sum.come + excess(now, earlier),
            gone: sum.gone + excess(earlier, now),
        })
    }
}

impl WanderingLines {
    /// Whether a peak is only the latest step of a line that has long been wandering.
    pub fn explains(&mut self, bin: usize, time_s: f64, turnover: Turnover) -> bool {
        if turnover.come > MOST_GAIN * turnover.gone {
            return false;
        }
        self.0.retain(|line| time_s - line.last_s < LONGEST_REST_S);
        let Some(line) = self.0.iter_mut().find(|line| line.bin.abs_diff(bin) <= STEP_BINS) else {
            self.0.push(Line { bin, first_s: time_s, last_s: time_s });
            return false;
        };
        (line.bin, line.last_s) = (bin, line.last_s.max(time_s));
        time_s - line.first_s > LEAST_AGE_S
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_left_alone_after_a_second_and_a_burst_on_top_of_it_is_not() {
        let (mut lines, moved) = (WanderingLines::default(), Turnover { come: 9.0, gone: 8.0 });
        let explained = (0..30).filter(|&at| lines.explains(100 + at % 7, at as f64 / 8.0, moved));
        assert_eq!(explained.collect::<Vec<_>>(), (9..30).collect::<Vec<_>>());
        assert!(!lines.explains(100, 3.7, Turnover { come: 20.0, gone: 8.0 }));
        assert!(!lines.explains(200, 3.7, moved) && !lines.explains(100, 6.0, moved));
    }

    #[test]
    fn a_steady_spur_neither_comes_nor_goes() {
        let turnover = Turnover::between(&[1.0, 9000.0, 1.0, 50.0], &[2.5, 8000.0, 61.0, 2.0], 5.0);
        assert_eq!((turnover.come, turnover.gone), (60.0, 48.0));
    }
}
