//! The model's parameters.

use std::f64::consts::TAU;

use super::Curve;
use super::bounds::{LEVEL_COMPONENTS, LEVEL_SINUSOIDS, MAX_CENTS, MAX_SWING_DB, PITCH_SINUSOIDS, RATES_HZ};
use super::controls::Depth;
use super::curve::{bounded, check_phase};
use super::state::{LevelComponent, Modulation, State, Waveform};
use crate::error::{Error, Result, check_count, check_range};
use crate::signal::{Cents, Decibels, Hertz, Unit};

/// Diaz's model of a vibrato: a sinusoid whose rate and extent are each a mean plus three slow sinusoids.
///
/// ```text
/// φ(t)     = phase + 2π ∫ rate(t) dt
/// pitch(t) = drift(t) + extent(t) · cos φ(t)                 in cents from the note
/// level(t) = source(t) + Σ depthₖ · cos(k · φ(t) + phaseₖ)   in decibels, for k = 1, 2, 3
/// ```
///
/// These are his equations 6-2 to 6-9, with the extent in cents so that a model suits any pitch. The drift is an
/// addition, and zero unless asked for. Extent is half of peak-to-peak.
///
/// ```
/// use vibrato_dsp::{VibratoModel, model::Curve};
///
/// let domingo = VibratoModel::preset("pldom01")?;
/// assert_eq!((domingo.rate().mean(), domingo.extent().mean().round()), (5.815, 52.0));
/// let contour = domingo.render(330.0, 2.0, 200.0)?;
/// assert_eq!(contour.len(), 400);
///
/// let own = VibratoModel::new(5.5, 40.0)?.with_extent(Curve::new(40.0)?.with_sinusoid(0.7, 8.0, 0.0)?)?;
/// assert_eq!(own.modulation_at(0.0).pitch_cents(), 48.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
///
/// # The stored form
///
/// With the `serde` feature it is written in format version 1, here as JSON:
///
/// ```json
/// {
///   "format_version": 1,
///   "phase_rad": -0.5,
///   "rate_hz": { "mean": 5.8, "sinusoids": [{ "frequency_hz": 0.5, "amplitude": 0.25, "phase_rad": 0.75 }] },
///   "extent_cents": { "mean": 52.0, "sinusoids": [] },
///   "drift_cents": { "mean": 0.0, "sinusoids": [] },
///   "level_db": { "mean": -18.0, "sinusoids": [] },
///   "level_components": [{ "depth_db": 2.0, "phase_rad": 0.3 }]
/// }
/// ```
///
/// A sinusoid is `amplitude · cos(2π · frequency_hz · t + phase_rad)`, in its curve's unit. Reading refuses another
/// version, a missing or unknown field, and any number that the model's own methods would refuse.
#[derive(Debug, Clone, PartialEq)]
pub struct VibratoModel {
    pub(super) rate: Curve<Hertz>,
    pub(super) extent: Curve<Cents>,
    pub(super) drift: Curve<Cents>,
    pub(super) level: Curve<Decibels>,
    pub(super) level_components: Vec<LevelComponent>,
    pub(super) phase_rad: f64,
}

impl VibratoModel {
    /// A pure sine at a steady level, which starts on a crest.
    ///
    /// # Errors
    /// If the rate lies outside 0.1 to 50 Hz, or the extent outside 0 to 2,400 cents.
    pub fn new(rate_hz: f64, extent_cents: f64) -> Result<Self> {
        Ok(Self {
            rate: Curve::new(check_range("rate_hz", rate_hz, RATES_HZ)?)?,
            extent: Curve::new(check_range("extent_cents", extent_cents, 0.0..=MAX_CENTS)?)?,
            drift: Curve::default(),
            level: Curve::default(),
            level_components: Vec::new(),
            phase_rad: 0.0,
        })
    }

    /// Sets the rate over time.
    ///
    /// # Errors
    /// If its mean lies outside 0.1 to 50 Hz, it has over three sinusoids, or they could take it under zero.
    pub fn with_rate(self, rate: Curve<Hertz>) -> Result<Self> {
        check_range("rate_hz", rate.mean(), RATES_HZ)?;
        check_sinusoids(&rate, PITCH_SINUSOIDS, "the sum of the rate's amplitudes", rate.mean())?;
        Ok(Self { rate, ..self })
    }

