//! The models that came before Diaz's, as his second chapter reviews them.

use std::f64::consts::TAU;

use super::state::Waveform;
use super::{Curve, Modulator, VibratoModel};
use crate::dsp::Sinusoid;
use crate::dsp::random::Random;
use crate::error::{Result, check_range};
use crate::signal::Unit;

/// The 16 sinusoids of the rate cannot then take it under zero.
pub(super) const MAX_RATE_VARIATION: f64 = 0.15;

/// The triangular and trapezoidal vibrato that Horii (1989) found in most of his singers' notes.
///
/// The extent is the height of the crests. It starts in the middle of a crest.
///
/// ```
/// use vibrato_dsp::model::Horii;
/// let mut triangle = Horii::triangle(5.0, 60.0)?.modulator(40.0)?;
/// assert_eq!([(); 5].map(|()| triangle.tick().pitch_cents().round()), [60.0, 30.0, 0.0, -30.0, -60.0]);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Horii {
    steady: VibratoModel,
    rise_share: f64,
    hold_share: f64,
}

impl Horii {
    /// Straight flanks that meet in points.
    ///
    /// # Errors
    /// As [`VibratoModel::new`].
    pub fn triangle(rate_hz: f64, extent_cents: f64) -> Result<Self> {
        Ok(Self { steady: VibratoModel::new(rate_hz, extent_cents)?, rise_share: 0.5, hold_share: 0.0 })
    }

    /// Straight flanks between flat crests and troughs, which take half of the cycle.
    ///
    /// # Errors
    /// As [`VibratoModel::new`].
    pub fn trapezoid(rate_hz: f64, extent_cents: f64) -> Result<Self> {
        Self::triangle(rate_hz, extent_cents)?.with_hold_share(0.5)
    }

    /// Sets the share of the cycle that the crest and the trough take together.
    ///
    /// # Errors
    /// Outside 0 to 0.9.
    pub fn with_hold_share(self, hold_share: f64) -> Result<Self> {
        Ok(Self { hold_share: check_range("hold_share", hold_share, 0.0..=0.9)?, ..self })
    }

    /// Sets the rise's share of the two flanks' time. The default is 0.5; Horii's singers rose faster than they fell.
    ///
    /// # Errors
    /// Outside 0.1 to 0.9.
    pub fn with_rise_share(self, rise_share: f64) -> Result<Self> {
        Ok(Self { rise_share: check_range("rise_share", rise_share, 0.1..=0.9)?, ..self })
    }

    /// A source of modulation, which also renders contours.
    ///
    /// # Errors
    /// As [`VibratoModel::modulator`].
    pub fn modulator(&self, frame_rate_hz: f64) -> Result<Modulator> {
        let waveform = Waveform::Straight { rise_share: self.rise_share, hold_share: self.hold_share };
        Modulator::new(self.steady.clone(), waveform, frame_rate_hz)
    }
}

/// Maher and Beauchamp's (1990) sine, whose rate, extent and centre each wander at random.
///
/// The random functions are ours: sums of 16 sinusoids of random frequency and phase, up to 3 Hz for rate and extent
/// and up to 1 Hz for the drift. By default the rate and the extent vary about as much as those of Diaz's singers.
///
/// ```
/// use vibrato_dsp::model::MaherBeauchamp;
/// let contour = MaherBeauchamp::new(5.5, 50.0)?.with_seed(7).modulator(200.0)?.render(440.0, 2.0)?;
/// assert!(contour.f0_hz().iter().flatten().all(|hz| (410.0..470.0).contains(hz)));
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct MaherBeauchamp {
    pub(super) steady: VibratoModel,
    pub(super) rate_variation: f64,
    pub(super) rate_band_hz: f64,
    extent_variation: f64,
    drift_cents: f64,
    seed: u64,
}

impl MaherBeauchamp {
    /// A vibrato with this mean rate and extent.
    ///
    /// # Errors
    /// As [`VibratoModel::new`].
    pub fn new(rate_hz: f64, extent_cents: f64) -> Result<Self> {
        let steady = VibratoModel::new(rate_hz, extent_cents)?;
        Ok(Self { steady, rate_variation: 0.035, rate_band_hz: 3.0, extent_variation: 0.1, drift_cents: 5.0, seed: 0 })
    }

    /// Sets the rate's standard deviation, as a fraction of its mean. The default is 0.035.
    ///
    /// # Errors
    /// Outside 0 to 0.15.
    pub fn with_rate_variation(self, rate_variation: f64) -> Result<Self> {
        Ok(Self { rate_variation: check_range("rate_variation", rate_variation, 0.0..=MAX_RATE_VARIATION)?, ..self })
    }

    /// Sets the extent's standard deviation, as a fraction of its mean. The default is 0.1.
    ///
    /// # Errors
    /// Outside 0 to 0.5.
    pub fn with_extent_variation(self, extent_variation: f64) -> Result<Self> {
        Ok(Self { extent_variation: check_range("extent_variation", extent_variation, 0.0..=0.5)?, ..self })
    }

    /// Sets the standard deviation of the centre pitch. The default is 5 cents.
    ///
    /// # Errors
    /// Outside 0 to 200 cents.
    pub fn with_drift_cents(self, drift_cents: f64) -> Result<Self> {
        Ok(Self { drift_cents: check_range("drift_cents", drift_cents, 0.0..=200.0)?, ..self })
    }

    /// Seeds the three random functions. The default is 0.
    #[must_use]
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// A source of modulation, which also renders contours.
    ///
    /// # Errors
    /// As [`VibratoModel::modulator`].
    pub fn modulator(&self, frame_rate_hz: f64) -> Result<Modulator> {
        let mut random = Random::new(self.seed);
        let (rate_hz, extent_cents) = (self.steady.rate.mean(), self.steady.extent.mean());
        let model = VibratoModel {
            rate: wandering(&mut random, rate_hz, self.rate_variation * rate_hz, self.rate_band_hz),
            extent: wandering(&mut random, extent_cents, self.extent_variation * extent_cents, 3.0),
            drift: wandering(&mut random, 0.0, self.drift_cents, 1.0),
            ..self.steady.clone()
        };
        Modulator::new(model, Waveform::Sine, frame_rate_hz)
    }
}

/// Band-limited noise, with one sinusoid somewhere in each equal part of the band.
fn wandering<U: Unit>(random: &mut Random, mean: f64, deviation: f64, bandwidth_hz: f64) -> Curve<U> {
    const TERMS: f64 = 16.0;
    let term = |part: usize| Sinusoid {
        frequency_hz: bandwidth_hz * (part as f64 + 0.1 + 0.8 * random.uniform()) / TERMS,
        amplitude: deviation * (2.0 / TERMS).sqrt(),
        phase_rad: TAU * (random.uniform() - 0.5),
    };
    Curve::unchecked(mean, (0..TERMS as usize).map(term).collect())
}
