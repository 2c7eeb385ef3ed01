//! A sinusoid on a sloping line, fitted to some frames of contour by least squares.

use std::f64::consts::TAU;

use num_complex::Complex;

use crate::dsp::banded::BandedSystem;

const UNKNOWNS: usize = 5;
/// Chosen: the rounds that fit a rate, and the share by which one may move it. The linearised cosine holds no further.
const RATE_ROUNDS: usize = 3;
const MOST_RATE_STEP: f64 = 0.1;

/// Times count in frames from the middle of those fitted.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct SinusoidFit {
    pub centre_cents: f64,
    /// In cents a frame.
    pub slope: f64,
    /// The extent in cents, and the phase.
    pub phasor: Complex<f64>,
    /// In cycles a frame.
    pub rate: f64,
    /// The residual's deviation over the sinusoid's.
    pub misfit: f64,
}

impl SinusoidFit {
    pub fn extent_cents(&self) -> f64 {
        self.phasor.norm_sqr().sqrt()
    }

    /// The line's slope over the sinusoid's steepest.
    pub fn tilt(&self) -> f64 {
        self.slope.abs() / (TAU * self.rate * self.extent_cents())
    }

    /// Each frame's time, e^(iωt) and residual.
    fn residuals(self, cents: &[f64]) -> impl Iterator<Item = (f64, Complex<f64>, f64)> {
        let start = -0.5 * (cents.len() - 1) as f64;
        let (mut next, step) = (Complex::cis(TAU * self.rate * start), Complex::cis(TAU * self.rate));
        cents.iter().enumerate().map(move |(frame, value)| {
            let (time, phasor) = (start + frame as f64, next);
            next *= step;
            (time, phasor, value - self.centre_cents - self.slope * time - (self.phasor * phasor).re)
        })
    }
}

/// What is fitted besides the centre, the extent and the phase, and how the frames are weighed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum FitModel {
    /// Nothing.
    Level,
    /// The slope.
    Sloping,
    /// The slope and the rate.
    Rate,
    /// The slope and the rate. The weight falls to zero at both ends, which keeps the wave's overtones out.
    Tapered,
}

#[derive(Debug, Clone)]
pub(super) struct Fitter {
    system: BandedSystem<UNKNOWNS>,
}

impl Default for Fitter {
    fn default() -> Self {
        let mut system = BandedSystem::default();
        system.reset(UNKNOWNS);
        Self { system }
    }
}

impl Fitter {
    /// Starts from `slope` and `rate`. There must be at least two `cents`.
    pub fn fit(&mut self, cents: &[f64], slope: f64, rate: f64, model: FitModel) -> SinusoidFit {
        let mut sinusoid = SinusoidFit { centre_cents: cents[0], slope, rate, ..SinusoidFit::default() };
        let weight = |time: f64| {
            let along = 0.5 + time / cents.len() as f64;
            if model == FitModel::Tapered { along * (1.0 - along) } else { 1.0 }
        };
        let slope_is_free = f64::from(model != FitModel::Level);
        // The first round has no extent yet, and so leaves the rate alone.
        for _ in 0..if matches!(model, FitModel::Rate | FitModel::Tapered) { RATE_ROUNDS } else { 1 } {
            self.system.reset(UNKNOWNS);
            for (time, phasor, residual) in sinusoid.residuals(cents) {
                let row =
                    [1.0, slope_is_free * time, phasor.re, -phasor.im, -TAU * time * (sinusoid.phasor * phasor).im];
                self.system.add(0, &row, residual, weight(time));
            }
            let change = self.system.solve();
            sinusoid.centre_cents += change[0];
            sinusoid.slope += change[1];
            sinusoid.phasor += Complex::new(change[2], change[3]);
            sinusoid.rate += change[4].max(-MOST_RATE_STEP * sinusoid.rate).min(MOST_RATE_STEP * sinusoid.rate);
        }
        let (squares, total) = sinusoid.residuals(cents).fold((0.0, 0.0), |(squares, total), (time, _, residual)| {
            (squares + weight(time) * residual * residual, total + weight(time))
        });
        SinusoidFit {
            misfit: ((2.0 * squares / total + 1e-12) / (sinusoid.phasor.norm_sqr() + 1e-12)).sqrt(),
            ..sinusoid
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn finds_a_sinusoid_on_a_line_from_a_rate_that_is_off() {
        let cents: Vec<f64> =
            (-20..=20).map(f64::from).map(|t| 7.0 + 0.5 * t + 40.0 * (TAU * 0.06 * t + 1.0).cos()).collect();
        let found = Fitter::default().fit(&cents, 0.0, 0.059, FitModel::Rate);
        assert!((found.rate - 0.06).abs() < 1e-6 && (found.phasor - Complex::from_polar(40.0, 1.0)).norm() < 0.01);
        assert!((found.centre_cents - 7.0).abs() < 0.01 && (found.slope - 0.5).abs() < 1e-3 && found.misfit < 1e-3);
    }
}
