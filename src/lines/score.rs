//! Lays a score on the finder's marks.
//!
//! All the parts are first warped together, by their pitch classes, in each tuning that is tried. Each part then finds
//! its own octave, and may lead or trail the others a little.

use std::f32::consts::TAU;
use std::ops::Range;

use num_complex::Complex;

use super::finder::{CELLS, Mark, Marks};
use super::follow::{Path, best_cells, bridged, cell_of, places};
use super::units::probability;
use crate::dsp::warp::{around, warp};

// All chosen, and checked on synthetic chorales and on real solos with their own notes.
/// The performance's tuning may lie so many semitones from the score's, and a half more, and a part so many octaves.
const MOST_SEMITONES: i32 = 2;
const MOST_OCTAVES: i32 = 3;
/// Each semitone of tuning must gain this much for each point, and each octave this much of the mean probability.
const PER_SEMITONE: f32 = 0.01;
const PER_OCTAVE: f32 = 0.2;
/// A written pitch gains its probability, less this.
const EVEN_PROBABILITY: f32 = 0.3;
/// What a point pays for moving on by 0 to 3 frames. Staying in a rest is free.
const STEP_COSTS: [f32; 4] = [0.15, 0.0, 0.15, 0.3];
/// Longer sounds are warped at half of the resolution first, and then within so many frames of that.
const MOST_WHOLE_POINTS: usize = 1024;
const COARSE_REACH: usize = 48;
/// A part may be so many frames from the others, and pays this for each.
const PART_REACH: usize = 10;
const PER_FRAME_APART: f32 = 0.03;
/// A line is a written note's within so many semitones of it.
const NEAR_SEMITONES: f32 = 0.7;
/// Under this mean probability a note was not performed.
const LEAST_PRESENCE: f32 = 0.08;
/// The path is drawn to the written pitch by so much probability, and a line there by so many log odds.
const HINT: f32 = 0.3;
const WRITTEN_ODDS: f32 = 1.5;

/// A note of one part. The notes of a part are in order, and do not overlap.
#[derive(Debug, Clone)]
pub(crate) struct Written {
    pub time: Range<f64>,
    pub pitch_hz: f64,
}

/// Where one part lies in the performance.
#[derive(Debug, Clone)]
pub(crate) struct AlignedPart {
    /// Each note's points: none if it is missing.
    pub points: Vec<Range<usize>>,
    pub octaves: i32,
}

#[derive(Debug, Clone)]
pub(crate) struct Alignment {
    pub parts: Vec<AlignedPart>,
    /// Of the performance's tuning over the score's.
    pub cents: f64,
    /// Of the written time, the share whose notes are marked.
    pub heard_share: f64,
}

type Classes = [f32; 12];

/// For the marks of one point or more, and parts of one note or more.
pub(crate) fn align(marks: &[Marks], parts: &[Vec<Written>]) -> (Alignment, Vec<Option<Path>>) {
    let cell = |note: &Written| cell_of(note.pitch_hz) as f32;
    let notes_at = notes_at_frames(parts, sounding_points(marks));
    let written_tuning = tuning(parts.iter().flatten().map(|note| (cell(note), 1.0)));
    let played_tuning = tuning(marks.iter().flat_map(lines));
    let mut roll = vec![[0.0; 12]; notes_at[0].len()];
    for (part, notes_at) in parts.iter().zip(&notes_at) {
        for (classes, note) in roll.iter_mut().zip(notes_at) {
            note.inspect(|&note| classes[class(cell(&part[note]) - written_tuning)] = 1.0);
        }
    }
    let in_key = |semitones: i32| {
        let evidence: Vec<Classes> =
            marks.iter().map(|marks| classes(marks, played_tuning + semitones as f32)).collect();
        let (frames, gain) = warp_classes(&evidence, &roll);
        let shift = played_tuning + semitones as f32 - written_tuning;
        (frames, shift, gain - PER_SEMITONE * shift.abs() * marks.len() as f32)
    };
    let tried = (-MOST_SEMITONES..=MOST_SEMITONES).map(in_key);
    let (mut frames, shift, _) = tried.max_by(|a, b| a.2.total_cmp(&b.2)).expect("some tunings are tried");
    spread_evenly(&mut frames, &roll);

    let (mut heard, mut whole) = (0.0, f64::MIN_POSITIVE);
    let align_part = |(part, notes_at): (&Vec<Written>, &Vec<Option<usize>>)| {
        let cells: Vec<Option<f32>> = notes_at.iter().map(|note| Some(cell(&part[(*note)?]) + shift)).collect();
        let octaves = best_octaves(marks, frames.iter().map(|&frame| cells[frame]));
        let cells: Vec<Option<f32>> = cells.iter().map(|cell| Some((*cell)? + 12.0 * octaves as f32)).collect();
        let own_frames = warp_part(marks, &frames, &cells);
        let mut cells: Vec<Option<f32>> = own_frames.iter().map(|&frame| cells[frame]).collect();
        let mut points = vec![0..0; part.len()];
        for (point, note) in own_frames.iter().enumerate().filter_map(|(point, &frame)| Some((point, notes_at[frame]?)))
        {
            points[note] = if points[note].is_empty() { point } else { points[note].start }..point + 1;
        }
        for (note, points) in part.iter().zip(&mut points) {
            let marked: f32 = points.clone().flat_map(|point| Some(presence(&marks[point], cells[point]?))).sum();
            let is_heard = marked > EVEN_PROBABILITY * points.len() as f32;
            heard += f64::from(is_heard) * (note.time.end - note.time.start);
            whole += note.time.end - note.time.start;
            if marked < LEAST_PRESENCE * points.len() as f32 {
                cells[std::mem::take(points)].fill(None);
            }
        }
        (AlignedPart { points, octaves }, path(marks, &cells))
    };
    let (parts, paths) = parts.iter().zip(&notes_at).map(align_part).unzip();
    (Alignment { parts, cents: 100.0 * f64::from(shift), heard_share: heard / whole }, paths)
}

