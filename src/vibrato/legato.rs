//! The changes of note under a vibrato that runs on through them.
//!
//! The mean over one cycle holds no vibrato, so a step shows as a difference between the cycle before a frame and the
//! cycle after it. Around each such frame a least-squares fit then finds the step's time, glide and height:
//!
//! ```text
//! cents(t) = level + height · glide((t − time) / length) + (a + b·t)·cos(ωt) + (c + d·t)·sin(ωt)
//! ```

use std::f64::consts::TAU;

use num_complex::Complex;

use crate::dsp::peak::argmax_by;
use crate::dsp::prefix_sums::PrefixSums;
use crate::dsp::simd::dot;

// Chosen.
/// A cycle of fewer frames leaves the fit too few over its unknowns.
const LEAST_PERIOD_FRAMES: f64 = 8.0;
/// The fit looks this many cycles to each side.
const REACH_CYCLES: f64 = 1.25;
/// The periods tried, as shares of the usual one, and the glides, in cycles.
const PERIOD_SHARES: [f64; 3] = [1.0, 0.87, 1.15];
const GLIDE_CYCLES: [f64; 5] = [0.6, 0.04, 0.18, 0.35, 1.0];
/// The step's time is first sought at so many places in a cycle.
const PLACES_PER_CYCLE: f64 = 12.0;

// Fitted on notes, with spans as a check.
/// The least difference between two cycles that is looked into, and the least step that is kept.
const LEAST_DIFFERENCE_CENTS: f64 = 45.0;
const LEAST_STEP_CENTS: f64 = 60.0;
/// A vibrato runs through a step if the fit leaves less than this share of the sinusoid's power.
const MOST_MISFIT: f64 = 0.2;

/// A glide from one level to the next. Times are in frames.
#[derive(Debug, Clone, Copy)]
struct Step {
    time: f64,
    length: f64,
    height_cents: f64,
    /// The squares that the fit leaves.
    residual: f64,
}

impl Step {
    /// Rises smoothly from 0 to 1.
    fn share_at(&self, frame: usize) -> f64 {
        let along = ((frame as f64 - self.time) / self.length + 0.5).clamp(0.0, 1.0);
        along * along * (3.0 - 2.0 * along)
    }
}

/// The sum of the steps under a vibrato of about `period` frames, frame by frame; `None` if there is no step.
pub(super) fn melody_cents(cents: &[f64], period: f64) -> Option<Vec<f64>> {
    let (cycle, reach) = (period.round() as usize, (REACH_CYCLES * period) as usize);
    if period < LEAST_PERIOD_FRAMES || cents.len() / 2 <= cycle {
        return None;
    }
    let sums = PrefixSums::new(cents.iter().copied());
    let difference = |frame: usize| (sums.sum(frame..frame + cycle) - sums.sum(frame - cycle..frame)).abs() / period;
    let inside = cycle..cents.len() - cycle;
    let mut rises_cents = None;
    // A difference that is greatest at either end is a scoop or a glide out there, and no step.
    for frame in (inside.start + 1..inside.end - 1).filter(|&frame| difference(frame) > LEAST_DIFFERENCE_CENTS) {
        let near = |reach: usize| (frame - reach).max(inside.start)..(frame + reach + 1).min(inside.end);
        if argmax_by(near(1), difference) != frame || argmax_by(near(cycle), difference) != frame {
            continue;
        }
        let window = frame.saturating_sub(reach)..(frame + reach).min(cents.len());
        if let Some(step) = fit_step(&cents[window.clone()], (frame - window.start) as f64, period) {
            let rises_cents = rises_cents.get_or_insert_with(|| vec![0.0; cents.len()]);
            for (index, rise_cents) in rises_cents[window].iter_mut().enumerate().skip(1) {
                *rise_cents += step.height_cents * (step.share_at(index) - step.share_at(index - 1));
            }
        }
    }
    let running = |sum: &mut f64, rise_cents: f64| {
        *sum += rise_cents;
        Some(*sum)
    };
    Some(rises_cents?.into_iter().scan(0.0, running).collect())
}

/// The step near `time`, if a vibrato runs through it.
fn fit_step(cents: &[f64], time: f64, period: f64) -> Option<Step> {
    let better = |a: Step, b: Step| if b.residual < a.residual { b } else { a };
    let (length, spacing) = (GLIDE_CYCLES[0] * period, period / PLACES_PER_CYCLE);
    let fits = PERIOD_SHARES.map(|share| {
        let fit = StepFit::new(cents, share * period);
        (fit.step(time, length), fit)
    });
    let (mut best, fit) = fits.into_iter().min_by(|a, b| a.0.residual.total_cmp(&b.0.residual))?;
    for (spacing, count) in [(spacing, PLACES_PER_CYCLE as i32 / 3), (spacing / 3.0, 2)] {
        let Step { time, length, .. } = best;
        best = (-count..=count).map(|place| fit.step(time + f64::from(place) * spacing, length)).fold(best, better);
        let time = best.time;
        best = GLIDE_CYCLES.iter().map(|cycles| fit.step(time, cycles * period)).fold(best, better);
    }
    let level: Vec<f64> =
        (0..cents.len()).map(|frame| cents[frame] - best.height_cents * best.share_at(frame)).collect();
    let swing: f64 = fit.basis[1..].iter().map(|vector| dot(vector, &level).powi(2)).sum();
    (best.height_cents.abs() > LEAST_STEP_CENTS && best.residual < MOST_MISFIT * swing).then_some(best)
}

