//! An axis: its label, its range, and the mapping from values to pixels.

use std::ops::Range;

use vibrato_dsp::signal::Tuning;

/// The share of its range that an axis leaves free beyond the data.
pub(super) const ROOM: f64 = 0.06;

/// What an axis shows. Any string converts to a linear axis with that label; give the unit in it.
#[derive(Debug, Clone)]
pub struct Axis {
    pub(super) label: String,
    pub(super) kind: Kind,
    range: Option<Range<f64>>,
    included: Vec<f64>,
}

#[derive(Debug, Clone)]
pub(super) enum Kind {
    Linear,
    Log,
    Notes(Tuning),
    Categories(Vec<String>),
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self { label: label.into(), kind: Kind::Linear, range: None, included: Vec::new() }
    }

    /// Leaves out values that are not positive.
    pub fn log(label: impl Into<String>) -> Self {
        Self { kind: Kind::Log, ..Self::linear(label) }
    }

    /// Takes hertz, and shows note names. As the y axis it also shades the black keys.
    pub fn notes(label: impl Into<String>, tuning: Tuning) -> Self {
        Self { kind: Kind::Notes(tuning), ..Self::linear(label) }
    }

    /// Names for the values 0, 1, 2 and so on, for bars and boxes.
    pub fn categories(label: impl Into<String>, names: impl IntoIterator<Item = impl ToString>) -> Self {
        let names: Vec<_> = names.into_iter().map(|name| name.to_string()).collect();
        let range = -0.5..names.len() as f64 - 0.5;
        Self { kind: Kind::Categories(names), ..Self::linear(label) }.range(range)
    }

    /// Shows exactly this range, and cuts off what lies outside.
    pub fn range(self, range: Range<f64>) -> Self {
        Self { range: Some(range), ..self }
    }

    /// Shows this value as well as the data: zero, say.
    pub fn including(mut self, value: f64) -> Self {
        self.included.push(value);
        self
    }

    pub(super) fn is_log(&self) -> bool {
        matches!(self.kind, Kind::Log | Kind::Notes(_))
    }

    pub(super) fn admits(&self, value: f64) -> bool {
        self.range.as_ref().is_none_or(|range| (range.start..=range.end).contains(&value))
    }

    /// The range to show for these values, each with the room that it needs above it, as a share of the range.
    /// One that needs any also gets a little below.
    pub(super) fn view(&self, values: impl Iterator<Item = (f64, f64)>) -> View {
        let mut view = View { low: f64::INFINITY, high: f64::NEG_INFINITY, is_log: self.is_log() };
        let values: Vec<_> = match &self.range {
            Some(range) => vec![(range.start, 0.0), (range.end, 0.0)],
            None => values.chain(self.included.iter().map(|&value| (value, 0.0))).collect(),
        };
        let values = values.iter().map(move |&(value, room)| (view.warp(value), room));
        let values = values.filter(|(value, _)| value.is_finite());
        values.clone().for_each(|(value, _)| view.extend(value, 0.0));
        let span = view.span();
        for (value, room) in values {
            view.extend(value, span * room.min(ROOM));
            view.extend(value + span * room, 0.0);
        }

        if view.low > view.high {
            (view.low, view.high) = if let Kind::Notes(_) = self.kind { (7.0, 10.0) } else { (0.0, 1.0) };
        }
        let size = view.low.abs().max(view.high.abs());
        match self.kind {
            // A semitone each way, so that there is a name to read.
            Kind::Notes(_) if self.range.is_none() => view.extend(view.low.midpoint(view.high), 1.1 / 12.0),
            _ if view.high - view.low <= 1e-9 * size => {
                view.extend(view.low, if size > 0.0 { 0.05 * size } else { 1.0 })
            }
            _ => {}
        }
        view
    }
}

impl<S: Into<String>> From<S> for Axis {
    fn from(label: S) -> Self {
        Self::linear(label)
    }
}

/// The range that an axis shows: in octaves on a logarithmic axis.
#[derive(Debug, Clone, Copy)]
pub(super) struct View {
    low: f64,
    high: f64,
    is_log: bool,
}

impl View {
    fn warp(self, value: f64) -> f64 {
        if self.is_log { value.log2() } else { value }
    }

    fn extend(&mut self, warped: f64, room: f64) {
        (self.low, self.high) = (self.low.min(warped - room), self.high.max(warped + room));
    }

    pub fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high), ..self }
    }

    pub fn span(self) -> f64 {
        self.high - self.low
    }

    /// The same centre with another span.
    pub fn with_span(self, span: f64) -> Self {
        let centre = self.low.midpoint(self.high);
        Self { low: centre - span / 2.0, high: centre + span / 2.0, ..self }
    }

    /// Lays the range out from one pixel to another.
    pub fn across(self, start_px: f64, end_px: f64) -> Scale {
        Scale { view: self, start_px, end_px }
    }
}

/// The mapping between an axis's values and pixels.
#[derive(Debug, Clone, Copy)]
pub(super) struct Scale {
    view: View,
    start_px: f64,
    end_px: f64,
}

impl Scale {
    /// NaN for a value that the axis cannot show. Far-off values are drawn nearer, which renderers prefer.
    pub fn pixel(self, value: f64) -> f64 {
        let share = (self.view.warp(value) - self.view.low) / self.view.span();
        self.start_px + share.clamp(-100.0, 100.0) * (self.end_px - self.start_px)
    }

    pub fn value(self, pixel: f64) -> f64 {
        let warped = self.view.low + self.view.span() * (pixel - self.start_px) / (self.end_px - self.start_px);
        if self.view.is_log { warped.exp2() } else { warped }
    }

    pub fn values(self) -> Range<f64> {
        self.value(self.start_px)..self.value(self.end_px)
    }

    pub fn length_px(self) -> f64 {
        (self.end_px - self.start_px).abs()
    }

    pub fn is_log(self) -> bool {
        self.view.is_log
    }

    pub fn shows(self, value: f64) -> bool {
        (self.pixel(value) - self.start_px.midpoint(self.end_px)).abs() <= self.length_px() / 2.0 + 0.01
    }
}
