//! Fits centre(t) + extent(t)·cos(phase(t)) to a contour, with all three as cubic splines.
//!
//! No window slides over the contour, so there is no ripple and no loss of extent. Each curve's bends are
//! penalised in proportion to the residual: a clean contour is followed closely, and a rough one smoothly.

use std::f64::consts::TAU;
use std::ops::Range;

use super::phase_guess::PhaseGuess;
use crate::dsp::banded::BandedSystem;
use crate::dsp::simd::vectorized;
use crate::dsp::spline::{cubic_basis, cubic_basis_slope};
use crate::dsp::trigonometry::sin_cos;
use crate::stats::deviation;

// Chosen.
/// Twice the unknowns of a knot.
const MIN_FRAMES_PER_KNOT: f64 = 6.0;
const MAX_ROUNDS: usize = 12;
/// The fit has settled when a round moves it by less than this share of the residual.
const SETTLED: f64 = 0.05;
/// The linearised cosine holds no further.
const MOST_PHASE_STEP_RAD: f64 = 1.0;
/// They keep the equations regular when there is no residual: a penalty on bends, and a share of it on each step.
const LEAST_STIFFNESS: f64 = 1e-6;
const DAMPING_SHARE: f64 = 1e-3;

// The rest are fitted on notes.
const CYCLES_PER_KNOT: f64 = 0.85;
/// The guess's residual says little about the noise, and would make the first round too stiff to move. So that round
/// takes the variance as at most this share of the squared extent.
const FIRST_VARIANCE_SHARE: f64 = 0.01;
/// The frames left over the unknowns count as at least this share of them all.
const LEAST_SPARE_SHARE: f64 = 0.25;
/// Residuals stay alike for about this share of a cycle, so their frames are not independent.
const RESIDUAL_CYCLES: f64 = 0.15;

// How much each curve is expected to change between knots, with simulated and real singers as a check. Those in cents
// are shares of the extent. A centre may bend freely: what it could not follow of a scoop would pass for a swing.
const CENTRE_STEP: f64 = 0.35;
const EXTENT_SIZE: f64 = 1.5;
const EXTENT_STEP: f64 = 0.3;
const EXTENT_BEND: f64 = 0.15;
const PHASE_BEND_RAD: f64 = 0.25;
/// Keeps the centre from taking up the oscillation's lower sideband however small the residual.
const CENTRE_STIFFNESS: f64 = 0.005;

const CENTRE: usize = 0;
const EXTENT: usize = 1;
const PHASE: usize = 2;
type System = BandedSystem<12>;
/// The frames that are linearised at once.
const BATCH: usize = 8;

/// The fitted curves, frame by frame.
#[derive(Debug, Clone)]
pub(super) struct Oscillation {
    pub centre_cents: Vec<f64>,
    pub extent_cents: Vec<f64>,
    pub phase_rad: Vec<f64>,
    /// In cycles a frame.
    pub rate: Vec<f64>,
}

/// `rates` is in cycles a frame, and bounds only the first guess. `weights` are positive and at most 1.
pub(super) fn fit(cents: &[f64], weights: &[f64], rates: &Range<f64>) -> Oscillation {
    let mut splines = Splines::guess(cents, weights, rates);
    let mut system = System::default();
    let total_weight: f64 = weights.iter().sum();
    let mut ceiling = f64::INFINITY;
    for round in 0..MAX_ROUNDS {
        system.reset(3 * splines.knots.len());
        let squares = vectorized(
            #[inline(always)]
            || splines.add_data(&mut system, cents, weights),
        );
        let variance =
            (squares / total_weight).min(if round == 0 { FIRST_VARIANCE_SHARE * splines.power() } else { ceiling });
        ceiling = if round == 0 { f64::INFINITY } else { variance };
        splines.add_penalties(&mut system, variance, total_weight / cents.len() as f64);
        let moved = splines.step(system.solve());
        if round > 0 && moved < SETTLED * SETTLED * variance + 1e-12 * splines.power() {
            break;
        }
    }
    splines.sample(cents.len())
}

struct Splines {
    /// Coefficient `i` of each curve, centred on frame `(i - 1) · frames_per_knot`.
    knots: Vec<[f64; 3]>,
    frames_per_knot: f64,
    frames_per_cycle: f64,
    /// Twice the variance of the contour: the squared extent of a sinusoid that would be all of it.
    most_power: f64,
}

