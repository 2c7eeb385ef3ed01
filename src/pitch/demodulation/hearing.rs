//! From the pieces' frames and points to one contour, and what is known beside it.

use std::ops::Range;

use super::grid::{FRAME_RATE_HZ, POINT_FRAMES};
use super::piece::Frame;
use super::timeline::Timeline;
use super::{Offset, Texture};
use crate::error::Result;
use crate::lines::{Line, Point};
use crate::signal::PitchTrack;
use crate::signal::limits::MIN_LEVEL_DB;

/// What the default tracker knows of a recording beside its contour.
#[derive(Debug)]
pub(crate) struct Hearing {
    /// Wherever it met interference.
    pub line: Line,
    pub texture: Texture,
    /// Of the contour, and of all this.
    pub offset: Offset,
    /// For each frame in which it met interference: the harmonics' coherent power over their diffuse power.
    pub coherence_db: Vec<Option<f32>>,
    /// For each frame of a solo, how far the harmonics disagree about the pitch.
    pub discord_cents: Vec<f32>,
}

/// The frames and the points that one piece answers for.
pub(super) type Piece = (Vec<Frame>, Vec<Option<Point>>);

/// Where the points of a piece's `own` frames lie among those of the frames that it has `heard`.
pub(super) fn own_points(own: &Range<usize>, heard: &Range<usize>) -> Range<usize> {
    let first = heard.start / POINT_FRAMES;
    own.start / POINT_FRAMES - first..own.end.div_ceil(POINT_FRAMES) - first
}

pub(super) fn own_piece(own: &Range<usize>, heard: &Range<usize>, frames: &[Frame], line: &Line) -> Piece {
    (frames[own.start - heard.start..][..own.len()].to_vec(), line.points[own_points(own, heard)].to_vec())
}

impl Timeline<'_> {
    /// Each piece's frames, and one line whose times count from the first of them.
    pub(super) fn joined(&self, pieces: Vec<Piece>) -> (Vec<Vec<Frame>>, Line) {
        let (frames, points): (Vec<_>, Vec<_>) = pieces.into_iter().unzip();
        (
            frames,
            Line { start_s: -((self.frames.start % POINT_FRAMES) as f64) / FRAME_RATE_HZ, points: points.concat() },
        )
    }

    /// Gives them the recording's times and its silent ends.
    pub(super) fn finish(
        &self,
        frames: &[Vec<Frame>],
        mut line: Line,
        texture: Texture,
    ) -> Result<(PitchTrack, Hearing)> {
        line.start_s += self.silent_frames() as f64 / FRAME_RATE_HZ;
        let silence = Frame { level_db: MIN_LEVEL_DB, ..Frame::default() };
        let silence = std::iter::repeat(&silence);
        let frames = silence.clone().take(self.silent_frames()).chain(frames.iter().flatten()).chain(silence);
        let frames = frames.take(self.recording_frames);
        let mut pitch = PitchTrack::new(frames.clone().map(|frame| frame.f0_hz).collect(), FRAME_RATE_HZ, 0.0)?
            .with_error_confidence(frames.clone().map(|frame| frame.confidence).collect())?
            .with_level_db(frames.clone().map(|frame| frame.level_db).collect())?;
        pitch.loudness_db = Some(frames.clone().map(|frame| frame.loudness_db).collect());
        pitch.mean_harmonic_db = Some(frames.clone().map(|frame| frame.mean_harmonic_db).collect());
        let mut offset = self.offset();
        // Clean sound gives no close decisions, so its analysis can follow from the finished contour alone.
        if line.points.iter().all(Option::is_none) {
            (pitch, offset) = (offset.contour(pitch)?, Offset::NONE);
        }
        let discord_cents = frames.clone().map(|frame| frame.discord_cents).collect();
        let coherence_db = frames.map(|frame| frame.coherence_db).collect();
        Ok((pitch, Hearing { line, texture, offset, discord_cents, coherence_db }))
    }
}
