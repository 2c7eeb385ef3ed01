//! A pitch contour with its gaps.

use std::ops::Range;

use super::limits::{MAX_PITCH_HZ, MIN_PITCH_HZ};
use super::{Decibels, Grid, Hertz, Track};
use crate::error::{Error, Result, check_range};

const HALF_CONFIDENCE_CENTS: f64 = 20.0;

/// The fundamental frequency at evenly spaced times; `None` where there is no pitch.
///
/// A contour from any other tracker enters here: by [`new`](Self::new), or as rows by [`from_times`](Self::from_times).
///
/// ```
/// use vibrato_dsp::signal::PitchTrack;
/// // Many trackers write 0 for an unvoiced frame.
/// let theirs = [0.0, 440.0, 441.0];
/// let pitch = PitchTrack::new(theirs.map(|hz| (hz > 0.0).then_some(hz)).to_vec(), 100.0, 0.0)?;
/// assert_eq!(pitch.voiced_runs().next().unwrap().start_s(), 0.01);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone)]
pub struct PitchTrack {
    f0_hz: Vec<Option<f64>>,
    confidence: Vec<f64>,
    /// Whether each confidence stands for an error in cents, as the default tracker's does.
    knows_errors: bool,
    level: Option<Track<Decibels>>,
    /// From the default tracker, for each frame with a pitch: a level in which the weak harmonics count too. It
    /// serves only to find the notes, and no analysis keeps it.
    pub(crate) loudness_db: Option<Vec<f64>>,
    /// Likewise: the mean in decibels of the harmonics, by which an attack is told from a fade.
    pub(crate) mean_harmonic_db: Option<Vec<Option<f32>>>,
    grid: Grid,
}

/// Leaves out what serves only to find the notes, so that a tracker's contour equals the one in its analysis.
impl PartialEq for PitchTrack {
    fn eq(&self, other: &Self) -> bool {
        let Self { f0_hz, confidence, knows_errors, level, loudness_db: _, mean_harmonic_db: _, grid } = self;
        (f0_hz, confidence, knows_errors, level, grid)
            == (&other.f0_hz, &other.confidence, &other.knows_errors, &other.level, &other.grid)
    }
}

impl PitchTrack {
    /// A contour whose first frame is centred on `start_s`. Voiced frames get a confidence of 1.
    ///
    /// # Errors
    /// If there are no frames, or a pitch, the rate or the time is not finite or passes the [limits](super::limits).
    pub fn new(f0_hz: Vec<Option<f64>>, frame_rate_hz: f64, start_s: f64) -> Result<Self> {
        let grid = Grid::new(frame_rate_hz, start_s)?;
        if f0_hz.is_empty() {
            return Err(Error::Empty { what: "pitch track" });
        }
        for (index, hz) in f0_hz.iter().enumerate().filter_map(|(index, hz)| Some((index, (*hz)?))) {
            if !hz.is_finite() {
                return Err(Error::NonFinite { what: "pitch track", index });
            }
            check_range("f0_hz of a voiced frame", hz, MIN_PITCH_HZ..=MAX_PITCH_HZ)?;
        }
        let confidence = f0_hz.iter().map(|hz| f64::from(hz.is_some())).collect();
        Ok(Self {
            f0_hz,
            confidence,
            knows_errors: false,
            level: None,
            loudness_db: None,
            mean_harmonic_db: None,
            grid,
        })
    }

    /// Sets each frame's confidence, from 0 to 1, on whatever scale its tracker uses.
    ///
    /// The analysis gives less weight to frames far under the others of their vibrato. It takes frames near 0 for a
    /// rest, unless they briefly carry a note on.
    ///
    /// If every frame has a pitch, as CREPE's do, a rest is what lies under a third of the best confidence or under 0.15.
    /// If the tracker marks unvoiced frames itself, it is what lies under an eighth of the best. These thresholds were
    /// chosen for those trackers' scales, and not fitted to their output.
    ///
    /// # Errors
    /// If the length differs from the track's, or a value is out of range.
    pub fn with_confidence(self, confidence: Vec<f64>) -> Result<Self> {
        self.check_len("the number of confidences", confidence.len())?;
        for &value in &confidence {
            check_range("confidence", value, 0.0..=1.0)?;
        }
        Ok(Self { confidence, knows_errors: false, ..self })
    }

    /// Sets confidences that come from [`Self::confidence_at`].
    pub(crate) fn with_error_confidence(self, confidence: Vec<f64>) -> Result<Self> {
        Ok(Self { knows_errors: true, ..self.with_confidence(confidence)? })
    }

    /// Whether [`Self::error_cents_at`] holds for its confidences.
    pub(crate) fn knows_errors(&self) -> bool {
        self.knows_errors
    }

    /// Replaces one frame with a pitch within the limits.
    pub(crate) fn set(&mut self, frame: usize, f0_hz: f64, confidence: f64) {
        (self.f0_hz[frame], self.confidence[frame]) = (Some(f0_hz), confidence);
    }

    pub(crate) fn f0_hz_mut(&mut self) -> &mut [Option<f64>] {
        &mut self.f0_hz
    }

    pub(crate) fn silence(&mut self, frames: Range<usize>) {
        self.f0_hz[frames].fill(None);
    }

