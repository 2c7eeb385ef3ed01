//! Where the tracker's frames and pieces lie in a recording.
//!
//! They hang on the sound and not on the file: the loudest sample lies on the middle frame of a piece, and digital
//! silence at either end is left out. So a take is heard the same whatever silence comes before it. Only the finished
//! analysis is moved to the recording's own frames, which start at its first sample.

use std::ops::Range;

use super::grid::{FRAME_RATE_HZ, PIECE_FRAMES, frame_count};
use super::run::{is_joined, mirrored};
use crate::error::Result;
use crate::signal::{Audio, PitchTrack};

#[derive(Debug)]
pub(super) struct Timeline<'a> {
    /// Without the silence at its ends.
    pub sound: Audio<'a>,
    /// The samples from frame 0 to the sound.
    pub delay: usize,
    /// Those of the sound.
    pub frames: Range<usize>,
    /// Where among these frames the recording starts.
    pub origin: f64,
    /// How many the recording has of its own.
    pub recording_frames: usize,
}

impl<'a> Timeline<'a> {
    pub fn new(audio: Audio<'a>) -> Self {
        let (silent_count, sound) = audio.trimmed();
        let frame_len = audio.sample_rate_hz() / FRAME_RATE_HZ;
        let piece_len = (PIECE_FRAMES as f64 * frame_len).round() as usize;
        let delay = (piece_len / 2 + piece_len - sound.loudest() % piece_len) % piece_len;
        let first = (delay as f64 / frame_len).round() as usize;
        let origin = (delay as f64 - silent_count as f64) / frame_len;
        Self { sound, delay, frames: first..first + frame_count(sound), origin, recording_frames: frame_count(audio) }
    }

    /// The recording's own frames before the one that is nearest to the sound's first.
    pub fn silent_frames(&self) -> usize {
        (self.frames.start as f64 - self.origin.round()) as usize
    }

    pub fn offset(&self) -> Offset {
        Offset(self.origin - self.origin.round())
    }
}

/// By what part of a frame, from −½ to ½, the recording's own frames follow the tracker's, which stand in for them until
/// the analysis is finished.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Offset(f64);

impl Offset {
    pub const NONE: Self = Self(0.0);

    /// What to take from a time in that analysis.
    pub fn seconds(self) -> f64 {
        self.0 / FRAME_RATE_HZ
    }

    /// A smooth curve at the recording's own frames.
    pub fn smooth(self, values: &[f64]) -> Vec<f64> {
        (0..values.len()).map(|index| beside(values, index, self.0)).collect()
    }

    /// Likewise a curve that can leap, and must not overshoot then.
    pub fn bounded(self, values: &[f64]) -> Vec<f64> {
        let bounded = |index: usize| {
            let near = values[index.saturating_sub(1)..].iter().take(2 + index.min(1)).copied();
            beside(values, index, self.0).clamp(near.clone().fold(f64::MAX, f64::min), near.fold(f64::MIN, f64::max))
        };
        (0..values.len()).map(bounded).collect()
    }

    pub fn contour(self, mut pitch: PitchTrack) -> Result<PitchTrack> {
        if self == Self::NONE {
            return Ok(pitch);
        }
        for run in pitch.f0_hz_mut().chunk_by_mut(is_joined).filter(|run| run.len() > 1) {
            let moved_hz = self.smooth(&run.iter().flatten().copied().collect::<Vec<_>>());
            run.iter_mut().zip(moved_hz).for_each(|(hz, moved_hz)| *hz = Some(moved_hz));
        }
        match pitch.level().map(|level| self.bounded(level.values())) {
            Some(level_db) => pitch.with_level_db(level_db),
            None => Ok(pitch),
        }
    }
}

/// The quartic through five values, a `part` of a frame from the middle one. Past its ends a curve keeps its slope.
fn beside(values: &[f64], index: usize, part: f64) -> f64 {
    let [far_before, before, middle, after, far_after] =
        [-2, -1, 0, 1, 2].map(|by| mirrored(values, index as isize + by));
    let (first, second) = (0.5 * (after - before), after - 2.0 * middle + before);
    let third = 0.5 * (far_after - far_before) - 2.0 * first;
    let fourth = far_after - 2.0 * middle + far_before - 4.0 * second;
    middle + part * (first + 0.5 * part * second + (part * part - 1.0) * (third / 6.0 + part * fourth / 24.0))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::grid::pieces;

    #[test]
    fn a_quartic_is_moved_exactly_and_a_step_in_level_does_not_overshoot() {
        let quartic = |x: f64| 3.0 - x + 0.5 * x.powi(3) - 0.1 * x.powi(4);
        let values: Vec<f64> = (0..7).map(|x| quartic(x.into())).collect();
        assert!([-0.5, 0.3].iter().all(|&part| (Offset(part).smooth(&values)[3] - quartic(3.0 + part)).abs() < 1e-12));
        assert_eq!(Offset(0.5).bounded(&[-200.0, -200.0, 0.0, 0.0, 0.0])[2], 0.0);
    }

    #[test]
    fn the_loudest_sample_lies_in_the_middle_of_a_piece_whatever_comes_before() {
        for (silent_count, quiet_count) in [(0, 0), (17, 0), (200_003, 31), (0, 333_333)] {
            let samples = [vec![0.0; silent_count], vec![1e-4; quiet_count], vec![0.1; 100], vec![-0.5; 9]].concat();
            let timeline = Timeline::new(Audio::new(&samples, 8000.0).unwrap());
            let frame = timeline.origin + (silent_count + quiet_count + 100) as f64 / 40.0;
            assert!((frame % PIECE_FRAMES as f64 - 2000.0).abs() < 1e-9, "{frame}");
            assert_eq!(
                pieces(&timeline.frames).iter().map(|[own, _]| own.len()).sum::<usize>(),
                (quiet_count + 108) / 40 + 1
            );
        }
    }
}
