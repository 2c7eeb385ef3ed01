//! Power spectra of a part of the recording, through a short window and a long one.

use std::ops::Range;
use std::sync::LazyLock;

use crate::dsp::hann_powers::HannPowers;
use crate::dsp::lanes::LANES;
use crate::pitch::demodulation::{FRAME_LEN, FRAME_RATE_HZ, Signal, WORK_RATE_HZ};

/// Derived: the working rate's passband ends just under this.
const TOP_HZ: f64 = 5200.0;

/// A window and the pace at which it moves.
#[derive(Debug, Clone, Copy)]
pub(super) struct Resolution {
    window_len: usize,
    pub hop_frames: usize,
    plan: fn() -> &'static HannPowers,
}

/// Chosen: 40 ms every 10 ms, in which the bins' levels follow a vibrato's cycle.
pub(super) const SHORT: Resolution = Resolution { window_len: 512, hop_frames: 2, plan: || &SHORT_PLAN };
/// Chosen: 160 ms every 40 ms, about a cycle, in which a harmonic fills its band.
pub(super) const LONG: Resolution = Resolution { window_len: 2048, hop_frames: 8, plan: || &LONG_PLAN };

static SHORT_PLAN: LazyLock<HannPowers> = LazyLock::new(|| HannPowers::new(SHORT.window_len));
static LONG_PLAN: LazyLock<HannPowers> = LazyLock::new(|| HannPowers::new(LONG.window_len));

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

    /// A row of powers for each hop within `frames` of the signal.
    pub fn powers(self, signal: &Signal, frames: Range<usize>) -> Vec<f32> {
        let mut powers = Vec::with_capacity(frames.len().div_ceil(self.hop_frames) * self.bin_count());
        let (mut transform, mut row) = (HannPowers::clone((self.plan)()), vec![0.0; self.window_len / 2]);
        for frame in frames.step_by(self.hop_frames) {
            transform
                .measure(signal.samples_from((frame * FRAME_LEN) as isize - self.window_len as isize / 2), &mut row);
            powers.extend_from_slice(&row[..self.bin_count()]);
        }
        powers
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::test_sounds::{signal, sine};

    #[test]
    fn a_sine_on_a_bin_gives_each_neighbour_a_quarter_of_its_power_and_the_rest_none() {
        let signal = signal(|t| sine(1000.0 * t));
        for (resolution, bin, row_count) in [(SHORT, 40, 10), (LONG, 160, 3)] {
            let powers = resolution.powers(&signal, 90..110);
            assert_eq!(powers.len(), row_count * resolution.bin_count());
            for row in powers.chunks(resolution.bin_count()) {
                for (other, power) in row.iter().enumerate() {
                    let expected = [1.0, 0.25].get(other.abs_diff(bin)).unwrap_or(&0.0);
                    assert!((power / row[bin] - expected).abs() < 0.002, "{other}: {}", power / row[bin]);
                }
            }
        }
    }
}
