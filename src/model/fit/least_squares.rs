//! The default fit: least squares on the wave itself, with free frequencies.

use std::f64::consts::TAU;

use super::regression::{Anchor, Basis, Part, Regression, ScoredParts, Term};
use super::search::FULL_STEPS;
use super::{HIGHEST_HZ, ModelFitter, highest_drift_hz, highest_source_hz};
use crate::error::Result;
use crate::model::bounds::{LEVEL_COMPONENTS, LEVEL_SINUSOIDS, MAX_CENTS, MAX_SWING_DB, PITCH_SINUSOIDS};
use crate::model::{Curve, LevelComponent, VibratoModel};
use crate::signal::{Cents, Decibels, Track, Unit};
use crate::vibrato::VibratoCurves;

/// Frames a cycle that are enough to search with, and to finish with.
const SEARCH_FRAMES: f64 = 8.0;
pub(super) const FINAL_FRAMES: f64 = 32.0;
/// The amplitudes that count as usual: one to two times the largest in Diaz's Table 7.2, which has no drift.
const USUAL_RATE_SHARE: f64 = 0.1;
const USUAL_EXTENT_SHARE: f64 = 0.4;
const USUAL_LEVEL_DB: f64 = 4.0;
const USUAL_DRIFT_CENTS: f64 = 25.0;
/// The usual distance of a mean from the measured one, as a share of the usual amplitude.
const ANCHOR_SHARE: f64 = 0.1;
/// In hertz, cents or decibels.
const NEGLIGIBLE: f64 = 1e-6;

/// Every `stride`-th frame of a track, with time counted from the track's middle.
pub(super) struct Frames {
    stride: usize,
    pub times_s: Vec<f64>,
    /// The middle, counted from the first frame.
    pub middle_s: f64,
}

impl Frames {
    /// Keeps at least `frames_a_cycle` frames in each cycle at `rate_hz`, and at least 32 in all, if there are so many.
    pub fn new<U: Unit>(track: &Track<U>, rate_hz: f64, frames_a_cycle: f64) -> Self {
        let stride = ((track.frame_rate_hz() / (frames_a_cycle * rate_hz)) as usize).min(track.len() / 32).max(1);
        let middle_s = 0.5 * (track.len() - 1) as f64 / track.frame_rate_hz();
        let time_s = |frame: usize| frame as f64 / track.frame_rate_hz() - middle_s;
        Self { stride, times_s: (0..track.len()).step_by(stride).map(time_s).collect(), middle_s }
    }

    pub fn regression(&self, values: &[f64], bases: Vec<Basis>) -> Regression {
        Regression {
            times_s: self.times_s.clone(),
            target: values.iter().step_by(self.stride).copied().collect(),
            bases,
        }
    }

    /// A mean plus sinusoids. Under half a cycle in the note, one could not be told from the mean.
    pub fn basis(&self, max_terms: usize, highest_hz: f64, usual_amplitude: f64, max_reach: f64) -> Basis {
        let nyquist_hz = 0.5 / (self.times_s[1] - self.times_s[0]);
        let (columns, band_hz) =
            (vec![vec![1.0; self.times_s.len()]], 0.25 / self.middle_s..highest_hz.min(nyquist_hz));
        Basis { columns, max_terms, band_hz, integrated: false, usual_amplitude, max_reach, anchor: None }
    }

    /// How many of `terms` sinusoids each of `curves` curves may have. A cycle holds about four facts, a sinusoid costs
    /// three, and the means take the first cycle's.
    fn room_for(&self, terms: usize, curves: usize, rate_hz: f64) -> usize {
        let facts = 4.0 * (2.0 * self.middle_s * rate_hz - 1.0);
        terms.min((facts / (3 * curves) as f64).round() as usize).min(self.times_s.len() / 12)
    }
}

/// Ties a curve's mean to the one measured over the note.
fn anchored(basis: Basis, column: usize, mean: f64) -> Basis {
    Basis {
        anchor: Some(Anchor { column, value: mean, usual_distance: ANCHOR_SHARE * basis.usual_amplitude }),
        ..basis
    }
}

/// The curve whose time `middle_s` is the terms' zero, with its strongest sinusoid first.
fn curve<U: Unit>(mean: f64, terms: impl IntoIterator<Item = Term>, middle_s: f64) -> Result<Curve<U>> {
    let mut terms: Vec<Term> = terms.into_iter().filter(|term| term.amplitude() > NEGLIGIBLE).collect();
    terms.sort_by(|a, b| b.amplitude().total_cmp(&a.amplitude()));
    terms.iter().try_fold(Curve::new(mean)?, |curve, term| {
        let phase_rad = (-term.sin).atan2(term.cos) - TAU * term.frequency_hz * middle_s;
        curve.with_sinusoid(term.frequency_hz, term.amplitude(), phase_rad)
    })
}

