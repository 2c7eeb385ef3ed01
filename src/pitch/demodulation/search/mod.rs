//! From the spectrum to a coarse contour: the right octave, every 10 ms, in runs.
//!
//! `salience` scores the candidates of each step, Viterbi's search finds the best way through them, and this file cuts that
//! path where the sound has no pitch.

pub(crate) mod salience;

use std::ops::Range;

use self::salience::{Kernels, LONG_WINDOW_LEN, SHORT_WINDOW_LEN, Spectrum};
use super::grid::FRAME_LEN;
use super::{Run, Signal};
use crate::dsp::lanes::{LANES, Lanes};
use crate::dsp::peak::parabola_vertex;
use crate::dsp::segments::best_segments;
use crate::dsp::viterbi::{Costs, GLIDE_CANDIDATES, Transitions};

/// Frames to a step.
pub(super) const STRIDE: usize = 2;
/// Steps scored at once. Chosen: their sums fit in the registers.
const BATCH: usize = 6;
/// The path is settled so many steps at a time, with so many more in view. Chosen: their tables fit in the cache.
const SETTLED_STEPS: usize = 32 * BATCH;
const AHEAD_STEPS: usize = 8 * BATCH;

// Fitted on notes.
/// In salience, of which a clear step has about 2.
pub(crate) const COSTS: Costs = Costs { leap: 3.5, glide: 0.05, glide_power: 1.5 };
/// How far from the path its peak is sought.
const CLIMB_CANDIDATES: usize = 3;
/// Steps under this share of the loudest note's power are silence,
const SILENCE_POWER: f32 = 3e-5;
/// but for a phrase that stands alone, keeps a clear pitch for so many steps, and has this share of that.
const SOFT_STEPS: usize = 30;
const SOFT_POWER: f32 = 0.01;
/// A note keeps its power and a clear pitch for so many steps, which a knock does not.
const NOTE_STEPS: usize = 12;
/// However loud a knock, the loudest note counts as having this share of its power.
const LEAST_NOTE_POWER: f32 = 1e-4;
/// A step lies in a dip if one within this reach has this many times its power.
const DIP_REACH_STEPS: usize = 8;
const DIP_POWER_RATIO: f32 = 5.0;
/// In a dip, a pitch must be this salient.
const CLEAR_SALIENCE: f64 = 0.45;
/// About what noise alone reaches along a path.
const LEAST_SALIENCE: f64 = 0.3;
/// The summed shortfall of salience that breaks a run.
const RUN_COST: f64 = 0.5;
const MIN_RUN_STEPS: usize = 4;
/// A path that moves by more candidates than this in a step starts a new run.
const MOST_RUN_MOVE: usize = GLIDE_CANDIDATES + 4;

/// The search's plans and memory.
#[derive(Debug, Clone)]
pub(super) struct CoarseSearch {
    transitions: Transitions,
    short: Spectrum,
    long: Spectrum,
    saliences: Vec<Lanes>,
    powers: Vec<f32>,
    scores: Vec<f32>,
}

impl CoarseSearch {
    pub fn new(kernels: &Kernels, pitch_range_hz: &Range<f64>) -> Self {
        Self {
            transitions: Transitions::new(kernels.group_count(), kernels.allowed(pitch_range_hz), COSTS),
            short: Spectrum::new(SHORT_WINDOW_LEN),
            long: Spectrum::new(LONG_WINDOW_LEN),
            saliences: Vec::new(),
            powers: Vec::new(),
            scores: Vec::new(),
        }
    }

