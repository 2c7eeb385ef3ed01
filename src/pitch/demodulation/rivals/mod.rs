//! Where a second sound or an echo interferes, rival contours are traced, and the best is kept block by block.
//!
//! One rival gives the harmonics an even say, one follows the loudest sound, and two come from `imputation`.
//! `coherence` locks each to the direct sound, and scores it. `directness` says how far the winner can be trusted.

pub(super) mod coherence;
pub(super) mod directness;
mod imputation;

use std::ops::Range;

use self::coherence::{Coherence, Pass, Score};
use self::imputation::{Model, imputed};
use super::refine::Refiner;
use super::{FRAME_RATE_HZ, Run, Signal};
use crate::dsp::lanes::{LANES, Vector};
use crate::dsp::segments::best_segments;

// All fitted on notes.
/// Neighbouring blocks further apart than this ratio belong to different runs.
const LEAP_RATIO: f64 = 1.15;
/// Two contours further apart than this follow different notes.
const OTHER_NOTE_OCTAVES: f64 = 0.3;
/// Rounds the joins between contours, and leaves the corners of a trill.
const JOIN_BANDWIDTH_HZ: f64 = 35.0;
const MIN_RUN_BLOCKS: usize = 6;
/// A contour with less mean [`Score::steadiness`] has no good cycles from which to restore the others. Fitted in rooms.
const LEAST_IMPUTED_STEADINESS: f64 = 3.0;

/// Fitted in rooms: a sound is diffuse if its mean steadiness is under this, though its mean [`Run::voicing`] is over this.
const DIFFUSE_STEADINESS: f64 = 1.5;
const DIFFUSE_VOICING: f64 = 7.0;

const TRIAL_PASS: Pass = Pass { mean_s: 0.25, bandwidth_hz: 10.0, rounds: 5 };
const FINAL_PASS: Pass = Pass { mean_s: 0.4, bandwidth_hz: 12.0, rounds: 4 };
const SAME_NOTE_RULE: SwitchRule = SwitchRule { power_weight: 2.0, cost: 6.0 };
const OTHER_NOTE_RULE: SwitchRule = SwitchRule { power_weight: 10.0, cost: 60.0 };

/// A rival's lead in a block that only it covers, and in one where the two cannot be compared.
const UNOPPOSED_LEAD: f64 = 0.1;
const INCOMPARABLE_LEAD: f64 = -1.0;

/// What a rival must show to take over.
struct SwitchRule {
    /// How much power counts beside steadiness.
    power_weight: f64,
    /// The lead, summed over the blocks, that pays for a change.
    cost: f64,
}

/// A contour over a passage, with gaps, and each block's score.
struct ScoredContour {
    block_hz: Vec<Option<f64>>,
    scores: Vec<Score>,
}

/// Chooses among the contours of a passage.
pub(super) struct Selector<'a, V> {
    pub signal: &'a Signal,
    pub refiner: &'a mut Refiner<V>,
    pub coherence: &'a mut Coherence<V>,
}

impl<V: Vector> Selector<'_, V> {
    /// `runs` are refined; `coarse` is what they were before, and `loudest` makes a coarse search for the loudest sound.
    pub fn select(
        &mut self,
        frames: Range<usize>,
        runs: &[Run],
        coarse: &[Run],
        loudest: impl FnOnce(&mut Refiner<V>) -> Vec<Run>,
    ) -> Vec<Run> {
        let mut best = self.scored(&frames, runs.to_vec(), |_, _, _| (), &[]);
        let first_hz = best.block_hz.clone();
        if !is_diffuse(&best, runs) {
            best.merge(&self.scored(&frames, coarse.to_vec(), Refiner::follow_evenly, &first_hz));
            let loudest = loudest(self.refiner);
            best.merge(&self.scored(&frames, loudest, Refiner::follow_loudest, &first_hz));
        }
        let steadiness = best.mean_steadiness();
        for model in [Model::Widest, Model::Median].into_iter().filter(|_| steadiness > LEAST_IMPUTED_STEADINESS) {
            let impute = |run: Run| Some(Run::new(run.first_frame, imputed(&run.block_hz, model)?));
            let imputed = best.runs(frames.start).into_iter().filter_map(impute).collect();
            best.merge(&self.scored(&frames, imputed, Refiner::follow_evenly, &first_hz));
        }
        let mut runs = best.runs(frames.start);
        for run in &mut runs {
            self.refiner.demodulator.smoother.smooth_evenly(&mut run.block_hz, JOIN_BANDWIDTH_HZ / FRAME_RATE_HZ);
            self.refiner.assess(self.signal, run);

            self.coherence.lock(&mut self.refiner.demodulator, self.signal, run, FINAL_PASS);
            run.coherence_db = directness::coherence_db(self.refiner, self.signal, run);
        }
        runs
    }

    /// Follows, locks and scores `runs`, in the band that the contour `first_hz` reaches.
    fn scored(
        &mut self,
        frames: &Range<usize>,
        runs: Vec<Run>,
        follow: fn(&mut Refiner<V>, &Signal, &mut Run),
        first_hz: &[Option<f64>],
    ) -> ScoredContour {
        let mut scored =
            ScoredContour { block_hz: vec![None; frames.len()], scores: vec![Score::default(); frames.len()] };
        for mut run in runs {
            follow(self.refiner, self.signal, &mut run);
            let demodulator = &mut self.refiner.demodulator;
            demodulator.read(self.signal, &run, 0.0);
            self.coherence.lock(demodulator, self.signal, &mut run, TRIAL_PASS);
            let first = |frame: usize| first_hz.get(run.first_frame - frames.start + frame).copied().flatten();
            let ceiling_hz = |frame: usize| LANES as f64 * first(frame).unwrap_or(run.hz_near(frame));
            let scores = self.coherence.scores(demodulator, self.signal, &run, ceiling_hz);
            for (frame, score) in scores.into_iter().enumerate() {
                let block = run.first_frame - frames.start + frame;
                (scored.block_hz[block], scored.scores[block]) = (Some(run.hz_near(frame)), score);
            }
        }
        scored
    }
}

