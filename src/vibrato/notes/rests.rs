//! The rests in a contour whose tracker gave them a pitch, and only a low confidence.

use std::ops::Range;

use crate::signal::{PitchTrack, cents_to_ratio};

// Chosen, for the scales of the usual trackers. They are relative, since a salience may never come near 1.
/// A tracker that gives a pitch in every frame, as CREPE does, doubts it under this share of its best confidence,
const DOUBTFUL_SHARE: f64 = 1.0 / 3.0;
/// and always under this confidence, or a contour that is all rest would be taken for sound.
const DOUBTFUL_CONFIDENCE: f64 = 0.15;
/// One that marks unvoiced frames itself, as pYIN does, has weighed its doubts already.
const DOUBTFUL_SHARE_OF_THE_VOICED: f64 = 1.0 / 8.0;
/// Doubtful frames carry a note on if they last no longer than this, about two cycles of vibrato,
const LONGEST_DOUBT_S: f64 = 0.35;
/// and keep this near to the pitches of as long a time on each side.
const SLACK_CENTS: f64 = 30.0;

/// Makes doubtful frames unvoiced, but for those that carry a note on. The default tracker's own rests need no help.
pub(crate) fn silence_rests(mut pitch: PitchTrack) -> PitchTrack {
    if !pitch.knows_errors() {
        rests(&pitch).into_iter().for_each(|frames| pitch.silence(frames));
    }
    pitch
}

fn rests(pitch: &PitchTrack) -> Vec<Range<usize>> {
    let (f0_hz, confidence) = (pitch.f0_hz(), pitch.confidence());
    let best = pitch.voiced_frames().flatten().map(|frame| confidence[frame]).fold(0.0, f64::max);
    let least = if f0_hz.contains(&None) {
        DOUBTFUL_SHARE_OF_THE_VOICED * best
    } else {
        (DOUBTFUL_SHARE * best).max(DOUBTFUL_CONFIDENCE)
    };
    let (longest, slack) = ((LONGEST_DOUBT_S * pitch.frame_rate_hz()) as usize, cents_to_ratio(SLACK_CENTS));
    let mut rests = Vec::new();
    for run in pitch.voiced_frames() {
        // The run as stretches that are sure and doubtful in turn.
        let mut end = run.start;
        let stretch = |frames: &[f64]| {
            end += frames.len();
            end - frames.len()..end
        };
        let stretches: Vec<Range<usize>> =
            confidence[run].chunk_by(|a, b| (*a < least) == (*b < least)).map(stretch).collect();
        for (index, doubtful) in stretches.iter().enumerate().filter(|(_, frames)| confidence[frames.start] < least) {
            let is_near = |sure: Range<usize>| {
                let ((low_hz, high_hz), (lowest_hz, highest_hz)) =
                    (extremes(&f0_hz[doubtful.clone()]), extremes(&f0_hz[sure]));
                low_hz * slack >= lowest_hz && high_hz <= highest_hz * slack
            };
            let (before, after) = (stretches[..index].last(), stretches.get(index + 1));
            let carries_on = doubtful.len() <= longest
                && before.is_some_and(|sure| is_near(sure.start.max(sure.end.saturating_sub(longest))..sure.end))
                && after.is_some_and(|sure| is_near(sure.start..sure.end.min(sure.start + longest)));
            if !carries_on {
                rests.push(doubtful.clone());
            }
        }
    }
    rests
}

fn extremes(f0_hz: &[Option<f64>]) -> (f64, f64) {
    f0_hz.iter().flatten().fold((f64::INFINITY, 0.0), |(low, high), &hz| (hz.min(low), hz.max(high)))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::{stepped_contour, steps};

    #[test]
    fn doubtful_frames_are_a_rest_unless_they_are_brief_and_keep_to_the_note() {
        for (len, hz, is_rest) in [(40, 444.0, false), (40, 470.0, true), (100, 444.0, true)] {
            let pitch = stepped_contour(&[(100, 440.0), (len, hz), (100, 440.0)]);
            let pitch = silence_rests(pitch.with_confidence(steps(&[(100, 0.9), (len, 0.2), (100, 0.9)])).unwrap());
            for (frame, f0_hz) in pitch.f0_hz().iter().enumerate() {
                assert_eq!(f0_hz.is_none(), is_rest && (100..100 + len).contains(&frame), "{len} {hz} {frame}");
            }
        }
    }
}
