//! How much of the sound follows a contour, which says whether the contour can be trusted in a room.

use super::Refiner;
use super::slope::TINY_POWER;
use crate::dsp::lanes::Vector;
use crate::pitch::demodulation::averaging::moving_mean;
use crate::pitch::demodulation::{Run, Signal};

// All fitted in rooms.
/// A dry voice's harmonics keep their phase for this long, and reverberant ones do not.
const COHERENCE_S: f64 = 0.095;
/// Powers are averaged over this long.
const POWER_S: f64 = 0.4;
/// A harmonic counts once it is this many times over what lies beside it.
const LEAST_SNR: f32 = 3.0;
/// Chosen: the ratio of one harmonic is kept within −20 and 30 dB.
const LEAST_RATIO: f32 = 0.01;
const MOST_SHARE: f32 = 0.999;

/// For each frame, the harmonics' coherent power over their diffuse power, in decibels. Noise and other sounds, which
/// also lie between the harmonics, count as neither.
///
/// The `refiner` must have read the noise along the run, and its amplitudes must be in step with the contour.
pub(super) fn coherence_db<V: Vector>(refiner: &Refiner<V>, signal: &Signal, run: &Run) -> Vec<f32> {
    let zero = refiner.demodulator.zero;
    let (mut amplitudes, mut steady) = (Vec::new(), Vec::new());
    let (mut total, mut coherent, mut noise) = (Vec::new(), Vec::new(), Vec::new());
    let (mut powers, mut levels_db) = (vec![zero; run.frames().len()], vec![0.0; run.frames().len()]);
    zero.enter(
        #[inline(always)]
        || {
            refiner.windows.apply(&refiner.demodulator.amplitudes, &run.block_hz, &mut amplitudes);
            moving_mean(&amplitudes, COHERENCE_S, &mut steady);
            for (from, to) in [(&amplitudes, &mut total), (&steady, &mut coherent)] {
                for (power, amplitude) in powers.iter_mut().zip(from) {
                    *power = amplitude.power();
                }
                moving_mean(&powers, POWER_S, to);
            }
            moving_mean(&refiner.noise, POWER_S, &mut noise);
            for (frame, level_db) in levels_db.iter_mut().enumerate() {
                let (power, noise, hz) =
                    (total[frame].at_least(TINY_POWER), noise[frame].at_least(0.0), run.hz_near(frame));
                let share = (coherent[frame] / (power - noise).at_least(TINY_POWER)).clamp(0.0, MOST_SHARE);
                let ratio = share / (zero.filled(1.0) - share) + LEAST_RATIO;
                let is_clear = (noise / power * -LEAST_SNR + 1.0).at_least(0.0) * signal.in_band(zero, hz);
                let weights = run.if_clear(frame, is_clear * power.sqrt());
                *level_db =
                    10.0 * std::f32::consts::LOG10_E * (weights * ratio.ln()).sum() / (weights.sum() + TINY_POWER);
            }
        },
    );
    levels_db
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dsp::lanes::Lanes;
    use crate::pitch::demodulation::test_sounds::{phase, signal, sine, true_run};

    #[test]
    fn it_is_the_power_that_follows_the_contour_over_the_power_that_drifts() {
        // Beside each harmonic lies a line that gains one cycle on it in the time of the mean, and so averages out.
        // The pitch windows take about 0.4 dB off that line. Without it the ratio is at its cap.
        for (gain, expected_db) in [(1.0, 0.4), (0.5, 6.4), (0.0, 30.0)] {
            let pair = |cycles: f64, t: f64| sine(cycles) + gain * sine(cycles + t / COHERENCE_S);
            let signal = signal(|t| (1..=8).map(f64::from).map(|k| pair(k * phase(t), t) / k).sum());
            let (mut refiner, run) = (Refiner::new(Lanes::ZERO), true_run());
            refiner.read_noise(&signal, &run);
            refiner.demodulator.read(&signal, &run, 0.0);
            let mean_db = coherence_db(&refiner, &signal, &run)[62..138].iter().sum::<f32>() / 76.0;
            assert!((mean_db - expected_db).abs() < 0.3, "{gain}: {mean_db}");
        }
    }
}
