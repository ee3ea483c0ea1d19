//! Small SVG charts with no script, so that a report is one file.

use crate::cli::text::html;

/// The plot's left, right, top and bottom, in a picture of 340 by 230.
const BOX: [f64; 4] = [58.0, 330.0, 26.0, 190.0];

pub(crate) enum Mark {
    /// Bars of this width, in units of x.
    Bars(f64),
    Line,
    Dots,
}

struct Axis {
    low: f64,
    high: f64,
    pixels: [f64; 2],
}

impl Axis {
    fn new(values: impl Iterator<Item = f64> + Clone, pixels: [f64; 2]) -> Self {
        let (low, high) =
            (values.clone().fold(f64::MAX, f64::min), values.fold(f64::MIN, f64::max));
        let margin = (0.04 * (high - low)).max(1e-9 * high.abs()).max(1e-12);
        Self { low: low - margin, high: high + margin, pixels }
    }

    fn place(&self, value: f64) -> f64 {
        self.pixels[0]
            + (value - self.low) / (self.high - self.low) * (self.pixels[1] - self.pixels[0])
    }

    /// Up to six round values, each with its place.
    fn ticks(&self) -> Vec<(f64, String)> {
        let rough = (self.high - self.low) / 5.0;
        let power = 10f64.powf(rough.log10().floor());
        let step =
            [1.0, 2.0, 5.0].into_iter().find(|factor| factor * power >= rough).unwrap_or(10.0)
                * power;
        let (first, decimals) =
            ((self.low / step).ceil(), (-step.log10().floor()).max(0.0) as usize);
        let values =
            (0..6).map(|k| (first + f64::from(k)) * step + 0.0).filter(|&value| value <= self.high);
        values.map(|value| (self.place(value), format!("{value:.decimals$}"))).collect()
    }
}

pub(crate) fn chart(title: &str, across: &str, series: &[(Mark, Vec<[f64; 2]>)]) -> String {
    let [left, right, top, bottom] = BOX;
    let mut extent = vec![];
    for (mark, points) in series {
        extent.extend(points);
        if let Mark::Bars(width) = mark {
            extent.extend(
                points.iter().flat_map(|[x, _]| [[x - width / 2.0, 0.0], [x + width / 2.0, 0.0]]),
            );
        }
    }
    if extent.is_empty() {
        return String::new();
    }
    let x = Axis::new(extent.iter().map(|point| point[0]), [left, right]);
    let y = Axis::new(extent.iter().map(|point| point[1]), [bottom, top]);
    let (title, middle) = (html(title), (left + right) / 2.0);
    let mut svg = format!(
        r#"<svg viewBox="0 0 340 230" overflow="visible" role="img" aria-label="{title}"><text class="title" x="{middle}" y="15">{title}</text>"#
    );
    for (at, label) in x.ticks() {
        svg += &format!(
            r#"<path class="grid" d="M{at:.1} {top}V{bottom}"/><text x="{at:.1}" y="204">{label}</text>"#
        );
    }
    for (at, label) in y.ticks() {
        svg += &format!(
            r#"<path class="grid" d="M{left} {at:.1}H{right}"/><text class="side" x="53" y="{:.1}">{label}</text>"#,
            at + 3.5
        );
    }
    for (mark, points) in series {
        let placed = points.iter().map(|point| (x.place(point[0]), y.place(point[1])));
        svg += &match mark {
            Mark::Bars(width) => {
                let (width, floor) = (0.9 * (x.place(*width) - x.place(0.0)), y.place(0.0));
                let bar = |(x, y): (f64, f64)| {
                    format!(
                        r#"<rect x="{:.1}" y="{y:.1}" width="{width:.1}" height="{:.1}"/>"#,
                        x - width / 2.0,
                        floor - y
                    )
                };
                placed.map(bar).collect::<String>()
            }
            Mark::Line => format!(
                r#"<polyline points="{}"/>"#,
                placed.map(|(x, y)| format!("{x:.1},{y:.1} ")).collect::<String>()
            ),
            Mark::Dots => placed
                .map(|(x, y)| format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="2.4"/>"#))
                .collect(),
        };
    }
    svg + &format!(r#"<text x="{middle}" y="222">{}</text></svg>"#, html(across))
}

pub(crate) fn histogram(title: &str, errors: &[f64]) -> String {
    const BINS: usize = 41;
    let width = 2.0 * errors.iter().fold(1e-9, |reach: f64, error| reach.max(error.abs()))
        / (BINS - 1) as f64;
    let mut bars: Vec<_> =
        (0..BINS).map(|bin| [(bin as f64 - (BINS / 2) as f64) * width, 0.0]).collect();
    for error in errors {
        bars[((error / width).round() + (BINS / 2) as f64) as usize][1] += 1.0;
    }
    chart(title, "network less exact, bp", &[(Mark::Bars(width), bars)])
}
