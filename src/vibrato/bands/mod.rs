//! Rate and extent from the harmonics' bands, for rooms.
//!
//! Where reverberation outweighs the direct sound, no contour is right. But a room is a fixed filter: it makes no new
//! frequencies, and keeps a periodic sound periodic.
//!
//! `modulation` finds the rate in the ripple of the `spectra`'s levels. `extent` fits the bands' `shape` to each 0.4 s
//! of a span, and `widths` makes a curve and an interval of those. `reading` puts the two together.

mod extent;
mod modulation;
mod reading;
mod shape;
mod spectra;
mod widths;

use std::ops::Range;

pub use reading::BandReading;

pub(super) use self::widths::Excerpt;
use super::{DEFAULT_RATE_RANGE_HZ, check_rate_range};
use crate::dsp::resample::Resampler;
use crate::error::{Error, Result, check_range};
use crate::pitch::demodulation::{FRAME_RATE_HZ, WORK_RATE_HZ, frame_count};
use crate::signal::{Audio, Grid};

/// Reads one note's vibrato from the widths of its harmonics' bands, which no room changes.
///
/// [`Analyzer`](crate::Analyzer) weighs this reading with its own wherever the contour cannot be trusted. Use this stage
/// when you know the note. It is less exact than a clean contour: expect the extent within some per cent, and the rate within one.
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::{Audio, vibrato::BandAnalyzer};
///
/// // 330 Hz, swinging by ±11.5 Hz (60 cents) 5.5 times a second, with two echoes as loud as itself.
/// let phase = |t: f64| TAU * 330.0 * t + 11.5 / 5.5 * (TAU * 5.5 * t).sin();
/// let voice = |t: f64| (1..=12).map(f64::from).map(|k| (k * phase(t)).sin() / k).sum::<f64>();
/// let room = |t: f64| voice(t) + voice(t - 0.031) + voice(t - 0.074);
/// let samples: Vec<f64> = (0..32_000).map(|n| room(n as f64 / 16_000.0)).collect();
///
/// let reading = BandAnalyzer::default().analyze(Audio::new(&samples, 16_000.0)?, 0.0..2.0, 330.0)?;
/// assert!((reading.rate_hz() - 5.5).abs() < 0.05);
/// assert!((reading.extent_cents() - 60.0).abs() < reading.extent_uncertainty_cents());
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct BandAnalyzer {
    rate_range_hz: Range<f64>,
}

impl Default for BandAnalyzer {
    fn default() -> Self {
        Self { rate_range_hz: DEFAULT_RATE_RANGE_HZ }
    }
}

impl BandAnalyzer {
    /// Sets the rates among which the vibrato is sought; by default 3 to 10 Hz.
    ///
    /// # Errors
    /// If the range is out of order, or outside 1 to 20 Hz.
    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        Ok(Self { rate_range_hz: check_rate_range(rate_range_hz)? })
    }

    /// The vibrato during `time_s`, of a note whose centre lies within 60 cents of `centre_hz`.
    ///
    /// Pass the whole recording: what rings on from before `time_s` is allowed for.
    ///
    /// # Errors
    /// If the recording holds under 0.35 s or over 60 s of that time, or the centre is under 55 Hz or over 2.2 kHz or a
    /// quarter of the sample rate. [`Error::Degenerate`] if the sound there has no bands or no rate: silence, noise, a
    /// straight note.
    pub fn analyze(&self, audio: Audio<'_>, time_s: Range<f64>, centre_hz: f64) -> Result<BandReading> {
        check_range("centre_hz", centre_hz, 55.0..=(0.25 * audio.sample_rate_hz()).min(2200.0))?;
        let frames = Grid::new(FRAME_RATE_HZ, 0.0)?.slice_frames(&time_s, frame_count(audio))?;
        let excerpt = Excerpt::new(audio, &Resampler::new(audio.sample_rate_hz(), WORK_RATE_HZ), frames)?;
        BandReading::if_shown(&excerpt, centre_hz, &self.rate_range_hz)
            .ok_or(Error::Degenerate { task: "read the bands", reason: "the sound has no vibrato around that pitch" })
    }
}
