//! Reads one note of the centre line again, and repairs its contour where the bands win.

use std::ops::Range;

use super::choice::ContourReading;
use super::line::{NOTE_STEP_CENTS, POINT_FRAMES, Point};
use super::reading::{BandReading, Excerpt};
use super::spans;
use crate::dsp::prefix_sums::PrefixSums;
use crate::dsp::resample::Resampler;
use crate::signal::{Audio, cents_between};
use crate::stats::{mean, median};

// Fitted in rooms.
/// The line holds a note where it is this salient, and overrules a contour without any vibrato to show for it from this.
const LEAST_SALIENCE: f64 = 0.08;
const CLEAR_SALIENCE: f64 = 0.2;
/// Its steps within a note are rounded over so many frames.
const CENTRE_FRAMES: usize = 81;

/// A vibrato's frames, and what its bands say.
type Reading = (Range<usize>, BandReading);

#[derive(Debug)]
pub(super) struct Note {
    /// In the recording. The other fields count from its first frame.
    pub frames: Range<usize>,
    pub points: Vec<Point>,
    /// If not, the contour is believed, but for its roughest vibratos.
    pub is_reverberant: bool,
}

/// A note's vibratos by the bands, and a new pitch for each of its frames that needs one.
#[derive(Debug)]
pub(super) struct Repair {
    pub readings: Vec<Reading>,
    pub f0_hz: Vec<Option<f64>>,
}

impl Note {
    pub fn repair(
        &self,
        audio: Audio<'_>,
        resampler: &Resampler,
        contour: ContourReading<'_>,
        rates_hz: &Range<f64>,
    ) -> Option<Repair> {
        let contour_hz = &contour.pitch.f0_hz()[self.frames.clone()];
        let sounding = contour_hz.iter().position(Option::is_some)?..contour_hz.iter().rposition(Option::is_some)? + 1;
        let sums = PrefixSums::new((0..self.frames.len()).map(|frame| self.point(frame).pitch_hz));
        let centre_hz: Vec<f64> = (0..self.frames.len()).map(|frame| sums.mean_around(frame, CENTRE_FRAMES)).collect();

        let readings = self.read(audio, resampler, contour, &centre_hz, rates_hz);
        let f0_hz = if readings.is_empty() {
            self.without_strays(contour, &centre_hz, sounding)
        } else {
            self.by_readings(&readings, &centre_hz, sounding)
        };
        f0_hz.iter().any(Option::is_some).then_some(Repair { readings, f0_hz })
    }

    fn salience(&self) -> f64 {
        self.points.iter().map(|point| point.salience).sum::<f64>() / self.points.len() as f64
    }

    fn point(&self, frame: usize) -> Point {
        self.points[frame / POINT_FRAMES]
    }

    /// The vibratos for which the bands overrule the contour.
    fn read(
        &self,
        audio: Audio<'_>,
        resampler: &Resampler,
        contour: ContourReading<'_>,
        centre_hz: &[f64],
        rates_hz: &Range<f64>,
    ) -> Vec<Reading> {
        let frame = |point: usize| (self.frames.start + point * POINT_FRAMES).min(self.frames.end);
        let candidates: Vec<(Range<usize>, &[Point])> = spans::candidates(&self.points)
            .into_iter()
            .map(|points| (frame(points.start)..frame(points.end), &self.points[points]))
            .filter(|(frames, _)| frames.len() >= spans::MIN_FRAMES && !contour.stands(frames))
            .collect();
        if candidates.is_empty() || !self.is_reverberant || self.salience() < LEAST_SALIENCE {
            return Vec::new();
        }
        let widths_cents: Vec<f64> =
            candidates.iter().flat_map(|(_, points)| *points).map(|point| point.width_cents).collect();
        let excerpt = Excerpt::new(audio, resampler, self.frames.clone(), centre_hz.to_vec(), mean(&widths_cents));
        let read = |(frames, points)| {
            let (span, rate) =
                spans::find(&excerpt, frames, points, rates_hz).filter(|(span, _)| !contour.stands(span))?;
            let reading = excerpt.read(span.clone(), rate);
            (reading.has_bands() && rate.significance > contour.significance_needed(&span, &reading))
                .then_some((span, reading))
        };
        candidates.into_iter().filter_map(read).collect()
    }

