//! How each harmonic's level and phase follow the vibrato, learnt from the vibrato itself.
//!
//! A vibrato sweeps each harmonic over the resonances of the voice and the room, and so traces them in more detail
//! than an envelope through the harmonics can. Cycle by cycle, what that leaves of the log amplitude is fitted as
//! p(x) + y·q(x), where x is the pitch's distance from its centre and y the same a quarter of a cycle later.
//! The polynomial p is the resonance; q holds what lags, such as a tremolo or an echo.
//!
//! The fit is to the steps from frame to frame. A crescendo is then a constant, the phase needs no unwrapping, and a
//! consonant or a change of vowel is a short outlier, which is given little weight and so stays as it is.

use std::ops::Range;

use nalgebra::{SMatrix, SVector};

use super::excursion::Excursion;
use super::partials::Partials;
use super::periodicity::Periodicity;
use super::plan::Step;
use super::rows::{Rows, add_scaled};
use crate::dsp::curve::smooth_step;
use crate::signal::cents_to_ratio;

/// The degree of p. Four would do for formants; the echoes of a room need more.
const DEGREE: usize = 8;
const TERMS: usize = 2 * DEGREE;
/// The terms and a constant.
type Equation = SVector<f64, { TERMS + 1 }>;

/// Each fit sees this many cycles on each side of its centre.
const REACH_CYCLES: f64 = 2.0;
/// A swing narrower than this shows nothing of the resonances.
const MIN_SWEEP_CENTS: f64 = 1.0;
/// Keeps a term small that the swing hardly exercises, as a share of the first terms' weight.
const RIDGE: f64 = 1e-3;
/// What a harmonic showed is carried on past its sweep by at most as far again, at most this share of the way to the
/// next harmonic, and by at most so many nepers or radians.
const MAX_CARRY: f32 = 0.25;
const MAX_CARRIED: f32 = 0.6;
/// At twice the sweep, the term of this order counts half.
const TRUSTED_ORDER: f64 = 3.0;
/// Levels count as no lower than this share of the harmonic's mean power (−25 dB).
const DEEPEST_NULL: f32 = 3e-3;
/// Nor as lower than this share of the noise in its band.
const NOISE_FLOOR: f32 = 0.3;
/// Outliers are judged by the levels of this many harmonics.
const JUDGES: usize = 24;
const REWEIGHTINGS: usize = 2;
/// A frame gets half its weight when its misfit is this many times the median one, plus `USUAL_MISFIT` squared.
const OUTLIER_RATIO: f32 = 6.0;
/// In nepers a cycle.
const USUAL_MISFIT: f64 = 0.3;

/// The fit around one cycle.
struct Fit {
    /// The furthest that the swing went in the frames that were fitted.
    sweep_cents: f64,
    /// For each term, its share in every column.
    coefficients: Rows<f32>,
    drift: Vec<f32>,
}

impl Fit {
    /// Adds `share` of what a step does to each harmonic's log amplitude, and then to each one's phase.
    fn add_prediction(&self, step: &Step, share: f32, out: &mut [f32]) {
        let [old, new] = [step.old, step.new].map(|excursion| terms(excursion, self.sweep_cents));
        (0..TERMS).for_each(|term| add_scaled(out, &self.coefficients[term], share * (new[term] - old[term]) as f32));

        // Past the sweep, the line from the centre to the sweep's end carries on for a while.
        let beyond = (step.new.cents.abs() / self.sweep_cents) as f32 - 1.0;
        if beyond > 0.0 {
            let (count, sweep) = (out.len() / 2, cents_to_ratio(self.sweep_cents) as f32 - 1.0);
            for (column, out) in out.iter_mut().enumerate() {
                let at_end: f32 =
                    (0..TERMS).step_by(2).map(|term| new[term] as f32 * self.coefficients[term][column]).sum();
                let reach = (MAX_CARRY / ((column % count + 1) as f32 * sweep)).min(1.0);
                *out += share * saturated(at_end * saturated(beyond, reach), MAX_CARRIED);
            }
        }
    }
}

/// `value` while it is small, and never past ± `limit`.
fn saturated(value: f32, limit: f32) -> f32 {
    value / (1.0 + (value / limit).powi(2)).sqrt()
}

/// Fits at every cycle of a stretch.
pub(super) struct Response {
    fits: Vec<Fit>,
    first_frame: f64,
    frames_per_fit: f64,
}

