//! The swing in loudness that goes with a vibrato.

use std::f64::consts::TAU;

use crate::dsp::banded::BandedSystem;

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
        if cycles < 1.4 {
            return None;
        }
        let reach = ((0.5 * phase_rad.len() as f64 / cycles) as usize).max(1);
        let columns: Vec<[f64; 3]> =
            level_db.iter().zip(phase_rad).map(|(&db, phase)| [phase.cos(), -phase.sin(), db]).collect();
        let mut sums = vec![[0.0; 3]; columns.len() + 1];
        for (frame, row) in columns.iter().enumerate() {
            sums[frame + 1] = std::array::from_fn(|column| sums[frame][column] + row[column]);
        }
        let mut system = BandedSystem::<2>::default();
        system.reset(2);
        for frame in reach..columns.len().saturating_sub(reach) {
            let [cos, sin, db] = std::array::from_fn(|column| {
                let sum = sums[frame + reach + 1][column] - sums[frame - reach][column];
                columns[frame][column] - sum / (2 * reach + 1) as f64
            });
            system.add(0, &[cos, sin], db, weights[frame]);
        }
        let &[in_phase, ahead] = system.solve() else { return None };
        let depth_db = in_phase.hypot(ahead);
        depth_db.is_finite().then(|| Self { depth_db, phase_deg: ahead.atan2(in_phase).to_degrees() })
    }
}
