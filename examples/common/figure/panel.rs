//! One plot, and the marks that can go in it.

use std::ops::Range;

use super::axis::ROOM;
use super::mark::{Mark, Shape, Symbol};
use super::svg::Point;
use super::{Axis, BLUE, CYAN, Colour, GOLD, GREEN, GREY, HeatMap, INK, ORANGE, PURPLE, RED};

const PALETTE: [Colour; 8] = [BLUE, ORANGE, GREEN, RED, PURPLE, CYAN, GOLD, GREY];

/// Two axes and marks, drawn in the order that they are added.
///
/// A mark's label goes in the legend unless it is empty. Marks with the same label share a colour and one entry.
/// [`colour`](Self::colour), [`dashed`](Self::dashed) and [`weight`](Self::weight) change the mark added last.
#[derive(Debug, Clone)]
pub struct Panel {
    pub(super) title: String,
    pub(super) x: Axis,
    pub(super) y: Axis,
    pub(super) height: f64,
    pub(super) has_equal_scales: bool,
    pub(super) heat_map: Option<HeatMap>,
    pub(super) marks: Vec<Mark>,
}

impl Panel {
    /// An empty plot, 220 pixels high.
    pub fn new(x: impl Into<Axis>, y: impl Into<Axis>) -> Self {
        let (x, y) = (x.into(), y.into());
        Self { title: String::new(), x, y, height: 220.0, has_equal_scales: false, heat_map: None, marks: Vec::new() }
    }

    /// The complex plane with the unit circle, for poles ([`crosses`](Self::crosses)) and zeros ([`rings`](Self::rings)).
    pub fn z_plane() -> Self {
        let axis = |label| Axis::linear(label).including(-1.15).including(1.15);
        Self::new(axis("Real part"), axis("Imaginary part")).height(320.0).equal_scales().unit_circle()
    }

    pub fn title(self, title: impl Into<String>) -> Self {
        Self { title: title.into(), ..self }
    }

    /// The height of the plot itself, in pixels. A row is as high as its highest panel.
    pub fn height(self, height: f64) -> Self {
        Self { height, ..self }
    }

    /// Widens one axis so that a unit is equally long on both.
    pub fn equal_scales(self) -> Self {
        Self { has_equal_scales: true, ..self }
    }

    /// A curve. It breaks at a point that is not finite.
    pub fn line(self, label: &str, points: impl IntoIterator<Item = Point>) -> Self {
        self.series(label, Shape::Line, points)
    }

    /// Dots.
    pub fn points(self, label: &str, points: impl IntoIterator<Item = Point>) -> Self {
        self.series(label, Shape::Symbols(Symbol::Dot), points)
    }

    pub fn crosses(self, label: &str, points: impl IntoIterator<Item = Point>) -> Self {
        self.series(label, Shape::Symbols(Symbol::Cross), points)
    }

    pub fn rings(self, label: &str, points: impl IntoIterator<Item = Point>) -> Self {
        self.series(label, Shape::Symbols(Symbol::Ring), points)
    }

    /// Dots on stalks that rise from zero.
    pub fn stems(self, label: &str, points: impl IntoIterator<Item = Point>) -> Self {
        self.series(label, Shape::Stems, points)
    }

    /// Bars that rise from zero, `width` wide in the units of x. Shift x to set several series side by side.
    pub fn bars(self, label: &str, width: f64, points: impl IntoIterator<Item = Point>) -> Self {
        self.series(label, Shape::Bars { width }, points)
    }

    /// A tinted area, from points of x, lower y and upper y.
    pub fn band(self, label: &str, points: impl IntoIterator<Item = (f64, f64, f64)>) -> Self {
        let (lower, upper): (Vec<_>, Vec<_>) = points.into_iter().map(|(x, low, high)| ((x, low), (x, high))).unzip();
        self.series(label, Shape::Area, lower.into_iter().chain(upper.into_iter().rev()))
    }

    /// A box and whiskers at `x`, from the lower whisker, the three quartiles and the upper whisker.
    pub fn box_plot(self, label: &str, x: f64, levels: [f64; 5], outliers: &[f64]) -> Self {
        self.series(label, Shape::Box, levels.iter().chain(outliers).map(|&y| (x, y)))
    }