    /// The readings' contours, and beside them the note's centre: the tracker's contour wavers there with their ringing.
    fn by_readings(&self, readings: &[Reading], centre_hz: &[f64], sounding: Range<usize>) -> Vec<Option<f64>> {
        let own = |frame: usize| frame - self.frames.start;
        let mut f0_hz = vec![None; self.frames.len()];
        let (start, end) = (own(readings[0].0.start), own(readings[readings.len() - 1].0.end));
        for frame in sounding.start.min(start)..sounding.end.max(end) {
            let earlier = readings.iter().rfind(|(span, _)| own(span.start) <= frame);
            let edge_hz = earlier.map_or(readings[0].1.centre().values()[0], |(span, reading)| {
                reading.centre().values()[span.len() - 1]
            });
            let is_same = cents_between(centre_hz[frame], edge_hz).abs() < NOTE_STEP_CENTS;
            f0_hz[frame] = Some(if is_same { edge_hz } else { centre_hz[frame] });
        }
        for (span, reading) in readings {
            f0_hz[own(span.start)..].iter_mut().zip(reading.contour_hz()).for_each(|(to, hz)| *to = Some(hz));
        }
        f0_hz
    }

    /// The note's centre where a lost contour has left it, and a level pitch where the room made a vibrato.
    fn without_strays(
        &self,
        contour: ContourReading<'_>,
        centre_hz: &[f64],
        sounding: Range<usize>,
    ) -> Vec<Option<f64>> {
        let contour_hz = &contour.pitch.f0_hz()[self.frames.clone()];
        let held_hz = |frame: usize| contour_hz[frame].filter(|&hz| self.point(frame).holds(hz));
        let mut f0_hz = vec![None; self.frames.len()];
        if self.is_reverberant && self.salience() > CLEAR_SALIENCE && contour.is_lost(&self.frames) {
            // The line's pitches lie on a grid, and the frames that it holds know better.
            let mut ratios: Vec<f64> =
                sounding.clone().filter_map(|frame| Some(held_hz(frame)? / centre_hz[frame])).collect();
            let ratio = if 2 * ratios.len() > sounding.len() { median(&mut ratios) } else { 1.0 };
            sounding
                .filter(|&frame| held_hz(frame).is_none())
                .for_each(|frame| f0_hz[frame] = Some(ratio * centre_hz[frame]));
        }
        for (vibrato, part) in contour.vibratos_in(&self.frames) {
            let own = part.start - self.frames.start..part.end - self.frames.start;
            if contour.is_artefact(vibrato, &part) {
                let mut pitches_hz: Vec<f64> =
                    own.clone().filter_map(|frame| f0_hz[frame].or(contour_hz[frame])).collect();
                f0_hz[own].fill(Some(median(&mut pitches_hz)));
            } else if self.point(own.start).reaches(vibrato.curves().centre().mean(), vibrato.extent_cents()) {
                // A trill may be too wide for the line, which then holds one of its two pitches.
                f0_hz[own].fill(None);
            }
        }
        f0_hz
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::Texture;
    use crate::pitch::demodulation::WORK_RATE_HZ;
    use crate::vibrato::test_contours::stepped_contour;

    #[test]
    fn only_a_lost_contours_strays_return_and_to_the_pitch_of_its_other_frames() {
        let pitch = &stepped_contour(&[(120, 442.0), (20, 660.0), (100, 442.0)]);
        let point = Point { pitch_hz: 440.0, width_cents: 0.0, salience: 0.4, rise_db: 0.0 };
        let note = Note { frames: 40..240, points: vec![point; 25], is_reverberant: true };
        // Narrow bands need no second look at the sound.
        let (audio, resampler) =
            (Audio::new(&[0.0; 64], WORK_RATE_HZ).unwrap(), Resampler::new(WORK_RATE_HZ, WORK_RATE_HZ));
        let repair = |db: f32| {
            let contour =
                ContourReading { pitch, coherence_db: &[Some(db); 240], vibratos: &[], texture: Texture::Solo };
            note.repair(audio, &resampler, contour, &(3.0..10.0))
        };
        assert!(repair(10.0).is_none());
        let found: Vec<Option<f64>> = repair(0.0).unwrap().f0_hz.iter().map(|hz| hz.map(f64::round)).collect();
        assert_eq!(found, [vec![None; 80], vec![Some(442.0); 20], vec![None; 100]].concat());
    }
}