/// Each mark's pitch in cells, and its probability.
fn lines(marks: &Marks) -> impl Iterator<Item = (f32, f32)> {
    // Most marks say next to nothing, and are not worth an exponential.
    let said = marks.iter().enumerate().filter(|(_, mark)| mark.log_odds > -4.0);
    said.map(|(cell, &Mark { log_odds, offset_semitones })| (cell as f32 + offset_semitones, probability(log_odds)))
}

/// The probability of a line at a pitch.
fn presence(marks: &Marks, cell: f32) -> f32 {
    let near = (cell.round() as usize).saturating_sub(1)..(cell.round() as usize).saturating_add(2).min(CELLS);
    let near = near.filter(|&at| (at as f32 + marks[at].offset_semitones - cell).abs() < NEAR_SEMITONES);
    near.map(|at| probability(marks[at].log_odds)).fold(0.0, f32::max)
}

/// From the first line to the last.
fn sounding_points(marks: &[Marks]) -> usize {
    let sounds = |marks: &Marks| marks.iter().any(|mark| mark.log_odds > 0.0);
    let ends = marks.iter().position(sounds).zip(marks.iter().rposition(sounds));
    ends.map_or(marks.len(), |(first, last)| last + 1 - first)
}

/// Each part's note in each of `count` frames, and in a rest before and after them.
fn notes_at_frames(parts: &[Vec<Written>], count: usize) -> Vec<Vec<Option<usize>>> {
    let start = parts.iter().flatten().map(|note| note.time.start).fold(f64::MAX, f64::min);
    let end = parts.iter().flatten().map(|note| note.time.end).fold(f64::MIN, f64::max);
    let frame = |time: f64| 1 + (((time - start) / (end - start) * count as f64).round() as usize).min(count);
    let notes_at = |part: &Vec<Written>| {
        let mut notes_at = vec![None; count + 2];
        for (index, note) in part.iter().enumerate() {
            notes_at[frame(note.time.start)..frame(note.time.end)].fill(Some(index));
        }
        notes_at
    };
    parts.iter().map(notes_at).collect()
}

/// How far some weighted pitches lie above whole cells, from −½ to ½.
fn tuning(cells: impl Iterator<Item = (f32, f32)>) -> f32 {
    cells.map(|(cell, weight)| Complex::from_polar(weight, TAU * cell.fract())).sum::<Complex<f32>>().arg() / TAU
}

fn class(cell: f32) -> usize {
    (cell.round() as i32).rem_euclid(12) as usize
}

/// What each pitch class gains if it is written, for a performance that lies so many cells high.
fn classes(marks: &Marks, tuning: f32) -> Classes {
    let mut classes = [0.0_f32; 12];
    for (class, probability) in lines(marks).map(|(cell, probability)| (class(cell - tuning), probability)) {
        classes[class] = classes[class].max(probability);
    }
    classes.map(|probability| probability - EVEN_PROBABILITY)
}

fn warp_classes(evidence: &[Classes], roll: &[Classes]) -> (Vec<usize>, f32) {
    let bands = if evidence.len() <= MOST_WHOLE_POINTS {
        vec![0..roll.len(); evidence.len()]
    } else {
        let mean = |two: &[Classes]| std::array::from_fn(|class| two[0][class].midpoint(two[two.len() - 1][class]));
        let inner = roll[1..roll.len() - 1].chunks(2).map(mean);
        let coarse_roll: Vec<Classes> = [[0.0; 12]].into_iter().chain(inner).chain([[0.0; 12]]).collect();
        let (coarse, _) = warp_classes(&evidence.chunks(2).map(mean).collect::<Vec<_>>(), &coarse_roll);
        around((0..evidence.len()).map(|point| 2 * coarse[point / 2]), COARSE_REACH, roll.len())
    };
    warp(&bands, |point, frame| {
        let gain = evidence[point].iter().zip(&roll[frame]).map(|(gain, written)| gain * written).sum::<f32>();
        let is_rest = roll[frame] == [0.0; 12];
        std::array::from_fn(|by| gain - if is_rest && by == 0 { 0.0 } else { STEP_COSTS[by] })
    })
}

