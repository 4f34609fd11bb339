//! A chart against time, as inline SVG.

use std::ops::Range;

use crate::inspection::Series;

pub const WIDTH: f64 = 900.0;

pub struct Chart {
    pub across: Range<f64>,
    pub up: Range<f64>,
    pub height: f64,
    pub shapes: String,
}

/// Some round values in a range, and how many decimals they need.
fn ticks(range: &Range<f64>, wanted: f64) -> Vec<(f64, String)> {
    let least = (range.end - range.start) / wanted;
    let decade = 10_f64.powf(least.log10().floor());
    let step = [1.0, 2.0, 5.0]
        .into_iter()
        .map(|it| it * decade)
        .find(|it| *it >= least)
        .unwrap_or(10.0 * decade);
    let decimals = (-step.log10().floor()).clamp(0.0, 9.0) as usize;
    let all = ((range.start / step).ceil() as i64..=(range.end / step).floor() as i64).take(20);
    all.map(|it| it as f64 * step).map(|it| (it, format!("{it:.decimals$}"))).collect()
}

impl Chart {
    pub fn new(across: Range<f64>, up: Range<f64>, height: f64) -> Self {
        Self { across, up, height, shapes: String::new() }
    }

    pub fn x(&self, value: f64) -> f64 {
        WIDTH
            * ((value - self.across.start) / (self.across.end - self.across.start)).clamp(0.0, 1.0)
    }

    pub fn y(&self, value: f64) -> f64 {
        self.height * ((self.up.end - value) / (self.up.end - self.up.start)).clamp(0.0, 1.0)
    }

    /// The chart's times are in milliseconds.
    pub fn curve(&mut self, series: &Series) {
        let time_ms = |at: usize| 1e3 * (series.start_s + at as f64 * series.step_s);
        let shown =
            series.values.iter().enumerate().filter(|it| self.across.contains(&time_ms(it.0)));
        let points: String = shown
            .map(|(at, it)| format!("{:.1},{:.0} ", self.x(time_ms(at)), self.y(*it)))
            .collect();
        self.shapes += &format!("<polyline points='{points}'/>");
    }

    /// `caption` is HTML.
    pub fn figure(&self, caption: &str) -> String {
        let height = self.height;
        let across = ticks(&self.across, 12.0).into_iter().map(|(it, label)| {
            format!("<text x='{:.1}' y='{}'>{label}</text>", self.x(it), height + 12.0)
        });
        let up = ticks(&self.up, (height / 14.0).min(8.0)).into_iter().map(|(it, label)| {
            let y = self.y(it);
            format!("<path class='grid' d='M0 {y:.1}H{WIDTH}'/><text class='up' x='-4' y='{:.1}'>{label}</text>", y + 3.0)
        });
        format!(
            "<figure><figcaption>{caption}</figcaption><svg viewBox='-56 -6 {} {}' role='img'>{}{}\
             <rect class='frame' width='{WIDTH}' height='{height}'/></svg></figure>",
            WIDTH + 72.0,
            height + 22.0,
            across.chain(up).collect::<String>(),
            self.shapes,
        )
    }
}
