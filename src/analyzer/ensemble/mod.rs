//! Several voices: each gets a path of its own, and is then described as a soloist is.

mod part;
mod shared;
pub(super) mod voices;

use std::ops::{ControlFlow, Range};

pub use self::part::{Ensemble, Part, WrittenNote};
use self::voices::Kind;
pub use self::voices::{ScoreNote, Voices};
use super::pipeline::TRACKING_SHARE;
use super::{Analysis, Analyzer, tuning};
use crate::error::{Error, Result};
use crate::lines::{self, Alignment, Line, Marks, Written};
use crate::progress::{self, OnProgress, go_on};
use crate::signal::{Audio, PitchTrack, Tuning, cents_between, cents_to_ratio};
use crate::vibrato::GivenNotes;

// Chosen, and checked on synthetic chorales and on real solos with their own notes and with other solos'.
/// A score fits if the notes of this share of its time are marked.
const LEAST_HEARD_SHARE: f64 = 0.6;
/// A written note is missing unless this share of its frames has a line, with a centre so near to it.
const LEAST_VOICED_SHARE: f64 = 0.3;
const WRONG_NOTE_CENTS: f64 = 100.0;

impl Analyzer {
    /// Analyses each of several voices or instruments that sound together. A piano or a band that accompanies is no part.
    ///
    /// ```
    /// use vibrato_dsp::{Analyzer, Audio, VibratoModel, Voices, synth::Voice};
    ///
    /// let sing = |pitch_hz, rate_hz| Voice::default().sing(&VibratoModel::new(rate_hz, 50.0)?.render(pitch_hz, 2.0, 200.0)?, 16_000.0);
    /// let (upper, lower): (Vec<f32>, Vec<f32>) = (sing(415.0, 6.5)?, sing(294.0, 5.0)?);
    /// let duet: Vec<f32> = upper.iter().zip(lower).map(|(upper, lower)| upper + lower).collect();
    ///
    /// let ensemble = Analyzer::default().analyze_voices(Audio::new(&duet, 16_000.0)?, &Voices::count(2)?)?;
    /// for (part, rate_hz) in ensemble.parts().iter().zip([6.5, 5.0]) {
    ///     assert!((part.analysis().vibratos()[0].rate_hz() - rate_hz).abs() < 0.05);
    /// }
    /// # Ok::<(), vibrato_dsp::Error>(())
    /// ```
    ///
    /// With a score, each part has the score's notes, wherever its pitch range is set. The texture does not apply.
    ///
    /// # Errors
    /// As [`Self::analyze`]. [`Error::ScoreMismatch`] if too little of a score is heard. Also if [another
    /// tracker](Self::with_tracker) or [your own notes](Self::with_notes_s) are set, which are for one line.
    pub fn analyze_voices(&self, audio: Audio<'_>, voices: &Voices) -> Result<Ensemble> {
        self.analyze_voices_with_progress(audio, voices, progress::ignore)
    }

    /// [`Self::analyze_voices`], which reports as [`Self::analyze_with_progress`] does.
    ///
    /// # Errors
    /// As both of those.
    pub fn analyze_voices_with_progress(
        &self,
        audio: Audio<'_>,
        voices: &Voices,
        mut on_progress: impl FnMut(f64) -> ControlFlow<()> + Send,
    ) -> Result<Ensemble> {
        if self.tracker.is_some() || self.given_notes.is_some() {
            let reason = "another tracker and given notes are for one line";
            return Err(Error::Degenerate { task: "follow several voices", reason });
        }
        go_on(on_progress(0.0))?;
        let ensemble = self.run_voices(audio, &voices.0, &mut on_progress)?;
        go_on(on_progress(1.0)).map(|()| ensemble)
    }

