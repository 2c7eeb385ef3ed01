//! From a contour and its detected spans to notes and measured vibratos.

use std::ops::Range;

use super::legato::melody_cents;
use super::notes::segmentation::split_notes;
use super::notes::trend::{Trend, centre_cents};
use super::notes::vowels::start_on_vowels;
use super::{Basis, Judge, Note, TrillTest, Vibrato};
use crate::dsp::prefix_sums::PrefixSums;
use crate::dsp::segments::overlap;
use crate::error::{Result, check_finite};
use crate::signal::{PitchTrack, Tuning, cents_between, cents_to_ratio};
use crate::stats::median;

// Chosen.
pub(super) const REFERENCE_HZ: f64 = 440.0;
const MIN_NOTE_S: f64 = 0.04;
/// Keeps a vibrato at the very edge of the rate range from being lost to its measuring error.
const RANGE_SLACK: f64 = 1.01;
const MIN_SPAN_FRAMES: usize = 6;

// Fitted on notes.
/// A span that a change of note cuts keeps only the parts that last this many cycles, and one more
/// between two cuts that are no fitted steps, where a slow move of the centre can pass for a note.
const MIN_PART_CYCLES: f64 = 1.5;
/// The glide at a cut takes one of this many parts of that length.
const GLIDE_PARTS: usize = 3;

/// The settings that turn spans into notes and vibratos.
#[derive(Debug, Clone)]
pub(crate) struct Describer<'a> {
    pub rate_range_hz: Range<f64>,
    pub min_extent_cents: f64,
    pub tuning: Tuning,
    /// The frames of the user's own notes, in order. Each voiced part of one is then described as a note.
    pub given: Option<Vec<Range<usize>>>,
    /// `None` if there is only a contour.
    pub trills: Option<&'a TrillTest<'a>>,
    /// `None` unless the contour is the default tracker's.
    pub judge: Option<&'a Judge<'a>>,
    /// Whether the spans are a user's detector's, so that the network adds none.
    pub keeps_spans: bool,
}