impl Response {
    /// Learns from `frames` of the [`unexplained_steps`]. They are not empty, and `excursions` has an entry for each row.
    pub fn learn(
        steps: &Rows<f32>,
        bands: &Periodicity,
        excursions: &[Excursion],
        frames: Range<usize>,
        frames_per_cycle: f64,
    ) -> Self {
        let mut learner = Learner { excursions, weights: vec![1.0; excursions.len()], frames, frames_per_cycle };
        let judges = judges(steps, bands, &learner.frames);
        for _ in 0..REWEIGHTINGS {
            learner.reweigh(&judges);
        }
        learner.fit_all(steps)
    }

    /// Sets `out` to what a step does to each harmonic's log amplitude, and then to each one's phase.
    pub fn predict(&self, frame: usize, step: &Step, out: &mut [f32]) {
        out.fill(0.0);
        self.around(frame).into_iter().for_each(|(fit, share)| fit.add_prediction(step, share, out));
    }

    /// The two fits nearest to a frame, and their shares in it.
    fn around(&self, frame: usize) -> [(&Fit, f32); 2] {
        let last = self.fits.len() - 1;
        let position = ((frame as f64 - self.first_frame) / self.frames_per_fit).clamp(0.0, last as f64);
        let (before, share) = (position as usize, smooth_step(position.fract()) as f32);
        [(&self.fits[before], 1.0 - share), (&self.fits[(before + 1).min(last)], share)]
    }
}

/// Chebyshev's polynomials, which over a cycle are the cosines and sines of the multiples of its phase. All are zero
/// at the centre. Outside the sweep p holds its last value, and what lags keeps its course through the cycle.
fn terms(excursion: Excursion, sweep_cents: f64) -> [f64; TERMS] {
    let [x, y] = [excursion.cents, excursion.later_cents].map(|cents| cents / sweep_cents);
    let radius = (x * x + y * y).sqrt().max(1.0);
    let (held, x, y) = (x.clamp(-1.0, 1.0), x / radius, y / radius);
    let (mut terms, mut at_centre) = ([0.0; TERMS], [1.0, 0.0]);
    let (mut cosines, mut sines) = ([1.0, held], [0.0, y]);
    for (order, pair) in (1..).zip(terms.as_chunks_mut().0) {
        // A wider swing races through the sweep, where the finer terms would only make a flutter.
        let trust = (1.0 + (f64::from(order) * (radius - 1.0) / TRUSTED_ORDER).powi(2)).recip();
        *pair = [trust * (cosines[1] - at_centre[1]), trust * sines[1]];
        cosines = [cosines[1], 2.0 * held * cosines[1] - cosines[0]];
        sines = [sines[1], 2.0 * x * sines[1] - sines[0]];
        at_centre = [at_centre[1], -at_centre[0]];
    }
    // A tremolo goes on growing with the extent for a while.
    terms[1] *= radius.min(2.0);
    terms
}

/// Each harmonic's step in log amplitude from the frame before, less that of the log gains that the envelope has
/// `explained`, and then each one's step in phase.
pub(super) fn unexplained_steps(partials: &Partials, bands: &Periodicity, explained: &Rows<f32>) -> Rows<f32> {
    let (amplitudes, count) = (&partials.amplitudes, partials.amplitudes.width());
    Rows::from_fn(amplitudes.len(), 2 * count, |frame, row| {
        let (before, now) = (amplitudes.near(frame as isize - 1), &amplitudes[frame]);
        for k in (0..count).filter(|&k| bands.presence[frame][k] > 0.0) {
            let floor = DEEPEST_NULL * bands.power[frame][k] + NOISE_FLOOR * bands.noise[frame][k];
            row[k] = 0.5 * ((now[k].norm_sqr() + floor) / (before[k].norm_sqr() + floor)).ln();
            row[k] -= explained[frame][k] - explained.near(frame as isize - 1)[k];
            let rotation = now[k] * before[k].conj();
            row[count + k] = rotation.im.atan2(rotation.re + floor);
        }
    })
}

/// The level steps of the first harmonics, each scaled by the root of its share of the amplitude.
fn judges(steps: &Rows<f32>, bands: &Periodicity, frames: &Range<usize>) -> Rows<f32> {
    let mut powers = vec![0.0; bands.power.width().min(JUDGES)];
    frames.clone().for_each(|frame| add_scaled(&mut powers, &bands.power[frame], 1.0));
    let total: f32 = powers.iter().map(|power| power.sqrt()).sum();
    let scales: Vec<f32> = powers.iter().map(|power| (power.sqrt() / total).sqrt()).collect();
    Rows::from_fn(steps.len(), scales.len(), |frame, row| {
        (0..row.len()).for_each(|k| row[k] = scales[k] * steps[frame][k]);
    })
}

struct Learner<'a> {
    excursions: &'a [Excursion],
    weights: Vec<f64>,
    frames: Range<usize>,
    frames_per_cycle: f64,
}

