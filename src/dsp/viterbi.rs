//! Viterbi's search: the best path through a row of candidates' saliences over time.

use std::ops::Range;

use super::lanes::{LANES, Lanes, Vector, with_vectors};

/// The most candidates that a pitch crosses in one step without leaping.
/// Derived: with candidates 25 cents apart and steps of 10 ms, the steepest slope of ±240 cents at 10 Hz.
pub(crate) const GLIDE_CANDIDATES: usize = 6;
const FORBIDDEN: f32 = -1e6;

/// What a path pays to move, in salience.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Costs {
    pub leap: f32,
    /// The cost of moving by one candidate, and the power of the distance by which it grows.
    pub glide: f32,
    pub glide_power: f32,
}

/// One step of Viterbi's search. Rows of scores have a block of padding at each end.
#[derive(Debug, Clone)]
pub(crate) struct Transitions {
    range_penalties: Vec<Lanes>,
    glide_costs: [f32; GLIDE_CANDIDATES + 1],
    leap_cost: f32,
}

impl Transitions {
    pub fn new(group_count: usize, allowed: Range<usize>, costs: Costs) -> Self {
        let penalty = |candidate| if allowed.contains(&candidate) { 0.0 } else { FORBIDDEN };
        let range_penalties =
            (0..group_count).map(|group| Lanes(std::array::from_fn(|lane| penalty(group * LANES + lane))));
        let glide_costs = std::array::from_fn(|distance| costs.glide * (distance as f32).powf(costs.glide_power));
        Self { range_penalties: range_penalties.collect(), glide_costs, leap_cost: costs.leap }
    }

    /// Each step's candidate on the best path through the `saliences` of one step or more. It goes on from the first
    /// row of `scores`, if they have one, and leaves a row there for each step.
    pub fn best_path(&self, saliences: &[Lanes], scores: &mut Vec<f32>) -> Vec<usize> {
        let (row_len, steps) = (self.row_len(), saliences.len() / self.range_penalties.len());
        scores.resize((steps + 1) * row_len, 0.0);
        for (step, saliences) in saliences.chunks(self.range_penalties.len()).enumerate() {
            let (previous, next) = scores[step * row_len..][..2 * row_len].split_at_mut(row_len);
            self.advance(previous, saliences, next);
        }
        let row = |step: usize| &scores[(step + 1) * row_len..][..row_len];
        let mut path = vec![self.best(row(steps - 1)); steps];
        for step in (0..steps - 1).rev() {
            path[step] = self.origin(row(step), path[step + 1]);
        }
        path
    }

    pub fn row_len(&self) -> usize {
        (self.range_penalties.len() + 2) * LANES
    }

    /// From the `previous` row, whose best score is zero, to the `next`, whose best is zero too.
    pub fn advance(&self, previous: &[f32], saliences: &[Lanes], next: &mut [f32]) {
        with_vectors!(zero => {
            let (blocks, mut top) = (next.as_chunks_mut::<LANES>().0, zero.filled(FORBIDDEN));
            for (group, (salience, range_penalties)) in saliences.iter().zip(&self.range_penalties).enumerate() {
                let near = &previous[group * LANES..][..3 * LANES];
                let mut best = zero.loaded(&near[LANES..]).at_least(-self.leap_cost);
                for distance in 1..=GLIDE_CANDIDATES {
                    let either = zero.loaded(&near[LANES - distance..]).max(zero.loaded(&near[LANES + distance..]));
                    best = best.max(either - self.glide_costs[distance]);
                }
                let score = best + zero.loaded(&salience.0) + zero.loaded(&range_penalties.0);
                (blocks[group + 1], top) = (score.lanes().0, top.max(score));
            }
            let (top, last) = (top.largest(), self.range_penalties.len() + 1);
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
        let near = candidate + LANES - GLIDE_CANDIDATES..=candidate + LANES + GLIDE_CANDIDATES;
        let from = near.fold(candidate + LANES, |best, from| if score(from) > score(best) { from } else { best });
        if score(from) >= -self.leap_cost { from - LANES } else { self.best(row) }
    }
}

/// The search on a stream, which keeps no past.
#[derive(Debug, Clone)]
pub(crate) struct Online {
    transitions: Transitions,
    scores: Vec<f32>,
    next_scores: Vec<f32>,
}

impl Online {
    pub fn new(transitions: Transitions) -> Self {
        Self { scores: vec![0.0; transitions.row_len()], next_scores: vec![0.0; transitions.row_len()], transitions }
    }

    pub fn reset(&mut self) {
        self.scores.fill(0.0);
    }

    /// Takes one step, in which a leap costs no more than `leap_cost`, and gives the end of the best path so far.
    pub fn push(&mut self, saliences: &[Lanes], leap_cost: f32) -> usize {
        // The best score is zero, so a floor under the others is a leap from it.
        self.scores.iter_mut().for_each(|score| *score = score.max(-leap_cost));
        self.transitions.advance(&self.scores, saliences, &mut self.next_scores);
        std::mem::swap(&mut self.scores, &mut self.next_scores);
        self.transitions.best(&self.scores)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Where the path ends after ten steps at candidate 5, and then `count` with a slightly better peak at 25.
    fn end_after(count: usize) -> usize {
        let mut search = Online::new(Transitions::new(2, 0..32, Costs { leap: 3.5, glide: 0.05, glide_power: 1.5 }));
        let push = |step: usize| {
            let mut saliences = [Lanes::ZERO; 2];
            (saliences[0].0[5], saliences[1].0[9]) = (2.0, if step < 10 { 0.0 } else { 3.0 });
            search.push(&saliences, 9.0)
        };
        (0..10 + count).map(push).fold(0, |_, end| end)
    }

    #[test]
    fn a_leap_is_taken_once_it_has_paid_for_itself() {
        assert_eq!([end_after(3), end_after(4)], [5, 25]);
    }
}
