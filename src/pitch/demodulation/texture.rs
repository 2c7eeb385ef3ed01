//! Tells one line alone from a line with an accompaniment, by what the network hears in some excerpts.

use std::fmt;
use std::ops::Range;

use super::Signal;
use super::grid::{FRAME_LEN, frame_count};
use crate::dsp::resample::Resampler;
use crate::lines::LineFinder;
use crate::signal::Audio;

/// How many sounds a recording holds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Texture {
    /// One voice or instrument alone, in any room or noise. Every note is its own, however quiet.
    Solo,
    /// A soloist and others. Only the soloist is followed, and where it rests there is no pitch.
    Accompanied,
}

impl fmt::Display for Texture {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(match self {
            Self::Solo => "solo",
            Self::Accompanied => "accompanied",
        })
    }
}

/// Chosen: a recording is heard in one excerpt of 1.2 s in each 15 s, but in no fewer and no more than these.
const EXCERPT_FRAMES: usize = 240;
const FRAMES_PER_EXCERPT: usize = 3000;
const EXCERPT_COUNTS: Range<usize> = 4..40;
/// Fitted on mixes, and on solos in measured rooms: the mean log odds from which a recording is accompanied. A brief
/// one must show more: twice as much at so many frames.
const ACCOMPANIED_ODDS: f32 = 2.0;
const BRIEF_FRAMES: f32 = 300.0;

/// An excerpt counts by its amplitude, so that what leaks into a rest counts for little. The odds count from 0, so that a verse
/// without the accompaniment does not cancel one with it.
pub(crate) fn texture(audio: Audio<'_>, resampler: &Resampler) -> Texture {
    let (mut signal, mut finder, mut evidence) = (Signal::default(), LineFinder::new(), 0.0);
    let needed = ACCOMPANIED_ODDS * (1.0 + BRIEF_FRAMES / frame_count(audio) as f32);
    for frames in excerpts(frame_count(audio)) {
        signal.load(audio, resampler, frames);
        let odds = finder.accompanied_odds(&signal.samples_from(0)[..signal.frame_count * FRAME_LEN]);
        evidence += signal.scale * f64::from(odds.iter().map(|odds| odds.max(0.0) - needed).sum::<f32>());
    }
    if evidence > 0.0 { Texture::Accompanied } else { Texture::Solo }
}

/// Frames that cover a short recording, and are spread evenly over a long one.
fn excerpts(frame_count: usize) -> Vec<Range<usize>> {
    let count = (frame_count / FRAMES_PER_EXCERPT).clamp(EXCERPT_COUNTS.start, EXCERPT_COUNTS.end);
    if frame_count <= count * EXCERPT_FRAMES {
        return std::iter::once(0..frame_count).collect();
    }
    let spacing = frame_count / count;
    let firsts = (0..count).map(|index| index * spacing + (spacing - EXCERPT_FRAMES) / 2);
    firsts.map(|first| first..first + EXCERPT_FRAMES).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn excerpts_cover_a_short_recording_and_sample_a_long_one() {
        assert!(matches!(excerpts(960)[..], [Range { start: 0, end: 960 }]));
        let hour = excerpts(720_000);
        assert_eq!((hour.len(), &hour[0], &hour[39]), (40, &(8880..9120), &(710_880..711_120)));
    }
}