impl Describer<'_> {
    /// The notes of one voiced run, and their vibratos, whose note indices count from the run's first note.
    /// `spans` are in order, and may reach outside the run.
    pub fn describe(
        &self,
        pitch: &PitchTrack,
        run: Range<usize>,
        spans: &[Range<usize>],
    ) -> Result<(Vec<Note>, Vec<Vibrato>)> {
        let frame_rate_hz = pitch.frame_rate_hz();
        if (run.len() as f64) < MIN_NOTE_S * frame_rate_hz {
            return Ok(Default::default());
        }
        let cents: Vec<f64> = pitch.f0_hz()[run.clone()].iter().flatten().map(cents_of).collect();
        let within_run = |frames: &Range<usize>| frames.start - run.start..frames.end - run.start;
        let (mut trend_cents, mut is_centre) = (cents.clone(), vec![false; run.len()]);
        let mut measured = Vec::new();
        for whole in self.read(pitch, &run, spans)? {
            let frames = whole.frames(pitch);
            let span = self.span(whole, frames.clone(), &cents[within_run(&frames)]);
            trend_cents[within_run(&frames)].copy_from_slice(&span.trend_cents(&cents[within_run(&frames)]));
            is_centre[within_run(&frames)].fill(true);
            measured.push(span);
        }

        let [note_frames, own_frames] = if let Some(given) = &self.given {
            [(); 2].map(|()| parts_within(given, &run).collect())
        } else {
            let level_db = pitch.level().map(|level| &level.values()[run.clone()]);
            let mean_harmonic_db =
                pitch.mean_harmonic_db.as_ref().map_or(&[][..], |mean_harmonic_db| &mean_harmonic_db[run.clone()]);
            let loudness_db = pitch.loudness_db.as_ref().map(|loudness_db| &loudness_db[run.clone()]);
            let trend = Trend {
                cents: &trend_cents,
                contour_cents: &cents,
                is_centre: &is_centre,
                level_db,
                loudness_db,
                mean_harmonic_db,
                frame_rate_hz,
            };
            find_notes(&run, &trend)
        };
        let mut vibratos = Vec::new();
        for span in measured {
            let first = own_frames.partition_point(|note| note.end <= span.frames.start);
            if own_frames.get(first).is_some_and(|note| overlap(&span.frames, note) == span.frames) {
                vibratos.push(Vibrato { note_index: first, ..span.whole });
                continue;
            }
            let notes = own_frames.iter().enumerate().skip(first).take_while(|(_, note)| note.start < span.frames.end);
            for (note_index, note) in notes {
                let frames = overlap(&span.frames, note);
                if let Some(part) = self.measure_part(pitch, &span, frames.clone())? {
                    trend_cents[within_run(&frames)].copy_from_slice(&written_cents(&part));
                    vibratos.push(Vibrato { note_index, ..part });
                }
            }
        }
        if let Some(judge) = self.judge {
            for vibrato in &mut vibratos {
                judge.weigh(pitch, vibrato);
                if vibrato.basis == Basis::Bands {
                    if let Some(test) = self.trills.filter(|_| vibrato.is_trill()) {
                        test.tune(vibrato);
                    }
                    trend_cents[within_run(&vibrato.frames(pitch))].copy_from_slice(&written_cents(vibrato));
                }
            }
        }
        vibratos.retain(|vibrato| vibrato.rate_hz() * vibrato.duration_s() >= 1.0);
        let rates_hz = self.rate_range_hz.start / RANGE_SLACK..self.rate_range_hz.end * RANGE_SLACK;
        vibratos
            .retain(|vibrato| rates_hz.contains(&vibrato.rate_hz()) && vibrato.extent_cents() >= self.min_extent_cents);

        let note = |(index, frames): (usize, Range<usize>)| {
            let centre = centre_cents(&trend_cents[within_run(&own_frames[index])]);
            let time_s = pitch.time_s(frames.start)..pitch.time_s(frames.end - 1);
            Note::new(time_s, REFERENCE_HZ * cents_to_ratio(centre), self.tuning, of_note(&vibratos, index))
        };
        Ok((note_frames.into_iter().enumerate().map(note).collect(), vibratos))
    }

    /// The run's vibratos before its notes are known, each by the reading that is to be believed.
    fn read(&self, pitch: &PitchTrack, run: &Range<usize>, spans: &[Range<usize>]) -> Result<Vec<Vibrato>> {
        let is_long = |span: &Range<usize>| span.len() >= MIN_SPAN_FRAMES;
        let trimmer = self.judge.filter(|_| !self.keeps_spans);
        let sung = |span: Range<usize>| trimmer.map_or(span.clone(), |judge| judge.sung(pitch, span));
        let spans: Vec<Range<usize>> = parts_within(spans, run).map(sung).filter(is_long).collect();
        let measure =
            |frames: &Range<usize>| Vibrato::measure(pitch, frames.clone(), [0, 0], None, &self.rate_range_hz);
        let with_trill = |mut vibrato: Vibrato| {
            let odds = self.judge.and_then(|judge| judge.trill_odds(&vibrato));
            let heard = self.trills.and_then(|test| test.hears_trill(&vibrato, odds));
            let is_sure = vibrato.is_trill() && vibrato.basis == Basis::Bands;
            vibrato.waveform.is_trill = is_sure || heard.unwrap_or(vibrato.is_trill());
            vibrato
        };
        let by_contour = spans.iter().map(|frames| measure(frames).map(with_trill)).collect::<Result<_>>()?;
        let Some(judge) = self.judge else { return Ok(by_contour) };
        let spans = if self.keeps_spans { spans } else { judge.spans(pitch, run.clone()) };
        let by_line = spans.into_iter().filter(is_long).filter_map(|frames| judge.read_line(pitch, frames));
        Ok(judge.choose(pitch, by_contour, by_line.map(with_trill).collect()))
    }

    fn span(&self, whole: Vibrato, frames: Range<usize>, cents: &[f64]) -> Span {
        let rate_hz = median(&mut whole.curves.rate.values().to_vec()).max(self.rate_range_hz.start);
        let (period, is_contour) = (whole.curves.rate.frame_rate_hz() / rate_hz, whole.basis == Basis::Contour);
        // The network's centre has the changes of note already.
        let melody_cents = if is_contour && !whole.is_trill() { melody_cents(cents, period) } else { None };
        Span { frames, whole, period, melody_cents }
    }

    /// The vibrato of one note's `frames` of a span, if they are enough.
    fn measure_part(&self, pitch: &PitchTrack, span: &Span, frames: Range<usize>) -> Result<Option<Vibrato>> {
        let least_frames = ((MIN_PART_CYCLES * span.period) as usize).max(MIN_SPAN_FRAMES);
        let glides = [frames.start > span.frames.start, frames.end < span.frames.end]
            .map(|is_cut| usize::from(is_cut) * least_frames / GLIDE_PARTS);
        let judge = self.judge.filter(|_| span.whole.basis == Basis::Bands);
        let spare_frames =
            if span.melody_cents.is_some() || judge.is_some() { 0 } else { 2 * glides[0].min(glides[1]) };
        if frames.len() < least_frames + spare_frames {
            return Ok(None);
        }
        if let Some(judge) = judge {
            let waveform = span.whole.waveform;
            return Ok(judge.read_line(pitch, frames).map(|part| Vibrato { waveform, ..part }));
        }
        let melody_cents =
            span.melody_cents.as_ref().map(|cents| &cents[frames.start - span.frames.start..][..frames.len()]);
        let mut part = Vibrato::measure(pitch, frames, glides, melody_cents, &self.rate_range_hz)?;
        part.waveform.is_trill |= span.whole.is_trill() && part.may_be_trill();
        Ok(Some(part))
    }
}

