//! Curves and their limits as inline SVG.

const WIDTH: f32 = 300.0;
const HEIGHT: f32 = 96.0;

pub struct Plot<'a> {
    pub title: &'a str,
    /// Across and up: the least, the greatest, and the step between labels.
    pub axes: [[f32; 3]; 2],
    pub curves: &'a [&'a [[f32; 2]]],
    pub limits: Vec<Vec<[f32; 2]>>,
}

impl Plot<'_> {
    /// Nothing if it has no points.
    pub fn figure(&self) -> String {
        if self.curves.iter().all(|curve| curve.is_empty()) {
            return String::new();
        }
        let share = |axis: usize, value: f32| {
            let [least, greatest, _] = self.axes[axis];
            ((value - least) / (greatest - least)).clamp(0.0, 1.0)
        };
        let (x, y) = (|value| WIDTH * share(0, value), |value| HEIGHT * (1.0 - share(1, value)));
        let ticks = |axis: usize| {
            let [least, greatest, step] = self.axes[axis];
            (((least / step).ceil() as i32)..=((greatest / step).floor() as i32))
                .take(20)
                .map(move |it| it as f32 * step)
        };
        let label = |value: f32| (value * 100.0).round() / 100.0;
        let mut shapes =
            format!("<rect width='{WIDTH}' height='{HEIGHT}' fill='none' stroke='#888'/>");
        shapes.extend(ticks(0).map(|it| {
            format!("<path d='M{0:.1} 0V{HEIGHT}' stroke='#e4e4e4'/><text x='{0:.1}' y='{1}' text-anchor='middle'>{2}</text>", x(it), HEIGHT + 10.0, label(it))
        }));
        shapes.extend(ticks(1).map(|it| {
            format!("<path d='M0 {0:.1}H{WIDTH}' stroke='#e4e4e4'/><text x='-3' y='{0:.1}' dy='3' text-anchor='end'>{1}</text>", y(it), label(it))
        }));
        let line = |points: &[[f32; 2]], style: &str| {
            let points: String =
                points.iter().map(|it| format!("{:.1},{:.1} ", x(it[0]), y(it[1]))).collect();
            format!("<polyline points='{points}' fill='none' {style}/>")
        };
        shapes.extend(self.curves.iter().map(|it| line(it, "stroke='#0b5cad' stroke-width='.8'")));
        shapes.extend(
            self.limits
                .iter()
                .map(|it| line(it, "stroke='#b3141c' stroke-width='.7' stroke-dasharray='3 2'")),
        );
        let view = format!("-24 -4 {} {}", WIDTH + 36.0, HEIGHT + 17.0);
        format!(
            "<figure><figcaption>{}</figcaption><svg viewBox='{view}' role='img'>{shapes}</svg></figure>",
            self.title
        )
    }
}