    /// Sets each frame's level, from which a vibrato's swing in loudness is read.
    ///
    /// # Errors
    /// If the length differs from the track's, or a value is not finite.
    pub fn with_level_db(self, level_db: Vec<f64>) -> Result<Self> {
        self.check_len("the number of levels", level_db.len())?;
        let level = Some(Track::new(level_db, self.frame_rate_hz(), self.start_s())?);
        Ok(Self { level, ..self })
    }

    /// The confidence of a frame with this expected error.
    pub(crate) fn confidence_at(error_cents: f64) -> f64 {
        1.0 / (1.0 + (error_cents / HALF_CONFIDENCE_CENTS).powi(2))
    }

    /// The inverse of [`Self::confidence_at`].
    pub(crate) fn error_cents_at(confidence: f64) -> f64 {
        HALF_CONFIDENCE_CENTS * (confidence.max(1e-12).recip() - 1.0).sqrt()
    }

    /// Makes the frames unvoiced whose confidence is under `min_confidence`. Trackers such as CREPE give a pitch in
    /// every frame, and leave that choice to you.
    ///
    /// # Errors
    /// Outside 0 to 1.
    pub fn with_voicing_threshold(mut self, min_confidence: f64) -> Result<Self> {
        check_range("min_confidence", min_confidence, 0.0..=1.0)?;
        let frames = self.f0_hz.iter_mut().zip(&self.confidence);
        frames.filter(|&(_, &confidence)| confidence < min_confidence).for_each(|(hz, _)| *hz = None);
        Ok(self)
    }

    /// The frames whose centres lie between two times, both included. They keep their times, confidences and levels.
    ///
    /// # Errors
    /// If the times are out of order or hold no frame.
    pub fn slice(&self, time_s: Range<f64>) -> Result<Self> {
        let frames = self.grid.slice_frames(&time_s, self.len())?;
        let grid = self.grid.skipping(frames.start);
        Ok(Self {
            f0_hz: self.f0_hz[frames.clone()].to_vec(),
            confidence: self.confidence[frames.clone()].to_vec(),
            loudness_db: self.loudness_db.as_ref().map(|loudness_db| loudness_db[frames.clone()].to_vec()),
            mean_harmonic_db: self
                .mean_harmonic_db
                .as_ref()
                .map(|mean_harmonic_db| mean_harmonic_db[frames.clone()].to_vec()),
            level: self.level.as_ref().map(|level| Track::on_grid(level.values()[frames].to_vec(), grid)),
            grid,
            ..*self
        })
    }

    fn check_len(&self, what: &'static str, len: usize) -> Result<()> {
        if len == self.len() {
            return Ok(());
        }
        Err(Error::Mismatch { what, found: len as f64, expected: self.len() as f64 })
    }

    pub(crate) fn grid(&self) -> Grid {
        self.grid
    }

    /// One pitch a frame.
    pub fn f0_hz(&self) -> &[Option<f64>] {
        &self.f0_hz
    }

    /// How sure the tracker is of each frame, from 0 to 1.
    ///
    /// The default tracker gives 1 / (1 + (e / 20)²) for an expected error of e cents, and less at the ends of a sound.
    pub fn confidence(&self) -> &[f64] {
        &self.confidence
    }

    /// The level of each frame, if the tracker gave one.
    pub fn level(&self) -> Option<&Track<Decibels>> {
        self.level.as_ref()
    }

    /// The number of frames, at least 1.
    #[allow(clippy::len_without_is_empty, reason = "a track is never empty")]
    pub fn len(&self) -> usize {
        self.f0_hz.len()
    }

    /// Frames a second.
    pub fn frame_rate_hz(&self) -> f64 {
        self.grid.frame_rate_hz
    }

    /// The centre of the first frame.
    pub fn start_s(&self) -> f64 {
        self.grid.start_s
    }

    /// The centre of the last frame.
    pub fn end_s(&self) -> f64 {
        self.time_s(self.len() - 1)
    }

    /// The centre of a frame.
    pub fn time_s(&self, frame: usize) -> f64 {
        self.grid.time_s(frame as f64)
    }

    /// Each frame's time in seconds, and its pitch.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (f64, Option<f64>)> + DoubleEndedIterator + Clone + '_ {
        self.f0_hz.iter().enumerate().map(|(frame, &hz)| (self.time_s(frame), hz))
    }

    /// The unbroken stretches of voiced frames, each as a track that the other stages take.
    pub fn voiced_runs(&self) -> impl Iterator<Item = Track<Hertz>> + '_ {
        self.voiced_frames().map(|frames| {
            let grid = self.grid.skipping(frames.start);
            Track::on_grid(self.f0_hz[frames].iter().flatten().copied().collect(), grid)
        })
    }

    /// The frames of each unbroken voiced stretch.
    pub(crate) fn voiced_frames(&self) -> impl Iterator<Item = Range<usize>> + '_ {
        self.voiced_frames_within(0..self.len())
    }

    pub(crate) fn voiced_frames_within(&self, frames: Range<usize>) -> impl Iterator<Item = Range<usize>> + '_ {
        let mut end = frames.start;
        self.f0_hz[frames].chunk_by(|a, b| a.is_some() == b.is_some()).filter_map(move |run| {
            end += run.len();
            run[0].map(|_| end - run.len()..end)
        })
    }
}
