//! What the `fit_spans` bench needs. It exists only under `--cfg fitting`, and is no part of the API.

use super::Analyzer;
use crate::error::Result;
use crate::progress::ignore;
use crate::signal::Audio;
use crate::vibrato::{ContourReading, TrillTest, cues_in_room};

impl Analyzer {
    /// The first frame of each reverberant passage, and the cues of a point for every eight frames from there.
    ///
    /// # Errors
    /// As [`Self::analyze`].
    pub fn cues_in_room(&self, audio: Audio<'_>) -> Result<Vec<(usize, Vec<[f32; 16]>)>> {
        let tracked = self.default_tracker.track_in_full(audio, &mut ignore)?;
        let (by_contour, _) = self.describe(tracked.pitch, &[], None, Some(&TrillTest::new(audio)), &mut ignore)?;
        let contour = ContourReading {
            pitch: &by_contour.pitch,
            coherence_db: &tracked.coherence_db,
            vibratos: &by_contour.vibratos,
            texture: tracked.texture,
        };
        cues_in_room(audio, contour, &self.default_tracker.pitch_range_hz, self.default_detector.rate_range_hz())
    }
}
