//! An all-pole envelope fitted to the harmonics alone.
//!
//! Ordinary linear prediction also fits the gaps between harmonics, which pulls each pole onto the nearest one. Like
//! El-Jaroudi and Makhoul's discrete all-pole modelling, this fit looks only at the harmonics. It starts from linear
//! prediction, and where the harmonics leave a choice it takes the bandwidths and the source slope usual in a voice.
//! Frequencies are in kilohertz here, and levels are natural logarithms of power.

use std::f64::consts::PI;

use super::partials::VoicedFrame;
use crate::dsp::roots::upper_roots;
use crate::dsp::{levinson, lstsq};

/// The source's slope, and two terms in f² and f⁴ that stand for the resonances above the ceiling.
const SMOOTH_TERMS: usize = 3;

/// Resonances in series, on a smooth source.
#[derive(Debug, Clone)]
pub(super) struct Resonances {
    /// The smooth terms, then the logarithms of each resonance's frequency and bandwidth.
    parameters: Vec<f64>,
    ceiling_khz: f64,
    gain: f64,
}

/// A harmonic to be fitted.
struct Point {
    khz: f64,
    smooth: [f64; SMOOTH_TERMS],
    level: f64,
    weight: f64,
}

/// Frames that share one envelope, each at its own gain.
struct Problem {
    frames: Vec<Vec<Point>>,
    ceiling_khz: f64,
    degrees_of_freedom: f64,
}

fn smooth_terms(khz: f64, ceiling_khz: f64) -> [f64; SMOOTH_TERMS] {
    let square = (khz / ceiling_khz).powi(2);
    [khz.ln(), square, square * square]
}

fn usual_bandwidth_khz(khz: f64) -> f64 {
    0.06 + 0.03 * khz
}

impl Resonances {
    /// There must be a frame.
    pub fn fit(frames: &[VoicedFrame], ceiling_hz: f64) -> Self {
        let problem = Problem::new(frames, ceiling_hz / 1000.0);
        let usual = (ceiling_hz / 1000.0).round() as usize;
        let mut starts = Vec::new();
        for count in usual - 1..=usual + 1 {
            starts.push(problem.predicted_start(count));
        }
        let fits = starts.into_iter().map(|start| problem.descend(start));
        let (parameters, _) = fits.min_by(|a, b| a.1.total_cmp(&b.1)).expect("there are several starts");
        let gains = problem.frames.iter().map(|frame| misfits(&parameters, frame).1);
        Self { gain: gains.sum::<f64>() / frames.len() as f64, parameters, ceiling_khz: problem.ceiling_khz }
    }

    /// Each frequency and bandwidth under the ceiling, in hertz and in rising order.
    pub fn frequencies_and_bandwidths_hz(&self) -> Vec<(f64, f64)> {
        let pairs = poles(&self.parameters).into_iter().filter(|pole| pole.0 < self.ceiling_khz);
        let mut pairs: Vec<_> = pairs.map(|(khz, width)| (1000.0 * khz, 1000.0 * width)).collect();
        pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
        pairs
    }

    /// The squared amplitude that a harmonic would have, at each frequency. The source is held level below `pitch_hz`.
    pub fn power(&self, frequencies_hz: impl Iterator<Item = f64>, pitch_hz: f64) -> Vec<f64> {
        let poles = poles(&self.parameters);
        let power = |hz: f64| {
            let smooth = smooth_terms(hz.max(pitch_hz) / 1000.0, self.ceiling_khz);
            (self.gain + level(&self.parameters, &poles, hz / 1000.0, &smooth)).min(100.0).exp()
        };
        frequencies_hz.map(power).collect()
    }
}

fn poles(parameters: &[f64]) -> Vec<(f64, f64)> {
    parameters[SMOOTH_TERMS..].chunks(2).map(|pair| (pair[0].exp(), pair[1].exp())).collect()
}

fn attenuation(&(centre, width): &(f64, f64), khz: f64) -> f64 {
    (centre * centre - khz * khz).powi(2) + (width * khz).powi(2)
}

