//! The long-term average spectrum, and the singing power ratio that is read from it.

use std::ops::Range;

use super::periodogram::Periodogram;
use crate::dsp::simd::dot;
use crate::dsp::{PowerSpectrum, Window};
use crate::error::{Error, Result, check_range};
use crate::signal::Audio;

const LOW_BAND_HZ: Range<f64> = 0.0..2000.0;
const HIGH_BAND_HZ: Range<f64> = 2000.0..4000.0;

/// Averages a recording's power spectrum by Welch's method: Hann frames that overlap by half, each less its offset.
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::Audio;
/// use vibrato_dsp::formant::LongTermAnalyzer;
/// let sample = |t: f64| (TAU * 500.0 * t).sin() + 0.1 * (TAU * 3000.0 * t).sin();
/// let samples: Vec<f64> = (0..16_000).map(|n| sample(n as f64 / 16_000.0)).collect();
/// let average = LongTermAnalyzer::default().analyze(Audio::new(&samples, 16_000.0)?)?;
/// assert!((average.singing_power_ratio_db()? + 20.0).abs() < 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LongTermAnalyzer {
    resolution_hz: f64,
}

impl Default for LongTermAnalyzer {
    fn default() -> Self {
        Self { resolution_hz: 25.0 }
    }
}

impl LongTermAnalyzer {
    /// One over a frame's duration: from 1 to 250 Hz, and 25 Hz by default. The bins lie half as far apart.
    ///
    /// # Errors
    /// If it is out of range.
    pub fn with_resolution_hz(self, resolution_hz: f64) -> Result<Self> {
        Ok(Self { resolution_hz: check_range("resolution_hz", resolution_hz, 1.0..=250.0)? })
    }

    /// The average over the whole recording. Pauses lower its level but leave its shape.
    ///
    /// # Errors
    /// If the audio is shorter than one frame.
    pub fn analyze(&self, audio: Audio<'_>) -> Result<LongTermSpectrum> {
        let sample_rate_hz = audio.sample_rate_hz();
        let len = (sample_rate_hz / self.resolution_hz).round() as usize;
        super::check_len(audio, len)?;
        let mut periodogram = Periodogram::new(Window::Hann, len, 2 * len)?;
        let scale = (sample_rate_hz * dot(periodogram.taper(), periodogram.taper())).recip();
        let density = periodogram.mean_power(audio).iter().map(|power| scale * power).collect();
        Ok(LongTermSpectrum { density: PowerSpectrum::one_sided(density, 2 * len, sample_rate_hz), sample_rate_hz })
    }
}

/// What [`LongTermAnalyzer`] returns.
#[derive(Debug, Clone, PartialEq)]
pub struct LongTermSpectrum {
    density: PowerSpectrum,
    sample_rate_hz: f64,
}

impl LongTermSpectrum {
    /// One-sided power per hertz: the bins times their width sum to the variance.
    pub fn density(&self) -> &PowerSpectrum {
        &self.density
    }

    /// Omori's singing power ratio: the level of the highest peak from 2 to 4 kHz, less that of the highest below.
    ///
    /// It is usually negative, and nearer zero in a voice with more ring. Some authors print it with the other sign.
    ///
    /// # Errors
    /// If the sample rate was under 8 kHz, or a band has no peak, as in silence.
    pub fn singing_power_ratio_db(&self) -> Result<f64> {
        if self.sample_rate_hz < 2.0 * HIGH_BAND_HZ.end {
            return Err(Error::invalid("sample_rate_hz", self.sample_rate_hz, "at least 8000, to reach 4 kHz"));
        }
        let peaks = self.density.peak(HIGH_BAND_HZ).zip(self.density.peak(LOW_BAND_HZ));
        peaks.map(|(high, low)| high.1 - low.1).ok_or(Error::Degenerate {
            task: "measure the singing power ratio",
            reason: "the spectrum has no peak below 2 kHz, or none from 2 to 4 kHz",
        })
    }
}
