//! The steps of the analysis, in order.

use std::ops::Range;

use super::{Analysis, Analyzer};
use crate::error::Result;
use crate::parallel;
use crate::pitch::demodulation::search::salience::with_headroom;
use crate::pitch::demodulation::{Hearing, Offset};
use crate::progress::{OnProgress, Progress};
use crate::signal::{Audio, PitchTrack};
use crate::vibrato::{Basis, Describer, Judge, TrillTest, Vibrato, join_parts, review, silence_rests, span_frames};

/// About the share of an analysis's time that goes into the contour.
pub(super) const TRACKING_SHARE: f64 = 0.875;

impl Analyzer {
    /// The tracker finds a line and follows it; [`Self::describe`] reads it, decides, and cuts it into notes.
    pub(super) fn run(&self, audio: Audio<'_>, on_progress: &mut OnProgress<'_>) -> Result<Analysis> {
        let tracking = &mut |share| on_progress(TRACKING_SHARE * share);
        let (pitch, hearing) = match &self.tracker {
            Some(tracker) => (self.within_range(tracker.track_with_progress(audio, tracking)?), None),
            None => {
                self.default_tracker.track_in_full(audio, tracking).map(|(pitch, hearing)| (pitch, Some(hearing)))?
            }
        };
        let describing = &mut |share| on_progress(TRACKING_SHARE + (1.0 - TRACKING_SHARE) * share);
        self.describe_sound(audio, pitch, hearing.as_ref(), describing)
    }

    pub(super) fn describe_sound(
        &self,
        audio: Audio<'_>,
        pitch: PitchTrack,
        hearing: Option<&Hearing>,
        on_progress: &mut OnProgress<'_>,
    ) -> Result<Analysis> {
        let judge = hearing.map(|hearing| Judge::new(audio, hearing));
        let mut analysis = self.describe(pitch, judge.as_ref(), Some(&TrillTest::new(audio)), on_progress)?;
        analysis.texture = hearing.map(|hearing| hearing.texture);
        if let Some(offset) = hearing.map(|hearing| hearing.offset).filter(|&offset| offset != Offset::NONE) {
            analysis.pitch = offset.contour(analysis.pitch)?;
            analysis.vibratos.iter_mut().for_each(|vibrato| vibrato.retime(offset, &analysis.pitch));
            analysis.renew_notes();
        }
        Ok(analysis)
    }

    /// Another tracker's contour, without the pitches that the user has ruled out.
    fn within_range(&self, mut pitch: PitchTrack) -> PitchTrack {
        let Some(range_hz) = self.pitch_range_hz.as_ref().map(with_headroom) else { return pitch };
        for frame in 0..pitch.len() {
            if pitch.f0_hz()[frame].is_some_and(|hz| !range_hz.contains(&hz)) {
                pitch.silence(frame..frame + 1);
            }
        }
        pitch
    }

    pub(super) fn describe(
        &self,
        pitch: PitchTrack,
        judge: Option<&Judge<'_>>,
        trills: Option<&TrillTest<'_>>,
        on_progress: &mut OnProgress<'_>,
    ) -> Result<Analysis> {
        let mut pitch = silence_rests(pitch);
        let describer = Describer {
            rate_range_hz: self.visible_rates_hz(&pitch)?,
            min_extent_cents: self.default_detector.min_extent_cents(),
            tuning: self.tuning,
            given: self.given_notes.as_ref().map(|notes| notes.frames(&pitch)),
            trills,
            judge,
            keeps_spans: self.detector.is_some(),
        };
        let spans = span_frames(&pitch, self.detector.as_deref().unwrap_or(&self.default_detector).detect(&pitch)?)?;
        let runs: Vec<Range<usize>> = pitch.voiced_frames().collect();
        let progress = Progress::new(runs.iter().map(Range::len).sum(), on_progress);
        let describe =
            |run: &Range<usize>| progress.run(run.len(), || describer.describe(&pitch, run.clone(), &spans))?;
        let (mut notes, mut vibratos) = (Vec::new(), Vec::new());
        for described in parallel::map(&runs, || (), |(), run| describe(run)) {
            let (run_notes, run_vibratos) = described?;
            let renumber = |vibrato: Vibrato| Vibrato { note_index: notes.len() + vibrato.note_index, ..vibrato };
            vibratos.extend(run_vibratos.into_iter().map(renumber));
            notes.extend(run_notes);
        }
        if let Some(judge) = judge {
            vibratos
                .iter()
                .filter(|vibrato| vibrato.basis == Basis::Bands)
                .for_each(|vibrato| judge.redraw(&mut pitch, vibrato));
        }
        let notes = match &describer.given {
            Some(given) => join_parts(&pitch, given, &notes, &mut vibratos, self.tuning),
            None => review(&mut pitch, notes, &mut vibratos, self.tuning),
        };
        // They have served, and are not stored.
        (pitch.loudness_db, pitch.mean_harmonic_db) = (None, None);
        Ok(Analysis { pitch, notes, vibratos, texture: None })
    }
}
