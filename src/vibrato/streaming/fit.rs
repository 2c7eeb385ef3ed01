//! A sinusoid on a sloping line, fitted to a stretch of contour by least squares.

use std::f64::consts::TAU;

use num_complex::Complex;

use crate::dsp::banded::BandedSystem;

const UNKNOWNS: usize = 5;

/// Times count in frames from the middle of the stretch.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Swing {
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

impl Swing {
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
            let (time, turn) = (start + frame as f64, next);
            next *= step;
            (time, turn, value - self.centre_cents - self.slope * time - (self.phasor * turn).re)
        })
    }
}

/// What is fitted besides the centre, the extent and the phase, and how the frames are weighed.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Freedom {
    /// Nothing.
    Level,
    /// The slope.
    Sloping,
    /// The slope and the rate.
    Rate,
    /// The slope and the rate. The weight falls to zero at both ends, which keeps the wave's overtones out, and
    /// leans towards the newest frames.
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
    pub fn fit(&mut self, cents: &[f64], slope: f64, rate: f64, freedom: Freedom) -> Swing {
        let mut swing = Swing { centre_cents: cents[0], slope, rate, ..Swing::default() };
        let weight = |time: f64| {
            let along = 0.5 + time / cents.len() as f64;
            if freedom == Freedom::Tapered { along.powi(2) * (1.0 - along.powi(3)) } else { 1.0 }
        };
        let slope_is_free = f64::from(freedom != Freedom::Level);
        // The first round has no extent yet, and so leaves the rate alone.
        for _ in 0..if matches!(freedom, Freedom::Rate | Freedom::Tapered) { 3 } else { 1 } {
            self.system.reset(UNKNOWNS);
            for (time, turn, residual) in swing.residuals(cents) {
                let row = [1.0, slope_is_free * time, turn.re, -turn.im, -TAU * time * (swing.phasor * turn).im];
                self.system.add(0, &row, residual, weight(time));
            }
            let change = self.system.solve();
            swing.centre_cents += change[0];
            swing.slope += change[1];
            swing.phasor += Complex::new(change[2], change[3]);
            // The linearised cosine holds no further.
            swing.rate += change[4].max(-0.1 * swing.rate).min(0.1 * swing.rate);
        }
        let (squares, total) = swing.residuals(cents).fold((0.0, 0.0), |(squares, total), (time, _, residual)| {
            (squares + weight(time) * residual * residual, total + weight(time))
        });
        Swing { misfit: ((2.0 * squares / total + 1e-12) / (swing.phasor.norm_sqr() + 1e-12)).sqrt(), ..swing }
    }
}
