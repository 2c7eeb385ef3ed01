//! Nonlinear least squares for `offset(t) + extent(t)·cos(phase(t))`, where each of the three is a weighted sum of
//! given columns plus sinusoids of free frequency. With an offset alone, it fits sinusoids to any curve.

use std::f64::consts::TAU;
use std::ops::Range;

use num_complex::Complex;

use crate::dsp::lstsq;
use crate::dsp::simd::dot;

/// Independent values in a second of a contour, which holds little above 10 Hz.
const INDEPENDENT_VALUES_HZ: f64 = 20.0;
const MAX_EXPONENT: f64 = 200.0;

/// What one of the three parts may be made of.
#[derive(Debug, Clone)]
pub(super) struct Basis {
    /// One value a frame in each.
    pub columns: Vec<Vec<f64>>,
    pub max_terms: usize,
    pub band_hz: Range<f64>,
    /// Whether each sinusoid is divided by its frequency, as a rate's is when it is integrated to a phase.
    pub integrated: bool,
    /// Amplitudes above this must earn their size. Without that, two large sinusoids cancel within the note and
    /// run wild beyond it.
    pub usual_amplitude: f64,
    /// The most that the amplitudes may sum to.
    pub max_reach: f64,
    /// Keeps a mean from trading with a slow sinusoid, which would leave it right only within the note.
    pub anchor: Option<Anchor>,
}

/// A column whose weight should lie near a measured value.
#[derive(Debug, Clone, Copy)]
pub(super) struct Anchor {
    pub column: usize,
    pub value: f64,
    pub usual_distance: f64,
}

/// `cos·cos(2πft) + sin·sin(2πft)`.
#[derive(Debug, Clone, Copy)]
pub(super) struct Term {
    pub frequency_hz: f64,
    pub cos: f64,
    pub sin: f64,
}

impl Term {
    pub fn amplitude(&self) -> f64 {
        self.cos.hypot(self.sin)
    }
}

/// The numbers that one [`Basis`] is fitted with.
#[derive(Debug, Clone)]
pub(super) struct Part {
    pub weights: Vec<f64>,
    pub terms: Vec<Term>,
}

impl Part {
    /// No sinusoids, and weights of zero except at the anchor.
    pub fn blank(basis: &Basis) -> Self {
        let weight = |column| basis.anchor.filter(|anchor| anchor.column == column).map_or(0.0, |anchor| anchor.value);
        Self { weights: (0..basis.columns.len()).map(weight).collect(), terms: Vec::new() }
    }
}

/// Parts, and how they do.
#[derive(Debug, Clone)]
pub(super) struct ScoredParts {
    pub parts: Vec<Part>,
    pub residual: Vec<f64>,
    /// For each part, the slope of the result with that part's value.
    pub sensitivities: Vec<Vec<f64>>,
    /// The residual's energy, raised by the penalties as normal priors raise it when the noise's size is unknown. An
    /// exact fit costs nothing, so it is never biased.
    pub cost: f64,
    /// The weight of the squared relative amplitudes against the squared residuals, near this estimate.
    penalty_weight: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Regression {
    /// Evenly spaced, and best centred on zero.
    pub times_s: Vec<f64>,
    pub target: Vec<f64>,
    /// The offset alone, or the offset, the extent and the phase.
    pub bases: Vec<Basis>,
}

impl Regression {
    pub fn step_s(&self) -> f64 {
        self.times_s[1] - self.times_s[0]
    }

    pub fn evaluate(&self, parts: Vec<Part>) -> ScoredParts {
        let values: Vec<Vec<f64>> =
            self.bases.iter().zip(&parts).map(|(basis, part)| self.values(basis, part)).collect();
        let mut residual: Vec<f64> =
            self.target.iter().zip(&values[0]).map(|(target, offset)| target - offset).collect();
        let mut sensitivities = vec![vec![1.0; residual.len()]; parts.len()];
        if let [_, extent, phase] = &values[..] {
            for (frame, residual) in residual.iter_mut().enumerate() {
                let (sin, cos) = phase[frame].sin_cos();
                *residual -= extent[frame] * cos;
                (sensitivities[1][frame], sensitivities[2][frame]) = (cos, -extent[frame] * sin);
            }
        }
        let (mut penalty, mut allowed) = (0.0, true);
        for (basis, part) in self.bases.iter().zip(&parts) {
            penalty += part.terms.iter().map(|term| (term.amplitude() / basis.usual_amplitude).powi(2)).sum::<f64>();
            penalty +=
                basis.anchor.map_or(0.0, |at| ((part.weights[at.column] - at.value) / at.usual_distance).powi(2));
            allowed &= part.terms.iter().map(Term::amplitude).sum::<f64>() <= basis.max_reach;
        }
        let energy: f64 = residual.iter().map(|value| value * value).sum();
        let independent = INDEPENDENT_VALUES_HZ * self.step_s() * residual.len() as f64;
        let cost = if allowed { energy * (penalty / independent).min(MAX_EXPONENT).exp() } else { f64::INFINITY };
        ScoredParts { parts, residual, sensitivities, cost, penalty_weight: energy / independent }
    }

