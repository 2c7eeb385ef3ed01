//! The swings of a level at one, two and three times a vibrato's rate.

use super::{LevelSwing, VibratoCurves};
use crate::error::{Error, Result};
use crate::signal::{Decibels, Track};

/// Chosen: the three are all but orthogonal, so fitting each to what the others leave settles at once.
const ROUNDS: usize = 4;

impl VibratoCurves {
    /// How a level swings at k = 1, 2 and 3 times this vibrato's rate, as in Diaz's equation 6-8:
    /// `depth_db · cos(k · phase + phase_deg)`, along the vibrato's own [phase](Self::phase_rad).
    ///
    /// A harmonic on the flank of a formant swings at the rate: at 0° below the formant, and at 180° above it. One on
    /// its peak swings at twice the rate. The level may have any frame rate; the time that it shares with the curves counts.
    ///
    /// # Errors
    /// If they share fewer than about one and a half cycles, or the level has no more than six frames to a cycle.
    ///
    /// ```
    /// use std::f64::consts::TAU;
    /// use vibrato_dsp::{Audio, HarmonicTracker, InstantaneousAnalyzer, Stft};
    /// // Loudest at the troughs.
    /// let tone = |t: f64| 10_f64.powf(-0.1 * (TAU * 6.0 * t).cos()) * (TAU * 880.0 * t + 4.0 * (TAU * 6.0 * t).sin()).sin();
    /// let samples: Vec<f64> = (0..22_050).map(|n| tone(n as f64 / 22_050.0)).collect();
    /// let spectrogram = Stft::dissertation().process(Audio::new(&samples, 22_050.0)?)?;
    /// let harmonic = HarmonicTracker::by_number(1)?.track(&spectrogram)?;
    ///
    /// let curves = InstantaneousAnalyzer::default().analyze(harmonic.frequency())?;
    /// let [once, twice, _] = curves.level_swings(harmonic.level())?;
    /// assert!((once.depth_db() - 2.0).abs() < 0.01 && once.phase_deg().abs() > 179.0 && twice.depth_db() < 0.01);
    /// # Ok::<(), vibrato_dsp::Error>(())
    /// ```
    pub fn level_swings(&self, level: &Track<Decibels>) -> Result<[LevelSwing; 3]> {
        let least_rate_hz = 6.0 * self.rate().mean();
        if level.frame_rate_hz() <= least_rate_hz {
            let expected = format!("above {least_rate_hz:.1}, six frames to a cycle");
            return Err(Error::invalid("the level's frame rate", level.frame_rate_hz(), expected));
        }
        let too_brief = || Error::Degenerate {
            task: "measure the level's swings",
            reason: "the level shares fewer than one and a half cycles with the vibrato",
        };
        let level = level.slice(self.wave().start_s()..self.wave().end_s()).map_err(|_| too_brief())?;
        // A track only for its interpolation.
        let phase = Track::<Decibels>::on_grid(self.phase_rad().to_vec(), self.wave().grid());
        let phases_rad: [Vec<f64>; 3] =
            [1.0, 2.0, 3.0].map(|multiple| level.iter().map(|(time_s, _)| multiple * phase.value_at(time_s)).collect());

        let (weights, mut rest_db) = (vec![1.0; level.len()], level.into_values());
        let mut swings = [LevelSwing { depth_db: 0.0, phase_deg: 0.0 }; 3];
        for _ in 0..ROUNDS {
            for (swing, phase_rad) in swings.iter_mut().zip(&phases_rad) {
                add(&mut rest_db, phase_rad, swing.depth_db, swing.phase_deg);
                *swing = LevelSwing::measure(&rest_db, phase_rad, &weights).ok_or_else(too_brief)?;
                add(&mut rest_db, phase_rad, -swing.depth_db, swing.phase_deg);
            }
        }
        Ok(swings)
    }
}

fn add(level_db: &mut [f64], phase_rad: &[f64], depth_db: f64, phase_deg: f64) {
    level_db.iter_mut().zip(phase_rad).for_each(|(db, phase)| *db += depth_db * (phase + phase_deg.to_radians()).cos());
}