/// A window with its level and its sinusoid projected out, against which any step is quickly tried.
struct StepFit {
    /// Orthonormal: the level first, and then the sinusoid's four.
    basis: Vec<Vec<f64>>,
    /// For each frame, the basis and then what is left of the window; and the sums of those from that frame on.
    rows: Vec<[f64; 6]>,
    tail_sums: Vec<[f64; 6]>,
    rest_squares: f64,
}

impl StepFit {
    fn new(cents: &[f64], period: f64) -> Self {
        let rotation = Complex::cis(TAU / period);
        let wave: Vec<Complex<f64>> =
            std::iter::successors(Some(rotation), |phasor| Some(phasor * rotation)).take(cents.len()).collect();
        let mut basis: Vec<Vec<f64>> = Vec::new();
        for column in 0..5 {
            let value = |(phasor, frame): (&Complex<f64>, i32)| {
                [1.0, phasor.re, phasor.im, f64::from(frame) * phasor.re, f64::from(frame) * phasor.im][column]
            };
            let mut vector = less_projection(wave.iter().zip(0..).map(value).collect(), &basis);
            let scale = dot(&vector, &vector).sqrt().recip();
            vector.iter_mut().for_each(|value| *value *= scale);
            basis.push(vector);
        }
        let rest = less_projection(cents.to_vec(), &basis);
        let columns = [&basis[0], &basis[1], &basis[2], &basis[3], &basis[4], &rest];
        let rows: Vec<[f64; 6]> = (0..cents.len()).map(|frame| columns.map(|column| column[frame])).collect();
        let mut tail_sums = vec![[0.0; 6]; rows.len() + 1];
        for (frame, row) in rows.iter().enumerate().rev() {
            tail_sums[frame] = std::array::from_fn(|column| tail_sums[frame + 1][column] + row[column]);
        }
        Self { basis, rows, tail_sums, rest_squares: dot(&rest, &rest) }
    }

    fn step(&self, time: f64, length: f64) -> Step {
        let step = Step { time, length, height_cents: 0.0, residual: 0.0 };
        // The shape is 0 before the glide and 1 after it, so only the glide's frames need a visit.
        let frame_at = |time: f64| (time.ceil().max(0.0) as usize).min(self.rows.len());
        let glide = frame_at(time - 0.5 * length)..frame_at(time + 0.5 * length);
        let (mut sums, mut squares) = (self.tail_sums[glide.end], (self.rows.len() - glide.end) as f64);
        for frame in glide {
            let share = step.share_at(frame);
            (0..sums.len()).for_each(|column| sums[column] += share * self.rows[frame][column]);
            squares += share * share;
        }
        let [by_basis @ .., by_rest] = sums;
        let own = squares - by_basis.iter().map(|sum| sum * sum).sum::<f64>();
        let height_cents = by_rest / own.max(1e-9);
        Step { height_cents, residual: self.rest_squares - height_cents * height_cents * own, ..step }
    }
}

fn less_projection(mut values: Vec<f64>, basis: &[Vec<f64>]) -> Vec<f64> {
    for vector in basis {
        let size = dot(vector, &values);
        values.iter_mut().zip(vector).for_each(|(value, part)| *value -= size * part);
    }
    values
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_step_is_found_at_every_phase_of_a_vibrato_wider_than_itself() {
        for phase_rad in (0..12).map(|twelfth| TAU * f64::from(twelfth) / 12.0) {
            let step = |frame: f64| 100.0 * ((frame - 95.0) / 10.0).clamp(0.0, 1.0);
            let contour = |frame: f64| step(frame) + 120.0 * (TAU * frame / 35.0 + phase_rad).sin();
            let melody = melody_cents(&(0..200).map(f64::from).map(contour).collect::<Vec<_>>(), 36.0).unwrap();
            assert!((melody[199] - 100.0).abs() < 3.0 && melody[98] < 50.0 && melody[102] > 50.0, "{phase_rad}");
        }
    }

    #[test]
    fn a_step_between_straight_notes_is_left_alone() {
        let contour = |frame: f64| 200.0 * ((frame - 95.0) / 10.0).clamp(0.0, 1.0) + 3.0 * (frame * frame).sin();
        assert_eq!(melody_cents(&(0..200).map(f64::from).map(contour).collect::<Vec<_>>(), 36.0), None);
    }
}
