//! How each kind of mark is drawn.

use std::f64::consts::TAU;

use super::Colour;
use super::axis::{ROOM, Scale};
use super::svg::{Anchor, Font, Path, Point, Rect, Svg};

const LINE_WIDTH: f64 = 1.5;
const TINT: f64 = 0.16;

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Symbol {
    Dot,
    Ring,
    Cross,
}

/// What a mark's points mean.
#[derive(Debug, Clone, PartialEq)]
pub enum Shape {
    Line,
    Symbols(Symbol),
    Stems,
    Bars {
        width: f64,
    },
    /// The corners of a polygon.
    Area,
    /// Five levels, then the outliers.
    Box,
    /// Starts and ends in turn.
    Spans,
    /// One coordinate; the other is NaN.
    Rule,
    UnitCircle,
    Text(String),
}

#[derive(Debug, Clone)]
pub struct Mark {
    pub label: String,
    pub shape: Shape,
    pub points: Vec<Point>,
    pub colour: Colour,
    pub weight: f64,
    pub is_dashed: bool,
}

/// A plot being drawn.
pub struct Plot {
    pub rect: Rect,
    pub x: Scale,
    pub y: Scale,
    /// The places that text has taken.
    pub texts: Vec<Rect>,
}

impl Plot {
    fn pixel(&self, (x, y): Point) -> Point {
        (self.x.pixel(x), self.y.pixel(y))
    }
}

fn is_finite(point: &Point) -> bool {
    point.0.is_finite() && point.1.is_finite()
}

impl Mark {
    /// Whether the mark stands outside the cycle of colours.
    pub fn is_annotation(&self) -> bool {
        self.label.is_empty() && matches!(self.shape, Shape::Rule | Shape::UnitCircle | Shape::Text(_))
    }

    pub fn rises_from_zero(&self) -> bool {
        matches!(self.shape, Shape::Stems | Shape::Bars { .. })
    }

    pub fn x_bounds(&self) -> impl Iterator<Item = (f64, f64)> {
        let room = if matches!(self.shape, Shape::Line | Shape::Area | Shape::Spans) { 0.0 } else { ROOM };
        let half_width = match self.shape {
            Shape::Bars { width } => width / 2.0,
            Shape::Box => 0.5,
            _ => 0.0,
        };
        self.points.iter().flat_map(move |&(x, _)| [(x - half_width, room), (x + half_width, room)])
    }

    pub fn draw(&self, svg: &mut Svg, plot: &mut Plot) {
        let pixels: Vec<Point> = self.points.iter().map(|&point| plot.pixel(point)).collect();
        let finite = || pixels.iter().copied().filter(is_finite);
        let Rect { left, top, right, bottom } = plot.rect;
        let zero = plot.y.pixel(0.0).min(bottom);
        let mut path = Path::default();
        match &self.shape {
            Shape::Line => {
                for run in pixels.split(|pixel| !is_finite(pixel)) {
                    path.through(thinned(run, plot.rect));
                }
                self.stroke(svg, &path);
            }
            Shape::Symbols(symbol) => self.symbols(svg, *symbol, finite()),
            Shape::Stems => {
                for (x, y) in finite() {
                    path.through([(x, zero), (x, y)]);
                }
                self.stroke(svg, &path);
                self.symbols(svg, Symbol::Dot, finite());
            }
            Shape::Bars { width } => {
                for &(x, y) in self.points.iter().filter(|&&point| is_finite(&plot.pixel(point))) {
                    path.outline(Rect::between(
                        plot.pixel((x - width / 2.0, y)),
                        (plot.x.pixel(x + width / 2.0), zero),
                    ));
                }
                svg.fill(&path, self.colour, 0.85);
            }
            Shape::Area => svg.fill(path.through(thinned(&finite().collect::<Vec<_>>(), plot.rect)), self.colour, TINT),
            Shape::Box => self.draw_box(svg, plot, &pixels),
            Shape::Spans => {
                for span in pixels.chunks_exact(2).filter(|span| is_finite(&(span[0].0, span[1].0))) {
                    path.outline(Rect::between((span[0].0, top), (span[1].0, bottom)));
                }
                svg.fill(&path, self.colour, TINT);
            }
            Shape::Rule => {
                let ends = pixels.iter().flat_map(|&(x, y)| [(x, top), (x, bottom), (left, y), (right, y)]);
                self.stroke(svg, path.through(ends.filter(is_finite)));
            }
            Shape::UnitCircle => {
                let circle = (0..=720).map(|step| plot.pixel((TAU * f64::from(step) / 720.0).sin_cos()));
                self.stroke(svg, path.through(circle.filter(is_finite)));
            }
            Shape::Text(text) => finite().for_each(|at| self.draw_text(svg, plot, at, text)),
        }
    }