impl Learner<'_> {
    fn equation(&self, frame: usize, sweep_cents: f64) -> Equation {
        let [before, now] = [frame.saturating_sub(1), frame].map(|frame| terms(self.excursions[frame], sweep_cents));
        Equation::from_fn(|term, _| if term < TERMS { now[term] - before[term] } else { 1.0 })
    }

    fn fit_all(&self, steps: &Rows<f32>) -> Response {
        // The outermost fits stay a cycle inside, so that they still see three.
        let inset = self.frames_per_cycle.min(0.5 * self.frames.len() as f64);
        let (first_frame, length) = (self.frames.start as f64 + inset, self.frames.len() as f64 - 2.0 * inset);
        let gaps = (length / self.frames_per_cycle).ceil();
        let frames_per_fit = (length / gaps.max(1.0)).max(1.0);
        let fits = (0..=gaps as usize).map(|index| self.fit(steps, first_frame + index as f64 * frames_per_fit));
        Response { fits: fits.collect(), first_frame, frames_per_fit }
    }

    fn fit(&self, steps: &Rows<f32>, centre: f64) -> Fit {
        let reach = REACH_CYCLES * self.frames_per_cycle;
        let frames =
            ((centre - reach) as usize).max(self.frames.start)..((centre + reach) as usize + 1).min(self.frames.end);
        let sweep_cents =
            self.excursions[frames.clone()].iter().map(|excursion| excursion.size_cents()).fold(0.0, f64::max);
        let mut fit = Fit {
            sweep_cents: sweep_cents.max(MIN_SWEEP_CENTS),
            coefficients: Rows::zeros(TERMS, steps.width()),
            drift: vec![0.0; steps.width()],
        };
        if sweep_cents < MIN_SWEEP_CENTS {
            return fit;
        }
        let mut normal = SMatrix::<f64, { TERMS + 1 }, { TERMS + 1 }>::zeros();
        let weighted = frames.clone().map(|frame| {
            let weight = self.weights[frame] * smooth_step(1.0 - (frame as f64 - centre).abs() / reach);
            let equation = self.equation(frame, sweep_cents);
            normal.ger(weight, &equation, &equation, 1.0);
            equation * weight
        });
        let weighted: Vec<Equation> = weighted.collect();
        let first_weight = 0.5 * (normal[(0, 0)] + normal[(1, 1)]) + 1e-9 * normal[(TERMS, TERMS)];
        (0..TERMS).for_each(|term| normal[(term, term)] += RIDGE * first_weight * ((term / 2 + 1) as f64).powi(4));
        let Some(inverse) = normal.cholesky().map(|factors| factors.inverse()) else { return fit };
        for (frame, weighted) in frames.zip(weighted) {
            let shares = inverse * weighted;
            (0..TERMS).for_each(|term| add_scaled(&mut fit.coefficients[term], &steps[frame], shares[term] as f32));
            add_scaled(&mut fit.drift, &steps[frame], shares[TERMS] as f32);
        }
        fit
    }

    /// Weighs each frame by how well the fits explain it.
    fn reweigh(&mut self, judges: &Rows<f32>) {
        let response = self.fit_all(judges);
        let misses = Rows::from_fn(self.frames.len(), judges.width(), |index, row| {
            let frame = self.frames.start + index;
            row.copy_from_slice(&judges[frame]);
            for (fit, share) in response.around(frame) {
                let equation = self.equation(frame, fit.sweep_cents);
                (0..TERMS).for_each(|term| add_scaled(row, &fit.coefficients[term], -share * equation[term] as f32));
                add_scaled(row, &fit.drift, -share);
            }
        });
        // Blurring first leaves out the shimmer, which is faster than anything that is fitted.
        let reach = (0.12 * self.frames_per_cycle).max(1.0);
        let misses = misses.blurred(reach);
        let misfits =
            Rows::from_fn(misses.len(), 1, |index, row| row[0] = misses[index].iter().map(|miss| miss * miss).sum());
        let misfits = misfits.blurred(1.5 * reach);
        let mut sorted: Vec<f32> = (0..misfits.len()).map(|index| misfits[index][0]).collect();
        let median = *sorted.select_nth_unstable_by(misfits.len() / 2, f32::total_cmp).1;
        let usual = f64::from(OUTLIER_RATIO * median) + (USUAL_MISFIT / self.frames_per_cycle).powi(2);
        for (index, weight) in self.weights[self.frames.clone()].iter_mut().enumerate() {
            *weight = (1.0 + (f64::from(misfits[index][0]) / usual).powi(2)).recip();
        }
    }
}