impl Splines {
    fn guess(cents: &[f64], weights: &[f64], rates: &Range<f64>) -> Self {
        let guess = PhaseGuess::new(cents, weights, rates);
        let (last, frames_per_cycle) = ((cents.len() - 1) as f64, guess.rate().recip());
        let segments = (last / (CYCLES_PER_KNOT * frames_per_cycle).max(MIN_FRAMES_PER_KNOT)).round().max(1.0);
        let frames_per_knot = last / segments;
        let frames = (0..segments as usize + 3).map(|knot| (knot as f64 - 1.0) * frames_per_knot);
        let cycle_len = (frames_per_cycle.round() as usize).clamp(1, cents.len());
        let knots = guess.at(frames.clone()).zip(frames).map(|((extent, phase), frame)| {
            let first = ((frame - 0.5 * frames_per_cycle).max(0.0) as usize).min(cents.len() - cycle_len);
            [cents[first..first + cycle_len].iter().sum::<f64>() / cycle_len as f64, extent, phase]
        });
        Self { knots: knots.collect(), frames_per_knot, frames_per_cycle, most_power: 2.0 * deviation(cents).powi(2) }
    }

    /// The mean squared extent.
    fn power(&self) -> f64 {
        (self.knots.iter().map(|knot| knot[EXTENT].powi(2)).sum::<f64>() / self.knots.len() as f64).min(self.most_power)
            + 1e-20
    }

    /// The first of a frame's four knots, and how far along its segment the frame lies.
    #[inline(always)]
    fn locate(&self, frame: usize) -> (usize, f64) {
        let position = frame as f64 / self.frames_per_knot;
        let first = (position as usize).min(self.knots.len() - 4);
        (first, position - first as f64)
    }

    #[inline(always)]
    fn blend(&self, first: usize, basis: [f64; 4]) -> [f64; 3] {
        let knots = &self.knots[first..first + 4];
        let mut values = [0.0; 3];
        for (knot, weight) in knots.iter().zip(basis) {
            (0..3).for_each(|curve| values[curve] += weight * knot[curve]);
        }
        values
    }

    /// Adds the Gauss-Newton equations of every frame, and returns the weighted sum of squared residuals.
    #[inline(always)]
    fn add_data(&self, system: &mut System, cents: &[f64], weights: &[f64]) -> f64 {
        let (mut squares, mut start) = (0.0, 0);
        for first in 0..self.knots.len() - 3 {
            let is_last = first + 4 == self.knots.len();
            let end = if is_last { cents.len() } else { ((first + 1) as f64 * self.frames_per_knot).ceil() as usize };
            // A frame's row is each of four basis values times each of three slopes. So its products are those of
            // two basis values, times those of two slopes: 1, c, s, c², c·s and s². The pulls follow them.
            let (mut products, mut pulls) = ([[[0.0; 8]; 4]; 4], [[0.0; 4]; 4]);
            for start in (start..end).step_by(BATCH) {
                let (bases, waves) = self.linearised(first, start);
                for (slot, frame) in (start..end.min(start + BATCH)).enumerate() {
                    let (basis, weight) = (bases.map(|basis| basis[slot]), weights[frame]);
                    let (residual, c, s) = (cents[frame] - waves[0][slot], waves[1][slot], waves[2][slot]);
                    let slopes = [weight, weight * c, weight * s, 0.0];
                    let pairs =
                        [slopes[0], slopes[1], slopes[2], slopes[1] * c, slopes[1] * s, slopes[2] * s, 0.0, 0.0];
                    for a in 0..4 {
                        for lane in 0..4 {
                            pulls[a][lane] += basis[a] * residual * slopes[lane];
                        }
                        for b in a..4 {
                            for lane in 0..8 {
                                products[a][b][lane] += basis[a] * basis[b] * pairs[lane];
                            }
                        }
                    }
                    squares += weight * residual * residual;
                }
            }
            const PAIRS: [[usize; 3]; 3] = [[0, 1, 2], [1, 3, 4], [2, 4, 5]];
            system.add_sums(3 * first, |i, j| products[i / 3][j / 3][PAIRS[i % 3][j % 3]], |i| pulls[i / 3][i % 3]);
            start = end;
        }
        squares
    }

    /// For a batch of frames from `start` on, in the segment of knot `first`: the basis; and the fitted value, and its
    /// slopes by the extent and by the phase.
    #[inline(always)]
    fn linearised(&self, first: usize, start: usize) -> ([[f64; BATCH]; 4], [[f64; BATCH]; 3]) {
        let (mut bases, mut waves) = ([[0.0; BATCH]; 4], [[0.0; BATCH]; 3]);
        for slot in 0..BATCH {
            let basis = cubic_basis((start as f64 + slot as f64) / self.frames_per_knot - first as f64);
            let [centre, extent, phase] = self.blend(first, basis);
            let (sin, cos) = sin_cos(phase);
            (0..4).for_each(|knot| bases[knot][slot] = basis[knot]);
            (waves[0][slot], waves[1][slot], waves[2][slot]) = (centre + extent * cos, cos, -extent * sin);
        }
        (bases, waves)
    }

