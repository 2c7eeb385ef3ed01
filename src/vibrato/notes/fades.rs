//! Tells a room's fades from the performer's attacks.
//!
//! As the pitch wanders, each harmonic fades in and out of a room's resonances by itself, and the strongest takes the
//! level with it. Only the performer moves them all at once, and so their mean in decibels.

// Fitted on onsets, dry and in rooms.
/// At an attack that mean rises by this much, or by this share of what the level does.
const SURE_RISE_DB: f64 = 7.0;
const LEAST_SHARE: f64 = 0.8;
/// A rise is read so far to each side, from means over this long.
const REACH_S: f64 = 0.06;
const MEAN_S: f64 = 0.045;

/// Whether a rise of a level at a frame is only one harmonic's return. It is not where their mean is unknown.
pub(super) fn is_fade(level_db: &[f64], mean_harmonic_db: &[Option<f32>], frame: usize, frame_rate_hz: f64) -> bool {
    let of_mean = rise_db(&|frame| mean_harmonic_db.get(frame)?.map(f64::from), frame, frame_rate_hz);
    let of_level = rise_db(&|frame| level_db.get(frame).copied(), frame, frame_rate_hz);
    of_mean.zip(of_level).is_some_and(|(mean_db, level_db)| mean_db < SURE_RISE_DB.min(LEAST_SHARE * level_db))
}

/// From the lowest before a frame to the highest after it.
fn rise_db(db_at: &dyn Fn(usize) -> Option<f64>, frame: usize, frame_rate_hz: f64) -> Option<f64> {
    let [reach, half] = [REACH_S, 0.5 * MEAN_S].map(|seconds| (seconds * frame_rate_hz) as usize);
    let averaged_db = |frame: usize| {
        let known = (frame.saturating_sub(half)..=frame + half).filter_map(db_at);
        Some(known.clone().reduce(|sum, db| sum + db)? / known.count() as f64)
    };
    let before_db = (frame.saturating_sub(reach)..=frame).filter_map(averaged_db).reduce(f64::min)?;
    Some((frame..=frame + reach).filter_map(averaged_db).reduce(f64::max)? - before_db)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::vibrato::test_contours::steps;

    #[test]
    fn a_rise_is_a_fade_if_the_harmonics_mean_is_known_and_stays_far_behind() {
        let fades = |level_db: f64, mean_db: f32| {
            let means_db = [vec![Some(0.0); 105], vec![Some(mean_db); 95]].concat();
            is_fade(&steps(&[(100, 0.0), (100, level_db)]), &means_db, 100, 200.0)
        };
        assert_eq!([fades(20.0, 8.0), fades(4.0, 4.0)], [false; 2]);
        assert_eq!([fades(20.0, 4.0), fades(4.0, 1.0), fades(20.0, -8.0)], [true; 3]);
        assert!(!is_fade(&steps(&[(100, 0.0), (100, 20.0)]), &[None; 200], 100, 200.0));
    }
}
