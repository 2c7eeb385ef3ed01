//! The best path through the finder's marks. The reader learnt along such paths: `training/follow.py` is its twin.

use std::ops::Range;

use super::finder::{CELLS, Mark, Marks};
use super::units::{LOWEST_HZ, probability};
use crate::dsp::lanes::{LANES, Lanes, Vector};
use crate::dsp::viterbi::{Costs, Online, Transitions};
use crate::signal::cents_between;

const GROUPS: usize = CELLS.div_ceil(LANES);

// All chosen.
/// So that a point with no line says little about the path.
const LEAST_PROBABILITY: f32 = 0.02;
const COSTS: Costs = Costs { leap: 2.8, glide: 0.7, glide_power: 0.7 };
const MOST_OFFSET_SEMITONES: f32 = 1.5;
/// The path takes this share of a small move at each point, and most of one that is wider than this.
const CREEP: f32 = 0.15;
const STEP_CENTS: f32 = 70.0;

/// Where a path is at one point.
#[derive(Debug, Clone, Copy)]
pub(super) struct Place {
    /// Over [`LOWEST_HZ`](super::units::LOWEST_HZ).
    pub cents: f32,
    /// The finder's, that a line is there.
    pub log_odds: f32,
}

impl Place {
    /// In a `cell`, on the way from the `last` place.
    pub fn new(marks: &Marks, cell: usize, last: Option<Self>) -> Self {
        let Mark { log_odds, offset_semitones } = marks[cell];
        let marked = 100.0 * (cell as f32 + offset_semitones.clamp(-MOST_OFFSET_SEMITONES, MOST_OFFSET_SEMITONES));
        Self { cents: last.map_or(marked, |last| towards(last.cents, marked)), log_odds }
    }
}

/// Where one of several parts is at each point.
#[derive(Debug, Clone)]
pub(crate) struct Path {
    pub(super) places: Vec<Place>,
    /// What is known beforehand, as log odds that the part sounds there.
    pub(super) priors: Vec<f32>,
}

/// A pitch's place among the cells, which may lie outside them.
pub(super) fn cell_of(pitch_hz: f64) -> f64 {
    cents_between(LOWEST_HZ, pitch_hz) / 100.0
}

/// The cells that a range of pitches touches.
pub(super) fn cells_within(pitch_range_hz: &Range<f64>) -> Range<usize> {
    let cell = |hz: f64| cell_of(hz).clamp(-1.0, CELLS as f64);
    cell(pitch_range_hz.start) as usize..((cell(pitch_range_hz.end).ceil() + 1.0) as usize).min(CELLS)
}

/// One point's evidence, from each cell's probability.
fn evidence(probability_of: impl Fn(usize) -> f32) -> [Lanes; GROUPS] {
    let of_cell = |cell: usize| if cell < CELLS { probability_of(cell) + LEAST_PROBABILITY } else { 1.0 };
    std::array::from_fn(|group| Lanes(std::array::from_fn(|lane| of_cell(group * LANES + lane))).ln())
}

/// The cell of each of `count` points, one or more, from each point's and cell's probability.
pub(super) fn best_cells(count: usize, allowed: Range<usize>, probability: impl Fn(usize, usize) -> f32) -> Vec<usize> {
    let evidence: Vec<Lanes> = (0..count).flat_map(|point| evidence(|cell| probability(point, cell))).collect();
    Transitions::new(GROUPS, allowed, COSTS).best_path(&evidence, &mut Vec::new())
}

/// Gives each gap the nearer of the values beside it; `None` if there is nothing but a gap.
pub(super) fn bridged<T: Copy>(values: &[Option<T>]) -> Option<Vec<T>> {
    let mut all = Vec::with_capacity(values.len());
    for stretch in values.chunk_by(|a, b| a.is_none() && b.is_none()) {
        let (before, after) = (all.last().copied(), values.get(all.len() + stretch.len()).copied().flatten());
        for (index, value) in stretch.iter().enumerate() {
            all.push(value.or(if 2 * index < stretch.len() { before.or(after) } else { after.or(before) })?);
        }
    }
    Some(all)
}

/// The places of a path that runs through these `cells`.
pub(super) fn places(marks: &[Marks], cells: Vec<usize>) -> Vec<Place> {
    let mut last = None;
    marks.iter().zip(cells).map(|(marks, cell)| *last.insert(Place::new(marks, cell, last))).collect()
}

/// A place for each of one or more points, among the `allowed` cells.
pub(super) fn best_path(marks: &[Marks], allowed: Range<usize>) -> Vec<Place> {
    places(marks, best_cells(marks.len(), allowed, |point, cell| probability(marks[point][cell].log_odds)))
}

/// Follows the marks as they come: each place is the end of the best path so far.
#[derive(Debug, Clone)]
pub(super) struct Follower {
    search: Online,
    last: Option<Place>,
}

impl Follower {
    pub fn new(allowed: Range<usize>) -> Self {
        Self { search: Online::new(Transitions::new(GROUPS, allowed, COSTS)), last: None }
    }

    pub fn reset(&mut self) {
        self.search.reset();
        self.last = None;
    }

    /// A cell's probability counts so many times as `favour` says.
    pub fn push(&mut self, marks: &Marks, favour: impl Fn(usize) -> f32) -> Place {
        let cell = self.search.push(&evidence(|cell| favour(cell) * probability(marks[cell].log_odds)), COSTS.leap);
        *self.last.insert(Place::new(marks, cell, self.last))
    }
}

/// A path that jittered would look like a line that moves.
fn towards(from_cents: f32, to_cents: f32) -> f32 {
    let square = (to_cents - from_cents).powi(2);
    from_cents + (to_cents - from_cents) * (CREEP + (1.0 - CREEP) * square / (square + STEP_CENTS.powi(2)))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A sure line in the first of each pair of cells, and a surer one in the second.
    fn path_cents(cells: &[[usize; 2]], allowed: Range<usize>) -> Vec<f32> {
        let marks = |&[sure, surer]: &[usize; 2]| {
            let mut marks = [Mark { log_odds: -9.0, offset_semitones: 0.25 }; CELLS];
            (marks[sure].log_odds, marks[surer].log_odds) = (0.0, 3.0);
            marks
        };
        let marks: Vec<_> = cells.iter().map(marks).collect();
        best_path(&marks, allowed).iter().map(|place| place.cents).collect()
    }

    #[test]
    fn a_brief_rival_is_passed_by_and_a_lasting_one_followed_within_the_range() {
        let cells = [vec![[30, 30]; 10], vec![[30, 50]; 3], vec![[30, 30]; 10], vec![[30, 50]; 10]].concat();
        let found = path_cents(&cells, 0..CELLS);
        assert!(found[..23].iter().all(|&cents| cents == 3025.0), "{found:?}");
        assert!(found[23..].iter().all(|&cents| (cents - 5025.0).abs() < 2.5), "{found:?}");
        assert_eq!(path_cents(&cells, 0..40), [3025.0; 33]);
    }
}
