//! Power spectra of a part of the recording, through a short window and a long one.

use std::ops::Range;

use crate::dsp::fft::RealFft;
use crate::dsp::lanes::LANES;
use crate::dsp::{Symmetry, Window};
use crate::pitch::demodulation::{FRAME_LEN, FRAME_RATE_HZ, Signal, WORK_RATE_HZ};

/// Derived: the working rate's passband ends just under this.
const TOP_HZ: f64 = 5200.0;

/// A window and the pace at which it moves.
#[derive(Debug, Clone, Copy)]
pub(super) struct Resolution {
    window_len: usize,
    pub hop_frames: usize,
}

/// Chosen: 40 ms every 10 ms, in which the bins' levels follow a vibrato's cycle.
pub(super) const SHORT: Resolution = Resolution { window_len: 512, hop_frames: 2 };
/// Chosen: 160 ms every 20 ms, about a cycle, in which a harmonic fills its band.
pub(super) const LONG: Resolution = Resolution { window_len: 2048, hop_frames: 4 };

impl Resolution {
    pub const fn bin_hz(self) -> f64 {
        WORK_RATE_HZ / self.window_len as f64
    }

    /// A whole number of vectors.
    pub const fn bin_count(self) -> usize {
        (TOP_HZ / self.bin_hz()) as usize / LANES * LANES
    }

    pub const fn row_rate_hz(self) -> f64 {
        FRAME_RATE_HZ / self.hop_frames as f64
    }

    /// The frames that the window reaches to either side.
    pub const fn reach_frames(self) -> usize {
        self.window_len / 2 / FRAME_LEN
    }

    /// A row of powers for each hop within `frames` of the signal.
    pub fn powers(self, signal: &Signal, frames: Range<usize>) -> Vec<f32> {
        let hann = Window::Hann.coefficients(self.window_len, Symmetry::Periodic).expect("the length is a constant");
        let window: Vec<f32> = hann.into_iter().map(|weight| weight as f32).collect();
        let mut fft = RealFft::new(self.window_len);
        let mut powers = Vec::with_capacity(frames.len().div_ceil(self.hop_frames) * self.bin_count());
        for frame in frames.step_by(self.hop_frames) {
            let samples = signal.samples_from((frame * FRAME_LEN) as isize - self.window_len as isize / 2);
            fft.signal.iter_mut().zip(samples).zip(&window).for_each(|((to, sample), weight)| *to = sample * weight);
            powers.extend(fft.forward()[..self.bin_count()].iter().map(|bin| bin.norm_sqr()));
        }
        powers
    }
}

/// The mean of some rows of a table that is `width` wide. Rows past its end are left out; without any, it is zero.
pub(super) fn mean_row(table: &[f32], width: usize, rows: Range<usize>) -> Vec<f32> {
    let chosen = table.chunks_exact(width).take(rows.end).skip(rows.start);
    let (share, mut mean) = ((chosen.len().max(1) as f32).recip(), vec![0.0; width]);
    chosen.for_each(|row| mean.iter_mut().zip(row).for_each(|(sum, value)| *sum += share * value));
    mean
}
