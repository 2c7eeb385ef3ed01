//! Where a second sound or an echo interferes, the network's line gives a rival contour, and the better is kept block
//! by block.
//!
//! `coherence` locks each to the direct sound, and scores it. `directness` says how far the winner can be trusted.

pub(super) mod coherence;
pub(super) mod directness;

use std::ops::Range;

use self::coherence::{Coherence, Pass, Score};
use super::refine::Refiner;
use super::{FRAME_RATE_HZ, Run, Signal};
use crate::dsp::lanes::{LANES, Vector};
use crate::dsp::segments::best_segments;
use crate::lines::{Line, probability};
use crate::signal::cents_between;

// All fitted on notes.
/// Rounds the joins between contours, and leaves the corners of a trill.
const JOIN_BANDWIDTH_HZ: f64 = 35.0;
const TRIAL_PASS: Pass = Pass { mean_s: 0.25, bandwidth_hz: 10.0, rounds: 5 };
const FINAL_PASS: Pass = Pass { mean_s: 0.4, bandwidth_hz: 12.0, rounds: 4 };

/// The network's pitch is a rival from these log odds of its line on.
const LEAST_RIVAL_ODDS: f64 = 3.0;
/// What a contour's power counts beside its steadiness.
const POWER_WEIGHT: f64 = 2.0;
/// A contour loses 1 for each of the network's errors, plus this, by which it differs from it, and at most so much.
const SLACK_CENTS: f64 = 15.0;
const MOST_SURPRISE: f64 = 8.0;
/// The summed lead that it takes to change contours.
const SWITCH_COST: f64 = 6.0;
/// The rival's lead in a block that only it covers, and in one that it does not.
const UNOPPOSED_LEAD: f64 = 0.1;
const ABSENT_LEAD: f64 = -1.0;

/// A block's pitch, if it has one, and how well that explains the sound.
type Block = Option<(f64, f64)>;
/// A contour over a passage.
type Scored = Vec<Block>;

/// Chooses between the contours of a passage.
pub(super) struct Selector<'a, V> {
    pub signal: &'a Signal,
    pub line: &'a Line,
    pub refiner: &'a mut Refiner<V>,
    pub coherence: &'a mut Coherence<V>,
}

impl<V: Vector> Selector<'_, V> {
    /// `runs` are refined, and lie within `frames`.
    pub fn select(&mut self, frames: Range<usize>, runs: Vec<Run>) -> Vec<Run> {
        let own = self.scored(&frames, runs, &Vec::new());
        let mut rivals = Run::along(self.line, frames.clone(), LEAST_RIVAL_ODDS);
        rivals.iter_mut().for_each(|run| self.refiner.follow_evenly(self.signal, run));
        let rival = self.scored(&frames, rivals, &own);
        let mut runs = Run::all_of(frames.start, &better_hz(&own, &rival));
        for run in &mut runs {
            self.refiner.demodulator.smoother.smooth_evenly(&mut run.block_hz, JOIN_BANDWIDTH_HZ / FRAME_RATE_HZ);
            self.refiner.assess(self.signal, run);
            self.coherence.lock(&mut self.refiner.demodulator, self.signal, run, FINAL_PASS);
            run.coherence_db = directness::coherence_db(self.refiner, self.signal, run);
        }
        runs
    }

    /// Locks and scores `runs`, in the band that the `first` contour reaches.
    fn scored(&mut self, frames: &Range<usize>, runs: Vec<Run>, first: &Scored) -> Scored {
        let mut scored = vec![None; frames.len()];
        for mut run in runs {
            let (demodulator, start) = (&mut self.refiner.demodulator, run.first_frame - frames.start);
            demodulator.read(self.signal, &run, 0.0);
            self.coherence.lock(demodulator, self.signal, &mut run, TRIAL_PASS);
            let first_hz = |frame: usize| first.get(start + frame).copied().flatten().map(|(hz, _)| hz);
            let ceiling_hz = |frame: usize| LANES as f64 * first_hz(frame).unwrap_or(run.hz_near(frame));
            let scores = self.coherence.scores(demodulator, self.signal, &run, ceiling_hz);
            for (frame, Score { steadiness, log_power }) in scores.into_iter().enumerate() {
                let hz = run.hz_near(frame);
                // A subharmonic explains all that the pitch does, so a tie goes to the higher contour.
                let score = f64::from(steadiness) + POWER_WEIGHT * f64::from(log_power) + hz.log2();
                let surprise = self.surprise(run.first_frame + frame, hz).unwrap_or(0.0);
                scored[start + frame] = Some((hz, score - surprise));
            }
        }
        scored
    }

    /// How unlikely the network finds a pitch in a block.
    fn surprise(&self, block: usize, hz: f64) -> Option<f64> {
        let time_s = (block as f64 + 0.5) / FRAME_RATE_HZ;
        let error_cents = self.line.value_at(time_s, |point| point.pitch_error_cents)? + SLACK_CENTS;
        let errors = cents_between(self.line.pitch_hz(time_s)?, hz).abs() / error_cents;
        Some(self.line.value_at(time_s, |point| probability(point.line_odds))? * errors.min(MOST_SURPRISE))
    }
}

/// The `own` contour, but for the blocks in which the `rival` is clearly better.
fn better_hz(own: &Scored, rival: &Scored) -> Vec<Option<f64>> {
    let lead = |pair: (&Block, &Block)| match pair {
        (Some((_, own)), Some((_, other))) => other - own,
        (None, Some(_)) => UNOPPOSED_LEAD,
        (_, None) => ABSENT_LEAD,
    };
    let mut better = own.clone();
    for block in best_segments(own.iter().zip(rival).map(lead), SWITCH_COST).into_iter().flatten() {
        better[block] = rival[block].or(own[block]);
    }
    better.into_iter().zip(rival).map(|(block, rival)| Some(block.or(*rival)?.0)).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rival_takes_over_where_its_lead_lasts_and_where_it_is_alone() {
        let own: Scored = (0..100).map(|block| (block < 90).then_some((300.0, 0.0))).collect();
        let lead = |block: usize| if block == 10 || (40..60).contains(&block) { 2.0 } else { -2.0 };
        let found = better_hz(&own, &(0..100).map(|block| Some((303.0, lead(block)))).collect());
        let expected = |block: usize| Some(if (40..60).contains(&block) || block >= 90 { 303.0 } else { 300.0 });
        assert_eq!(found, (0..100).map(expected).collect::<Vec<_>>());
    }
}