    fn run_voices(&self, audio: Audio<'_>, voices: &Kind, on_progress: &mut OnProgress<'_>) -> Result<Ensemble> {
        let mut scored = None;
        let draw = &mut |marks: &[Marks]| match voices {
            Kind::Count(count) => Ok(lines::voices(marks, &self.default_tracker.pitch_range_hz, *count)),
            Kind::Score(parts) => {
                let (alignment, paths) =
                    lines::align(marks, &parts.iter().map(|part| self.written(&part.1)).collect::<Vec<_>>());
                let heard_share = scored.insert((parts, alignment)).1.heard_share;
                if heard_share < LEAST_HEARD_SHARE { Err(Error::ScoreMismatch { heard_share }) } else { Ok(paths) }
            }
        };
        let tracking = &mut |share| on_progress(TRACKING_SHARE * share);
        let tracked = self.default_tracker.track_parts(audio, draw, matches!(voices, Kind::Score(_)), tracking)?;
        let (pitches, hearings): (Vec<_>, Vec<_>) = tracked.into_iter().unzip();

        let mut parts = Vec::new();
        for (index, (mut pitch, hearing)) in pitches.into_iter().zip(&hearings).enumerate() {
            let notes = scored.as_ref().map(|(parts, alignment)| {
                (&parts[index], self.performed_s(&parts[index].1, alignment, index, &hearing.line, &mut pitch))
            });
            let given_notes = notes.as_ref().map(|(_, notes_s)| GivenNotes::new(notes_s.iter().flatten().cloned()));
            let analyzer = Self { given_notes: given_notes.transpose()?, ..self.clone() };
            let done =
                |share: f64| TRACKING_SHARE + (1.0 - TRACKING_SHARE) * (index as f64 + share) / hearings.len() as f64;
            let mut analysis =
                analyzer.describe_sound(audio, pitch, Some(hearing), &mut |share| on_progress(done(share)))?;
            let shared_s = shared::withhold(&mut analysis, &hearings, index);
            let (name, written) = match notes.zip(scored.as_ref()) {
                Some((((name, notes), notes_s), (_, alignment))) => {
                    (name.clone(), self.found(notes, &notes_s, alignment.parts[index].octaves, &analysis))
                }
                None => (format!("Voice {}", index + 1), Vec::new()),
            };
            parts.push(Part { name, analysis, shared_s, written });
        }
        Ok(self.tuned(parts, scored.map_or(0.0, |(_, alignment)| alignment.cents)))
    }

    /// A note that rings on under the next ends with its start.
    fn written(&self, notes: &[ScoreNote]) -> Vec<Written> {
        let next_starts_s = notes.iter().skip(1).map(|next| next.time_s.start).chain([f64::MAX]);
        let written = |(note, next_s): (&ScoreNote, f64)| Written {
            time: note.time_s.start..note.time_s.end.min(next_s),
            pitch_hz: self.tuning.hz_of(note.midi),
        };
        notes.iter().zip(next_starts_s).map(written).collect()
    }

    /// When each written note of a part sounds, if it does. The `pitch` loses what sounds in the others' places.
    fn performed_s(
        &self,
        notes: &[ScoreNote],
        alignment: &Alignment,
        part: usize,
        line: &Line,
        pitch: &mut PitchTrack,
    ) -> Vec<Option<Range<f64>>> {
        let part = &alignment.parts[part];
        let ratio = cents_to_ratio(alignment.cents + 1200.0 * f64::from(part.octaves));
        let performed_s = |(note, points): (&ScoreNote, &Range<usize>)| {
            let span_s = line.span_s(points.clone());
            let frames = pitch.grid().frames_within(&span_s, pitch.len());
            let is_near = |hz: f64| cents_between(ratio * self.tuning.hz_of(note.midi), hz).abs() < WRONG_NOTE_CENTS;
            let sounds = |&frame: &usize| {
                let odds = line.value_at(pitch.time_s(frame), |point| point.line_odds);
                odds > Some(0.0) && pitch.f0_hz()[frame].and(line.centre_hz(pitch.time_s(frame))).is_some_and(is_near)
            };
            let is_found = !points.is_empty()
                && frames.clone().filter(sounds).count() as f64 > LEAST_VOICED_SHARE * frames.len() as f64;
            if !is_found && !points.is_empty() {
                pitch.silence(frames);
            }
            is_found.then_some(span_s)
        };
        notes.iter().zip(&part.points).map(performed_s).collect()
    }

    fn found(
        &self,
        notes: &[ScoreNote],
        notes_s: &[Option<Range<f64>>],
        octaves: i32,
        analysis: &Analysis,
    ) -> Vec<WrittenNote> {
        let written = |(note, time_s): (&ScoreNote, &Option<Range<f64>>)| {
            let index = time_s.as_ref().and_then(|time_s| analysis.note_index_at(time_s.start.midpoint(time_s.end)));
            let written_hz = self.tuning.hz_of(note.midi + 12.0 * f64::from(octaves));
            let found = index.map(|index| (index, cents_between(written_hz, analysis.notes[index].pitch_hz())));
            WrittenNote { start_s: note.time_s.start, end_s: note.time_s.end, midi: note.midi, found }
        };
        notes.iter().zip(notes_s).map(written).collect()
    }

    /// The parts with their common tuning, which lies near so many cents over the one that is set.
    fn tuned(&self, mut parts: Vec<Part>, near_cents: f64) -> Ensemble {
        let notes = parts.iter().flat_map(|part| part.analysis.notes());
        let estimated_a4_hz = tuning::estimated_a4_hz(notes, self.tuning.a4_hz() * cents_to_ratio(near_cents));
        if let Some(own) = estimated_a4_hz.filter(|_| self.estimates_tuning).and_then(|hz| Tuning::new(hz).ok()) {
            for part in &mut parts {
                part.analysis.name_notes(own);
                let found = part.written.iter_mut().filter_map(|note| note.found.as_mut());
                found.for_each(|(_, cents)| *cents -= cents_between(self.tuning.a4_hz(), own.a4_hz()));
            }
        }
        Ensemble { parts, estimated_a4_hz }
    }
}
