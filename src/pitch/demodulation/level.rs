//! The level of each frame, through a window that suits its pitch.

use super::Signal;
use super::averaging::{PitchWindows, blur};
use super::refine::heterodyne::Heterodyne;
use super::refine::slope::TINY_POWER;
use crate::dsp::lanes::{Phasors, Vector};

/// Chosen: an attack is no swing, and must not be sharpened by more than this.
const MOST_RESTORED_DB: f32 = 1.0;
/// Fitted on mixes: evens out the beats of other sounds against the harmonics.
const BEAT_BLUR_S: f64 = 0.01;

/// In decibels over a sinusoid of the signal's own unit amplitude.
pub(super) fn levels_db(signal: &Signal, pitches_hz: &[f64]) -> Vec<f32> {
    let (heterodyne, windows) = (Heterodyne::default(), PitchWindows::default());
    let mut powers = vec![0.0; signal.frame_count + 6];
    for block in 0..signal.frame_count + 3 {
        let sums = heterodyne.block_power(signal.block(block as isize - 2));
        powers[block..block + 4].iter_mut().zip(sums).for_each(|(power, sum)| *power += sum);
    }
    let (mut levels, mut blurred) = (Vec::new(), Vec::new());
    windows.apply(&powers[3..3 + signal.frame_count], pitches_hz, &mut levels);
    levels.iter_mut().for_each(|level| *level = 10.0 * (*level + TINY_POWER).log10());
    // Adding back what a second pass would lose restores the depth of a swing.
    windows.apply(&levels, pitches_hz, &mut blurred);
    levels
        .iter_mut()
        .zip(blurred)
        .for_each(|(level, blurred)| *level += (*level - blurred).clamp(-MOST_RESTORED_DB, MOST_RESTORED_DB));
    levels
}

/// The level of a run's harmonics alone, on the same scale.
pub(super) fn harmonic_levels_db<V: Vector>(amplitudes: &[Phasors<V>]) -> Vec<f32> {
    let mut powers: Vec<f32> = amplitudes.iter().map(|amplitudes| amplitudes.power().sum()).collect();
    blur(&mut powers, BEAT_BLUR_S);
    powers.into_iter().map(|power| 10.0 * (power + TINY_POWER).log10()).collect()
}

/// The level that the sum of the fourth roots of the harmonics' `powers` stands for. Like the ear, it hears the weak
/// harmonics too: a vowel is louder than a hummed consonant of the same level.
#[inline(always)]
pub(super) fn loudness_db<V: Vector>(powers: V) -> f32 {
    40.0 * ((powers + TINY_POWER).sqrt().sqrt().sum()).log10()
}

/// The mean in decibels of the harmonics' `powers` that are `in_band`, in which the weakest counts as the strongest does.
#[inline(always)]
pub(super) fn mean_harmonic_db<V: Vector>(powers: V, in_band: V) -> f32 {
    10.0 * std::f32::consts::LOG10_E * ((powers + TINY_POWER).ln() * in_band).sum() / (in_band.sum() + TINY_POWER)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::test_sounds::{signal, sine};

    #[test]
    fn the_harmonics_mean_hardly_follows_the_strongest_and_leaves_out_those_past_the_band() {
        use crate::dsp::lanes::Lanes;
        let (mut powers, mut in_band) = (Lanes::ZERO.filled(1.0), Lanes::ZERO);
        in_band.0[..10].fill(1.0);
        (powers.0[0], powers.0[12]) = (1000.0, 1e9);
        assert!((mean_harmonic_db(powers, in_band) - 3.0).abs() < 0.05, "{}", mean_harmonic_db(powers, in_band));
    }

    #[test]
    fn a_tremolo_keeps_its_depth() {
        let level_db = |t: f64| 3.0 * sine(6.0 * t);
        let signal = signal(|t| 10_f64.powf(level_db(t) / 20.0) * sine(400.0 * t));
        let levels = levels_db(&signal, &vec![400.0; signal.frame_count]);
        for (frame, &level) in levels.iter().enumerate().take(180).skip(20) {
            let found_db = f64::from(level) + 20.0 * signal.scale.log10();
            assert!((found_db - level_db(frame as f64 / 200.0)).abs() < 0.1, "{frame}");
        }
    }
}