/// The frames of a run's notes, and of each the part at its own pitch: its last consonant has the next note's.
fn find_notes(run: &Range<usize>, trend: &Trend<'_>) -> [Vec<Range<usize>>; 2] {
    let pitched = split_notes(trend);
    let mut notes = pitched.clone();
    start_on_vowels(&mut notes, trend);
    let own = notes.iter().zip(&pitched).map(|(note, pitched)| overlap(note, pitched)).collect();
    [notes, own].map(|all: Vec<_>| all.iter().map(|frames| run.start + frames.start..run.start + frames.end).collect())
}

/// A detected span, measured as one vibrato before the notes are known.
struct Span {
    frames: Range<usize>,
    whole: Vibrato,
    /// The frames of its usual cycle.
    period: f64,
    /// The changes of note that it runs through, if there are any.
    melody_cents: Option<Vec<f64>>,
}

impl Span {
    /// Its contour, `cents`, without the vibrato.
    fn trend_cents(&self, cents: &[f64]) -> Vec<f64> {
        let Some(melody_cents) = &self.melody_cents else { return written_cents(&self.whole) };
        let sums = PrefixSums::new(cents.iter().zip(melody_cents).map(|(cents, step)| cents - step));
        let cycle = self.period.round() as usize;
        let sums = PrefixSums::new((0..cents.len()).map(|frame| sums.mean_around(frame, cycle)));
        melody_cents.iter().enumerate().map(|(frame, step)| step + sums.mean_around(frame, cycle)).collect()
    }
}

/// The pitch that would be written under a vibrato: its centre, or a trill's lower pitch.
fn written_cents(vibrato: &Vibrato) -> Vec<f64> {
    let centre = &vibrato.curves.centre;
    let drop_cents = vibrato.trill_pitches_hz().map_or(0.0, |[low_hz, _]| cents_between(low_hz, centre.mean()));
    centre.values().iter().map(|hz| cents_of(hz) - drop_cents).collect()
}

fn cents_of(hz: &f64) -> f64 {
    cents_between(REFERENCE_HZ, *hz)
}

/// The frames of a detector's spans, put in order and cut where they overlap.
pub(crate) fn span_frames(pitch: &PitchTrack, mut spans_s: Vec<Range<f64>>) -> Result<Vec<Range<usize>>> {
    spans_s.iter().try_for_each(|span| check_finite("a detected span", &[span.start, span.end]))?;
    spans_s.sort_by(|a, b| a.start.total_cmp(&b.start));
    let mut end = 0;
    let frames = spans_s.iter().map(|span| {
        let frames = pitch.grid().frames_within(span, pitch.len());
        let start = frames.start.max(end);
        end = frames.end.max(start);
        start..end
    });
    Ok(frames.collect())
}

/// The part of some ordered vibratos that belongs to one note.
pub(crate) fn of_note(vibratos: &[Vibrato], note_index: usize) -> &[Vibrato] {
    let later = &vibratos[vibratos.partition_point(|vibrato| vibrato.note_index < note_index)..];
    &later[..later.partition_point(|vibrato| vibrato.note_index == note_index)]
}

/// What lies within `run` of some stretches of frames, which are in order.
pub(super) fn parts_within(stretches: &[Range<usize>], run: &Range<usize>) -> impl Iterator<Item = Range<usize>> {
    let later = stretches[stretches.partition_point(|frames| frames.end <= run.start)..].iter();
    later.take_while(|frames| frames.start < run.end).map(|frames| overlap(frames, run))
}