impl ModelFitter {
    pub(super) fn fit_pitch(&self, curves: &VibratoCurves, wave: &Track<Cents>) -> Result<VibratoModel> {
        let (rate_hz, extent_cents) = (curves.rate().mean(), curves.extent().mean());
        // A sinusoid near the rate makes the cycles lopsided, which is how a model without drift follows the centre.
        let highest_hz = if self.drift { HIGHEST_HZ } else { 1.5 * rate_hz };
        let bases = |frames: &Frames| {
            let terms = frames.room_for(PITCH_SINUSOIDS, 2 + usize::from(self.drift), rate_hz);
            let drift = frames.basis(
                if self.drift { terms } else { 0 },
                highest_drift_hz(rate_hz),
                USUAL_DRIFT_CENTS,
                MAX_CENTS,
            );
            let extent = frames.basis(terms, highest_hz, USUAL_EXTENT_SHARE * extent_cents.max(0.01), MAX_CENTS);
            let mut phase = frames.basis(terms, highest_hz, USUAL_RATE_SHARE * rate_hz, 0.6 * rate_hz);
            phase.columns.push(frames.times_s.iter().map(|time_s| TAU * time_s).collect());
            let phase = Basis { integrated: true, ..anchored(phase, 1, rate_hz) };
            vec![anchored(drift, 0, wave.mean()), anchored(extent, 0, extent_cents), phase]
        };

        // The measured curves give a start whose phase never slips a cycle. The bare means give another, which suits
        // a steady note whose curves are noisy.
        let coarse = Frames::new(wave, rate_hz, SEARCH_FRAMES);
        let centre = curves.centre().to_cents(curves.wave().mean())?;
        let measured = [centre.values(), curves.extent().values(), curves.phase_rad()];
        let start = |with_terms: bool| {
            let part = |(values, basis): (&[f64], Basis)| {
                let blank = Part::blank(&basis);
                let basis = Basis { max_terms: if with_terms { basis.max_terms } else { 0 }, ..basis };
                coarse.regression(values, vec![basis]).grow(vec![blank]).parts
            };
            measured.into_iter().zip(bases(&coarse)).flat_map(part).collect()
        };
        let regression = coarse.regression(wave.values(), bases(&coarse));
        let [followed, steady] = [true, false].map(|with_terms| regression.search(start(with_terms)));
        let found = if steady.cost <= followed.cost { steady } else { followed };

        let fine = Frames::new(wave, rate_hz, FINAL_FRAMES);
        let regression = fine.regression(wave.values(), bases(&fine));
        pitch_model(&regression.refine(regression.evaluate(found.parts), FULL_STEPS), fine.middle_s)
    }
}

fn pitch_model(estimate: &ScoredParts, middle_s: f64) -> Result<VibratoModel> {
    let [drift, extent, phase] = [0, 1, 2].map(|part| &estimate.parts[part]);
    // A negative extent is a positive one half a cycle later.
    let sign = extent.weights[0].signum();
    let extent_terms = extent.terms.iter().map(|term| Term { cos: sign * term.cos, sin: sign * term.sin, ..*term });
    let rate_terms = phase.terms.iter().map(|term| Term { cos: term.sin, sin: -term.cos, ..*term });
    let model = VibratoModel::new(phase.weights[1], 0.0)?
        .with_rate(curve(phase.weights[1], rate_terms, middle_s)?)?
        .with_extent(curve(sign * extent.weights[0], extent_terms, middle_s)?)?
        .with_drift(curve(0.0, drift.terms.iter().copied(), middle_s)?)?;
    let middle_rad = phase.weights[0] + phase.terms.iter().map(|term| term.cos / term.frequency_hz).sum::<f64>();
    let phase_rad = middle_rad + sign.acos() - model.phase_rad_at(middle_s);
    model.with_phase_rad(phase_rad)
}

/// Adds the level to a model of the pitch: the components of equation 6-8 and, unless `source` is given, the source's
/// curve too. The level's first frame lies `start_s` into the model's time.
pub(super) fn fit_level(
    model: VibratoModel,
    level: &Track<Decibels>,
    start_s: f64,
    source: Option<Curve<Decibels>>,
) -> Result<VibratoModel> {
    let rate_hz = model.rate.mean();
    let frames = Frames::new(level, rate_hz, FINAL_FRAMES);
    let middle_s = start_s + frames.middle_s;
    let terms = if source.is_some() { 0 } else { frames.room_for(LEVEL_SINUSOIDS, 3, rate_hz) };
    let mut basis = frames.basis(terms, highest_source_hz(rate_hz), USUAL_LEVEL_DB, MAX_SWING_DB);
    basis = anchored(basis, 0, level.mean());
    // A component needs a whole cycle, and frames enough not to alias.
    let resolved =
        |&multiple: &f64| 2.0 * frames.middle_s * rate_hz >= 1.0 && multiple * rate_hz < 0.45 * level.frame_rate_hz();
    for multiple in (1..=LEVEL_COMPONENTS).map(|multiple| multiple as f64).filter(resolved) {
        let angles = frames.times_s.iter().map(|time_s| multiple * model.phase_rad_at(middle_s + time_s));
        let (sines, cosines) = angles.map(f64::sin_cos).unzip();
        basis.columns.extend([cosines, sines]);
    }
    let known_db =
        |time_s: f64| source.as_ref().map_or(0.0, |source| source.swing_at(time_s - level.start_s() + start_s));
    let unexplained_db: Vec<f64> = level.iter().map(|(time_s, db)| db - known_db(time_s)).collect();
    let blank = Part::blank(&basis);
    let found = frames.regression(&unexplained_db, vec![basis]).search(vec![blank]).parts.swap_remove(0);

    let component = |&[cos, sin]: &[f64; 2]| LevelComponent::new(cos.hypot(sin), (-sin).atan2(cos));
    let components = found.weights[1..].as_chunks().0.iter().map(component).collect::<Result<Vec<_>>>()?;
    let source = source.map_or_else(|| curve(found.weights[0], found.terms, middle_s), Ok)?;
    model.with_level(source)?.with_level_components(&components)
}
