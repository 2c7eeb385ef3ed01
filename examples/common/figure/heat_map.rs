//! A grid of values as colours, embedded as one PNG image.

use std::ops::Range;

use base64::Engine;

use super::axis::{Axis, Scale, View};
use super::svg::{Rect, Svg};

/// From night blue through purple and orange to pale yellow, growing evenly lighter.
const RAMP: [[f64; 3]; 7] = [
    [10.0, 10.0, 32.0],
    [44.0, 22.0, 96.0],
    [112.0, 34.0, 128.0],
    [182.0, 56.0, 118.0],
    [238.0, 100.0, 88.0],
    [252.0, 176.0, 112.0],
    [253.0, 246.0, 196.0],
];
/// More shades would not show, and would only enlarge the file.
const SHADES: u8 = 48;

/// Values on an even grid: a spectrogram, say. Where several cells share a pixel, the largest shows.
#[derive(Debug, Clone)]
pub struct HeatMap {
    columns: Vec<Vec<f64>>,
    /// The centres of the first and the last column.
    pub(super) x: Range<f64>,
    /// The centres of the first and the last row.
    pub(super) y: Range<f64>,
    /// The colour bar's axis.
    pub(super) key: Axis,
}

impl HeatMap {
    /// `columns` run from left to right, and each from the bottom up. `x` and `y` run from the centre of the first
    /// cell to the centre of the last. `label` goes on the colour bar.
    pub fn new(
        label: impl Into<String>,
        x: Range<f64>,
        y: Range<f64>,
        columns: impl IntoIterator<Item = impl IntoIterator<Item = f64>>,
    ) -> Self {
        let columns = columns.into_iter().map(|column| column.into_iter().collect()).collect();
        Self { columns, x, y, key: Axis::linear(label) }
    }

    /// The values of the darkest and the lightest colour. By default they are the least and the largest value.
    pub fn levels(self, levels: Range<f64>) -> Self {
        Self { key: self.key.range(levels), ..self }
    }

    /// Spreads the colours over this much below the largest value: 70 for 70 dB, say.
    pub fn depth(self, depth: f64) -> Self {
        let top = self.key_view().across(0.0, 1.0).values().end;
        self.levels(top - depth..top)
    }

    pub(super) fn key_view(&self) -> View {
        self.key.view(self.columns.iter().flatten().map(|&value| (value, 0.0)))
    }

    pub(super) fn draw(&self, svg: &mut Svg, x: Scale, y: Scale, plot: Rect) {
        let row_count = self.columns.iter().map(Vec::len).min().unwrap_or(0);
        let (Some(across), Some(down)) = (
            Sampling::new(&self.x, self.columns.len(), x, plot.left..plot.right),
            Sampling::new(&self.y, row_count, y, plot.top..plot.bottom),
        ) else {
            return;
        };
        let shade = self.key_view().across(0.0, f64::from(SHADES));
        let pixel = |rows: &Range<f64>, columns: &Range<f64>| {
            let value = sample(columns, |column| sample(rows, |row| self.columns[column][row]));
            (shade.pixel(value) as u8).min(SHADES - 1)
        };
        let pixels = down.cells.iter().flat_map(|rows| across.cells.iter().map(|columns| pixel(rows, columns)));
        let rect = Rect::between((across.pixels.start, down.pixels.start), (across.pixels.end, down.pixels.end));
        embed(svg, rect, &pixels.collect::<Vec<_>>(), across.cells.len());
    }

    pub(super) fn draw_colour_bar(svg: &mut Svg, rect: Rect) {
        embed(svg, rect, &(0..SHADES).rev().collect::<Vec<_>>(), 1);
    }
}

/// How the cells along one axis become an image's pixels.
struct Sampling {
    /// Where the image stands in the figure.
    pixels: Range<f64>,
    /// For each pixel of the image, the cells that it covers, in fractions of an index.
    cells: Vec<Range<f64>>,
}

impl Sampling {
    fn new(centres: &Range<f64>, count: usize, scale: Scale, plot_px: Range<f64>) -> Option<Self> {
        let last = count.checked_sub(1)? as f64;
        let step =
            if count > 1 { (centres.end - centres.start) / last } else { scale.values().end - scale.values().start };
        // Zero and less lie infinitely far down a logarithmic axis.
        let edge_px = |value: f64| scale.pixel(if scale.is_log() { value.max(0.0) } else { value });
        let (a, b) = (edge_px(centres.start - step / 2.0), edge_px(centres.end + step / 2.0));
        let pixels = a.min(b).max(plot_px.start)..a.max(b).min(plot_px.end);
        let length_px = Some(pixels.end - pixels.start).filter(|&length| length > 0.0 && step.is_normal())?;
        let index = |pixel: f64| ((scale.value(pixel) - centres.start) / step).clamp(0.0, last);
        let shown = (index(pixels.end) - index(pixels.start)).abs() + 1.0;
        let len = if scale.is_log() { length_px } else { length_px.min(3.0 * shown) }.ceil();
        let cells = (0..len as usize).map(|pixel| {
            let [a, b] = [pixel, pixel + 1].map(|edge| index(pixels.start + length_px * edge as f64 / len));
            a.min(b)..a.max(b)
        });
        Some(Self { cells: cells.collect(), pixels })
    }
}

/// The largest of the cells that a pixel covers, or a blend of the two nearest if it is smaller than a cell.
fn sample(cells: &Range<f64>, value: impl Fn(usize) -> f64) -> f64 {
    if cells.end - cells.start > 1.0 {
        return (cells.start.ceil() as usize..=cells.end as usize).map(value).fold(f64::NEG_INFINITY, f64::max);
    }
    let centre = cells.start.midpoint(cells.end);
    (1.0 - centre.fract()) * value(centre as usize) + centre.fract() * value(centre.ceil() as usize)
}

fn embed(svg: &mut Svg, rect: Rect, shades: &[u8], width: usize) {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, (shades.len() / width) as u32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette((0..SHADES).flat_map(colour).collect::<Vec<_>>());
    encoder.set_compression(png::Compression::High);
    encoder.write_header().and_then(|mut image| image.write_image_data(shades)).expect("the shades fill the image");
    let data = base64::engine::general_purpose::STANDARD.encode(bytes);
    svg.element(format_args!(r#"<image {rect} preserveAspectRatio="none" href="data:image/png;base64,{data}"/>"#));
}

fn colour(shade: u8) -> [u8; 3] {
    let position = f64::from(shade) / f64::from(SHADES - 1) * (RAMP.len() - 1) as f64;
    [0, 1, 2].map(|part| sample(&(position..position), |stop| RAMP[stop][part]).round() as u8)
}
