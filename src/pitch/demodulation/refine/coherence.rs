//! Locks a contour to the part of each harmonic that keeps its phase.
//!
//! The direct sound keeps its phase along the true contour for as long as the note lasts. Reverberation, an
//! accompaniment and noise do not, so a mean over a few tenths of a second leaves them out.

use std::f64::consts::TAU;

use super::demodulator::Demodulator;
use super::slope::{LEAKAGE, TINY_POWER, UNIT_ERROR_HZ};
use crate::dsp::lanes::{LANES, Phasors, Vector, sum_each};
use crate::pitch::demodulation::averaging::moving_mean;
use crate::pitch::demodulation::{FRAME_RATE_HZ, Run, Signal};
use crate::signal::CENTS_PER_UNIT;

// All fitted on notes.
/// An echo, or an accompaniment's partial, keeps its phase against the harmonics for less than this.
const MEAN_S: f64 = 0.25;
/// A harmonic is never trusted to be steadier than this share of its power.
const LEAST_VARIANCE_SHARE: f32 = 0.01;
/// Corrections are smoothed to this, since in them the interference has the same power at every frequency.
const BANDWIDTH_HZ: f64 = 9.0;
const ROUNDS: usize = 7;
/// Keeps the contour still where hardly any harmonic is steady.
const PRIOR_INFORMATION: f32 = 10.0;

#[derive(Debug, Clone)]
pub(super) struct Coherence<V> {
    /// Each harmonic's mean amplitude around each frame.
    steady: Vec<Phasors<V>>,
    /// And its mean power.
    power: Vec<V>,
    frame_power: Vec<V>,
    target_hz: Vec<f64>,
}

impl<V: Vector> Coherence<V> {
    pub fn new() -> Self {
        Self { steady: vec![], power: vec![], frame_power: vec![], target_hz: vec![] }
    }

    /// Corrects the contour along which `demodulator` has read, and sets the run's errors.
    pub fn lock(&mut self, demodulator: &mut Demodulator<V>, signal: &Signal, run: &mut Run) {
        // A correction only rotates the amplitudes, and leaves their power.
        self.measure_power(demodulator);
        for _ in 0..ROUNDS {
            self.find_corrections(demodulator, signal, run);
            demodulator.smoother.smooth_evenly(&mut self.target_hz, BANDWIDTH_HZ / FRAME_RATE_HZ);
            self.target_hz.iter_mut().zip(&run.block_hz).for_each(|(correction_hz, hz)| *correction_hz += hz);
            demodulator.adopt(run, &self.target_hz);
        }
    }

    fn measure_power(&mut self, demodulator: &Demodulator<V>) {
        self.frame_power.resize(demodulator.amplitudes.len(), demodulator.zero);
        demodulator.zero.enter(
            #[inline(always)]
            || {
                for (power, amplitude) in self.frame_power.iter_mut().zip(&demodulator.amplitudes) {
                    *power = amplitude.power() + LEAKAGE * amplitude.power().largest();
                }
                moving_mean(&self.frame_power, MEAN_S, &mut self.power);
            },
        );
    }

    fn find_corrections(&mut self, demodulator: &Demodulator<V>, signal: &Signal, run: &mut Run) {
        let (zero, frame_count) = (demodulator.zero, run.frames().len());
        self.target_hz.resize(run.block_hz.len(), 0.0);
        run.error_cents.resize(frame_count, 0.0);
        zero.enter(
            #[inline(always)]
            || {
                moving_mean(&demodulator.amplitudes, MEAN_S, &mut self.steady);
                let (mut informations, mut pulls, mut previous_rad) = ([zero; LANES], [zero; LANES], 0.0);
                for first in (0..self.steady.len()).step_by(LANES) {
                    let frames = first..(first + LANES).min(self.steady.len());
                    for frame in frames.clone() {
                        let steady = self.steady[frame];
                        let steady_power = steady.power() + TINY_POWER;
                        let variance =
                            (self.power[frame] - steady_power).at_least(0.0) + steady_power * LEAST_VARIANCE_SHARE;
                        let gains = signal.in_band(zero, run.hz_near(frame)) * zero.counting() / variance;
                        // A mean that is only what is left of an interference would vote for the contour as it is.
                        let gains = run.if_clear(frame, gains * steady_power / (steady_power + variance));
                        informations[frame % LANES] = gains * zero.counting() * steady_power;
                        pulls[frame % LANES] = gains * demodulator.amplitudes[frame].against(steady).im;
                    }
                    let information = sum_each(&informations) + PRIOR_INFORMATION;
                    let lags_rad = (sum_each(&pulls) / information).lanes().0;
                    let errors = (zero.filled((UNIT_ERROR_HZ * CENTS_PER_UNIT) as f32) / information.sqrt()).lanes().0;
                    for frame in frames {
                        let lag_rad = lags_rad[frame % LANES];
                        if frame > 0 {
                            self.target_hz[frame - 1] = f64::from(lag_rad - previous_rad) * (FRAME_RATE_HZ / TAU);
                        }
                        run.error_cents[frame] = errors[frame % LANES] / run.hz_near(frame) as f32;
                        previous_rad = lag_rad;
                    }
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Lanes;
    use crate::pitch::demodulation::test_sounds::{signal, sine, true_run, voice, worst_error_hz};

    #[test]
    fn locking_takes_out_a_ripple() {
        let signal = signal(voice);
        let (mut demodulator, mut coherence) = (Demodulator::new(Lanes::ZERO), Coherence::new());
        let mut run = true_run();
        run.block_hz.iter_mut().zip(0..).for_each(|(hz, block)| *hz += 1.5 * sine(f64::from(block) / 25.0));
        demodulator.read(&signal, &run, 0.0);
        coherence.lock(&mut demodulator, &signal, &mut run);
        assert!(worst_error_hz(&run) < 0.1, "{}", worst_error_hz(&run));
    }
}
