//! The voice source: the harmonics of a glottal pulse, and its unevenness from cycle to cycle.

use std::f64::consts::TAU;

use num_complex::Complex;

use crate::dsp::curve::smooth_step;
use crate::dsp::random::Random;

/// The share of a cycle, from its start, for which the folds are open.
const OPEN_QUOTIENT: f64 = 0.6;

/// Harmonic `number` of the slope of Klatt's flow pulse x²(1 − x). The slope is what the lips radiate.
pub(super) fn pulse_harmonic(number: usize) -> Complex<f64> {
    let s = Complex::new(0.0, TAU * number as f64 * OPEN_QUOTIENT);
    let over_s = s.inv();
    over_s * (over_s * (2.0 - 6.0 * over_s) + (-s).exp() * (1.0 + over_s * (4.0 + 6.0 * over_s)))
}

/// One sample of the folds' motion.
#[derive(Debug, Clone, Copy)]
pub(super) struct Motion {
    /// The phase of the cycle, as a unit phasor.
    pub phasor: Complex<f64>,
    /// The strength of the pulse, about 1.
    pub gain: f64,
    /// How much air passes, with a mean square of 1.
    pub flow: f64,
}

/// Runs through cycles, drawing a period and a strength for each.
#[derive(Debug)]
pub(super) struct Glottis {
    random: Random,
    jitter: f64,
    shimmer: f64,
    phase_cycles: f64,
    detuning: f64,
    /// At the start and at the end of this cycle.
    gains: (f64, f64),
}

impl Glottis {
    pub fn new(jitter: f64, shimmer: f64, seed: u64) -> Self {
        Self { random: Random::new(seed), jitter, shimmer, phase_cycles: 0.0, detuning: 0.0, gains: (1.0, 1.0) }
    }

    /// The motion now; then moves on by `step_cycles`.
    pub fn advance(&mut self, step_cycles: f64) -> Motion {
        let phasor = Complex::cis(TAU * self.phase_cycles);
        // Both perturbations change smoothly over the cycle, as a step would spread past Nyquist.
        let gain = self.gains.0 + (self.gains.1 - self.gains.0) * smooth_step(self.phase_cycles / OPEN_QUOTIENT);
        self.phase_cycles += step_cycles * (1.0 + self.detuning * (1.0 - phasor.re));
        if self.phase_cycles >= 1.0 {
            self.phase_cycles -= 1.0;
            self.detuning = self.jitter * self.random.normal().clamp(-4.0, 4.0);
            self.gains = (self.gains.1, (self.shimmer * self.random.normal()).exp());
        }
        const FLOW_DEPTH: f64 = 0.6;
        let flow = (1.0 + FLOW_DEPTH * phasor.im) / (1.0 + 0.5 * FLOW_DEPTH * FLOW_DEPTH).sqrt();
        Motion { phasor, gain, flow }
    }
}
