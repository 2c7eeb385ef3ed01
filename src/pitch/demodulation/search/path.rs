//! The best path through the candidates' saliences over time.

use std::ops::Range;

use crate::dsp::lanes::{LANES, Lanes, Vector, with_vectors};
use crate::dsp::peak::parabola_vertex;

/// The most candidates that a pitch crosses in one frame without leaping.
pub(crate) const GLIDE_STEPS: usize = 6;
const FORBIDDEN: f32 = -1e6;

/// In salience, of which a clear frame has about 2.
const LEAP_COST: f32 = 3.5;
const CLIMB_STEPS: usize = 3;

fn glide_cost(steps: usize) -> f32 {
    0.05 * (steps as f32).powf(1.5)
}

/// One step of Viterbi's search. Rows of scores have a block of padding at each end.
#[derive(Debug, Clone)]
pub(crate) struct Transitions {
    barred: Vec<Lanes>,
    glide_costs: [f32; GLIDE_STEPS + 1],
}

impl Transitions {
    pub fn new(group_count: usize, allowed: Range<usize>) -> Self {
        let bar = |candidate| if allowed.contains(&candidate) { 0.0 } else { FORBIDDEN };
        let barred = (0..group_count).map(|group| Lanes(std::array::from_fn(|lane| bar(group * LANES + lane))));
        Self { barred: barred.collect(), glide_costs: std::array::from_fn(glide_cost) }
    }

    pub fn row_len(&self) -> usize {
        (self.barred.len() + 2) * LANES
    }

    /// From the `previous` row, whose best score is zero, to the `next`, whose best is zero too.
    pub fn advance(&self, previous: &[f32], saliences: &[Lanes], next: &mut [f32]) {
        with_vectors!(zero => {
            let (blocks, mut top) = (next.as_chunks_mut::<LANES>().0, zero.filled(FORBIDDEN));
            for (group, (salience, barred)) in saliences.iter().zip(&self.barred).enumerate() {
                let near = &previous[group * LANES..][..3 * LANES];
                let mut best = zero.loaded(&near[LANES..]).at_least(-LEAP_COST);
                for steps in 1..=GLIDE_STEPS {
                    let either = zero.loaded(&near[LANES - steps..]).max(zero.loaded(&near[LANES + steps..]));
                    best = best.max(either - self.glide_costs[steps]);
                }
                let score = best + zero.loaded(&salience.0) + zero.loaded(&barred.0);
                (blocks[group + 1], top) = (score.lanes().0, top.max(score));
            }
            let (top, last) = (top.largest(), self.barred.len() + 1);
            for block in &mut blocks[1..last] {
                *block = (zero.loaded(block) - top).lanes().0;
            }
            (blocks[0], blocks[last]) = ([FORBIDDEN; LANES], [FORBIDDEN; LANES]);
        });
    }

    /// The candidate at which the best path through `row` ends.
    pub fn best(&self, row: &[f32]) -> usize {
        row[LANES..].iter().position(|&score| score == 0.0).unwrap_or(0)
    }

    /// The candidate in `row` from which the best path came to `candidate`.
    pub fn origin(&self, row: &[f32], candidate: usize) -> usize {
        let score = |from: usize| row[from] - self.glide_costs[from.abs_diff(candidate + LANES)];
        let near = candidate + LANES - GLIDE_STEPS..=candidate + LANES + GLIDE_STEPS;
        let from = near.fold(candidate + LANES, |best, from| if score(from) > score(best) { from } else { best });
        if score(from) >= -LEAP_COST { from - LANES } else { self.best(row) }
    }
}

/// The salience peak that `candidate` stands on: its fractional place and its height.
///
/// The path's costs flatten a vibrato; climbing to the peak gives the swing back.
pub(crate) fn summit(saliences: &[Lanes], mut candidate: usize) -> (f64, f64) {
    let last = saliences.len() * LANES - 1;
    let at = |candidate: usize| f64::from(saliences[candidate / LANES].0[candidate % LANES]);
    candidate = candidate.clamp(1, last - 1);
    for _ in 0..CLIMB_STEPS {
        if at(candidate + 1) > at(candidate) && candidate + 1 < last {
            candidate += 1;
        } else if at(candidate - 1) > at(candidate) && candidate > 1 {
            candidate -= 1;
        }
    }
    let (before, here, after) = (at(candidate - 1), at(candidate), at(candidate + 1));
    if before > here || after > here {
        return (candidate as f64, here);
    }
    let (offset, height) = parabola_vertex(before, here, after);
    (candidate as f64 + offset, height)
}