/// Whether the harmonics stand clear of noise, and yet keep no phase. There is then no direct sound for a rival to find.
fn is_diffuse(contour: &ScoredContour, runs: &[Run]) -> bool {
    let voicings = runs.iter().flat_map(|run| &run.voicing);
    contour.mean_steadiness() < DIFFUSE_STEADINESS
        && voicings.map(|&voicing| f64::from(voicing) - DIFFUSE_VOICING).sum::<f64>() > 0.0
}

impl ScoredContour {
    fn mean_steadiness(&self) -> f64 {
        self.scores.iter().map(|score| f64::from(score.steadiness)).sum::<f64>() / self.scores.len() as f64
    }

    /// Takes over the blocks in which `rival` is clearly better. Another note needs far more evidence than a better
    /// contour of the same one, and more of it must come from power.
    fn merge(&mut self, rival: &Self) {
        for (is_other_note, SwitchRule { power_weight, cost }) in [(true, OTHER_NOTE_RULE), (false, SAME_NOTE_RULE)] {
            let lead = |block: usize| match (self.block_hz[block], rival.block_hz[block]) {
                (Some(own_hz), Some(hz)) if ((hz / own_hz).log2().abs() > OTHER_NOTE_OCTAVES) == is_other_note => {
                    let (own, other) = (self.scores[block], rival.scores[block]);
                    // A subharmonic explains all that the pitch does, so a tie goes to the higher contour.
                    f64::from(other.steadiness - own.steadiness)
                        + power_weight * f64::from(other.log_power - own.log_power)
                        + (hz / own_hz).log2()
                }
                (Some(_), Some(_)) if !is_other_note => f64::NEG_INFINITY,
                (None, Some(_)) => UNOPPOSED_LEAD,
                _ => INCOMPARABLE_LEAD,
            };
            for block in best_segments((0..self.scores.len()).map(lead), cost).into_iter().flatten() {
                if rival.block_hz[block].is_some() {
                    (self.block_hz[block], self.scores[block]) = (rival.block_hz[block], rival.scores[block]);
                }
            }
        }
    }

    fn runs(&self, first_frame: usize) -> Vec<Run> {
        let joins = |a: &Option<f64>, b: &Option<f64>| a.zip(*b).is_some_and(|(a, b)| a.max(b) < LEAP_RATIO * a.min(b));
        let (mut runs, mut frame) = (Vec::new(), first_frame);
        for blocks in self.block_hz.chunk_by(joins) {
            if blocks.len() > MIN_RUN_BLOCKS {
                runs.push(Run::new(frame, blocks[..blocks.len() - 1].iter().flatten().copied().collect()));
            }
            frame += blocks.len();
        }
        runs
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn level(hz: f64, steadiness: impl Fn(usize) -> f32) -> ScoredContour {
        let scores = (0..100).map(|block| Score { steadiness: steadiness(block), log_power: 0.0 }).collect();
        ScoredContour { block_hz: vec![Some(hz); 100], scores }
    }

    #[test]
    fn a_lead_that_wins_on_the_same_note_does_not_change_the_note() {
        let lead = |block: usize| if (40..60).contains(&block) { 2.0 } else { -2.0 };
        let mut best = level(300.0, |_| 0.0);
        best.merge(&level(450.0, lead));
        assert_eq!(best.block_hz, [Some(300.0); 100]);
        best.merge(&level(303.0, lead));
        assert!((0..100).all(|block| (best.block_hz[block] == Some(303.0)) == (40..60).contains(&block)));
    }
}
