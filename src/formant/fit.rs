//! Fits resonances to the harmonics alone.
//!
//! Ordinary linear prediction also fits the gaps between harmonics, which pulls each pole onto the nearest one. Like
//! El-Jaroudi and Makhoul's discrete all-pole modelling, this fit looks only at the harmonics. It starts from linear
//! prediction and descends to the most probable envelope, trusting each kind of evidence as far as it can be fitted.

use std::f64::consts::PI;

use super::evidence::{Evidence, between_harmonics};
use super::resonances::{Resonance, Resonances};
use super::usual::{Departure, USUAL_SMOOTH, departures, usual_width_khz};
use crate::dsp::roots::upper_roots;
use crate::dsp::simd::dot;
use crate::dsp::{levinson, lstsq};

/// How many independent readings one harmonic's movements are worth. They place a resonance finely, but mislead as to
/// which resonances there are, so they count for little until that is settled.
const SEARCH_MOVEMENT_WORTH: f64 = 0.7;
const FINAL_MOVEMENT_WORTH: f64 = 3.0;
/// Where the search for a missing F1 starts.
const CLOSE_VOWEL_F1_KHZ: f64 = 0.3;

/// The envelope that best explains the evidence.
pub(super) fn fit_resonances(evidence: &Evidence) -> Resonances {
    let found = search(evidence);
    if !evidence.has_movements() {
        return found;
    }
    descend(evidence, found, FINAL_MOVEMENT_WORTH).envelope
}

/// The best of several descents.
fn search(evidence: &Evidence) -> Resonances {
    // A vocal tract has about one resonance a kilohertz.
    let count = (evidence.ceiling_hz / 1000.0).round() as usize;
    let mut best =
        descend(evidence, broad(evidence, predicted_centres_khz(evidence, count), count), SEARCH_MOVEMENT_WORTH);
    let consider = |best: &mut Candidate, start: Resonances| {
        let other = descend(evidence, start, SEARCH_MOVEMENT_WORTH);
        if other.cost < best.cost {
            *best = other;
        }
    };
    consider(&mut best, broad(evidence, predicted_centres_khz(evidence, count - 1), count - 1));

    // A descent can carry a resonance neither past another nor past a harmonic, so the usual mistakes are tried in turn.
    let centres_khz = |best: &Candidate| best.envelope.resonances.iter().map(|one| one.centre_khz).collect::<Vec<_>>();
    let without_lowest = centres_khz(&best).split_off(1);
    consider(&mut best, broad(evidence, without_lowest, count));

    let mut with_lower = centres_khz(&best);
    if with_lower[0] > 2.0 * CLOSE_VOWEL_F1_KHZ {
        with_lower.truncate(count);
        with_lower.push(CLOSE_VOWEL_F1_KHZ);
        consider(&mut best, broad(evidence, with_lower, count));
    }

    let mut with_fuller_cluster = centres_khz(&best);
    with_fuller_cluster.truncate(4);
    with_fuller_cluster.push(0.5 * with_fuller_cluster.iter().rev().take(2).sum::<f64>());
    consider(&mut best, broad(evidence, with_fuller_cluster, count + 1));

    let mut with_f1_lowered = best.envelope.clone();
    if with_f1_lowered.resonances[0].centre_khz < 1.5 * CLOSE_VOWEL_F1_KHZ {
        with_f1_lowered.resonances[0].centre_khz *= 0.8;
        consider(&mut best, with_f1_lowered);
    }
    best.envelope
}

/// Up to `count` resonances of a linear predictor for the line through the harmonics, with the source's slope undone.
fn predicted_centres_khz(evidence: &Evidence, count: usize) -> Vec<f64> {
    const STEPS: usize = 128;
    let means = evidence.mean_levels();
    let flatten = |(mean, number): (&f64, u32)| mean - means[0] - USUAL_SMOOTH[0] * f64::from(number).ln();
    let flat: Vec<f64> = means.iter().zip(1..).map(flatten).collect();
    let mut lags = vec![0.0; 2 * count + 1];
    for share in (0..STEPS).map(|step| (step as f64 + 0.5) / STEPS as f64) {
        let power = between_harmonics(&flat, share * evidence.ceiling_hz / evidence.pitch_hz).exp();
        let cos = (PI * share).cos();
        let (mut this, mut next) = (1.0, cos);
        for lag in &mut lags {
            *lag += power * this;
            (this, next) = (next, 2.0 * cos * next - this);
        }
    }
    let pairs = upper_roots(&levinson(&lags).coefficients).into_iter().filter(|root| root.im > 0.0);
    pairs.map(|root| root.arg() / PI * evidence.ceiling_hz / 1000.0).collect()
}

