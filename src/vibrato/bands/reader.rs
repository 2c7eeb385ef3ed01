//! The second reading of a whole recording.

use std::ops::Range;

use super::choice::ContourReading;
use super::kernels;
use super::legato::{Finding, corroborate};
use super::line::{NOTE_STEP_CENTS, POINT_FRAMES, Point, centre_line};
use super::marks::BandSpan;
use super::reading::MAX_DURATION_S;
use super::repair::Note;
use crate::dsp::morphology::closing;
use crate::dsp::resample::Resampler;
use crate::error::Result;
use crate::parallel;
use crate::pitch::demodulation::{FRAME_RATE_HZ, Piece, Signal, WORK_RATE_HZ, pieces};
use crate::progress::{OnProgress, Progress};
use crate::signal::{Audio, PitchTrack, cents_between};

/// The error that a repaired frame's confidence stands for. Chosen: about half of a usual extent.
const REPAIRED_ERROR_CENTS: f64 = 30.0;
/// A vibrato fades in and out of the room's resonances, which would pass for attacks. So dips of the level that are
/// narrower than twice this are filled. Fitted in rooms.
const FADE_REACH_FRAMES: usize = 50;

/// The repaired contour and the spans that rest on the bands; `None` if the contour stands as it is.
pub(crate) fn read_in_room(
    audio: Audio<'_>,
    contour: ContourReading<'_>,
    pitch_range_hz: &Range<f64>,
    rates_hz: &Range<f64>,
    on_progress: &mut OnProgress<'_>,
) -> Result<Option<(PitchTrack, Vec<BandSpan>)>> {
    let (candidates, frame_count) = (kernels::candidates(pitch_range_hz), contour.pitch.len());
    let pieces = pieces(frame_count);
    if candidates.is_empty() || !pieces.iter().any(|piece| contour.has_doubts(&piece.seen)) {
        return Ok(None);
    }
    let resampler = Resampler::new(audio.sample_rate_hz(), WORK_RATE_HZ);
    let progress = Progress::new(2 * frame_count, on_progress);
    let line_of = |signal: &mut Signal, Piece { own, seen }: &Piece| {
        let (skipped, count) = ((own.start - seen.start) / POINT_FRAMES, own.len().div_ceil(POINT_FRAMES));
        if !contour.has_doubts(seen) {
            return vec![None; count];
        }
        signal.load(audio, &resampler, seen.clone());
        centre_line(signal, &candidates).into_iter().skip(skipped).take(count).map(Some).collect()
    };
    let lines = parallel::map(&pieces, Signal::default, |signal, piece| {
        progress.run(piece.own.len(), || line_of(signal, piece))
    });
    let line = lines.into_iter().collect::<Result<Vec<_>>>()?.concat();

    let reverberant: Vec<bool> = pieces.iter().map(|piece| contour.is_reverberant(&piece.seen)).collect();
    let notes = notes(&line, frame_count, |frame| reverberant[pieces.partition_point(|piece| piece.own.end <= frame)]);
    let contour = ContourReading { coherence_db: &contour.coherence_on(&line), ..contour };
    let read = |note: &Note| progress.run(note.frames.len(), || note.read(audio, &resampler, contour, rates_hz));
    let mut findings = parallel::map(&notes, || (), |(), note| read(note)).into_iter().collect::<Result<Vec<_>>>()?;
    corroborate(&mut findings);
    let confirmed = contour.confirmed_by(&line);
    let (mut pitch, mut spans) = (None, Vec::new());
    let mut level_db = contour.pitch.level().map_or(Vec::new(), |level| level.values().to_vec());
    for (note, findings) in notes.iter().zip(findings) {
        let f0_hz = note.repair(&findings, contour, &confirmed);
        if f0_hz.iter().all(Option::is_none) {
            continue;
        }
        let pitch = pitch.get_or_insert_with(|| contour.pitch.clone());
        for (frame, hz) in note.frames.clone().zip(f0_hz).filter_map(|(frame, hz)| Some((frame, hz?))) {
            pitch.set(frame, hz, PitchTrack::confidence_at(REPAIRED_ERROR_CENTS));
        }
        if let Some(level_db) = level_db.get_mut(note.frames.clone()).filter(|_| !findings.is_empty()) {
            let filled_db = closing(level_db, FADE_REACH_FRAMES);
            level_db.copy_from_slice(&filled_db);
        }
        spans.extend(findings.into_iter().map(|Finding { frames, reading, .. }| BandSpan {
            frames,
            rate_hz: reading.rate_hz,
            extent_cents: reading.extent_cents,
        }));
    }
    pitch.map(|pitch| Ok((if level_db.is_empty() { pitch } else { pitch.with_level_db(level_db)? }, spans))).transpose()
}

/// A note that is too long to read at once is cut.
fn notes(line: &[Option<Point>], frame_count: usize, is_reverberant: impl Fn(usize) -> bool) -> Vec<Note> {
    let goes_on = |a: &Option<Point>, b: &Option<Point>| {
        a.zip(*b).is_some_and(|(a, b)| cents_between(a.pitch_hz, b.pitch_hz).abs() < NOTE_STEP_CENTS)
    };
    let most_points = (MAX_DURATION_S * FRAME_RATE_HZ) as usize / POINT_FRAMES;
    let (mut notes, mut start) = (Vec::new(), 0);
    for points in
        line.chunk_by(goes_on).flat_map(|note| note.chunks(note.len().div_ceil(note.len().div_ceil(most_points))))
    {
        let end = (start + points.len() * POINT_FRAMES).min(frame_count);
        if points[0].is_some() {
            notes.push(Note {
                frames: start..end,
                is_reverberant: is_reverberant(start.midpoint(end)),
                points: points.iter().flatten().copied().collect(),
            });
        }
        start = end;
    }
    notes
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::steps;

    #[test]
    fn the_line_is_cut_at_a_gap_at_a_step_and_in_the_middle_of_a_note_that_is_too_long() {
        let point =
            |pitch_hz| (pitch_hz > 0.0).then_some(Point { pitch_hz, width_cents: 0.0, salience: 0.4, rise_db: 0.0 });
        let pitches_hz = steps(&[(10, 440.0), (2, 0.0), (5, 440.0), (5, 450.0), (1600, 494.0)]);
        let line: Vec<Option<Point>> = pitches_hz.into_iter().map(point).collect();
        let notes = notes(&line, 12_970, |frame| frame > 100);
        let found: Vec<_> = notes.into_iter().map(|note| (note.frames, note.is_reverberant)).collect();
        assert_eq!(found, [(0..80, false), (96..176, true), (176..6576, true), (6576..12_970, true)]);
    }
}
