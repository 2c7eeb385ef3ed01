//! A vibrato of a chosen coherence time, as the stability paper proposes for resynthesis.
//!
//! A sine whose rate wanders by sinusoids of amplitude a and frequency f has, over all phases, an autocorrelation whose
//! envelope is the product of J₀(2·(a/f)·sin(π·f·τ)). The transform of that envelope is the peak of its spectrum. With
//! a and f both in proportion to 1/T, so is the peak's width, and one constant makes it exactly 1/T.

use super::MaherBeauchamp;
use super::earlier::MAX_RATE_VARIATION;
use crate::error::{Result, check_range};

/// The band of the rate's wander, times the coherence time. Chosen: a faster wander needs a wider one for the same peak.
const BAND_CYCLES: f64 = 0.5;
/// The rate's deviation, times the coherence time. Derived: it makes the peak of the product above 1/T wide at half
/// its height. A wander that was slow beyond measure would need 1/√(8·ln 2), or 0.425.
const DEVIATION_CYCLES: f64 = 0.455;
const LONGEST_S: f64 = 1_000.0;

impl MaherBeauchamp {
    /// Sets the depth and the speed of the rate's wander so that the vibrato's spectral peak is 1 over this time wide.
    /// It replaces [`with_rate_variation`](Self::with_rate_variation). At 2 s, the rate varies about as much as that of
    /// Diaz's singers.
    ///
    /// This is the [stability](crate::vibrato::Stability::stability_s) of the process. A note measures it only if it
    /// lasts hundreds of times as long, and the lags reach as far: the chance ripples of a shorter one read too stable.
    ///
    /// ```
    /// use vibrato_dsp::{model::MaherBeauchamp, vibrato::StabilityAnalyzer};
    /// let contour = MaherBeauchamp::new(6.0, 50.0)?.with_coherence_time_s(0.8)?.modulator(50.0)?.render(440.0, 600.0)?;
    /// let found = StabilityAnalyzer::default().with_max_lag_s(0.8)?.analyze(&contour.voiced_runs().next().unwrap())?;
    /// assert!((found.stability_s() - 0.8).abs() < 0.08);
    /// # Ok::<(), vibrato_dsp::Error>(())
    /// ```
    ///
    /// # Errors
    /// Under 3.04 cycles of the vibrato, which would take a rate that varies by over 15 %, or above 1,000 s.
    pub fn with_coherence_time_s(mut self, coherence_time_s: f64) -> Result<Self> {
        let rate_hz = self.steady.rate.mean();
        check_range(
            "coherence_time_s",
            coherence_time_s,
            DEVIATION_CYCLES / (MAX_RATE_VARIATION * rate_hz)..=LONGEST_S,
        )?;
        self.rate_variation = DEVIATION_CYCLES / (coherence_time_s * rate_hz);
        self.rate_band_hz = BAND_CYCLES / coherence_time_s;
        Ok(self)
    }
}
