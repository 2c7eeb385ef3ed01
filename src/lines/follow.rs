//! The best path through the finder's marks. The reader learnt along such paths: `training/follow.py` is its twin.

use super::finder::{CELLS, Mark};
use super::probability;
use crate::dsp::lanes::{LANES, Lanes};
use crate::dsp::viterbi::{Costs, Transitions};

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
    /// Over [`LOWEST_HZ`](super::LOWEST_HZ).
    pub cents: f32,
    /// The finder's, that a line is there.
    pub log_odds: f32,
}

/// A place for each of one or more points, among the `allowed` cells.
pub(super) fn best_path(marks: &[[Mark; CELLS]], allowed: std::ops::Range<usize>) -> Vec<Place> {
    let groups = CELLS.div_ceil(LANES);
    let mut evidence = vec![Lanes::ZERO; marks.len() * groups];
    for (evidence, marks) in evidence.chunks_mut(groups).zip(marks) {
        for cell in allowed.clone() {
            evidence[cell / LANES].0[cell % LANES] = (probability(marks[cell].log_odds) + LEAST_PROBABILITY).ln();
        }
    }
    let cells = Transitions::new(groups, allowed, COSTS).best_path(&evidence, &mut Vec::new());
    let mut last_cents = None;
    let place = |(cell, marks): (usize, &[Mark; CELLS])| {
        let Mark { log_odds, offset_semitones } = marks[cell];
        let marked = 100.0 * (cell as f32 + offset_semitones.clamp(-MOST_OFFSET_SEMITONES, MOST_OFFSET_SEMITONES));
        Place { cents: *last_cents.insert(last_cents.map_or(marked, |last| towards(last, marked))), log_odds }
    };
    cells.into_iter().zip(marks).map(place).collect()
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
    fn path_cents(cells: &[[usize; 2]], allowed: std::ops::Range<usize>) -> Vec<f32> {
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
