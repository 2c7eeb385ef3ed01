//! What surrounds a panel's marks: title, legend, grid, tick labels and colour bar.

use vibrato_dsp::signal::{NoteName, Tuning};

use super::axis::{Kind, Scale, View};
use super::legend::{LINE_HEIGHT, Legend};
use super::mark::Plot;
use super::svg::{Anchor, Font, Path, Point, Rect, Svg};
use super::ticks::{Tick, midi_range, ticks};
use super::{Colour, HeatMap, INK, Panel};

const GRID: Colour = "#e6e9ed";
const EDGE: Colour = "#aab1bb";
const X_TICK_SPACING: f64 = 52.0;
const Y_TICK_SPACING: f64 = 26.0;
/// From the plot to its colour bar's labels.
const COLOUR_BAR_WIDTH: f64 = 27.0;
/// Keeps a colour bar's label from reading as the next plot's.
const COLOUR_BAR_GAP: f64 = 26.0;

/// The room beside the plots of one column.
pub struct Margins {
    pub left: f64,
    pub right: f64,
    has_colour_bar: bool,
}

impl Margins {
    pub fn around<'a>(frames: impl Iterator<Item = &'a Frame<'a>>) -> Self {
        let widest = |ticks: Vec<Tick>| ticks.iter().map(|tick| Font::TICK.width(&tick.label)).fold(24.0, f64::max);
        frames.fold(Self { left: 0.0, right: 22.0, has_colour_bar: false }, |margins, frame| {
            let labels = |kind, view: View| widest(ticks(kind, view.across(frame.height, 0.0), Y_TICK_SPACING));
            let colour_bar = frame.panel.heat_map.as_ref().map(|map| labels(&map.key.kind, map.key_view()));
            Self {
                left: margins.left.max(labels(&frame.panel.y.kind, frame.y) + 28.0).ceil(),
                right: margins.right.max(colour_bar.map_or(0.0, |labels| COLOUR_BAR_WIDTH + labels + 26.0)).ceil(),
                has_colour_bar: margins.has_colour_bar || colour_bar.is_some(),
            }
        })
    }

    /// The blank before the next column.
    pub fn gap(&self) -> f64 {
        if self.has_colour_bar { COLOUR_BAR_GAP } else { 0.0 }
    }
}

/// A panel with its ranges settled.
pub struct Frame<'a> {
    panel: &'a Panel,
    x: View,
    y: View,
    height: f64,
    labels_x: bool,
    has_legend: bool,
}

/// The lines above a plot.
struct Header<'a> {
    title: Vec<String>,
    legend: Legend<'a>,
    /// The legend may share the title's line.
    line_count: usize,
}

impl<'a> Frame<'a> {
    pub fn new(panel: &'a Panel, height: f64, shared_x: Option<View>, labels_x: bool) -> Self {
        let x = shared_x.unwrap_or_else(|| panel.x.view(panel.x_bounds()));
        Self { panel, x, y: panel.y.view(panel.y_bounds()), height, labels_x, has_legend: true }
    }

    pub fn with_legend(self, has_legend: bool) -> Self {
        Self { has_legend, ..self }
    }

    pub fn header_height(&self, width: f64) -> f64 {
        8.0 + LINE_HEIGHT * self.header(width).line_count as f64
    }