fn level(parameters: &[f64], poles: &[(f64, f64)], khz: f64, smooth: &[f64]) -> f64 {
    let source: f64 = smooth.iter().zip(parameters).map(|(term, weight)| term * weight).sum();
    source - poles.iter().map(|pole| attenuation(pole, khz)).product::<f64>().ln()
}

/// Subtracts the weighted mean, which it returns, and applies the weights.
fn centre(values: &mut [f64], frame: &[Point]) -> f64 {
    let total: f64 = frame.iter().map(|point| point.weight * point.weight).sum();
    let mean = values.iter().zip(frame).map(|(value, point)| value * point.weight * point.weight).sum::<f64>() / total;
    values.iter_mut().zip(frame).for_each(|(value, point)| *value = (*value - mean) * point.weight);
    mean
}

/// The weighted residuals at the frame's best gain, and that gain.
fn misfits(parameters: &[f64], frame: &[Point]) -> (Vec<f64>, f64) {
    let poles = poles(parameters);
    let misfit = |point: &Point| point.level - level(parameters, &poles, point.khz, &point.smooth);
    let mut misfits: Vec<f64> = frame.iter().map(misfit).collect();
    let gain = centre(&mut misfits, frame);
    (misfits, gain)
}

impl Problem {
    fn new(frames: &[VoicedFrame], ceiling_khz: f64) -> Self {
        let points = |frame: &VoicedFrame| {
            let strongest = frame.partials.iter().map(|partial| partial.power).fold(0.0, f64::max);
            let point = |(index, partial): (usize, &super::partials::Partial)| {
                let khz = partial.frequency_hz / 1000.0;
                let glottal = if index == 0 { 0.5 } else { 1.0 };
                let weight = glottal * (partial.power / strongest).powf(0.08) / (frames.len() as f64).sqrt();
                Point { khz, smooth: smooth_terms(khz, ceiling_khz), level: partial.power.ln(), weight }
            };
            frame.partials.iter().enumerate().map(point).collect::<Vec<_>>()
        };
        let count = frames.iter().map(|frame| frame.partials.len()).sum::<usize>() as f64 / frames.len() as f64;
        Self {
            frames: frames.iter().map(points).collect(),
            ceiling_khz,
            degrees_of_freedom: (count - 6.0).clamp(2.0, 25.0),
        }
    }

    /// The `count` resonances of a linear predictor for the line through the harmonics, with the source's slope undone.
    fn predicted_start(&self, count: usize) -> Vec<f64> {
        const STEPS: usize = 128;
        let frame = &self.frames[self.frames.len() / 2];
        let flat = |point: &Point| point.level - frame[0].level + 2.0 * point.smooth[0];
        let mut lags = vec![0.0; 2 * count + 1];
        for step in 0..STEPS {
            let share = (step as f64 + 0.5) / STEPS as f64;
            let position = (share * self.ceiling_khz / frame[0].khz - 1.0).clamp(0.0, (frame.len() - 1) as f64);
            let (below, above) = (&frame[position as usize], &frame[position.ceil() as usize]);
            let power = (flat(below) + position.fract() * (flat(above) - flat(below))).exp();
            let twice_cos = 2.0 * (PI * share).cos();
            let (mut this, mut next) = (1.0, 0.5 * twice_cos);
            for lag in &mut lags {
                *lag += power * this;
                (this, next) = (next, twice_cos * next - this);
            }
        }
        let mut parameters = vec![-2.0, 0.0, 0.0];
        let mut centres: Vec<f64> = upper_roots(&levinson(&lags).coefficients)
            .iter()
            .filter(|root| root.im > 0.0)
            .map(|root| root.arg() / PI * self.ceiling_khz)
            .collect();
        centres.sort_by(f64::total_cmp);
        if centres.first().is_none_or(|&f| f > 1.1) {
            centres.insert(0, 0.3);
        }
        while centres.len() < count {
            centres.push(self.ceiling_khz * (1.0 + 0.1 * centres.len() as f64 / count as f64));
        }
        for khz in centres {
            parameters.extend([khz.max(0.2).ln(), (2.0 * usual_bandwidth_khz(khz)).ln()]);
        }
        parameters
    }