    /// Sets the extent over time. Where it dips under zero, the wave turns over.
    ///
    /// # Errors
    /// If its mean lies outside 0 to 2,400 cents, it has over three sinusoids, or they sum to over 2,400 cents.
    pub fn with_extent(self, extent: Curve<Cents>) -> Result<Self> {
        check_range("extent_cents", extent.mean(), 0.0..=MAX_CENTS)?;
        check_sinusoids(&extent, PITCH_SINUSOIDS, "the sum of the extent's amplitudes", MAX_CENTS)?;
        Ok(Self { extent, ..self })
    }

    /// Sets the slow drift of the centre pitch. The default is none.
    ///
    /// # Errors
    /// If it has over three sinusoids, or its mean or their sum passes 2,400 cents.
    pub fn with_drift(self, drift: Curve<Cents>) -> Result<Self> {
        check_range("the drift's mean", drift.mean(), -MAX_CENTS..=MAX_CENTS)?;
        check_sinusoids(&drift, PITCH_SINUSOIDS, "the sum of the drift's amplitudes", MAX_CENTS)?;
        Ok(Self { drift, ..self })
    }

    /// Sets the source's level over time (equation 6-9). The default is steady.
    ///
    /// # Errors
    /// If it has over two sinusoids, or they sum to over 100 dB.
    pub fn with_level(self, level: Curve<Decibels>) -> Result<Self> {
        check_sinusoids(&level, LEVEL_SINUSOIDS, "the sum of the level's amplitudes", MAX_SWING_DB)?;
        Ok(Self { level, ..self })
    }

    /// Sets the level's swings at one, two and three times the rate, in that order (equation 6-8). The default is
    /// none, which suits a [`Voice`](crate::synth::Voice): its formants make their own.
    ///
    /// # Errors
    /// If there are over three.
    pub fn with_level_components(self, components: &[LevelComponent]) -> Result<Self> {
        check_count("the number of level components", components.len(), 0..=LEVEL_COMPONENTS)?;
        Ok(Self { level_components: components.to_vec(), ..self })
    }

    /// Sets the phase at time zero: 0, the default, is a crest, and −π/2 rises from the centre.
    ///
    /// # Errors
    /// If it is not finite or absurdly large.
    pub fn with_phase_rad(self, phase_rad: f64) -> Result<Self> {
        Ok(Self { phase_rad: check_phase(phase_rad)?, ..self })
    }

    /// Cycles a second, over time.
    pub fn rate(&self) -> &Curve<Hertz> {
        &self.rate
    }

    /// Half of peak-to-peak, over time.
    pub fn extent(&self) -> &Curve<Cents> {
        &self.extent
    }

    /// The centre's distance from the note, over time.
    pub fn drift(&self) -> &Curve<Cents> {
        &self.drift
    }

    /// The source's level over time. Like the note's pitch, its mean is left out of what the model renders.
    pub fn level(&self) -> &Curve<Decibels> {
        &self.level
    }

    /// The level's swings at one, two and three times the rate.
    pub fn level_components(&self) -> &[LevelComponent] {
        &self.level_components
    }

    /// The phase at time zero, from −π to π.
    pub fn phase_rad(&self) -> f64 {
        self.phase_rad
    }

    /// The change of pitch and level at any time, in closed form.
    pub fn modulation_at(&self, time_s: f64) -> Modulation {
        self.state_at(bounded(time_s)).modulation(Waveform::Sine, &self.level_components, Depth::FULL)
    }

    pub(super) fn phase_rad_at(&self, time_s: f64) -> f64 {
        self.phase_rad + TAU * self.rate.integral_to(time_s)
    }

    pub(super) fn state_at(&self, time_s: f64) -> State {
        State {
            phase_rad: self.phase_rad_at(time_s),
            rate_hz: self.rate.value_at(time_s),
            extent_cents: self.extent.value_at(time_s),
            drift_cents: self.drift.value_at(time_s),
            source_db: self.level.swing_at(time_s),
        }
    }
}

fn check_sinusoids<U: Unit>(curve: &Curve<U>, most: usize, reach_name: &'static str, max_reach: f64) -> Result<()> {
    let count = curve.sinusoids().len();
    if count > most {
        return Err(Error::TooLarge { what: "the number of sinusoids", size: count as f64, limit: most as f64 });
    }
    check_range(reach_name, curve.reach(), 0.0..=max_reach).map(|_| ())
}
