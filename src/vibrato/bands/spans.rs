//! Where a passage holds vibratos, and what the bands read in them.

use std::ops::Range;

use super::choice::ContourReading;
use super::cues::cues;
use super::line::POINT_FRAMES;
use super::modulation::Rate;
use super::network::{Row, log_odds};
use super::note::Note;
use super::reading::{BandReading, Excerpt, MIN_DURATION_S};
use super::weights::THOUSANDTHS;
use crate::dsp::resample::Resampler;
use crate::dsp::segments::best_segments;
use crate::pitch::demodulation::FRAME_RATE_HZ;
use crate::signal::Audio;
use crate::vibrato::describe::overlap;

pub(super) const MIN_FRAMES: usize = (MIN_DURATION_S * FRAME_RATE_HZ) as usize;
/// Chosen: a passage ends with the last note that fits into 20 s, which bounds the memory.
const PASSAGE_FRAMES: usize = 4000;

// The rest are fitted in rooms.
/// A point's log odds count up to this, and a vibrato needs this much of them in all.
const MOST_LOG_ODDS: f64 = 3.0;
const SPAN_COST: f64 = 4.0;
/// The network sees too short a time to know a slow tail. So each decibel of a lasting decay costs so much.
const TAIL_COST: f64 = 1.5;
/// Within a note, a vibrato goes on across a gap of so many frames, as a consonant makes.
const BRIDGED_FRAMES: usize = 64;
/// A note whose modulation is less significant takes the rate of the whole vibrato that runs through it.
const OWN_SIGNIFICANCE: f64 = 12.0;

/// What the bands say of a note.
#[derive(Debug, Default)]
pub(super) struct Verdict {
    /// Of a vibrato, at each point. Empty if the note was not read.
    pub log_odds: Vec<f64>,
    /// The vibratos for which they overrule the contour.
    pub findings: Vec<Finding>,
}

#[derive(Debug)]
pub(super) struct Finding {
    pub frames: Range<usize>,
    pub reading: BandReading,
}

/// Notes that follow each other without a gap, and are read together.
#[derive(Debug)]
pub(super) struct Passage<'a> {
    notes: &'a [Note],
    excerpt: Excerpt,
}

/// Each holds only reverberant notes, or none.
pub(super) fn passages(notes: &[Note]) -> Vec<&[Note]> {
    let mut passages = Vec::new();
    for mut rest in notes.chunk_by(|a, b| a.frames.end == b.frames.start && a.is_reverberant == b.is_reverberant) {
        while let Some(first) = rest.first() {
            let count = rest.partition_point(|note| note.frames.end <= first.frames.start + PASSAGE_FRAMES).max(1);
            passages.extend(rest.split_off(..count));
        }
    }
    passages
}

impl<'a> Passage<'a> {
    /// `None` unless the notes are reverberant.
    pub fn new(audio: Audio<'_>, resampler: &Resampler, notes: &'a [Note]) -> Option<Self> {
        let frames = notes.first().filter(|note| note.is_reverberant)?.frames.start..notes.last()?.frames.end;
        let centre_hz = notes.iter().flat_map(Note::centre_hz).collect();
        let widths_cents: Vec<f64> =
            notes.iter().flat_map(|note| std::iter::repeat_n(note.width_cents(), note.frames.len())).collect();
        Some(Self { notes, excerpt: Excerpt::new(audio, resampler, frames, centre_hz, &widths_cents) })
    }

    pub fn cues(&self, contour: ContourReading<'_>, rates_hz: &Range<f64>) -> Vec<Row> {
        self.notes.iter().flat_map(|note| cues(note, &self.excerpt, contour, rates_hz)).collect()
    }

    /// One for each note.
    pub fn verdicts(&self, contour: ContourReading<'_>, rates_hz: &Range<f64>) -> Vec<Verdict> {
        let weights = THOUSANDTHS.map(|row| row.map(|weight| f32::from(weight) / 1000.0));
        let by_cues = log_odds(&weights, self.cues(contour, rates_hz)).into_iter();
        let weigh = |(by_cues, decay_db): (f32, f64)| {
            (f64::from(by_cues) - TAIL_COST * decay_db.max(0.0)).clamp(-MOST_LOG_ODDS, MOST_LOG_ODDS)
        };
        let log_odds: Vec<f64> = by_cues.zip(self.notes.iter().flat_map(Note::decay_db)).map(weigh).collect();
        let (start, end) = (self.notes[0].frames.start, self.notes[self.notes.len() - 1].frames.end);
        let frames =
            |points: Range<usize>| start + points.start * POINT_FRAMES..end.min(start + points.end * POINT_FRAMES);
        let vibratos: Vec<_> = best_segments(log_odds.iter().copied(), SPAN_COST).into_iter().map(frames).collect();
        let verdict = |note: &Note| Verdict {
            log_odds: log_odds[(note.frames.start - start) / POINT_FRAMES..][..note.points.len()].to_vec(),
            findings: self.findings(note, &vibratos, contour, rates_hz),
        };
        self.notes.iter().map(verdict).collect()
    }