    /// Levenberg and Marquardt's method, for at most `steps` tries.
    pub fn refine(&self, mut best: ScoredParts, steps: usize) -> ScoredParts {
        const SETTLED: f64 = 1e-4;
        let mut damping = 1e-4;
        for _ in 0..steps {
            let trial = self.evaluate(self.stepped(&best, damping));
            if trial.cost < best.cost {
                let settled = trial.cost > (1.0 - SETTLED) * best.cost;
                (best, damping) = (trial, 0.1 * damping);
                if settled {
                    break;
                }
            } else if damping > 10.0 {
                break;
            } else {
                damping = (20.0 * damping).max(1e-4);
            }
        }
        best
    }

    fn values(&self, basis: &Basis, part: &Part) -> Vec<f64> {
        let mut values = vec![0.0; self.times_s.len()];
        for (column, weight) in basis.columns.iter().zip(&part.weights) {
            values.iter_mut().zip(column).for_each(|(value, entry)| *value += weight * entry);
        }
        for term in &part.terms {
            let waves = self.waves(basis, term);
            values.iter_mut().zip(waves).for_each(|(value, (cos, sin))| *value += term.cos * cos + term.sin * sin);
        }
        values
    }

    /// A term's cosine and sine at each frame, by rotation.
    fn waves(&self, basis: &Basis, term: &Term) -> impl Iterator<Item = (f64, f64)> + use<> {
        let gain = if basis.integrated { term.frequency_hz.recip() } else { 1.0 };
        let first = Complex::from_polar(gain, TAU * term.frequency_hz * self.times_s[0]);
        let rotation = Complex::cis(TAU * term.frequency_hz * self.step_s());
        std::iter::successors(Some(first), move |wave| Some(wave * rotation)).map(|wave| (wave.re, wave.im))
    }

    /// The parts after one damped Gauss–Newton step.
    fn stepped(&self, from: &ScoredParts, damping: f64) -> Vec<Part> {
        // For each unknown: the slope at each frame, and the stiffness and the value that its penalty acts on.
        let mut unknowns: Vec<(Vec<f64>, f64, f64)> = Vec::new();
        for ((basis, part), sensitivity) in self.bases.iter().zip(&from.parts).zip(&from.sensitivities) {
            for (index, column) in basis.columns.iter().enumerate() {
                let anchor = basis.anchor.filter(|anchor| anchor.column == index);
                let stiffness = anchor.map_or(0.0, |anchor| from.penalty_weight / anchor.usual_distance.powi(2));
                let distance = anchor.map_or(0.0, |anchor| part.weights[index] - anchor.value);
                unknowns.push((column.iter().zip(sensitivity).map(|(a, b)| a * b).collect(), stiffness, distance));
            }
            let stiffness = from.penalty_weight / basis.usual_amplitude.powi(2);
            for term in &part.terms {
                let waves =
                    self.waves(basis, term).zip(sensitivity).map(|((cos, sin), slope)| (cos * slope, sin * slope));
                let (by_cos, by_sin): (Vec<f64>, Vec<f64>) = waves.unzip();
                let shrinking = if basis.integrated { term.frequency_hz.recip() } else { 0.0 };
                let by_frequency = by_cos.iter().zip(&by_sin).zip(&self.times_s).map(|((cos, sin), time_s)| {
                    TAU * time_s * (term.sin * cos - term.cos * sin) - shrinking * (term.cos * cos + term.sin * sin)
                });
                let mut by_frequency: Vec<f64> = by_frequency.collect();
                // A frequency that presses against an end of its band stays there, and the rest move without it.
                let pull = dot(&by_frequency, &from.residual);
                if (term.frequency_hz <= basis.band_hz.start && pull < 0.0)
                    || (term.frequency_hz >= basis.band_hz.end && pull > 0.0)
                {
                    by_frequency.fill(0.0);
                }
                unknowns.extend([
                    (by_frequency, 0.0, 0.0),
                    (by_cos, stiffness, term.cos),
                    (by_sin, stiffness, term.sin),
                ]);
            }
        }
        let mut changes = solve_damped(&unknowns, &from.residual, damping).into_iter();
        let mut moved = |value: f64| value + changes.next().unwrap_or(0.0);
        let mut parts = from.parts.clone();
        for (basis, part) in self.bases.iter().zip(&mut parts) {
            part.weights.iter_mut().for_each(|weight| *weight = moved(*weight));
            for term in &mut part.terms {
                term.frequency_hz = moved(term.frequency_hz).clamp(basis.band_hz.start, basis.band_hz.end);
                (term.cos, term.sin) = (moved(term.cos), moved(term.sin));
            }
        }
        parts
    }
}

/// Scales every unknown to a column of unit length, and gives each one more row for its penalty and its damping.
fn solve_damped(unknowns: &[(Vec<f64>, f64, f64)], residual: &[f64], damping: f64) -> Vec<f64> {
    let (mut target, mut scales, mut diagonal) = (residual.to_vec(), Vec::new(), Vec::new());
    for (slopes, stiffness, value) in unknowns {
        let energy = dot(slopes, slopes) + stiffness;
        let scale = if energy > 1e-200 { energy.sqrt().recip() } else { 0.0 };
        let entry = (stiffness * scale * scale + damping).sqrt();
        target.push(-stiffness * scale * value / entry);
        scales.push(scale);
        diagonal.push(entry);
    }
    let entry = |row: usize, column: usize| match unknowns[column].0.get(row) {
        Some(slope) => slope * scales[column],
        None if row - residual.len() == column => diagonal[column],
        None => 0.0,
    };
    let scaled = lstsq::solve(&target, unknowns.len(), entry).coefficients;
    scaled.iter().zip(&scales).map(|(change, scale)| change * scale).collect()
}
