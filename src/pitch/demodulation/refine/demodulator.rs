//! The harmonics' amplitudes along a run, kept in step as its contour is corrected.

use super::heterodyne::{BlockPhase, Heterodyne, wrapped};
use crate::dsp::lanes::{Phasors, Vector};
use crate::dsp::smooth::Smoother;
use crate::pitch::demodulation::{FRAME_RATE_HZ, Run, Signal};

/// One correction moves the pitch by at most this ratio, so that noise cannot throw a contour out of range.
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
        let (last, nothing) = (run.block_hz.len() as isize - 1, Phasors { re: self.zero, im: self.zero });
        self.amplitudes.resize(run.frames().len(), nothing);
        let hz = |block: isize| run.block_hz[block.clamp(0, last) as usize];
        self.zero.enter(
            #[inline(always)]
            || {
                let (multiples, mut turns, mut pending) = (self.zero.counting() + offset, 0.0, [nothing; 3]);
                for block in -2..last + 3 {
                    let rise_hz = 0.5 * (hz(block + 1) - hz(block - 1));
                    let phase = BlockPhase { turns, mean_hz: hz(block), rise_hz };
                    let sums = self.heterodyne.block(signal.block(run.first_frame as isize + block), phase, multiples);
                    if block >= 1 {
                        self.amplitudes[block as usize - 1] = pending[0] + sums[0];
                    }
                    pending = [pending[1] + sums[1], pending[2] + sums[2], sums[3]];
                    turns = wrapped(turns + hz(block) / FRAME_RATE_HZ);
                }
            },
        );
    }

    /// Moves the contour to `target_hz` and turns the amplitudes to match, which costs far less than reading them again.
    #[inline(never)]
    pub fn adopt(&mut self, run: &mut Run, target_hz: &[f64]) {
        self.zero.enter(
            #[inline(always)]
            || {
                let mut turns = 0.0;
                for ((hz, &target_hz), amplitudes) in
                    run.block_hz.iter_mut().zip(target_hz).zip(&mut self.amplitudes[1..])
                {
                    let target_hz = target_hz.clamp(*hz * MOST_CHANGE.recip(), *hz * MOST_CHANGE);
                    turns += (target_hz - *hz) * FRAME_RATE_HZ.recip();
                    *amplitudes = amplitudes.against(Phasors::from_turns(self.zero.counting() * wrapped(turns) as f32));
                    *hz = target_hz;
                }
            },
        );
    }
}
