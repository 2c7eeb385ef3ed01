//! The frames, the points and the pieces into which the tracker divides time.

use std::ops::Range;

use crate::dsp::segments::overlap;
use crate::lines::{self, POINT_LEN};
use crate::signal::Audio;

pub(crate) const FRAME_RATE_HZ: f64 = 200.0;
/// Samples from one frame to the next, at the working rate.
pub(crate) const FRAME_LEN: usize = 64;
pub(crate) const WORK_RATE_HZ: f64 = FRAME_RATE_HZ * FRAME_LEN as f64;
/// Chosen: pieces bound the memory, and the margin on either side is longer than any average.
pub(super) const PIECE_FRAMES: usize = 4000;
const MARGIN_FRAMES: usize = 200;
pub(super) const POINT_FRAMES: usize = POINT_LEN / FRAME_LEN;
const _: () = assert!(WORK_RATE_HZ == lines::SAMPLE_RATE_HZ);
const _: () = assert!(PIECE_FRAMES.is_multiple_of(POINT_FRAMES) && MARGIN_FRAMES.is_multiple_of(POINT_FRAMES));

pub(crate) fn frame_count(audio: Audio<'_>) -> usize {
    ((audio.len() - 1) as f64 * FRAME_RATE_HZ / audio.sample_rate_hz()) as usize + 1
}

/// The pieces of some `frames`: for each, those that it answers for, and those with its margins.
pub(super) fn pieces(frames: &Range<usize>) -> Vec<[Range<usize>; 2]> {
    let piece = |index: usize| {
        let (start, end) = (index * PIECE_FRAMES, (index + 1) * PIECE_FRAMES);
        [0, MARGIN_FRAMES].map(|margin| overlap(&(start.saturating_sub(margin)..end + margin), frames))
    };
    (frames.start / PIECE_FRAMES..frames.end.div_ceil(PIECE_FRAMES)).map(piece).collect()
}
