//! The coarse contour: the right octave, every 10 ms, in unbroken runs.

use std::ops::Range;

use super::path::{GLIDE_STEPS, Transitions, summit};
use super::salience::{Kernels, LONG_WINDOW_LEN, SHORT_WINDOW_LEN, Spectrum};
use super::{FRAME_LEN, Run, Signal};
use crate::dsp::lanes::Lanes;

/// Pitch frames for each coarse frame.
const STRIDE: usize = 2;
const BATCH: usize = 8;
/// Frames this far under the loudest are silence.
const SILENCE_POWER: f32 = 1e-5;
const MIN_RUN_STEPS: usize = 4;

/// The search's plans and memory.
#[derive(Debug, Clone)]
pub(super) struct CoarseSearch<'a> {
    kernels: &'a Kernels,
    transitions: Transitions,
    short: Spectrum,
    long: Spectrum,
    saliences: Vec<Lanes>,
    powers: Vec<f32>,
    scores: Vec<f32>,
}

impl<'a> CoarseSearch<'a> {
    pub fn new(kernels: &'a Kernels, pitch_range_hz: &Range<f64>) -> Self {
        Self {
            kernels,
            transitions: Transitions::new(kernels.group_count(), kernels.allowed(pitch_range_hz)),
            short: Spectrum::new(SHORT_WINDOW_LEN),
            long: Spectrum::new(LONG_WINDOW_LEN),
            saliences: Vec::new(),
            powers: Vec::new(),
            scores: Vec::new(),
        }
    }

    pub fn runs(&mut self, signal: &Signal) -> Vec<Run> {
        let steps = signal.frame_count.div_ceil(STRIDE);
        self.measure(signal, steps);
        let path = self.best_path(steps);
        let groups = self.kernels.group_count();
        let floor = SILENCE_POWER * self.powers.iter().copied().fold(1e-12, f32::max);
        let points: Vec<(usize, Option<f64>)> = (path.into_iter().enumerate())
            .map(|(step, candidate)| {
                let (place, height) = summit(&self.saliences[step * groups..][..groups], candidate);
                (candidate, (self.powers[step] > floor && height > 0.3_f64).then_some(place))
            })
            .collect();

        let mut runs = Vec::new();
        let mut step = 0;
        for run in points.chunk_by(|a, b| a.1.is_some() && b.1.is_some() && a.0.abs_diff(b.0) <= GLIDE_STEPS + 4) {
            if run.len() >= MIN_RUN_STEPS {
                let pitches_hz: Vec<f64> =
                    run.iter().filter_map(|point| Some(self.kernels.pitch_hz(point.1?))).collect();
                let between = |pair: &[f64]| [0.75 * pair[0] + 0.25 * pair[1], 0.25 * pair[0] + 0.75 * pair[1]];
                let mut block_hz: Vec<f64> = pitches_hz.windows(2).flat_map(between).collect();
                if (step + run.len()) * STRIDE <= signal.frame_count {
                    block_hz.push(pitches_hz[run.len() - 1]);
                }
                runs.push(Run { first_frame: step * STRIDE, block_hz });
            }
            step += run.len();
        }
        runs
    }

    fn measure(&mut self, signal: &Signal, steps: usize) {
        let groups = self.kernels.group_count();
        self.saliences.resize(steps.next_multiple_of(BATCH) * groups, Lanes::ZERO);
        self.powers.clear();
        let mut short = [[0.0; SHORT_WINDOW_LEN / 2]; BATCH];
        // The long window moves at half the pace.
        let mut long = [[0.0; LONG_WINDOW_LEN / 2]; BATCH / 2];
        for (batch, saliences) in self.saliences.chunks_mut(BATCH * groups).enumerate() {
            for (slot, step) in (batch * BATCH..steps).take(BATCH).enumerate() {
                let centre = (step * STRIDE * FRAME_LEN) as isize;
                let samples = signal.samples_from(centre - SHORT_WINDOW_LEN as isize / 2);
                self.powers.push(self.short.measure(samples, &mut short[slot]));
                if slot % 2 == 0 {
                    let start = centre + (STRIDE * FRAME_LEN) as isize / 2 - LONG_WINDOW_LEN as isize / 2;
                    self.long.measure(signal.samples_from(start), &mut long[slot / 2]);
                }
            }
            let (short, long) = (short.each_ref().map(|row| &row[..]), std::array::from_fn(|slot| &long[slot / 2][..]));
            self.kernels.score::<BATCH>(short, long, saliences);
        }
    }

    fn best_path(&mut self, steps: usize) -> Vec<usize> {
        let (groups, row_len) = (self.kernels.group_count(), self.transitions.row_len());
        self.scores.resize((steps + 1) * row_len, 0.0);
        for step in 0..steps {
            let (previous, next) = self.scores[step * row_len..][..2 * row_len].split_at_mut(row_len);
            self.transitions.advance(previous, &self.saliences[step * groups..][..groups], next);
        }
        let row = |step: usize| &self.scores[(step + 1) * row_len..][..row_len];
        let mut path = vec![self.transitions.best(row(steps - 1)); steps];
        for step in (0..steps - 1).rev() {
            path[step] = self.transitions.origin(row(step), path[step + 1]);
        }
        path
    }
}
