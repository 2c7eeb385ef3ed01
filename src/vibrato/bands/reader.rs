//! The second reading of a whole recording.

use std::ops::Range;

use super::choice::ContourReading;
use super::kernels;
use super::line::{POINT_FRAMES, Point, centre_line};
use super::marks::BandSpan;
use super::note::{Note, notes};
use super::spans::{Finding, Passage, Verdict, passages};
use crate::dsp::resample::Resampler;
use crate::error::Result;
use crate::parallel;
use crate::pitch::demodulation::{Piece, Signal, WORK_RATE_HZ, pieces};
use crate::progress::{OnProgress, Progress};
use crate::signal::{Audio, PitchTrack};

/// The error that a repaired frame's confidence stands for. Chosen: about half of a usual extent.
const REPAIRED_ERROR_CENTS: f64 = 30.0;

/// The repaired contour and the spans that rest on the bands; `None` if the contour stands as it is.
pub(crate) fn read_in_room(
    audio: Audio<'_>,
    contour: ContourReading<'_>,
    pitch_range_hz: &Range<f64>,
    rates_hz: &Range<f64>,
    on_progress: &mut OnProgress<'_>,
) -> Result<Option<(PitchTrack, Vec<BandSpan>)>> {
    let progress = Progress::new(2 * contour.pitch.len(), on_progress);
    let Some(Survey { resampler, line, notes }) = Survey::new(audio, contour, pitch_range_hz, &progress)? else {
        return Ok(None);
    };
    let contour = ContourReading { coherence_db: &contour.coherence_on(&line), ..contour };
    let read = |notes: &[Note]| match Passage::new(audio, &resampler, notes) {
        Some(passage) => passage.verdicts(contour, rates_hz),
        None => notes.iter().map(|_| Verdict::default()).collect(),
    };
    let verdicts = parallel::map(
        &passages(&notes),
        || (),
        |(), notes| progress.run(notes.iter().map(|note| note.frames.len()).sum(), || read(notes)),
    );
    let verdicts = verdicts.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten();
    let confirmed = contour.confirmed_by(&line);
    let (mut pitch, mut spans) = (None, Vec::new());
    for (note, verdict) in notes.iter().zip(verdicts) {
        let f0_hz = note.repair(&verdict, contour, &confirmed);
        if f0_hz.iter().all(Option::is_none) {
            continue;
        }
        let pitch = pitch.get_or_insert_with(|| contour.pitch.clone());
        for (frame, hz) in note.frames.clone().zip(f0_hz).filter_map(|(frame, hz)| Some((frame, hz?))) {
            pitch.set(frame, hz, PitchTrack::confidence_at(REPAIRED_ERROR_CENTS));
        }
        spans.extend(verdict.findings.into_iter().map(|Finding { frames, reading }| BandSpan {
            frames,
            rate_hz: reading.rate_hz,
            extent_cents: reading.extent_cents,
        }));
    }
    Ok(pitch.map(|pitch| (pitch, spans)))
}

/// The centre line of the pieces that are in doubt, and its notes.
struct Survey {
    resampler: Resampler,
    line: Vec<Option<Point>>,
    notes: Vec<Note>,
}

impl Survey {
    /// `None` if there are no such pieces.
    fn new(
        audio: Audio<'_>,
        contour: ContourReading<'_>,
        pitch_range_hz: &Range<f64>,
        progress: &Progress<'_, '_>,
    ) -> Result<Option<Self>> {
        let (candidates, frame_count) = (kernels::candidates(pitch_range_hz), contour.pitch.len());
        let pieces = pieces(frame_count);
        if candidates.is_empty() || !pieces.iter().any(|piece| contour.has_doubts(&piece.seen)) {
            return Ok(None);
        }
        let resampler = Resampler::new(audio.sample_rate_hz(), WORK_RATE_HZ);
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
        let notes =
            notes(&line, frame_count, |frame| reverberant[pieces.partition_point(|piece| piece.own.end <= frame)]);
        Ok(Some(Self { resampler, line, notes }))
    }
}

/// The first frame of each reverberant passage, and its points' cues.
#[cfg(fitting)]
pub(crate) fn cues_in_room(
    audio: Audio<'_>,
    contour: ContourReading<'_>,
    pitch_range_hz: &Range<f64>,
    rates_hz: &Range<f64>,
) -> Result<Vec<(usize, Vec<super::network::Row>)>> {
    let survey = Survey::new(audio, contour, pitch_range_hz, &Progress::new(1, &mut crate::progress::ignore))?;
    let Some(Survey { resampler, line, notes }) = survey else { return Ok(Vec::new()) };
    let contour = ContourReading { coherence_db: &contour.coherence_on(&line), ..contour };
    let cues =
        |notes: &[Note]| Some((notes[0].frames.start, Passage::new(audio, &resampler, notes)?.cues(contour, rates_hz)));
    Ok(passages(&notes).into_iter().filter_map(cues).collect())
}