    fn header(&self, width: f64) -> Header<'a> {
        let legend = Legend::new(self.panel.marks.iter().filter(|_| self.has_legend), width);
        let title = Font::TITLE.wrap(&self.panel.title, width);
        let share_a_line = matches!(&title[..], [title] if legend.fits_beside(Font::TITLE.width(title), width));
        Header { line_count: title.len() + legend.row_count() - usize::from(share_a_line), title, legend }
    }

    /// Draws the panel with its plot's top left corner at `corner`, and returns how far down it reaches.
    pub fn draw(&self, svg: &mut Svg, corner: Point, width: f64, margins: &Margins) -> f64 {
        let rect = Rect::between(corner, (corner.0 + width, corner.1 + self.height));
        let (mut x, mut y) = (self.x, self.y);
        if self.panel.has_equal_scales {
            let per_pixel = (x.span() / rect.width()).max(y.span() / rect.height());
            (x, y) = (x.with_span(per_pixel * rect.width()), y.with_span(per_pixel * rect.height()));
        }
        let (x, y) = (x.across(rect.left, rect.right), y.across(rect.bottom, rect.top));
        let x_ticks = ticks(&self.panel.x.kind, x, X_TICK_SPACING);
        let y_ticks = ticks(&self.panel.y.kind, y, Y_TICK_SPACING);

        let mut plot = Plot { rect, x, y, texts: Vec::new() };
        svg.clipped(rect, |svg| {
            self.draw_background(svg, &plot, &x_ticks, &y_ticks);
            self.panel.marks.iter().for_each(|mark| mark.draw(svg, &mut plot));
        });
        let mut edge = Path::default();
        for x in x_ticks.iter().map(|tick| x.pixel(tick.value)) {
            edge.through([(x, rect.bottom), (x, rect.bottom + 4.0)]);
        }
        svg.stroke(edge.outline(rect), EDGE, 1.0, false);

        self.draw_header(svg, rect);
        draw_side_ticks(svg, &y_ticks, y, rect.left, -1.0);
        draw_side_label(svg, &self.panel.y.label, rect.left - margins.left + 11.0, rect);
        if let Some(map) = &self.panel.heat_map {
            let bar = Rect { left: rect.right + 9.0, right: rect.right + COLOUR_BAR_WIDTH - 7.0, ..rect };
            let scale = map.key_view().across(rect.bottom, rect.top);
            HeatMap::draw_colour_bar(svg, bar);
            draw_side_ticks(svg, &ticks(&map.key.kind, scale, Y_TICK_SPACING), scale, bar.right, 1.0);
            draw_side_label(svg, &map.key.label, rect.right + margins.right - 10.0, rect);
        }
        if self.labels_x { self.draw_x_labels(svg, &plot, &x_ticks) } else { rect.bottom + 5.0 }
    }

    fn draw_background(&self, svg: &mut Svg, plot: &Plot, x_ticks: &[Tick], y_ticks: &[Tick]) {
        let Rect { left, top, right, bottom } = plot.rect;
        if let Some(map) = &self.panel.heat_map {
            return map.draw(svg, plot.x, plot.y, plot.rect);
        }
        if let Kind::Notes(tuning) = self.panel.y.kind {
            shade_black_keys(svg, plot, tuning);
        }
        let mut grid = Path::default();
        if !matches!(self.panel.x.kind, Kind::Categories(_)) {
            for x in x_ticks.iter().map(|tick| plot.x.pixel(tick.value)) {
                grid.through([(x, top), (x, bottom)]);
            }
        }
        for y in y_ticks.iter().map(|tick| plot.y.pixel(tick.value)) {
            grid.through([(left, y), (right, y)]);
        }
        svg.stroke(&grid, GRID, 1.0, false);
    }

    fn draw_header(&self, svg: &mut Svg, plot: Rect) {
        let header = self.header(plot.width());
        let baseline = |line: usize| plot.top - 7.0 - LINE_HEIGHT * (header.line_count - 1 - line) as f64;
        for (line, text) in header.title.iter().enumerate() {
            svg.text((plot.left, baseline(line)), Anchor::Start, Font::TITLE, text);
        }
        if header.legend.row_count() > 0 {
            let first = header.line_count - header.legend.row_count();
            header.legend.draw(svg, (plot.right - header.legend.width(), baseline(first)));
        }
    }

    /// Returns how far down the labels reach.
    fn draw_x_labels(&self, svg: &mut Svg, plot: &Plot, ticks: &[Tick]) -> f64 {
        let top = plot.rect.bottom + 17.0;
        let mut bottom = top;
        let room = plot.rect.width() / ticks.len() as f64 - 4.0;
        let is_named = matches!(self.panel.x.kind, Kind::Categories(_));
        let stand_upright =
            is_named && ticks.iter().flat_map(|tick| tick.label.split(' ')).any(|word| Font::TICK.width(word) > room);
        for tick in ticks {
            let x = plot.x.pixel(tick.value);
            if stand_upright {
                let length = Font::TICK.width(&tick.label);
                svg.text((x + 4.0, top - 10.0 + length / 2.0), Anchor::Upright, Font::TICK, &tick.label);
                bottom = bottom.max(top - 10.0 + length);
                continue;
            }
            let lines = Font::TICK.wrap(&tick.label, if is_named { room + 4.0 } else { f64::INFINITY });
            for (index, line) in lines.iter().enumerate() {
                let y = top + 13.0 * index as f64;
                svg.text((x, y), Anchor::Middle, Font::TICK, line);
                bottom = bottom.max(y);
            }
        }
        for line in Font::LABEL.wrap(&self.panel.x.label, plot.rect.width()) {
            bottom += LINE_HEIGHT;
            svg.text((plot.rect.left.midpoint(plot.rect.right), bottom), Anchor::Middle, Font::LABEL, &line);
        }
        bottom + 8.0
    }
}

/// Ticks along the upright edge at `x`, to its left if `side` is −1 and to its right if it is 1.
fn draw_side_ticks(svg: &mut Svg, ticks: &[Tick], scale: Scale, x: f64, side: f64) {
    let anchor = if side < 0.0 { Anchor::End } else { Anchor::Start };
    let mut path = Path::default();
    for tick in ticks {
        let y = scale.pixel(tick.value);
        path.through([(x, y), (x + 4.0 * side, y)]);
        svg.text((x + 7.0 * side, y + 4.0), anchor, Font::TICK, &tick.label);
    }
    svg.stroke(&path, EDGE, 1.0, false);
}

/// An upright label, in smaller type if it is longer than the plot is high.
fn draw_side_label(svg: &mut Svg, label: &str, x: f64, plot: Rect) {
    let size = (Font::LABEL.size * (plot.height() + 16.0) / Font::LABEL.width(label)).clamp(8.0, Font::LABEL.size);
    svg.text((x, plot.top.midpoint(plot.bottom)), Anchor::Upright, Font { size: size.floor(), ..Font::LABEL }, label);
}

fn shade_black_keys(svg: &mut Svg, plot: &Plot, tuning: Tuning) {
    let mut keys = Path::default();
    for midi in midi_range(plot.y, tuning).filter(|&midi| NoteName::from_midi(midi).pitch_class().ends_with('#')) {
        if let [Ok(low_hz), Ok(high_hz)] = [-0.5, 0.5].map(|edge| tuning.midi_to_hz(f64::from(midi) + edge)) {
            keys.outline(Rect::between(
                (plot.rect.left, plot.y.pixel(low_hz)),
                (plot.rect.right, plot.y.pixel(high_hz)),
            ));
        }
    }
    svg.fill(&keys, INK, 0.04);
}
