//! Reads one note of the centre line again, and repairs its contour where the bands win.

use std::ops::Range;

use super::choice::ContourReading;
use super::legato::{Finding, LEAST_EVIDENCE};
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
/// The significance that the bands need where they may be two notes.
const STEPPING_SIGNIFICANCE: f64 = 9.5;

#[derive(Debug)]
pub(super) struct Note {
    /// In the recording. The other fields count from its first frame.
    pub frames: Range<usize>,
    pub points: Vec<Point>,
    /// If not, the contour is believed, but for its roughest vibratos.
    pub is_reverberant: bool,
}

impl Note {
    /// A new pitch for each of its frames that needs one. `confirmed` is [`ContourReading::confirmed_by`] the line.
    pub fn repair(&self, findings: &[Finding], contour: ContourReading<'_>, confirmed: &[bool]) -> Vec<Option<f64>> {
        match self.sounding(contour) {
            None => Vec::new(),
            Some(sounding) if findings.is_empty() => {
                self.without_strays(contour, &confirmed[self.frames.clone()], sounding)
            }
            Some(sounding) => self.by_findings(findings, sounding),
        }
    }

    fn sounding(&self, contour: ContourReading<'_>) -> Option<Range<usize>> {
        let contour_hz = &contour.pitch.f0_hz()[self.frames.clone()];
        Some(contour_hz.iter().position(Option::is_some)?..contour_hz.iter().rposition(Option::is_some)? + 1)
    }

    fn centre_hz(&self) -> Vec<f64> {
        let sums = PrefixSums::new((0..self.frames.len()).map(|frame| self.point(frame).pitch_hz));
        (0..self.frames.len()).map(|frame| sums.mean_around(frame, CENTRE_FRAMES)).collect()
    }

    fn salience(&self) -> f64 {
        self.points.iter().map(|point| point.salience).sum::<f64>() / self.points.len() as f64
    }

    fn point(&self, frame: usize) -> Point {
        self.points[frame / POINT_FRAMES]
    }

    /// Whether it creeps to another note within some frames of the recording. The two then ring together.
    fn steps_within(&self, frames: &Range<usize>) -> bool {
        let pitches_hz = frames.clone().map(|frame| self.point(frame - self.frames.start).pitch_hz);
        let (low_hz, high_hz) = pitches_hz.fold((f64::MAX, 0.0), |(low, high), hz| (hz.min(low), hz.max(high)));
        cents_between(low_hz, high_hz) > NOTE_STEP_CENTS
    }

    /// The vibratos for which the bands may overrule the contour.
    pub fn read(
        &self,
        audio: Audio<'_>,
        resampler: &Resampler,
        contour: ContourReading<'_>,
        rates_hz: &Range<f64>,
    ) -> Vec<Finding> {
        let frame = |point: usize| (self.frames.start + point * POINT_FRAMES).min(self.frames.end);
        let candidates: Vec<(Range<usize>, &[Point])> = spans::candidates(&self.points)
            .into_iter()
            .map(|points| (frame(points.start)..frame(points.end), &self.points[points]))
            .filter(|(frames, _)| frames.len() >= spans::MIN_FRAMES && !contour.stands(frames))
            .collect();
        let is_readable = self.is_reverberant && self.salience() >= LEAST_SALIENCE && self.sounding(contour).is_some();
        if candidates.is_empty() || !is_readable {
            return Vec::new();
        }
        let widths_cents: Vec<f64> =
            candidates.iter().flat_map(|(_, points)| *points).map(|point| point.width_cents).collect();
        let excerpt = Excerpt::new(audio, resampler, self.frames.clone(), self.centre_hz(), mean(&widths_cents));
        let finding = |span: Range<usize>| {
            let span = Some(span).filter(|span| !contour.stands(span))?;
            let rate = spans::rate(&excerpt, &span, rates_hz)?;
            let reading = Some(excerpt.read(span.clone(), rate)).filter(BandReading::has_bands)?;
            let least = if self.steps_within(&span) { STEPPING_SIGNIFICANCE } else { 0.0 };
            let evidence = rate.significance / contour.significance_needed(&span, &reading).max(least);
            let stands_alone = evidence > 1.0 && spans::has_enough_cycles(&span, rate);
            (evidence > LEAST_EVIDENCE).then_some(Finding { frames: span, reading, evidence, stands_alone })
        };
        let read = |(frames, points): (Range<usize>, _)| {
            let swinging = spans::swinging(&excerpt, frames.clone(), points, rates_hz)?;
            let whole = spans::through_changes(&swinging, &frames);
            match finding(swinging.clone()) {
                found if whole == swinging || found.as_ref().is_some_and(|found| found.stands_alone) => found,
                _ => finding(whole).map(|found| Finding { stands_alone: false, ..found }),
            }
        };
        candidates.into_iter().filter_map(read).collect()
    }

