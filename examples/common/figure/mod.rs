//! Figures as SVG: a [`Figure`] is a grid of [`Panel`]s, and a panel is two axes and the marks between them.
//!
//! ```text
//! let wave = Panel::new("Time (s)", "Frequency (Hz)").line("measured", track.iter()).line("model", fit.iter()).dashed();
//! let poles = Panel::z_plane().title("Poles").crosses("order 3", poles.iter().map(|z| (z.re, z.im)));
//! Figure::new("A vibrato and its poles").columns(2).panel(wave).panel(poles).save(&path)?;
//! ```
//!
//! Axes fit the data unless they are given a range. Legends stand above the plots, so they never hide a curve.

mod axis;
mod heat_map;
mod layout;
mod legend;
mod mark;
mod panel;
mod svg;
mod ticks;

use std::io::Write;
use std::path::Path;

pub use axis::Axis;
pub use heat_map::HeatMap;
pub use panel::Panel;

use super::cli::Outcome;
use super::output::write_file;
use layout::{Frame, Margins};
use legend::{LINE_HEIGHT, Legend};
use svg::{Anchor, Font, Svg};

/// A colour as SVG writes it.
pub type Colour = &'static str;

pub const BLUE: Colour = "#1f6fb4";
pub const ORANGE: Colour = "#e2711d";
pub const GREEN: Colour = "#2a9168";
pub const RED: Colour = "#c8384f";
pub const PURPLE: Colour = "#7d5bb5";
pub const CYAN: Colour = "#2bb3cf";
pub const GOLD: Colour = "#c9a20f";
pub const GREY: Colour = "#8a929e";
pub const INK: Colour = "#22272e";
pub const WHITE: Colour = "#ffffff";

/// The blank border of a figure, in pixels.
const BORDER: f64 = 16.0;

/// A title over panels, which fill their rows from left to right.
#[derive(Debug, Clone)]
pub struct Figure {
    title: String,
    subtitle: String,
    panels: Vec<Panel>,
    columns: usize,
    width: f64,
    shares_x: bool,
    shares_legend: bool,
}

impl Figure {
    /// An empty figure of one column, 960 pixels wide.
    pub fn new(title: impl Into<String>) -> Self {
        Self {
            title: title.into(),
            subtitle: String::new(),
            panels: Vec::new(),
            columns: 1,
            width: 960.0,
            shares_x: false,
            shares_legend: false,
        }
    }

    /// Smaller text under the title. It wraps, and `\n` starts a new line.
    pub fn subtitle(self, subtitle: impl Into<String>) -> Self {
        Self { subtitle: subtitle.into(), ..self }
    }

    pub fn columns(self, columns: usize) -> Self {
        Self { columns: columns.max(1), ..self }
    }

    /// The width in pixels. The height follows from the panels.
    pub fn width(self, width: f64) -> Self {
        Self { width, ..self }
    }

    /// Gives every panel the same x range, and labels it under the last panel of each column only.
    pub fn shared_x(self) -> Self {
        Self { shares_x: true, ..self }
    }

    /// One legend under the subtitle, in place of one over each panel. A label must have one colour throughout.
    pub fn shared_legend(self) -> Self {
        Self { shares_legend: true, ..self }
    }

    pub fn panel(self, panel: Panel) -> Self {
        self.panels([panel])
    }

    pub fn panels(mut self, panels: impl IntoIterator<Item = Panel>) -> Self {
        self.panels.extend(panels);
        self
    }

    /// Writes the figure, whole or not at all.
    pub fn save(&self, path: &Path) -> Outcome {
        write_file(path, |file| file.write_all(self.to_svg().as_bytes()))
    }

    pub fn to_svg(&self) -> String {
        let mut svg = Svg::default();
        let mut top = BORDER - 6.0;
        for (text, font) in [(&self.title, Font::HEADING), (&self.subtitle, Font::CAPTION)] {
            for line in font.wrap(text, self.width - 2.0 * BORDER) {
                top += 1.4 * font.size;
                svg.text((BORDER, top), Anchor::Start, font, &line);
            }
        }
        if self.shares_legend {
            let legend = Legend::new(self.panels.iter().flat_map(|panel| &panel.marks), self.width - 2.0 * BORDER);
            legend.draw(&mut svg, (BORDER, top + LINE_HEIGHT + 6.0));
            top += LINE_HEIGHT * legend.row_count() as f64 + 8.0;
        }
        top += 8.0;

        let frames = self.frames();
        let column_margins = |column: usize| Margins::around(frames.iter().skip(column).step_by(self.columns));
        let margins: Vec<_> = (0..self.columns).map(column_margins).collect();
        let gaps: f64 = margins.iter().rev().skip(1).map(Margins::gap).sum();
        let all_margins = gaps + margins.iter().map(|margins| margins.left + margins.right).sum::<f64>();
        let plot_width = ((self.width - 2.0 * BORDER - all_margins) / self.columns as f64).max(40.0).floor();
        for row in frames.chunks(self.columns) {
            top += row.iter().map(|frame| frame.header_height(plot_width)).fold(0.0, f64::max);
            let (mut left, mut bottom) = (BORDER, top);
            for (frame, margins) in row.iter().zip(&margins) {
                bottom = bottom.max(frame.draw(&mut svg, (left + margins.left, top.round()), plot_width, margins));
                left += margins.left + plot_width + margins.right + margins.gap();
            }
            top = bottom;
        }
        svg.finish(self.width, (top + BORDER / 2.0).ceil(), &self.title)
    }

    fn frames(&self) -> Vec<Frame<'_>> {
        let all_x = self.panels.iter().map(|panel| panel.x.view(panel.x_bounds())).reduce(axis::View::union);
        let frame = |(index, panel): (usize, _)| {
            let is_last_in_column = index + self.columns >= self.panels.len();
            let row = self.panels.iter().skip(index - index % self.columns).take(self.columns);
            let height = row.map(|panel| panel.height).fold(0.0, f64::max);
            Frame::new(panel, height, all_x.filter(|_| self.shares_x), is_last_in_column || !self.shares_x)
                .with_legend(!self.shares_legend)
        };
        self.panels.iter().enumerate().map(frame).collect()
    }
}
