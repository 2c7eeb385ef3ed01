//! Where a second sound or an echo troubles a passage, a rival contour is traced, and the better one kept frame by frame.

use std::ops::Range;

use super::coherence::{Coherence, Pass};
use super::mending::mended;
use super::refine::{BANDWIDTH_HZ, Refiner};
use super::{FRAME_RATE_HZ, Run, Signal};
use crate::dsp::lanes::{LANES, Vector};
use crate::dsp::segments::best_segments;

/// Neighbouring blocks further apart than this ratio belong to different runs.
const LEAP_RATIO: f64 = 1.15;
const MIN_RUN_BLOCKS: usize = 6;

/// A contour over a passage, with gaps, and each block's score.
struct Contender {
    block_hz: Vec<Option<f64>>,
    scores: Vec<f32>,
}

/// Settles troubled passages.
pub(super) struct Judge<'a, V> {
    pub signal: &'a Signal,
    pub refiner: &'a mut Refiner<V>,
    pub coherence: &'a mut Coherence<V>,
}

impl<V: Vector> Judge<'_, V> {
    /// `runs` are refined and `rivals` coarse. Both lie within `frames`.
    pub fn settle(&mut self, frames: Range<usize>, runs: Vec<Run>, mut rivals: Vec<Run>) -> Vec<Run> {
        rivals.iter_mut().for_each(|rival| self.refiner.follow_loudest(self.signal, rival));
        let mut best = self.contender(&frames, runs, &[]);
        let first_hz = best.block_hz.clone();
        best.absorb(&self.contender(&frames, rivals, &first_hz));
        for _ in 0..2.0_f64 as usize {
            let mend = |run: Run| Some(Run::new(run.first_frame, mended(&run.block_hz)?));
            let mut rivals: Vec<Run> = best.runs(frames.start).into_iter().filter_map(mend).collect();
            rivals.iter_mut().for_each(|rival| self.refiner.follow_evenly(self.signal, rival));
            if !best.absorb(&self.contender(&frames, rivals, &first_hz)) {
                break;
            }
        }
        let mut runs = best.runs(frames.start);
        for run in &mut runs {
            self.refiner.demodulator.smoother.smooth(&mut run.block_hz, |_| 1.0, BANDWIDTH_HZ / FRAME_RATE_HZ);
            self.refiner.assess(self.signal, run);
            let pass = Pass { mean_s: 0.4_f64, bandwidth_hz: 12.0_f64, rounds: 4.0_f64 as usize };
            self.coherence.lock(&mut self.refiner.demodulator, self.signal, run, pass);
        }
        runs
    }

    /// Locks and scores `runs`, in the band that the contour `first_hz` reaches.
    fn contender(&mut self, frames: &Range<usize>, runs: Vec<Run>, first_hz: &[Option<f64>]) -> Contender {
        let mut contender = Contender { block_hz: vec![None; frames.len()], scores: vec![0.0; frames.len()] };
        let demodulator = &mut self.refiner.demodulator;
        for mut run in runs {
            demodulator.read(self.signal, &run, 0.0);
            let pass = Pass { mean_s: 0.25_f64, bandwidth_hz: 10.0_f64, rounds: 5.0_f64 as usize };
            self.coherence.lock(demodulator, self.signal, &mut run, pass);
            let first = |frame: usize| first_hz.get(run.first_frame - frames.start + frame).copied().flatten();
            let ceiling_hz = |frame: usize| LANES as f64 * first(frame).unwrap_or(run.hz_near(frame));
            let scores = self.coherence.scores(demodulator, self.signal, &run, ceiling_hz);
            for (frame, score) in scores.into_iter().enumerate() {
                let block = run.first_frame - frames.start + frame;
                (contender.block_hz[block], contender.scores[block]) = (Some(run.hz_near(frame)), score);
            }
        }
        contender
    }
}

impl Contender {
    /// Takes over the stretches in which `rival` is clearly better, and says whether there were any.
    fn absorb(&mut self, rival: &Self) -> bool {
        let lead = (0..self.scores.len()).map(|block| match (self.block_hz[block], rival.block_hz[block]) {
            // A subharmonic explains all that the pitch does, so a tie goes to the higher contour.
            (Some(own_hz), Some(hz)) => {
                f64::from(rival.scores[block] - self.scores[block]) + 1.0_f64 * (hz / own_hz).log2()
            }
            (None, Some(_)) => 0.1,
            _ => -1.0,
        });
        let stretches = best_segments(lead, 10.0_f64);
        for block in stretches.iter().cloned().flatten() {
            if rival.block_hz[block].is_some() {
                (self.block_hz[block], self.scores[block]) = (rival.block_hz[block], rival.scores[block]);
            }
        }
        !stretches.is_empty()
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