    /// What each parameter is expected to be, and its deviation.
    fn expectations(&self, parameters: &[f64]) -> Vec<(f64, f64)> {
        let mut expected = vec![(-2.0, 1.0), (4.0, 6.0), (0.0, 4.0)];
        let poles = poles(parameters);
        for pole in &poles {
            let rank = poles.iter().filter(|other| other.0 < pole.0).count();
            let (khz, spread) = match rank {
                0 => (0.48, 0.35),
                1 => (1.35, 0.4),
                2 => (2.6, 0.17),
                _ => (0.9 * rank as f64 + 0.7, 0.17),
            };
            expected.extend([(f64::ln(khz), spread), (usual_bandwidth_khz(pole.0).ln(), 0.5)]);
        }
        expected
    }

    /// The residuals, their energy, and the cost.
    fn assess(&self, parameters: &[f64]) -> (Vec<f64>, f64, f64) {
        let residuals: Vec<f64> = self.frames.iter().flat_map(|frame| misfits(parameters, frame).0).collect();
        let energy = residuals.iter().map(|value| value * value).sum::<f64>() + 0.002;
        let surprise = |(value, (mean, spread)): (&f64, (f64, f64))| ((value - mean) / spread).powi(2);
        let prior: f64 = parameters.iter().zip(self.expectations(parameters)).map(surprise).sum();
        (residuals, energy, self.degrees_of_freedom * energy.ln() + prior + parameters.len() as f64)
    }

    /// The slope of each weighted level in each parameter, column after column.
    fn slopes(&self, parameters: &[f64]) -> Vec<f64> {
        let (poles, mut slopes) = (poles(parameters), Vec::new());
        for column in 0..parameters.len() {
            for frame in &self.frames {
                let slope = |point: &Point| {
                    let Some(index) = column.checked_sub(SMOOTH_TERMS) else { return point.smooth[column] };
                    let (pole, square) = (poles[index / 2], point.khz * point.khz);
                    let change = if index % 2 == 0 {
                        4.0 * pole.0 * pole.0 * (pole.0 * pole.0 - square)
                    } else {
                        2.0 * pole.1 * pole.1 * square
                    };
                    -change / attenuation(&pole, point.khz)
                };
                let start = slopes.len();
                slopes.extend(frame.iter().map(slope));
                centre(&mut slopes[start..], frame);
            }
        }
        slopes
    }

    /// Levenberg and Marquardt's descent. Returns the parameters and their cost.
    fn descend(&self, mut parameters: Vec<f64>) -> (Vec<f64>, f64) {
        let (mut residuals, mut energy, mut cost) = self.assess(&parameters);
        let mut damping = 10.0;
        for _ in 0..60 {
            let (slopes, expected, rows) = (self.slopes(&parameters), self.expectations(&parameters), residuals.len());
            let trust = (self.degrees_of_freedom / energy).sqrt();
            let stiffness = |index: usize| {
                let reach =
                    if index >= SMOOTH_TERMS && (index - SMOOTH_TERMS) % 2 == 0 { 0.1 } else { expected[index].1 };
                (expected[index].1.powi(-2) + damping / (reach * reach)).sqrt()
            };
            let pull =
                |index: usize| (expected[index].0 - parameters[index]) / expected[index].1.powi(2) / stiffness(index);
            let target: Vec<f64> =
                residuals.iter().map(|value| trust * value).chain((0..parameters.len()).map(pull)).collect();
            let entry = |row: usize, column: usize| match row.checked_sub(rows) {
                None => trust * slopes[column * rows + row],
                Some(index) => {
                    if index == column {
                        stiffness(index)
                    } else {
                        0.0
                    }
                }
            };
            let step = lstsq::solve(&target, parameters.len(), entry).coefficients;
            let trial: Vec<f64> = parameters.iter().zip(&step).map(|(value, change)| value + change).collect();
            let (trial_residuals, trial_energy, trial_cost) = self.assess(&trial);
            if trial_cost < cost {
                let settled = cost - trial_cost < 0.02 && damping < 10.0;
                (parameters, residuals, energy, cost) = (trial, trial_residuals, trial_energy, trial_cost);
                damping /= 3.0;
                if settled {
                    break;
                }
            } else {
                damping = 5.0 * damping.max(0.1);
                if damping > 1e4 {
                    break;
                }
            }
        }
        (parameters, cost)
    }
}
