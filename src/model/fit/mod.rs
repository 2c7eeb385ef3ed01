//! From measured curves to a model.

mod bins;
mod comparison;
mod least_squares;
mod regression;
mod search;

pub use comparison::{Approximation, Comparison};

use super::VibratoModel;
use super::bounds::{LEVEL_SINUSOIDS, RATES_HZ};
use crate::error::{Error, Result, check_range, check_values};
use crate::signal::limits::{MAX_FFT_LEN, MAX_FITTED_S};
use crate::signal::{Decibels, PitchTrack, Track, Unit};
use crate::vibrato::{Basis, Vibrato, VibratoCurves};

/// Diaz's sinusoids lie under this.
const HIGHEST_HZ: f64 = 5.0;
const MIN_FRAMES: usize = 8;

/// Fits a [`VibratoModel`] to a measured vibrato. The model's time zero is the first frame of the curves.
///
/// By default it fits the wave itself by least squares, with every frequency free. It adds one sinusoid at a time, and
/// only while that helps, so a plain or a short note gets fewer than three.
///
/// Without a drift term, a wandering centre is followed by sinusoids near the vibrato's own rate, up to 1.5 times it.
/// The wave is then right, but the rate and extent curves swing more than the singer's. To read those curves, fit
/// [with drift](Self::with_drift), which keeps them under 5 Hz as Diaz does.
///
/// ```
/// use vibrato_dsp::{InstantaneousAnalyzer, VibratoModel, model::ModelFitter};
///
/// let contour = VibratoModel::preset("pav02")?.render(440.0, 2.0, 100.0)?;
/// let wave = contour.voiced_runs().next().unwrap();
/// let curves = InstantaneousAnalyzer::default().analyze(&wave)?;
/// let model = ModelFitter::default().fit(&curves, contour.level())?;
/// assert!(model.compare(&wave)?.error_ratio() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub struct ModelFitter {
    by_bins: bool,
    drift: bool,
}

impl ModelFitter {
    /// Diaz's method: the strongest DFT bins under 5 Hz of the rate, extent and level curves.
    ///
    /// The starting phase is the one that lines the model up with the wave. The level components, which he does not
    /// fit, come from least squares.
    pub fn dissertation() -> Self {
        Self { by_bins: true, drift: false }
    }

    /// Also fits a slow drift of the centre pitch, as three sinusoids under a third of the rate. The default is none.
    #[must_use]
    pub fn with_drift(self, drift: bool) -> Self {
        Self { drift, ..self }
    }

    /// The model of these curves. Without a level, the model's is steady; of a longer one, the curves' time is used.
    ///
    /// # Errors
    /// If the curves or the level within their time have under 8 frames, they pass the
    /// [limits](crate::signal::limits), or what they show lies outside a model's bounds.
    pub fn fit(&self, curves: &VibratoCurves, level: Option<&Track<Decibels>>) -> Result<VibratoModel> {
        check_fit_length("wave", curves.wave())?;
        check_range("the mean rate in hertz", curves.rate().mean(), RATES_HZ)?;
        let level = level.map(|level| level.slice(curves.wave().start_s()..curves.wave().end_s())).transpose()?;
        level.as_ref().map(|level| check_fit_length("the level within the wave's time", level)).transpose()?;

        let wave = curves.wave().to_cents(curves.wave().mean())?;
        let model =
            if self.by_bins { bins::fit_pitch(curves, &wave, self.drift) } else { self.fit_pitch(curves, &wave) }?;
        let Some(level) = level else { return Ok(model) };
        let start_s = level.start_s() - wave.start_s();
        let source = self
            .by_bins
            .then(|| bins::strongest_bins(&level, LEVEL_SINUSOIDS, highest_source_hz(model.rate.mean()), start_s))
            .transpose()?;
        least_squares::fit_level(model, &level, start_s, source)
    }

    /// The model of a vibrato that an analysis found. `pitch` is that analysis's pitch track, which holds the level.
    /// A vibrato that rests on the [bands](Basis::Bands) gets no level components, since the room made its level.
    ///
    /// # Errors
    /// As [`Self::fit`].
    pub fn fit_vibrato(&self, vibrato: &Vibrato, pitch: &PitchTrack) -> Result<VibratoModel> {
        self.fit(vibrato.curves(), pitch.level().filter(|_| vibrato.basis() == Basis::Contour))
    }
}

impl VibratoModel {
    /// The default fit to curves and their level. [`ModelFitter`] has the choices, and fits a vibrato of an analysis.
    ///
    /// # Errors
    /// As [`ModelFitter::fit`].
    pub fn fit(curves: &VibratoCurves, level: &Track<Decibels>) -> Result<Self> {
        ModelFitter::default().fit(curves, Some(level))
    }
}

/// The source's level must stay clear of the swing at the rate, also where that lies under Diaz's 5 Hz.
fn highest_source_hz(rate_hz: f64) -> f64 {
    HIGHEST_HZ.min(0.8 * rate_hz)
}

fn highest_drift_hz(rate_hz: f64) -> f64 {
    rate_hz / 3.0
}

pub(super) fn check_fit_length<U: Unit>(what: &'static str, track: &Track<U>) -> Result<()> {
    check_values(what, track.values(), MIN_FRAMES)?;
    let duration = ("the seconds to fit", track.end_s() - track.start_s(), MAX_FITTED_S);
    let frames = ("the number of frames to fit", track.len() as f64, MAX_FFT_LEN as f64);
    match [duration, frames].into_iter().find(|(_, size, limit)| size > limit) {
        Some((what, size, limit)) => Err(Error::TooLarge { what, size, limit }),
        None => Ok(()),
    }
}