    fn add_penalties(&self, system: &mut System, variance: f64, mean_weight: f64) {
        let power = self.power();
        // A short contour leaves few frames over the unknowns, and so shows less residual than it has noise.
        let frames = self.frames_per_knot * (self.knots.len() - 3) as f64;
        let spare_share = (1.0 - 2.0 * self.knots.len() as f64 / frames).max(LEAST_SPARE_SHARE);
        let noise = mean_weight * (RESIDUAL_CYCLES * self.frames_per_cycle).max(1.0) * variance / (spare_share * power);
        let knot_weight = mean_weight * self.frames_per_knot;
        let weight_of = |expected: f64| noise / (expected * expected) + LEAST_STIFFNESS * knot_weight;
        let (step, bend, jerk) = ([-1.0, 1.0], [1.0, -2.0, 1.0], [-1.0, 3.0, -3.0, 1.0]);
        self.penalise(system, CENTRE, &jerk, CENTRE_STIFFNESS * knot_weight);
        self.penalise(system, CENTRE, &step, weight_of(CENTRE_STEP));
        self.penalise(system, EXTENT, &step, weight_of(EXTENT_STEP));
        self.penalise(system, EXTENT, &bend, weight_of(EXTENT_BEND));
        self.penalise(system, PHASE, &bend, power * weight_of(PHASE_BEND_RAD));
        // Over less than two cycles, a slow swing of any size and a bent centre could otherwise cancel.
        self.penalise(system, EXTENT, &[1.0], noise / (EXTENT_SIZE * EXTENT_SIZE * self.knots.len() as f64));
        for unknown in 0..3 * self.knots.len() {
            let scale = if unknown % 3 == PHASE { power } else { 1.0 };
            system.add(unknown, &[1.0], 0.0, DAMPING_SHARE * LEAST_STIFFNESS * knot_weight * scale);
        }
    }

    /// Pulls a difference of one curve's neighbouring coefficients towards zero.
    fn penalise(&self, system: &mut System, curve: usize, difference: &[f64], weight: f64) {
        let mut row = [0.0; 10];
        row.iter_mut().step_by(3).zip(difference).for_each(|(to, &from)| *to = from);
        for (first, knots) in self.knots.windows(difference.len()).enumerate() {
            let now: f64 = knots.iter().zip(difference).map(|(knot, factor)| knot[curve] * factor).sum();
            system.add(3 * first + curve, &row, -now, weight);
        }
    }

    /// Applies a solution, and returns the mean square by which it moves the inner knots, in cents².
    fn step(&mut self, changes: &[f64]) -> f64 {
        let (power, count) = (self.power(), self.knots.len());
        let mut moved = 0.0;
        for (index, (knot, change)) in self.knots.iter_mut().zip(changes.as_chunks::<3>().0).enumerate() {
            knot[CENTRE] += change[CENTRE];
            knot[EXTENT] += change[EXTENT];
            knot[PHASE] += change[PHASE].clamp(-MOST_PHASE_STEP_RAD, MOST_PHASE_STEP_RAD);
            if (1..count - 1).contains(&index) {
                moved += 0.5 * (change[EXTENT].powi(2) + power * change[PHASE].powi(2));
            }
        }
        moved / count as f64
    }

    fn sample(&self, len: usize) -> Oscillation {
        let [centre_cents, extent_cents, phase_rad, rate] = [(); 4].map(|()| Vec::with_capacity(len));
        let mut curves = Oscillation { centre_cents, extent_cents, phase_rad, rate };
        for frame in 0..len {
            let (first, along) = self.locate(frame);
            let [centre, extent, phase] = self.blend(first, cubic_basis(along));
            let slope = self.blend(first, cubic_basis_slope(along))[PHASE];
            curves.centre_cents.push(centre);
            curves.extent_cents.push(extent.max(0.0));
            curves.phase_rad.push(phase);
            curves.rate.push((slope / (TAU * self.frames_per_knot)).max(0.0));
        }
        curves
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_quickening_widening_swing_on_a_slope_gives_its_three_curves() {
        let (centre, extent) = (|t: f64| 0.2 * t, |t: f64| 30.0 + 0.1 * t);
        let contour = |t: f64| centre(t) + extent(t) * (TAU * (0.025 * t + 1e-5 * t * t)).cos();
        let found = fit(&(0..400).map(f64::from).map(contour).collect::<Vec<_>>(), &[1.0; 400], &(0.015..0.05));
        let worst = |curve: &[f64], truth: &dyn Fn(f64) -> f64| {
            (20..380).map(|frame| (curve[frame] - truth(frame as f64)).abs()).fold(0.0, f64::max)
        };
        let errors_cents = [worst(&found.centre_cents, &centre), worst(&found.extent_cents, &extent)];
        assert!(errors_cents.iter().all(|&error| error < 0.02), "{errors_cents:?}");
        assert!(worst(&found.rate, &|t| 0.025 + 2e-5 * t) < 1e-5);
    }
}
