//! The kinds of plot that several chapters draw. As in the dissertation, frequency is blue and amplitude red.

use std::ops::Range;

use vibrato_dsp::Result;
use vibrato_dsp::dsp::{LpcModel, Sinusoid};
use vibrato_dsp::harmonics::strongest_components;
use vibrato_dsp::signal::{Track, Unit};
use vibrato_dsp::stats::BoxPlot;

use crate::common::figure::{Axis, BLUE, CYAN, Colour, Figure, INK, Panel, RED};
use crate::common::spectrogram::{Scales, heat_map};
use crate::subject::Subject;

pub const TIME: &str = "Time (s)";
pub const FREQUENCY: &str = "Frequency (Hz)";
/// The part of a track's spectrum that is drawn.
pub const SHOWN_HZ: Range<f64> = 0.0..25.0;
/// A track's axis reaches this far to each side of its mean, so that rounding errors look flat.
const LEAST_REACH: f64 = 0.05;
/// Diaz's levels are those of the unscaled transform.
const UNSCALED: Scales = Scales {
    start_s: 0.0,
    unit_hz: 1.0,
    level_db: |spectra, frame, bin| 20.0 * (spectra.frame(frame)[bin].norm() + 1e-9).log10(),
};

/// What a track holds.
#[derive(Clone, Copy)]
pub struct Quantity {
    name: &'static str,
    pub colour: Colour,
}

pub const WAVE: Quantity = Quantity { name: "Frequency", colour: BLUE };
pub const LEVEL: Quantity = Quantity { name: "Level", colour: RED };
pub const RATE: Quantity = Quantity { name: "Rate", colour: BLUE };
pub const EXTENT: Quantity = Quantity { name: "Extent", colour: RED };

impl Quantity {
    /// The track over time. `label` is for the legend, if more will be drawn.
    pub fn plot<U: Unit>(self, title: &str, label: &str, track: &Track<U>) -> Panel {
        let values = Axis::linear(format!("{} ({})", self.name, U::SYMBOL));
        let panel =
            Panel::new(TIME, values.including(track.mean() - LEAST_REACH).including(track.mean() + LEAST_REACH));
        panel.title(title).height(150.0).line(label, track.iter()).colour(self.colour)
    }

    /// The DFT of the track less its mean, scaled to the amplitudes of its sinusoids.
    pub fn spectrum<U: Unit>(self, title: &str, track: &Track<U>) -> Result<Panel> {
        let amplitude = Axis::linear(format!("Amplitude ({})", U::SYMBOL)).including(0.0).including(1e-6);
        let points = bins(track)?.into_iter().map(|bin| (bin.frequency_hz(), bin.amplitude()));
        let panel = Panel::new(Axis::linear(FREQUENCY).range(SHOWN_HZ), amplitude);
        Ok(panel.title(title).height(150.0).line("", points).colour(self.colour))
    }

    /// The track and its spectrum, for a row of a figure. `figures` are their numbers in the dissertation.
    pub fn row<U: Unit>(self, figures: [&str; 2], what: &str, track: &Track<U>) -> Result<[Panel; 2]> {
        let spectrum = self.spectrum(&format!("{}: Its spectrum", figures[1]), track)?;
        Ok([self.plot(&format!("{}: {what}", figures[0]), "", track), spectrum])
    }
}

/// Every DFT bin of a track, by rising frequency.
pub fn bins<U: Unit>(track: &Track<U>) -> Result<Vec<Sinusoid>> {
    let mut bins = strongest_components(track, track.len())?;
    bins.sort_by(|a, b| a.frequency_hz().total_cmp(&b.frequency_hz()));
    Ok(bins)
}

/// A figure of two columns that says which sound it shows.
pub fn figure(title: &str, subject: &Subject) -> Figure {
    Figure::new(title).subtitle(&subject.description).columns(2)
}

pub fn spectrogram(title: &str, subject: &Subject, band_hz: Range<f64>) -> Result<Panel> {
    let map = heat_map(&subject.spectrogram, band_hz.clone(), UNSCALED)?.depth(70.0);
    let panel = Panel::new(TIME, Axis::linear(FREQUENCY).range(band_hz)).title(title).heat_map(map);
    Ok(panel.line("Tracked harmonic", subject.harmonic.frequency().iter()).colour(CYAN))
}

/// Both poles of each conjugate pair, for a z-plane.
pub fn poles(model: &LpcModel) -> impl Iterator<Item = (f64, f64)> + use<> {
    model.poles().into_iter().map(|pole| pole.position()).flat_map(|z| [(z.re, z.im), (z.re, -z.im)])
}

/// A box for each named group, with the values themselves as dots.
pub fn boxes(title: String, [x, y]: [&str; 2], groups: &[(&str, Vec<f64>)]) -> Result<Panel> {
    let mut panel = Panel::new(Axis::categories(x, groups.iter().map(|group| group.0)), y).title(title);
    for (place, (_, values)) in (0..).map(f64::from).zip(groups) {
        let plot = BoxPlot::new(values)?;
        let levels =
            [plot.whiskers().start, plot.quartiles().start, plot.median(), plot.quartiles().end, plot.whiskers().end];
        panel = panel.box_plot("", place, levels, plot.outliers()).colour(BLUE);
        panel = panel.points("", values.iter().map(|&value| (place, value))).colour(INK).weight(0.8);
    }
    Ok(panel)
}
