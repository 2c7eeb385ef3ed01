//! Repairs the contour of one note of the centre line.

use std::ops::Range;

use super::choice::ContourReading;
use super::line::NOTE_STEP_CENTS;
use super::note::Note;
use super::spans::{Finding, Verdict};
use crate::signal::cents_between;
use crate::stats::{mean, median};

// Fitted in rooms.
/// The line overrules a contour without any vibrato to show for it from this salience.
const CLEAR_SALIENCE: f64 = 0.2;
/// The room made a contour's vibrato whose points have lower log odds than this.
const ARTEFACT_LOG_ODDS: f64 = -1.0;

impl Note {
    /// A new pitch for each of its frames that needs one. `confirmed` is [`ContourReading::confirmed_by`] the line.
    pub fn repair(&self, verdict: &Verdict, contour: ContourReading<'_>, confirmed: &[bool]) -> Vec<Option<f64>> {
        match self.sounding(contour) {
            None => Vec::new(),
            Some(sounding) if verdict.findings.is_empty() => {
                self.without_strays(&verdict.log_odds, contour, &confirmed[self.frames.clone()], sounding)
            }
            Some(sounding) => self.by_findings(&verdict.findings, sounding),
        }
    }

    fn sounding(&self, contour: ContourReading<'_>) -> Option<Range<usize>> {
        let contour_hz = &contour.pitch.f0_hz()[self.frames.clone()];
        Some(contour_hz.iter().position(Option::is_some)?..contour_hz.iter().rposition(Option::is_some)? + 1)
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
        for Finding { frames, reading } in findings {
            f0_hz[own(frames.start)..].iter_mut().zip(reading.contour_hz()).for_each(|(to, hz)| *to = Some(hz));
        }
        f0_hz
    }

    /// The fundamental where the contour has taken a harmonic, the note's centre where a lost contour has left it, and
    /// a level pitch where the room made a vibrato.
    fn without_strays(
        &self,
        log_odds: &[f64],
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
            let is_unlikely = log_odds.get(self.points_of(&part)).is_some_and(|odds| mean(odds) < ARTEFACT_LOG_ODDS);
            if is_unlikely || contour.is_artefact(vibrato, &part) {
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
    use super::super::line::Point;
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
        note.repair(&Verdict::default(), contour, &contour.confirmed_by(&[Some(point); 30]))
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
    fn even_a_coherent_contour_comes_down_from_a_harmonic() {
        assert_eq!(repaired_hz(3.0 * 445.0, 10.0), in_the_middle(445.0));
    }
}
