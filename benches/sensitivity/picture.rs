//! The curves as SVG. It has its own background, so it reads on a page of either shade.

use crate::tally::Level;

const LEFT: f64 = 64.0;
const RIGHT: f64 = 616.0;
const HEAD: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" width="640" height="460" viewBox="0 0 640 460" font-family="DejaVu Sans, Verdana, sans-serif" font-size="12">
<title>Share of bursts read and misread against C/N0</title>
<style>
rect{fill:#fff} text{fill:#24292f} path{fill:none;stroke-width:2;stroke-linejoin:round}
.grid{stroke:#888;stroke-opacity:.3;stroke-width:1} .limit{stroke:#888;stroke-dasharray:6 4}
.verified{stroke:#1f7fd6;stroke-width:3} .read{stroke:#1a9e77;stroke-dasharray:2 3} .wrong{stroke:#e0601a}
.fading{stroke:#9b51c9;stroke-width:3}
@media (prefers-color-scheme:dark){rect{fill:#0d1117} text{fill:#e6edf3}}
</style>
<rect width="640" height="460" rx="6"/>
"#;

/// A style class, a legend, the levels and the percentage to draw.
type Series<'a> = (&'static str, &'static str, &'a [Level], fn(&Level) -> f64);

struct Panel<'a> {
    title: &'static str,
    top: f64,
    bottom: f64,
    step_percent: f64,
    steps: u32,
    legend_top: f64,
    series: &'a [Series<'a>],
}

pub fn draw(curve: &[Level], faded: &[Level]) -> String {
    let wrong = |level: &Level| level.received.wrong_percent().max(level.limit.wrong_percent());
    let most_wrong = curve
        .iter()
        .map(wrong)
        .chain(faded.iter().map(|it| it.received.wrong_percent()))
        .fold(0.2, f64::max);
    let right = Panel {
        title: "Bursts read right",
        top: 36.0,
        bottom: 276.0,
        step_percent: 10.0,
        steps: 10,
        legend_top: 198.0,
        series: &[
            ("limit", "The limit, verified", curve, |level| level.limit.verified_percent()),
            ("read", "Verified or partial", curve, |level| level.received.read_percent()),
            ("verified", "Verified", curve, |level| level.received.verified_percent()),
            ("fading", "Verified, in fading", faded, |level| level.received.verified_percent()),
        ],
    };
    let wrong = Panel {
        title: "Wrong records, as a share of bursts",
        top: 332.0,
        bottom: 412.0,
        step_percent: (most_wrong * 5.0).ceil() / 10.0,
        steps: 2,
        legend_top: 343.0,
        series: &[
            ("limit", "The limit", curve, |level| level.limit.wrong_percent()),
            ("wrong", "rx406", curve, |level| level.received.wrong_percent()),
            ("fading", "rx406, in fading", faded, |level| level.received.wrong_percent()),
        ],
    };
    let axis = text((LEFT + RIGHT) / 2.0, 446.0, "middle", "C/N0, dB-Hz");
    let span_dbhz = (curve[0].cn0_dbhz, faded[faded.len() - 1].cn0_dbhz);
    format!("{HEAD}{}{}{axis}</svg>\n", right.draw(span_dbhz), wrong.draw(span_dbhz))
}

impl Panel<'_> {
    fn draw(&self, (low, high): (f64, f64)) -> String {
        let x = |cn0_dbhz: f64| LEFT + (RIGHT - LEFT) * (cn0_dbhz - low) / (high - low);
        let full_percent = self.step_percent * f64::from(self.steps);
        let y = |percent: f64| self.bottom - (self.bottom - self.top) * percent / full_percent;

        let mut svg = text(LEFT, self.top - 16.0, "start", self.title);
        for cn0_dbhz in (low.ceil() as i32..=high as i32).step_by(2).map(f64::from) {
            svg += &line("grid", [self.top, self.bottom].map(|y| (x(cn0_dbhz), y)));
            svg += &text(x(cn0_dbhz), self.bottom + 14.0, "middle", &cn0_dbhz.to_string());
        }
        for percent in (0..=self.steps).map(|step| f64::from(step) * self.step_percent) {
            svg += &line("grid", [LEFT, RIGHT].map(|x| (x, y(percent))));
            svg += &text(LEFT - 8.0, y(percent), "end", &format!("{} %", percent as f32));
        }
        for (row, (class, legend, curve, percent)) in self.series.iter().enumerate() {
            svg += &line(class, curve.iter().map(|level| (x(level.cn0_dbhz), y(percent(level)))));
            let legend_y = self.legend_top + 20.0 * row as f64;
            svg += &line(class, [(RIGHT - 210.0, legend_y), (RIGHT - 180.0, legend_y)]);
            svg += &text(RIGHT - 172.0, legend_y, "start", legend);
        }
        svg
    }
}

fn line(class: &str, points: impl IntoIterator<Item = (f64, f64)>) -> String {
    let points: Vec<_> = points.into_iter().map(|(x, y)| format!("{x:.1},{y:.1}")).collect();
    format!("<path class=\"{class}\" d=\"M{}\"/>\n", points.join(" "))
}

/// Centred on `y`.
fn text(x: f64, y: f64, anchor: &str, words: &str) -> String {
    format!("<text x=\"{x:.0}\" y=\"{:.0}\" text-anchor=\"{anchor}\">{words}</text>\n", y + 4.0)
}