    /// The mark's sample in the legend, 20 pixels wide around `centre`.
    pub fn draw_key(&self, svg: &mut Svg, centre: Point) {
        let (x, y) = centre;
        let patch = Rect::between((x - 8.0, y - 5.0), (x + 8.0, y + 5.0));
        match self.shape {
            Shape::Symbols(symbol) => self.symbols(svg, symbol, [centre]),
            Shape::Stems => self.symbols(svg, Symbol::Dot, [centre]),
            Shape::Bars { .. } => svg.rect(patch, self.colour, 0.85),
            Shape::Area | Shape::Spans | Shape::Box => svg.rect(patch, self.colour, 2.0 * TINT),
            _ => self.stroke(svg, Path::default().through([(x - 10.0, y), (x + 10.0, y)])),
        }
    }

    fn stroke(&self, svg: &mut Svg, path: &Path) {
        svg.stroke(path, self.colour, (100.0 * LINE_WIDTH * self.weight).round() / 100.0, self.is_dashed);
    }

    fn symbols(&self, svg: &mut Svg, symbol: Symbol, centres: impl IntoIterator<Item = Point>) {
        let size = self.weight * if symbol == Symbol::Dot { 2.8 } else { 4.0 };
        let mut path = Path::default();
        for (x, y) in centres {
            match symbol {
                Symbol::Dot | Symbol::Ring => path.circle((x, y), size),
                Symbol::Cross => path
                    .through([(x - size, y - size), (x + size, y + size)])
                    .through([(x - size, y + size), (x + size, y - size)]),
            };
        }
        if symbol == Symbol::Dot { svg.fill(&path, self.colour, 1.0) } else { self.stroke(svg, &path) }
    }

    fn draw_box(&self, svg: &mut Svg, plot: &Plot, pixels: &[Point]) {
        let Some((levels, outliers)) = pixels.split_first_chunk::<5>() else { return };
        if !levels.iter().all(is_finite) {
            return;
        }
        let [(x, low), (_, lower), (_, median), (_, upper), (_, high)] = *levels;
        let half = (0.25 * (plot.x.pixel(self.points[0].0 + 1.0) - x)).min(36.0);
        let across = |y: f64, half: f64| [(x - half, y), (x + half, y)];
        let mut path = Path::default();
        svg.fill(path.outline(Rect::between((x - half, lower), (x + half, upper))), self.colour, TINT);
        for (hinge, whisker) in [(lower, low), (upper, high)] {
            path.through([(x, hinge), (x, whisker)]).through(across(whisker, half / 2.0));
        }
        self.stroke(svg, &path);
        svg.stroke(Path::default().through(across(median, half)), self.colour, 2.0 * LINE_WIDTH, false);
        self.symbols(svg, Symbol::Ring, outliers.iter().copied().filter(is_finite));
    }

    fn draw_text(&self, svg: &mut Svg, plot: &mut Plot, (x, y): Point, text: &str) {
        if !plot.rect.overlaps(Rect::between((x - 1.0, y - 1.0), (x + 1.0, y + 1.0))) {
            return;
        }
        let font = Font { colour: self.colour, size: Font::TICK.size * self.weight, ..Font::TICK };
        let line_height = 1.2 * font.size;
        let half_width = text.lines().map(|line| font.width(line)).fold(0.0, f64::max) / 2.0 + 2.0;
        let height = line_height * text.lines().count() as f64;
        let x = x.min(plot.rect.right - half_width).max(plot.rect.left + half_width);
        let top = (y - 4.0 - height).max(plot.rect.top + 1.0);
        let place = Rect::between((x - half_width, top), (x + half_width, top + height));
        if plot.texts.iter().any(|taken| taken.overlaps(place)) {
            return;
        }
        plot.texts.push(place);
        for (index, line) in text.lines().enumerate() {
            svg.text((x, top + font.size + line_height * index as f64), Anchor::Middle, font, line);
        }
    }
}

/// Keeps the highest and the lowest of the points in each half pixel, and the ends of stretches beside the plot.
/// The curve looks the same, and an hour of it weighs no more than a minute.
fn thinned(pixels: &[Point], plot: Rect) -> Vec<Point> {
    let column = |pixel: &Point| (2.0 * pixel.0.clamp(plot.left - 2.0, plot.right + 2.0)).floor();
    let mut kept = Vec::new();
    for group in pixels.chunk_by(|a, b| column(a) == column(b)) {
        let by_height = |&a: &usize, &b: &usize| group[a].1.total_cmp(&group[b].1);
        let is_beside = !(plot.left - 1.0..=plot.right + 1.0).contains(&group[0].0);
        let (a, b) = match ((0..group.len()).min_by(by_height), (0..group.len()).max_by(by_height)) {
            (Some(a), Some(b)) if !is_beside => (a.min(b), a.max(b)),
            _ => (0, group.len() - 1),
        };
        kept.push(group[a]);
        kept.extend((b != a).then_some(group[b]));
    }
    kept
}
