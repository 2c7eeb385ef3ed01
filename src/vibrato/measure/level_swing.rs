//! The swing in loudness that goes with a vibrato.

use std::f64::consts::TAU;

use crate::dsp::banded::BandedSystem;
use crate::dsp::prefix_sums::PrefixSums;

/// Chosen: the mean takes one cycle, and a fit needs some more.
const MIN_CYCLES: f64 = 1.4;

/// The level's swing at the vibrato's rate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct LevelSwing {
    pub(crate) depth_db: f64,
    pub(crate) phase_deg: f64,
}

impl LevelSwing {
    /// Half of the peak-to-peak swing.
    pub fn depth_db(&self) -> f64 {
        self.depth_db
    }

    /// How far the level leads the pitch, from −180 to 180: 0 when it is loudest at the crests.
    pub fn phase_deg(&self) -> f64 {
        self.phase_deg
    }

    /// Fits a sinusoid along the vibrato's phase, leaving out what the mean over each cycle shows to be slower.
    /// `None` if there is too little beyond one cycle to tell the two apart.
    pub(super) fn measure(level_db: &[f64], phase_rad: &[f64], weights: &[f64]) -> Option<Self> {
        let cycles = (phase_rad[phase_rad.len() - 1] - phase_rad[0]) / TAU;
        if cycles < MIN_CYCLES {
            return None;
        }
        let reach = ((0.5 * phase_rad.len() as f64 / cycles) as usize).max(1);
        let columns: Vec<[f64; 3]> =
            level_db.iter().zip(phase_rad).map(|(&db, phase)| [phase.cos(), -phase.sin(), db]).collect();
        let sums = [0, 1, 2].map(|column| PrefixSums::new(columns.iter().map(|row| row[column])));
        let mut system = BandedSystem::<2>::default();
        system.reset(2);
        for frame in reach..columns.len().saturating_sub(reach) {
            let [cos, sin, db] = [0, 1, 2].map(|at| columns[frame][at] - sums[at].mean_around(frame, 2 * reach + 1));
            system.add(0, &[cos, sin], db, weights[frame]);
        }
        let &[in_phase, ahead] = system.solve() else { return None };
        let depth_db = in_phase.hypot(ahead);
        depth_db.is_finite().then(|| Self { depth_db, phase_deg: ahead.atan2(in_phase).to_degrees() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::measure::test_curves::phases_rad;

    #[test]
    fn a_swing_on_a_crescendo_keeps_its_depth_and_phase() {
        let level_db: Vec<f64> = phases_rad().iter().map(|rad| 0.3 * rad + 2.0 * (rad + 0.5).cos()).collect();
        let swing = LevelSwing::measure(&level_db, &phases_rad(), &[1.0; 400]).unwrap();
        assert!((swing.depth_db - 2.0).abs() < 1e-9 && (swing.phase_deg - 0.5_f64.to_degrees()).abs() < 1e-6);
    }
}