    /// The runs within some frames of the signal.
    pub fn runs(&mut self, signal: &Signal, kernels: &Kernels, frames: Range<usize>) -> Vec<Run> {
        let (path, peaks) = self.path(signal, kernels, &frames);
        let steps = path.len();
        let pitched_power = |step: usize| if peaks[step].1 > CLEAR_SALIENCE { self.powers[step] } else { 0.0 };
        let held_power = |steps: Range<usize>, count: usize| {
            let held = |end: usize| (end - count..end).map(pitched_power).fold(f32::INFINITY, f32::min);
            (steps.start + count..=steps.end).map(held).fold(0.0, f32::max)
        };
        let loudest = self.powers.iter().copied().fold(1e-12, f32::max);
        let floor = SILENCE_POWER * held_power(0..steps, NOTE_STEPS).max(LEAST_NOTE_POWER * loudest);
        let evidence = |step: usize, floor: f32| {
            let (height, power) = (peaks[step].1, self.powers[step]);
            let near = &self.powers[step.saturating_sub(DIP_REACH_STEPS)..(step + DIP_REACH_STEPS + 1).min(steps)];
            // Noise hides a pitch for a moment without a dip in level; a consonant or a breath ends it.
            let is_break = height < CLEAR_SALIENCE && near.iter().any(|&other| other > DIP_POWER_RATIO * power);
            if power <= floor || is_break { f64::NEG_INFINITY } else { height - LEAST_SALIENCE }
        };
        let mut floors = vec![floor; steps];
        for phrase in best_segments((0..steps).map(|step| evidence(step, SOFT_POWER * floor)), RUN_COST) {
            let is_soft = self.powers[phrase.clone()].iter().all(|&power| power < floor / SOFT_POWER);
            if is_soft && held_power(phrase.clone(), SOFT_STEPS) > 0.0 {
                floors[phrase].fill(SOFT_POWER * floor);
            }
        }
        let evidence = floors.iter().enumerate().map(|(step, &floor)| evidence(step, floor));
        let mut points: Vec<(usize, Option<f64>)> = path.iter().map(|&candidate| (candidate, None)).collect();
        for step in best_segments(evidence, RUN_COST).into_iter().flatten() {
            points[step].1 = Some(peaks[step].0);
        }

        let parts = points.chunk_by(|a, b| a.1.is_some() && b.1.is_some() && a.0.abs_diff(b.0) <= MOST_RUN_MOVE);
        runs_of_steps(&frames, parts, |point| Some(kernels.pitch_hz(point.1?)))
    }

    /// Each step's candidate on the best path, and the peak that it stands on.
    fn path(&mut self, signal: &Signal, kernels: &Kernels, frames: &Range<usize>) -> (Vec<usize>, Vec<(f64, f64)>) {
        let (steps, groups) = (frames.len().div_ceil(STRIDE), kernels.group_count());
        let (mut path, mut peaks) = (Vec::with_capacity(steps), Vec::with_capacity(steps));
        self.saliences.clear();
        self.powers.clear();
        self.scores.clear();
        while path.len() < steps {
            let end = (path.len() + SETTLED_STEPS + AHEAD_STEPS).min(steps);
            self.measure(signal, kernels, frames.start, self.powers.len()..end);
            let mut best = self.transitions.best_path(&self.saliences, &mut self.scores);
            best.truncate(if end < steps { SETTLED_STEPS } else { steps });
            peaks.extend(self.saliences.chunks(groups).zip(&best).map(|(row, &place)| nearest_peak(row, place)));
            self.saliences.drain(..best.len() * groups);
            self.scores.drain(..best.len() * self.transitions.row_len());
            path.extend(best);
        }
        (path, peaks)
    }

