//! The harmonics' amplitudes along a run, kept in step as its contour is corrected.

use super::heterodyne::{Heterodyne, wrapped};
use crate::dsp::lanes::{Phasors, Vector};
use crate::dsp::smooth::Smoother;
use crate::pitch::demodulation::{FRAME_RATE_HZ, Run, Signal};

/// Chosen: one correction moves the pitch by at most this ratio, so that noise cannot throw a contour out of range.
const MOST_CHANGE: f64 = 1.1;

#[derive(Debug, Clone)]
pub(crate) struct Demodulator<V> {
    pub zero: V,
    heterodyne: Heterodyne,
    pub smoother: Smoother,
    /// One for each frame of the run.
    pub amplitudes: Vec<Phasors<V>>,
}

impl<V: Vector> Demodulator<V> {
    pub fn new(zero: V) -> Self {
        Self { zero, heterodyne: Heterodyne::default(), smoother: Smoother::default(), amplitudes: Vec::new() }
    }

    /// Reads the amplitudes at each harmonic's number plus `offset`.
    #[inline(never)]
    pub fn read(&mut self, signal: &Signal, run: &Run, offset: f32) {
        self.amplitudes.resize(run.frames().len(), Phasors { re: self.zero, im: self.zero });
        let samples = |block: isize| signal.block(run.first_frame as isize + block);
        self.zero.enter(
            #[inline(always)]
            || {
                self.heterodyne.demodulate(
                    samples,
                    &run.block_hz,
                    0,
                    self.zero.counting() + offset,
                    &mut self.amplitudes,
                )
            },
        );
    }

    /// Moves the contour to `target_hz` and rotates the amplitudes to match, which costs far less than reading them again.
    #[inline(never)]
    pub fn adopt(&mut self, run: &mut Run, target_hz: &[f64]) {
        self.zero.enter(
            #[inline(always)]
            || {
                let mut cycles = 0.0;
                for ((hz, &target_hz), amplitudes) in
                    run.block_hz.iter_mut().zip(target_hz).zip(&mut self.amplitudes[1..])
                {
                    let target_hz = target_hz.clamp(*hz * MOST_CHANGE.recip(), *hz * MOST_CHANGE);
                    cycles += (target_hz - *hz) * FRAME_RATE_HZ.recip();
                    *amplitudes =
                        amplitudes.against(Phasors::from_cycles(self.zero.counting() * wrapped(cycles) as f32));
                    *hz = target_hz;
                }
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Lanes;
    use crate::pitch::demodulation::test_sounds::{signal, true_run, voice};

    #[test]
    fn along_the_true_contour_each_harmonic_stands_still_at_its_amplitude() {
        let (signal, mut demodulator) = (signal(voice), Demodulator::new(Lanes::ZERO));
        demodulator.read(&signal, &true_run(), 0.0);
        for amplitude in &demodulator.amplitudes[20..180] {
            let product = amplitude.against(demodulator.amplitudes[100]).re * signal.scale.powi(2) as f32;
            (0..8).for_each(|lane| assert!((product.0[lane].sqrt() - 1.0 / (lane + 1) as f32).abs() < 5e-3));
        }
    }
}