    /// The findings' contours, and beside them the note's centre: the tracker's contour wavers there with their ringing.
    fn by_findings(&self, findings: &[Finding], sounding: Range<usize>) -> Vec<Option<f64>> {
        let centre_hz = self.centre_hz();
        let own = |frame: usize| frame - self.frames.start;
        let mut f0_hz = vec![None; self.frames.len()];
        let (start, end) = (own(findings[0].frames.start), own(findings[findings.len() - 1].frames.end));
        for frame in sounding.start.min(start)..sounding.end.max(end) {
            let earlier = findings.iter().rfind(|finding| own(finding.frames.start) <= frame);
            let edge_hz = earlier.map_or(findings[0].reading.centre().values()[0], |finding| {
                finding.reading.centre().values()[finding.frames.len() - 1]
            });
            let is_same = cents_between(centre_hz[frame], edge_hz).abs() < NOTE_STEP_CENTS;
            f0_hz[frame] = Some(if is_same { edge_hz } else { centre_hz[frame] });
        }
        for Finding { frames, reading, .. } in findings {
            f0_hz[own(frames.start)..].iter_mut().zip(reading.contour_hz()).for_each(|(to, hz)| *to = Some(hz));
        }
        f0_hz
    }

    /// The fundamental where the contour has taken a harmonic, the note's centre where a lost contour has left it, and
    /// a level pitch where the room made a vibrato.
    fn without_strays(
        &self,
        contour: ContourReading<'_>,
        confirmed: &[bool],
        sounding: Range<usize>,
    ) -> Vec<Option<f64>> {
        let contour_hz = &contour.pitch.f0_hz()[self.frames.clone()];
        let held_hz = |frame: usize| contour_hz[frame].filter(|&hz| self.point(frame).holds(hz));
        let mut f0_hz = vec![None; self.frames.len()];
        let strays = sounding.clone().filter(|&frame| self.is_reverberant && held_hz(frame).is_none());
        if self.is_reverberant && self.salience() > CLEAR_SALIENCE && contour.is_lost(&self.frames) {
            let centre_hz = self.centre_hz();
            // The line's pitches lie on a grid, and the frames that it holds know better.
            let mut ratios: Vec<f64> =
                sounding.clone().filter_map(|frame| Some(held_hz(frame)? / centre_hz[frame])).collect();
            let ratio = if 2 * ratios.len() > sounding.len() { median(&mut ratios) } else { 1.0 };
            strays.clone().for_each(|frame| f0_hz[frame] = Some(ratio * centre_hz[frame]));
        }
        for frame in strays.filter(|&frame| !confirmed[frame]) {
            f0_hz[frame] = contour_hz[frame].and_then(|hz| self.point(frame).fundamental_under(hz)).or(f0_hz[frame]);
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
    use crate::vibrato::test_contours::stepped_contour;

    /// The new pitches of a note of 440 Hz, in whose middle the contour of such a coherence strays.
    fn repaired_hz(stray_hz: f64, coherence_db: f32) -> Vec<Option<f64>> {
        let pitch = &stepped_contour(&[(120, 442.0), (20, stray_hz), (100, 442.0)]);
        let point = Point { pitch_hz: 440.0, width_cents: 0.0, salience: 0.4, rise_db: 0.0 };
        let note = Note { frames: 40..240, points: vec![point; 25], is_reverberant: true };
        let coherence_db = &[Some(coherence_db); 240];
        let contour = ContourReading { pitch, coherence_db, vibratos: &[], texture: Texture::Solo };
        note.repair(&[], contour, &contour.confirmed_by(&[Some(point); 30]))
            .iter()
            .map(|hz| hz.map(f64::round))
            .collect()
    }

    fn in_the_middle(hz: f64) -> Vec<Option<f64>> {
        [vec![None; 80], vec![Some(hz); 20], vec![None; 100]].concat()
    }

    #[test]
    fn only_a_lost_contours_strays_return_and_to_the_pitch_of_its_other_frames() {
        assert_eq!(repaired_hz(660.0, 10.0), [None; 200]);
        assert_eq!(repaired_hz(660.0, 0.0), in_the_middle(442.0));
    }

    #[test]
    fn a_line_that_creeps_by_a_semitone_holds_a_step() {
        let point = |pitch_hz| Point { pitch_hz, width_cents: 0.0, salience: 0.4, rise_db: 0.0 };
        let note =
            Note { frames: 40..72, points: [440.0, 446.0, 453.0, 466.0].map(point).into(), is_reverberant: true };
        assert!(note.steps_within(&(40..72)) && !note.steps_within(&(40..64)));
    }

    #[test]
    fn even_a_coherent_contour_comes_down_from_a_harmonic() {
        assert_eq!(repaired_hz(3.0 * 445.0, 10.0), in_the_middle(445.0));
    }
}