/// Nothing says where a chord's repeated notes fall, so they keep their written shares of its time.
fn spread_evenly(frames: &mut [usize], roll: &[Classes]) {
    let chords: Vec<Range<usize>> = roll
        .chunk_by(|a, b| a == b)
        .scan(0, |end, chord| {
            *end += chord.len();
            Some(*end - chord.len()..*end)
        })
        .collect();
    let chord_of = |frame: &usize| &chords[chords.partition_point(|chord| chord.end <= *frame)];
    for points in frames.chunk_by_mut(|a, b| chord_of(a) == chord_of(b)) {
        let (chord, count) = (chord_of(&points[0]), points.len());
        points.iter_mut().enumerate().for_each(|(index, frame)| *frame = chord.start + index * chord.len() / count);
    }
}

fn best_octaves(marks: &[Marks], cells: impl Iterator<Item = Option<f32>> + Clone) -> i32 {
    let merit = |octaves: i32| {
        let merit = |(marks, cell): (&Marks, Option<f32>)| {
            Some(presence(marks, cell? + 12.0 * octaves as f32) - PER_OCTAVE * (octaves.abs() as f32).sqrt())
        };
        (marks.iter().zip(cells.clone()).filter_map(merit).sum::<f32>(), -octaves.abs(), octaves)
    };
    let best = (-MOST_OCTAVES..=MOST_OCTAVES).map(merit).max_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    best.map_or(0, |(.., octaves)| octaves)
}

/// One part's frames, near those of all. `cells` has its pitch in each frame.
fn warp_part(marks: &[Marks], frames: &[usize], cells: &[Option<f32>]) -> Vec<usize> {
    let gain = |point: usize, frame: usize| {
        let gain = cells[frame].map_or(0.0, |cell| presence(&marks[point], cell) - EVEN_PROBABILITY);
        [gain - PER_FRAME_APART * frame.abs_diff(frames[point]) as f32; STEP_COSTS.len()]
    };
    let (own_frames, total) = warp(&around(frames.iter().copied(), PART_REACH, cells.len()), gain);
    if total.is_finite() { own_frames } else { frames.to_vec() }
}

/// Along the marks near each point's written pitch.
fn path(marks: &[Marks], cells: &[Option<f32>]) -> Option<Path> {
    let held = bridged(cells)?;
    let found = best_cells(marks.len(), 0..CELLS, |point, cell| {
        let distance = (cell as f32 - held[point]).abs();
        if distance > 1.0 { 0.0 } else { probability(marks[point][cell].log_odds) + HINT * (1.0 - distance) }
    });
    let is_written = |point: usize| cells[point].is_some_and(|cell| (found[point] as f32 - cell).abs() <= 1.0);
    let priors =
        (0..marks.len()).map(|point| if is_written(point) { WRITTEN_ODDS } else { f32::NEG_INFINITY }).collect();
    Some(Path { places: places(marks, found), priors })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::random::Random;
    use crate::lines::units::LOWEST_HZ;

    #[test]
    fn ten_minutes_of_rubato_a_semitone_flat_and_an_octave_up_are_laid_note_for_note() {
        let (mut random, mut cell) = (Random::new(2), 30);
        let (mut written, mut marks, mut starts) =
            (Vec::new(), vec![[Mark { log_odds: -9.0, offset_semitones: 0.0 }; CELLS]; 70], vec![]);
        for index in 0..1000 {
            cell = 24 + (cell - 23 + (random.normal().abs() * 3.0) as usize % 11) % 12;
            let time = f64::from(index)..f64::from(index + 1);
            let len = (15.0 * (0.5 * (time.start / 40.0).sin() + 0.1 * random.normal()).exp()) as usize;
            written.push(Written { time, pitch_hz: LOWEST_HZ * (cell as f64 / 12.0).exp2() });
            let mut played = marks[0];
            played[cell + 11] = Mark { log_odds: 3.0, offset_semitones: 0.2 };
            starts.push(marks.len());
            marks.extend(std::iter::repeat_n(played, len));
        }
        let (found, _) = align(&marks, &[written]);
        assert!((found.cents + 80.0).abs() < 0.1 && found.heard_share > 0.999 && found.parts[0].octaves == 1);
        assert_eq!(found.parts[0].points.iter().map(|points| points.start).collect::<Vec<_>>(), starts);
    }
}