/// Broad resonances at the given centres, with an F1 if they lack one, and more above the ceiling to make up `count`.
fn broad(evidence: &Evidence, mut centres_khz: Vec<f64>, count: usize) -> Resonances {
    const F1_RANGE_KHZ: std::ops::Range<f64> = 0.2..1.1;
    if centres_khz.iter().all(|&khz| khz > F1_RANGE_KHZ.end) {
        centres_khz.push(CLOSE_VOWEL_F1_KHZ);
    }
    let spare =
        (1..=count.saturating_sub(centres_khz.len())).map(|step| evidence.ceiling_hz / 1000.0 + 0.5 * step as f64);
    let resonance =
        |khz: f64| Resonance { centre_khz: khz.max(F1_RANGE_KHZ.start), width_khz: 2.0 * usual_width_khz(khz) };
    Resonances::new(USUAL_SMOOTH, centres_khz.into_iter().chain(spare).map(resonance))
}

/// An envelope and how well it does.
struct Candidate {
    envelope: Resonances,
    residuals: Vec<f64>,
    /// One over the noise in each residual.
    trust: Vec<f64>,
    departures: Vec<Departure>,
    /// Twice the negative logarithm of its probability.
    cost: f64,
}

impl Candidate {
    fn new(evidence: &Evidence, envelope: Resonances, movement_worth: f64) -> Self {
        // Errors of neighbouring harmonics are alike, so many of them are worth no more than this number.
        const MOST_INDEPENDENT: f64 = 25.0;
        // About as many of the mean levels are used up in fitting.
        const USED_UP: f64 = 6.0;
        // No fit is believed to be closer than this.
        const LEAST_MEAN_ENERGY: f64 = 1e-3;
        const LEAST_MOVEMENT_ENERGY: f64 = 1e-6;
        let (residuals, departures) = (evidence.residuals(&envelope), departures(&envelope));
        // Each parameter must earn its place.
        let mut cost: f64 = departures.iter().map(|departure| departure.cost + 1.0).sum();
        // With the noise unknown, n residuals of energy E cost n·ln E.
        let mut weigh = |worth: f64, energy: f64| {
            cost += worth * energy.ln();
            (worth / energy).sqrt()
        };
        let count = evidence.harmonic_count();
        let (means, movements) = residuals.split_at(count);
        let worth = (count as f64 - USED_UP).clamp(2.0, MOST_INDEPENDENT);
        let mut trust = vec![weigh(worth, dot(means, means) + LEAST_MEAN_ENERGY); count];
        if evidence.has_movements() {
            let worth = movement_worth * (MOST_INDEPENDENT / count as f64).min(1.0);
            let energy =
                |index: usize| movements[index..].iter().step_by(count).map(|value| value * value).sum::<f64>();
            let each: Vec<f64> = (0..count).map(|index| weigh(worth, energy(index) + LEAST_MOVEMENT_ENERGY)).collect();
            trust.extend(each.iter().cycle().take(movements.len()));
        }
        Self { envelope, residuals, trust, departures, cost }
    }

    /// The change of the parameters that the linearised problem calls for.
    fn step(&self, evidence: &Evidence, damping: f64) -> Vec<f64> {
        let (rows, columns) = (self.residuals.len(), self.departures.len());
        let slopes: Vec<Vec<f64>> = (0..columns).map(|parameter| evidence.slopes(&self.envelope, parameter)).collect();
        // One further row a parameter both pulls it towards the usual and holds back the step.
        let stiffness = |departure: &Departure| (departure.pull + damping / departure.reach.powi(2)).sqrt();
        let pulls = self.departures.iter().map(|departure| -departure.distance * departure.pull / stiffness(departure));
        let target: Vec<f64> =
            self.residuals.iter().zip(&self.trust).map(|(value, trust)| value * trust).chain(pulls).collect();
        let entry = |row: usize, column: usize| match row.checked_sub(rows) {
            None => self.trust[row] * slopes[column][row],
            Some(parameter) if parameter == column => stiffness(&self.departures[parameter]),
            Some(_) => 0.0,
        };
        lstsq::solve(&target, columns, entry).coefficients
    }
}

/// Levenberg and Marquardt's method.
fn descend(evidence: &Evidence, start: Resonances, movement_worth: f64) -> Candidate {
    const MAX_STEPS: usize = 60;
    const LEAST_SAVING: f64 = 0.02;
    let (mut best, mut damping) = (Candidate::new(evidence, start, movement_worth), 10.0_f64);
    for _ in 0..MAX_STEPS {
        let trial = Candidate::new(evidence, best.envelope.moved(&best.step(evidence, damping)), movement_worth);
        let saving = best.cost - trial.cost;
        if saving > 0.0 {
            (best, damping) = (trial, damping / 3.0);
        } else {
            damping = 5.0 * damping.max(0.1);
        }
        if (saving.abs() < LEAST_SAVING && damping < 3.0) || damping > 1e4 {
            break;
        }
    }
    best
}
