//! Transforms by the index of each parameter, and the kinds of plot that Adler's figures share.

use std::ops::Range;

use vibrato_dsp::hough::{Accumulator, Curve, Image, Ridge, RidgeGroup, SearchSpace, Steps, Threshold};
use vibrato_dsp::{Error, Result};

use crate::common::figure::{Axis, HeatMap, Panel, RED};

pub const NAMES: [&str; 4] = ["Extent a (Hz)", "Rate b (Hz)", "Phase c (rad)", "Centre d (Hz)"];
pub const INTEGRAL: &str = "Integral (s)";
/// The floor of a logarithmic scale.
const LEAST_INTEGRAL_S: f64 = 1e-3;
const HISTOGRAM_CLASSES: usize = 50;

pub fn parameters(curve: Curve) -> [f64; 4] {
    [curve.extent_hz(), curve.rate_hz(), curve.phase_rad(), curve.centre_hz()]
}

/// The transform over the `varied` parameters, each with its range and its number of steps. The rest are `fixed`.
pub fn transform(image: &Image, fixed: [f64; 4], varied: &[(usize, Range<f64>, usize)]) -> Result<Accumulator> {
    let mut axes = fixed.map(Steps::fixed);
    varied.iter().for_each(|(axis, range, count)| axes[*axis] = Steps::new(range.clone(), *count));
    let [a, b, c, d] = axes;
    image.transform(&SearchSpace::new(a?, b?, c?, d?)?)
}

pub fn picture(title: &str, image: &Image) -> Panel {
    let time_s = image.time_s(0)..image.time_s(image.frame_count() - 1);
    let band_hz = image.frequency_hz(0)..image.frequency_hz(image.bin_count() - 1);
    let columns = image.frames().map(|frame| frame.iter().map(|&value| f64::from(value).sqrt()));
    Panel::new("Time (s)", "Frequency (Hz)").title(title).heat_map(HeatMap::new(
        "√ brightness",
        time_s,
        band_hz,
        columns,
    ))
}

pub fn profile(bins: &Accumulator, axis: usize) -> Panel {
    let points = bins.iter().map(|(curve, integral_s)| (parameters(curve)[axis], integral_s));
    Panel::new(NAMES[axis], INTEGRAL).line("", points)
}

/// A transform over the parameters `x` and `y`, with each bin's integral shown as `shade` of it.
fn shaded(title: &str, bins: &Accumulator, [x, y]: [usize; 2], key: &str, shade: impl Fn(f64) -> f64) -> Panel {
    let ends = |axis: usize| {
        let mut values = bins.space().axes()[axis].values();
        values.next().unwrap_or(0.0)..values.next_back().unwrap_or(0.0)
    };
    let columns = bins.integrals_s().chunks(bins.space().axes()[y].values().len());
    let map = HeatMap::new(key, ends(x), ends(y), columns.map(|column| column.iter().copied().map(&shade)));
    Panel::new(NAMES[x], NAMES[y]).title(title).heat_map(map)
}

pub fn plane(title: &str, bins: &Accumulator, axes: [usize; 2]) -> Panel {
    shaded(title, bins, axes, INTEGRAL, |integral_s| integral_s)
}

pub fn log_plane(title: &str, bins: &Accumulator, axes: [usize; 2]) -> Panel {
    shaded(title, bins, axes, "log₁₀ of the integral (s)", |integral_s| integral_s.max(LEAST_INTEGRAL_S).log10())
}

/// Only the bins above a quantile.
pub fn thresholded(title: &str, bins: &Accumulator, axes: [usize; 2], quantile: f64) -> Result<Panel> {
    let least_s = bins.threshold_s(Threshold::Quantile(quantile))?;
    let title = format!("{title}: above the quantile {quantile}");
    Ok(shaded(&title, bins, axes, INTEGRAL, |integral_s| if integral_s > least_s { integral_s } else { 0.0 }))
}

/// How many bins have each integral, and where a quantile lies.
pub fn histogram(title: &str, bins: &Accumulator, quantile: f64) -> Result<Panel> {
    let width_s = bins.integrals_s().iter().copied().fold(LEAST_INTEGRAL_S, f64::max) / HISTOGRAM_CLASSES as f64;
    let mut counts = [0.0; HISTOGRAM_CLASSES];
    for integral_s in bins.integrals_s() {
        counts[((integral_s / width_s) as usize).min(HISTOGRAM_CLASSES - 1)] += 1.0;
    }
    let bars = (0..).map(|class| (f64::from(class) + 0.5) * width_s).zip(counts);
    let panel = Panel::new(INTEGRAL, Axis::log("Bins").including(0.5)).title(title).bars("", width_s, bars);
    Ok(panel.vertical(&format!("Quantile {quantile}"), bins.threshold_s(Threshold::Quantile(quantile))?).colour(RED))
}

pub fn path(curve: Curve, time_s: Range<f64>) -> impl Iterator<Item = (f64, f64)> {
    let times_s = (0..=400).map(move |step| time_s.start + (time_s.end - time_s.start) * f64::from(step) / 400.0);
    times_s.map(move |time_s| (time_s, curve.frequency_hz(time_s)))
}

pub fn nearest_to(centre_hz: f64, curves: impl IntoIterator<Item = Curve>) -> Result<Curve> {
    let distance_hz = |curve: &Curve| (curve.centre_hz() - centre_hz).abs();
    curves
        .into_iter()
        .min_by(|a, b| distance_hz(a).total_cmp(&distance_hz(b)))
        .ok_or(Error::custom("no ridge was found"))
}

pub fn curves(groups: &[RidgeGroup]) -> impl Iterator<Item = Curve> {
    groups.iter().flat_map(RidgeGroup::ridges).map(Ridge::curve)
}
