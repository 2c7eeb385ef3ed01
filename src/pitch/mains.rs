//! What tells the hum of the mains from a low note. All chosen.

/// The two mains frequencies, and the harmonics of them that a hum is heard at.
const HUM_HZ: [f64; 6] = [50.0, 60.0, 100.0, 120.0, 150.0, 180.0];
/// Grids keep within 0.4 % of their frequency, and the rest is for the measuring. The nearest note is 2 % away.
const TOLERANCE: f64 = 0.006;
/// A hum lies this far under the loudest note, or else under this level.
const UNDER_NOTES_DB: f64 = 10.0;
const FAINT_DB: f64 = -35.0;

/// Whether a sound that does not move is hum, by its pitch and its level.
pub(crate) fn is_hum(pitch_hz: f64, level_db: f64, loudest_note_db: f64) -> bool {
    HUM_HZ.iter().any(|hum_hz| (pitch_hz / hum_hz - 1.0).abs() < TOLERANCE)
        && level_db < FAINT_DB.max(loudest_note_db - UNDER_NOTES_DB)
}
