//! A vibrato apart from any note: what an edit puts in.

use num_complex::Complex;

use super::excursion::Excursion;
use crate::model::VibratoModel;
use crate::signal::cents_between;
use crate::vibrato::{Basis, Vibrato, VibratoCurves};

/// The second and third harmonics of a vibrato's wave, relative to the first. They make it pointed, flat or skewed.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Overtones([Complex<f64>; 2]);

impl Overtones {
    /// A room hides the shape, and leaves a sine.
    pub fn measure(vibrato: &Vibrato) -> Self {
        if vibrato.basis() != Basis::Contour {
            return Self::default();
        }
        let curves = vibrato.curves();
        let (mut sums, mut power) = ([Complex::ZERO; 2], f64::MIN_POSITIVE);
        for (frame, (&phase_rad, &extent)) in curves.phase_rad().iter().zip(curves.extent().values()).enumerate() {
            let rest = cents_between(curves.centre().values()[frame], curves.wave().values()[frame])
                - extent * phase_rad.cos();
            for (multiple, sum) in [2.0, 3.0].into_iter().zip(&mut sums) {
                *sum += Complex::from_polar(2.0 * rest * extent, -multiple * phase_rad);
            }
            power += extent * extent;
        }
        // Not even a square wave's are over a third.
        Self(sums.map(|sum| sum / power.max(3.0 * sum.norm())))
    }

    pub fn excursion(self, extent_cents: f64, phase_rad: f64) -> Excursion {
        let phasor = Complex::cis(phase_rad);
        let wave = phasor * (1.0 + phasor * (self.0[0] + phasor * self.0[1]));
        Excursion { cents: extent_cents * wave.re, later_cents: -extent_cents * phasor.im }
    }
}

/// Rate, extent and shape for as long as a note lasts.
#[derive(Debug, Clone, PartialEq)]
pub(super) enum Pattern {
    Model(VibratoModel),
    Measured { curves: VibratoCurves, rate_hz: f64, extent_cents: f64, overtones: Overtones },
}

impl Pattern {
    pub fn of(vibrato: &Vibrato) -> Self {
        let curves = vibrato.curves();
        Self::Measured {
            curves: curves.clone(),
            rate_hz: vibrato.rate_hz(),
            extent_cents: vibrato.extent_cents(),
            overtones: Overtones::measure(vibrato),
        }
    }

    pub fn mean_rate_hz(&self) -> f64 {
        match self {
            Self::Model(model) => model.rate().mean(),
            Self::Measured { rate_hz, .. } => *rate_hz,
        }
    }

    pub fn mean_extent_cents(&self) -> f64 {
        match self {
            Self::Model(model) => model.extent().mean(),
            Self::Measured { extent_cents, .. } => *extent_cents,
        }
    }

    pub fn first_phase_rad(&self) -> f64 {
        match self {
            Self::Model(model) => model.phase_rad(),
            Self::Measured { curves, .. } => curves.phase_rad()[0],
        }
    }

    /// The rate in hertz, the excursion and the change of level in decibels, `time_s` after the start and at a phase.
    pub fn at(&self, time_s: f64, phase_rad: f64) -> (f64, Excursion, f64) {
        match self {
            Self::Model(model) => {
                let excursion = Overtones::default().excursion(model.extent().value_at(time_s), phase_rad);
                let level_db = (model.level_components().iter().zip(1..)).map(|(part, multiple)| {
                    part.depth_db() * (f64::from(multiple) * phase_rad + part.phase_rad()).cos()
                });
                (model.rate().value_at(time_s), excursion, level_db.sum())
            }
            Self::Measured { curves, overtones, .. } => {
                // A longer note goes back and forth through the curves, which needs no joint.
                let (start_s, duration_s) = (curves.rate().start_s(), curves.rate().end_s() - curves.rate().start_s());
                let time_s = start_s + duration_s - (time_s % (2.0 * duration_s) - duration_s).abs();
                (curves.rate().value_at(time_s), overtones.excursion(curves.extent().value_at(time_s), phase_rad), 0.0)
            }
        }
    }
}
