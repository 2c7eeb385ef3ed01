//! The level of each frame, through a window that suits its pitch.

use super::Signal;
use super::averaging::PitchWindows;
use super::refine::heterodyne::Heterodyne;
use super::refine::slope::TINY_POWER;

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
    levels.iter_mut().zip(blurred).for_each(|(level, blurred)| *level += (*level - blurred).clamp(-1.0, 1.0));
    levels
}
