//! Tracks several lines. The whole recording is marked first, so that a part can be followed from piece to piece.

use std::ops::Range;

use super::grid::{POINT_FRAMES, pieces};
use super::hearing::{Piece, own_piece, own_points};
use super::piece::{PieceTracker, Plan};
use super::timeline::Timeline;
use super::{DemodulationTracker, Hearing, Texture, soloist};
use crate::dsp::lanes::{Vector, with_vectors};
use crate::error::Result;
use crate::lines::{Line, Marks, Path};
use crate::parallel;
use crate::progress::{OnProgress, Progress};
use crate::signal::{Audio, PitchTrack};

/// Takes the marks of all the points, and gives each part's path if it has one.
pub(crate) type Draw<'a> = dyn FnMut(&[Marks]) -> Result<Vec<Option<Path>>> + 'a;

impl DemodulationTracker {
    /// A contour for each path. Each part's line has a point for each of the marks. Unless a score has said where the
    /// rests are, each part's are found as a soloist's.
    pub(crate) fn track_parts(
        &self,
        audio: Audio<'_>,
        draw: &mut Draw<'_>,
        is_scored: bool,
        on_progress: &mut OnProgress<'_>,
    ) -> Result<Vec<(PitchTrack, Hearing)>> {
        let (plan, timeline) = (self.plan(audio)?, Timeline::new(audio));
        let parts = with_vectors!(zero => track_pieces(&plan, &timeline, draw, on_progress, zero))?;
        let finish = |pieces: Vec<Piece>| {
            let (mut frames, line) = timeline.joined(pieces);
            if is_scored {
                soloist::keep_all(&mut frames)
            } else {
                soloist::silence_rests(&mut frames, &line)
            }
            timeline.finish(&frames, line, Texture::Accompanied)
        };
        parts.into_iter().map(finish).collect()
    }
}

/// By part and piece.
fn track_pieces<V: Vector>(
    plan: &Plan,
    timeline: &Timeline<'_>,
    draw: &mut Draw<'_>,
    on_progress: &mut OnProgress<'_>,
    zero: V,
) -> Result<Vec<Vec<Piece>>> {
    let (pieces, tracker) = (pieces(&timeline.frames), || PieceTracker::new(plan, zero));
    let progress = Progress::new(3 * timeline.frames.len(), on_progress);
    let mark = |tracker: &mut PieceTracker<'_, V>, [own, heard]: &[Range<usize>; 2]| {
        progress.run(own.len(), || {
            let line = tracker.start(timeline, heard.clone(), Texture::Solo);
            tracker.marks(&line)[own_points(own, heard)].to_vec()
        })
    };
    let paths = draw(&parallel::map(&pieces, tracker, mark).into_iter().collect::<Result<Vec<_>>>()?.concat())?;

    let drawn: Vec<&Path> = paths.iter().flatten().collect();
    let track = |tracker: &mut PieceTracker<'_, V>, [own, heard]: &[Range<usize>; 2]| {
        progress.run(2 * own.len(), || {
            let empty = tracker.start(timeline, heard.clone(), Texture::Solo);
            let first = heard.start / POINT_FRAMES - timeline.frames.start / POINT_FRAMES;
            let mut read = tracker.lines_along(&empty, &drawn, first).into_iter();
            let line = |path: &Option<Path>| path.as_ref().and_then(|_| read.next()).unwrap_or_else(|| empty.clone());
            let lines: Vec<Line> = paths.iter().map(line).collect();
            let found = tracker.track_parts(&lines);
            found.iter().zip(&lines).map(|(frames, line)| own_piece(own, heard, frames, line)).collect::<Vec<Piece>>()
        })
    };
    let mut parts = vec![Vec::new(); paths.len()];
    for piece in parallel::map(&pieces, tracker, track) {
        parts.iter_mut().zip(piece?).for_each(|(part, piece)| part.push(piece));
    }
    Ok(parts)
}