    /// The note's parts of the `vibratos`, unless the contour stands in them all.
    fn findings(
        &self,
        note: &Note,
        vibratos: &[Range<usize>],
        contour: ContourReading<'_>,
        rates_hz: &Range<f64>,
    ) -> Vec<Finding> {
        let mut vibratos: Vec<Range<usize>> =
            vibratos.iter().filter(|whole| !overlap(whole, &note.frames).is_empty()).cloned().collect();
        vibratos.dedup_by(|next, kept| {
            let is_near = next.start - kept.end <= BRIDGED_FRAMES;
            kept.end = if is_near { next.end } else { kept.end };
            is_near
        });
        vibratos.retain(|whole| overlap(whole, &note.frames).len() >= MIN_FRAMES);
        if vibratos.iter().all(|whole| contour.stands(&overlap(whole, &note.frames))) {
            return Vec::new();
        }
        vibratos.iter().filter_map(|whole| self.finding(note, whole, rates_hz)).collect()
    }

    /// What the bands read in a note's part of a `whole` vibrato, if they are wide enough and have a rate.
    fn finding(&self, note: &Note, whole: &Range<usize>, rates_hz: &Range<f64>) -> Option<Finding> {
        let frames = overlap(whole, &note.frames);
        let mut rate = self.excerpt.rate(frames.clone(), rates_hz);
        if frames != *whole && (rate.significance < OWN_SIGNIFICANCE || !rate.is_peak) {
            rate = Rate { significance: rate.significance, ..self.excerpt.rate(whole.clone(), rates_hz) };
        }
        let reading = rate
            .is_peak
            .then(|| self.excerpt.read(frames.clone(), note.frames.start, rate))
            .filter(BandReading::has_bands)?;
        Some(Finding { frames, reading })
    }
}

#[cfg(test)]
mod tests {
    use super::super::kernels::CANDIDATE_COUNT;
    use super::super::line::centre_line;
    use super::*;
    use crate::pitch::Texture;
    use crate::pitch::demodulation::test_sounds::sine;
    use crate::pitch::demodulation::{Signal, WORK_RATE_HZ};
    use crate::vibrato::test_contours::{contour, sound};

    #[test]
    fn a_passage_ends_at_a_gap_where_the_room_does_and_before_it_grows_too_long() {
        let edges = [(0, 80, true), (96, 160, true), (160, 240, true), (240, 4200, true), (4200, 4280, false)];
        let notes =
            edges.map(|(start, end, is_reverberant)| Note { frames: start..end, points: vec![], is_reverberant });
        assert_eq!(passages(&notes).iter().map(|notes| notes.len()).collect::<Vec<_>>(), [1, 2, 1, 1]);
    }

    #[test]
    fn the_span_starts_and_ends_within_a_point_of_the_swing() {
        let cents = |t: f64| 60.0 * sine(6.0 * t.clamp(1.0, 2.5));
        let (samples, resampler) = (sound(600, &cents), Resampler::new(WORK_RATE_HZ, WORK_RATE_HZ));
        let (audio, mut signal) = (Audio::new(&samples, WORK_RATE_HZ).unwrap(), Signal::default());
        signal.load(audio, &resampler, 0..600);
        let notes =
            [Note { frames: 0..600, points: centre_line(&signal, &(0..CANDIDATE_COUNT)), is_reverberant: true }];
        let (pitch, coherence_db) = (&contour(600, &cents), &[Some(3.0); 600]);
        let contour = ContourReading { pitch, coherence_db, vibratos: &[], texture: Texture::Solo };
        let verdicts = Passage::new(audio, &resampler, &notes).unwrap().verdicts(contour, &(3.0..10.0));
        let [Finding { frames: span, reading }] = &verdicts[0].findings[..] else { panic!("{verdicts:?}") };
        // The swing fills frames 200 to 500.
        assert!(span.start.abs_diff(200).max(span.end.abs_diff(500)) <= POINT_FRAMES, "{span:?}");
        assert!((reading.rate_hz() - 6.0).abs() < 0.06, "{}", reading.rate_hz());
    }
}