    /// Adds the saliences and the powers of some `steps`.
    fn measure(&mut self, signal: &Signal, kernels: &Kernels, first_frame: usize, steps: Range<usize>) {
        let (groups, known) = (kernels.group_count(), self.saliences.len());
        self.saliences.resize(known + steps.len().next_multiple_of(BATCH) * groups, Lanes::ZERO);
        let mut short = [[[0; 2]; SHORT_WINDOW_LEN / 2]; BATCH];
        // The long window moves at half the pace.
        let mut long = [[[0; 2]; LONG_WINDOW_LEN / 2]; BATCH / 2];
        for (first, saliences) in steps.clone().step_by(BATCH).zip(self.saliences[known..].chunks_mut(BATCH * groups)) {
            for (slot, step) in (first..steps.end).take(BATCH).enumerate() {
                let centre = ((first_frame + step * STRIDE) * FRAME_LEN) as isize;
                let samples = signal.samples_from(centre - SHORT_WINDOW_LEN as isize / 2);
                self.powers.push(self.short.measure(samples, &mut short[slot]));
                if slot % 2 == 0 {
                    let start = centre + (STRIDE * FRAME_LEN) as isize / 2 - LONG_WINDOW_LEN as isize / 2;
                    self.long.measure(signal.samples_from(start), &mut long[slot / 2]);
                }
            }
            let (short, long) = (short.each_ref().map(|row| &row[..]), std::array::from_fn(|slot| &long[slot / 2][..]));
            kernels.score::<BATCH>(short, long, saliences);
        }
        self.saliences.truncate(known + steps.len() * groups);
    }
}

/// The salience peak that `candidate` stands on: its fractional place and its height.
///
/// The path's costs flatten a vibrato; climbing to the peak gives the swing back.
pub(crate) fn nearest_peak(saliences: &[Lanes], mut candidate: usize) -> (f64, f64) {
    let last = saliences.len() * LANES - 1;
    let at = |candidate: usize| f64::from(saliences[candidate / LANES].0[candidate % LANES]);
    candidate = candidate.clamp(1, last - 1);
    for _ in 0..CLIMB_CANDIDATES {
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

/// A run for each of the `parts` of a path through `frames` that is long enough. A step with no pitch is a part of its own.
fn runs_of_steps<'a, Step: 'a>(
    frames: &Range<usize>,
    parts: impl Iterator<Item = &'a [Step]>,
    pitch_hz: impl Fn(&Step) -> Option<f64>,
) -> Vec<Run> {
    let (mut runs, mut step) = (Vec::new(), 0);
    for part in parts {
        if part.len() >= MIN_RUN_STEPS {
            let pitches_hz: Vec<f64> = part.iter().filter_map(&pitch_hz).collect();
            let between = |pair: &[f64]| [0.75 * pair[0] + 0.25 * pair[1], 0.25 * pair[0] + 0.75 * pair[1]];
            let mut block_hz: Vec<f64> = pitches_hz.windows(2).flat_map(between).collect();
            if (step + part.len()) * STRIDE <= frames.len() {
                block_hz.extend(pitches_hz.last());
            }
            runs.push(Run::new(frames.start + step * STRIDE, block_hz));
        }
        step += part.len();
    }
    runs
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::test_sounds::{phase, signal, sine, voice, worst_error_hz};

    fn runs(sound: impl Fn(f64) -> f64) -> Vec<Run> {
        let kernels = Kernels::new(&(40.0..2200.0), 5000.0);
        CoarseSearch::new(&kernels, &(40.0..2200.0)).runs(&signal(sound), &kernels, 0..200)
    }

    #[test]
    fn finds_the_pitch_without_its_fundamental() {
        let found = runs(|t| voice(t) - sine(phase(t)));
        assert_eq!(found.len(), 1);
        assert!(worst_error_hz(&found[0]) < 3.0, "{}", worst_error_hz(&found[0]));
    }

    #[test]
    fn a_rest_ends_a_run() {
        let found = runs(|t| if (0.4..0.6).contains(&t) { 0.0 } else { voice(t) });
        assert_eq!(found.len(), 2);
        assert!(found[0].frames().end.abs_diff(80) <= 5 && found[1].first_frame.abs_diff(120) <= 5);
    }

    #[test]
    fn the_nearest_peak_is_a_parabolas_vertex() {
        let (place, height) = nearest_peak(&[Lanes(std::array::from_fn(|at| 2.0 - (at as f32 - 7.25).powi(2)))], 5);
        assert!((place - 7.25).abs() < 1e-6 && (height - 2.0).abs() < 1e-6);
    }
}
