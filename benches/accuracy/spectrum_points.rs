//! The question that Diaz leaves open in chapter 9: how the points of the sliding spectrum bear on the extent.

use vibrato_dsp::Result;
use vibrato_dsp::stats::Summary;
use vibrato_dsp::vibrato::SlidingLpc;

use crate::common::figure::{Axis, BLUE, Figure, GREEN, Panel};
use crate::estimators::RATES_HZ;
use crate::tables::markdown;
use crate::trials::{Condition, EXTENT_CENTS, TRIALS, Trial};

/// Bins under half the frame rate.
const POINTS: [usize; 15] = [16, 24, 32, 40, 48, 56, 64, 72, 80, 96, 128, 192, 256, 384, 512];
const TABLED: [usize; 8] = [16, 32, 48, 64, 72, 128, 256, 512];
const DIAZ_POINTS: f64 = 64.0;
const CONDITION: Condition = Condition { frame_count: 80, snr_db: 40.0, wanders: false };
const BY_BINS: &str = "The sum of three bins";
const BY_AREA: &str = "The pole's area, on no grid";

/// Of the extent curves, in per cent of the true extent.
struct Readings {
    mean: f64,
    /// The deviation along a curve.
    ripple: f64,
    /// The root mean square of every window's error.
    error: f64,
}

impl Readings {
    fn new(trials: &[Trial], curve: impl Fn(&Trial) -> Result<Vec<f64>>) -> Result<Self> {
        let curves = trials.iter().map(|trial| Summary::new(&curve(trial)?)).collect::<Result<Vec<_>>>()?;
        let mean_of = |part: fn(&Summary) -> f64| curves.iter().map(part).sum::<f64>() / curves.len() as f64;
        let variance = mean_of(|curve| curve.population_deviation().powi(2));
        let square = variance + mean_of(|curve| (curve.mean() - EXTENT_CENTS).powi(2));
        let [mean, ripple, error] =
            [mean_of(Summary::mean), variance.sqrt(), square.sqrt()].map(|cents| 100.0 * cents / EXTENT_CENTS);
        Ok(Self { mean, ripple, error })
    }
}

/// Prints the table, and returns the figure.
pub fn run() -> Result<Figure> {
    let trials = CONDITION.trials();
    let on_grid = |points: usize| {
        let sliding = SlidingLpc::dissertation_extent().with_fft_len(2 * points)?;
        let curve = |trial: &Trial| Ok(sliding.analyze(&trial.wave)?.peak_amplitudes(RATES_HZ)?.into_values());
        Ok((points, Readings::new(&trials, curve)?))
    };
    let swept = POINTS.into_iter().map(on_grid).collect::<Result<Vec<_>>>()?;
    let area = Readings::new(&trials, |trial| {
        let sliding = SlidingLpc::dissertation_extent().analyze(&trial.wave)?;
        let models = (0..sliding.window_count()).filter_map(|window| sliding.model(window));
        Ok(models.flat_map(|model| model.poles()).filter_map(|pole| pole.amplitude()).collect())
    })?;

    let tabled = || swept.iter().filter(|(points, _)| TABLED.contains(points)).map(|(_, readings)| readings);
    let row = |part: fn(&Readings) -> f64| tabled().chain([&area]).map(|of| format!("{:.1}", part(of))).collect();
    let headings = TABLED.map(|points| points.to_string());
    markdown(
        "The sliding extent against the points of its spectrum, in % of the true extent",
        &headings.iter().map(String::as_str).chain(["Pole's area"]).collect::<Vec<_>>(),
        [("Mean", row(|of| of.mean)), ("Ripple", row(|of| of.ripple)), ("RMS error", row(|of| of.error))],
    );

    let panel = |y: Axis, part: fn(&Readings) -> f64| {
        let points = || swept.iter().map(|(points, readings)| (*points as f64, part(readings)));
        let panel = Panel::new(Axis::log("Points under half the frame rate"), y).vertical("", DIAZ_POINTS);
        let panel = panel.line(BY_BINS, points()).colour(BLUE).points(BY_BINS, points());
        panel.horizontal(BY_AREA, part(&area)).colour(GREEN).weight(1.0)
    };
    Ok(Figure::new("The sliding extent against the points of its spectrum")
        .subtitle(format!(
            "{TRIALS} steady synthetic contours of 1 s, at 40 dB. The upright line marks Diaz's 64 points."
        ))
        .columns(2)
        .shared_legend()
        .panel(panel(Axis::linear("Mean extent read (% of the truth)").including(0.0), |of| of.mean))
        .panel(panel(Axis::log("RMS error of a window (%)"), |of| of.error)))
}