    /// Tints ranges of x from top to bottom.
    pub fn spans(self, label: &str, spans: impl IntoIterator<Item = Range<f64>>) -> Self {
        self.series(label, Shape::Spans, spans.into_iter().flat_map(|x| [(x.start, f64::NAN), (x.end, f64::NAN)]))
    }

    /// A dashed line across the plot, grey unless it has a label.
    pub fn horizontal(self, label: &str, y: f64) -> Self {
        self.guide(label, Shape::Rule, (f64::NAN, y))
    }

    /// A dashed line up the plot, grey unless it has a label.
    pub fn vertical(self, label: &str, x: f64) -> Self {
        self.guide(label, Shape::Rule, (x, f64::NAN))
    }

    /// The circle of radius 1, which does not widen the axes: for a close look at poles.
    pub fn unit_circle(self) -> Self {
        self.guide("", Shape::UnitCircle, (f64::NAN, f64::NAN))
    }

    /// Text centred just above a point. It is left out if it would cover earlier text; `\n` starts a new line.
    pub fn text(self, at: Point, text: impl Into<String>) -> Self {
        self.mark("", Shape::Text(text.into()), vec![at], INK)
    }

    /// A heat map behind the marks, with a colour bar.
    pub fn heat_map(self, heat_map: HeatMap) -> Self {
        Self { heat_map: Some(heat_map), ..self }
    }

    pub fn colour(self, colour: Colour) -> Self {
        self.restyle(|mark| mark.colour = colour)
    }

    pub fn dashed(self) -> Self {
        self.restyle(|mark| mark.is_dashed = true)
    }

    /// Scales the width of a line or the size of a symbol. The default is 1.
    pub fn weight(self, weight: f64) -> Self {
        self.restyle(|mark| mark.weight = weight)
    }

    fn restyle(mut self, change: impl FnOnce(&mut Mark)) -> Self {
        if let Some(mark) = self.marks.last_mut() {
            change(mark);
        }
        self
    }

    fn guide(self, label: &str, shape: Shape, at: Point) -> Self {
        let panel =
            if label.is_empty() { self.mark("", shape, vec![at], GREY) } else { self.series(label, shape, [at]) };
        panel.dashed().weight(0.7)
    }

    fn series(self, label: &str, shape: Shape, points: impl IntoIterator<Item = Point>) -> Self {
        let series = || self.marks.iter().filter(|mark| !mark.is_annotation());
        let unused = PALETTE.into_iter().find(|&colour| series().all(|mark| mark.colour != colour));
        let colour = series().find(|mark| mark.label == label).map(|mark| mark.colour).or(unused);
        let colour = colour.unwrap_or(PALETTE[self.marks.len() % PALETTE.len()]);
        self.mark(label, shape, points.into_iter().collect(), colour)
    }

    fn mark(mut self, label: &str, shape: Shape, points: Vec<Point>, colour: Colour) -> Self {
        self.marks.push(Mark { label: label.to_owned(), shape, points, colour, weight: 1.0, is_dashed: false });
        self
    }

    /// The values that the x axis should show, each with the room that it needs.
    pub(super) fn x_bounds(&self) -> impl Iterator<Item = (f64, f64)> {
        let edges = self.heat_map.iter().flat_map(|map| [(map.x.start, 0.0), (map.x.end, 0.0)]);
        self.marks.iter().flat_map(Mark::x_bounds).chain(edges)
    }

    /// The same for y, of the points that the x axis shows.
    pub(super) fn y_bounds(&self) -> impl Iterator<Item = (f64, f64)> {
        let edges = self.heat_map.iter().flat_map(|map| [(map.y.start, 0.0), (map.y.end, 0.0)]);
        let points = self.marks.iter().flat_map(|mark| {
            let room = match &mark.shape {
                _ if self.heat_map.is_some() => 0.0,
                Shape::Text(text) => (10.0 + 15.0 * text.lines().count() as f64) / self.height,
                _ => ROOM,
            };
            mark.points.iter().filter(|(x, _)| x.is_nan() || self.x.admits(*x)).map(move |&(_, y)| (y, room))
        });
        let base = self.marks.iter().any(Mark::rises_from_zero).then_some((0.0, 0.0));
        points.chain(base).chain(edges)
    }
}
