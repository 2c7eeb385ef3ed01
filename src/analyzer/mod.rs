//! The one call: from audio to notes and their vibrato.

mod analysis;
#[cfg(feature = "serde")]
mod stored;

use std::ops::Range;
use std::sync::Arc;

pub use analysis::Analysis;

use crate::error::Result;
use crate::parallel;
use crate::pitch::{DemodulationTracker, PitchTracker};
use crate::signal::{Audio, PitchTrack, Tuning};
use crate::vibrato::{CycleDetector, Describer, Vibrato, VibratoDetector, usable_rates_hz};

/// Finds the notes of a recording and measures their vibrato.
///
/// The defaults suit one voice or instrument from 40 Hz to 2.2 kHz, at sample rates from 8 to 192 kHz, also in
/// noise, in a hall or over a quieter accompaniment. Silence, noise and sounds too short to judge give an
/// [`Analysis`] with no notes.
///
/// ```
/// use std::f64::consts::TAU;
/// use vibrato_dsp::{Analyzer, Audio};
///
/// // 440 Hz, swinging by ±11 Hz (43 cents) 5.5 times a second.
/// let tone = |t: f64| (TAU * 440.0 * t + 2.0 * (TAU * 5.5 * t).sin()).sin();
/// let samples: Vec<f64> = (0..32_000).map(|n| tone(n as f64 / 16_000.0)).collect();
///
/// let analysis = Analyzer::default().with_min_extent_cents(10.0)?.analyze(Audio::new(&samples, 16_000.0)?)?;
/// let vibrato = &analysis.vibratos()[0];
/// assert_eq!(analysis.notes()[vibrato.note_index()].name().to_string(), "A4");
/// assert!((vibrato.rate_hz() - 5.5).abs() < 0.01 && (vibrato.extent_cents() - 43.3).abs() < 0.1);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Analyzer {
    default_tracker: DemodulationTracker,
    default_detector: CycleDetector,
    tracker: Option<Arc<dyn PitchTracker>>,
    detector: Option<Arc<dyn VibratoDetector>>,
    tuning: Tuning,
}

impl Analyzer {
    /// Sets the pitches among which the default tracker seeks notes; by default 40 to 2200 Hz.
    ///
    /// # Errors
    /// If the range is out of order, or outside 30 to 4500 Hz.
    pub fn with_pitch_range_hz(self, pitch_range_hz: Range<f64>) -> Result<Self> {
        Ok(Self { default_tracker: self.default_tracker.with_pitch_range_hz(pitch_range_hz)?, ..self })
    }

    /// Sets the rates that count as vibrato; by default 3 to 10 Hz.
    ///
    /// The default tracker holds movement up to 22 Hz, so it reads an extent 3 % short at 14 Hz, and more above that.
    ///
    /// # Errors
    /// If the range is out of order, or outside 1 to 20 Hz.
    pub fn with_rate_range_hz(self, rate_range_hz: Range<f64>) -> Result<Self> {
        Ok(Self { default_detector: self.default_detector.with_rate_range_hz(rate_range_hz)?, ..self })
    }

    /// Sets the least extent that counts as vibrato; by default 3 cents.
    ///
    /// # Errors
    /// Outside 0 to 1200 cents.
    pub fn with_min_extent_cents(self, min_extent_cents: f64) -> Result<Self> {
        Ok(Self { default_detector: self.default_detector.with_min_extent_cents(min_extent_cents)?, ..self })
    }

    /// Sets the tuning in which notes are named; by default A4 is 440 Hz.
    #[must_use]
    pub fn with_tuning(self, tuning: Tuning) -> Self {
        Self { tuning, ..self }
    }

    /// Takes the pitch from another tracker, which brings its own pitch range.
    #[must_use]
    pub fn with_tracker(self, tracker: impl PitchTracker + 'static) -> Self {
        Self { tracker: Some(Arc::new(tracker)), ..self }
    }

    /// Lets another detector say where the vibratos are. They are measured as before, and the rate range and
    /// the least extent still apply. Spans are cut at rests and changes of note, and those under a cycle are dropped.
    #[must_use]
    pub fn with_detector(self, detector: impl VibratoDetector + 'static) -> Self {
        Self { detector: Some(Arc::new(detector)), ..self }
    }

    /// Analyses a recording. With the `rayon` feature a long one uses every core, and gives the same bits.
    ///
    /// # Errors
    /// If the pitch range reaches half of the sample rate, or another tracker or detector fails.
    pub fn analyze(&self, audio: Audio<'_>) -> Result<Analysis> {
        self.analyze_pitch(self.tracker.as_deref().unwrap_or(&self.default_tracker).track(audio)?)
    }

    /// Analyses each recording, in parallel with the `rayon` feature. One that fails does not stop the others.
    pub fn analyze_many(&self, recordings: &[Audio<'_>]) -> Vec<Result<Analysis>> {
        parallel::map(recordings, || (), |(), &audio| self.analyze(audio))
    }

    /// Analyses a contour from any tracker.
    ///
    /// # Errors
    /// If it has no more than three frames to a cycle of the slowest rate, or another detector fails.
    pub fn analyze_pitch(&self, pitch: PitchTrack) -> Result<Analysis> {
        let describer = Describer {
            rate_range_hz: usable_rates_hz(self.default_detector.rate_range_hz(), pitch.frame_rate_hz())?,
            min_extent_cents: self.default_detector.min_extent_cents(),
            tuning: self.tuning,
        };
        let spans_s = self.detector.as_deref().unwrap_or(&self.default_detector).detect(&pitch)?;
        let spans = crate::vibrato::span_frames(&pitch, spans_s)?;
        let runs: Vec<Range<usize>> = pitch.voiced_frames().collect();
        let (mut notes, mut vibratos) = (Vec::new(), Vec::new());
        for described in parallel::map(&runs, || (), |(), run| describer.describe(&pitch, run.clone(), &spans)) {
            let (run_notes, run_vibratos) = described?;
            let renumber = |vibrato: Vibrato| Vibrato { note_index: notes.len() + vibrato.note_index, ..vibrato };
            vibratos.extend(run_vibratos.into_iter().map(renumber));
            notes.extend(run_notes);
        }
        Ok(Analysis { pitch, notes, vibratos })
    }
}
