//! Where the level says that a note is begun: tongued, bowed, plucked, or sung to a new syllable.

use std::ops::Range;

use crate::dsp::morphology::opening;

// Chosen.
/// A peak that is narrower than twice this is a click.
const CLICK_REACH_S: f64 = 0.015;
/// A pluck has risen within this time.
const JUMP_S: f64 = 0.045;
/// Derived: a steep rise makes this share of itself in that time, which a sinusoid under 7.5 Hz does not.
const STEEP_SHARE: f64 = 0.76;
/// Dips nearer than this are one.
const SAME_DIP_S: f64 = 0.08;
/// Derived: a cycle of the slowest usual vibrato, so that each dip of its swing has another within reach.
const SWING_REACH_S: f64 = 0.34;

// Fitted on onsets.
/// A dip's depth is read this far to each side.
const DIP_REACH_S: f64 = 0.12;
/// A steep rise from a dip of this depth may place a change of pitch, and any from the next starts a note by itself.
const LEAST_DIP_DB: f64 = 2.5;
const ATTACK_DB: f64 = 6.0;
/// An attack is this many times as deep as the dips around it,
const STANDS_OUT: f64 = 1.5;
/// or, without a vibrato, this deep and steep: quick repeated notes are all alike.
const SURE_ATTACK_DB: f64 = 12.0;
/// A pluck is steep, and rises by this much more than the level has just fallen.
const PLUCK_DB: f64 = 5.5;
/// The note starts when the level has made this share of its rise, or this much of a great one.
const RISEN_SHARE: f64 = 0.5;
const RISEN_DB: f64 = 5.0;

// Fitted on notes.
/// In a room a vibrato's level swings deeply and unevenly, so under one an attack needs more.
const VIBRATO_ATTACK_DB: f64 = 8.0;
const VIBRATO_STANDS_OUT: f64 = 2.0;
/// A rise that stays this far under the level of so many seconds before it is a beat in a dying sound.
const FAINT_DB: f64 = 12.0;
const FAINT_MEMORY_S: f64 = 2.0;

// Chosen, after the gain controls of browsers.
/// One turns the level down within the first time, and keeps it there for between the first and the second.
const DUCKING_S: f64 = 0.2;
const LONGEST_DUCKED_S: f64 = 1.5;
/// Before, meanwhile and after, the level is steady to within this share of the step.
const DUCKED_SHARE: f64 = 0.3;

/// A rise out of a dip in the level.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rise {
    pub frame: usize,
    /// Whether it starts a note even where the pitch stays.
    pub is_attack: bool,
}

#[derive(Debug, Clone, Copy)]
struct Dip {
    bottom: usize,
    depth_db: f64,
    top_db: f64,
    is_steep: bool,
    /// By how much more the level rises within the time of a jump than it fell in as long.
    gain_db: f64,
}

/// The rises of a voiced run, in order. `has_vibrato` holds one flag for each frame.
pub(super) fn find_rises(level_db: &[f64], has_vibrato: &[bool], frame_rate_hz: f64) -> Vec<Rise> {
    let frames = |seconds: f64| (seconds * frame_rate_hz).round() as usize;
    let level_db = opening(level_db, frames(CLICK_REACH_S));
    let dips = find_dips(&level_db, frame_rate_hz);
    let rise = |dip: &Dip| {
        let near = around(dip.bottom, frames(SWING_REACH_S), level_db.len());
        let others = dips[dips.partition_point(|other| other.bottom < near.start)..].iter();
        let others = others.take_while(|other| other.bottom < near.end).filter(|other| other.bottom != dip.bottom);
        let swing_db = others.map(|other| other.depth_db).fold(0.0, f64::max);
        let is_in_vibrato = has_vibrato[around(dip.bottom, frames(DIP_REACH_S), level_db.len())].contains(&true);
        let least_db = if is_in_vibrato {
            (VIBRATO_STANDS_OUT * swing_db).max(VIBRATO_ATTACK_DB)
        } else if dip.is_steep {
            (STANDS_OUT * swing_db).clamp(ATTACK_DB, SURE_ATTACK_DB)
        } else {
            (STANDS_OUT * swing_db).max(ATTACK_DB)
        };
        let is_pluck = dip.is_steep
            && dip.gain_db > if is_in_vibrato { PLUCK_DB.max(VIBRATO_STANDS_OUT * swing_db) } else { PLUCK_DB };
        let recent_db = highest(&level_db[dip.bottom.saturating_sub(frames(FAINT_MEMORY_S))..=dip.bottom]);
        let is_attack = (dip.depth_db > least_db || is_pluck) && dip.top_db > recent_db - FAINT_DB;
        let is_attack = is_attack && !ends_ducking(&level_db, dip.bottom, frame_rate_hz);
        let risen_db = level_db[dip.bottom] + (RISEN_SHARE * (dip.top_db - level_db[dip.bottom])).min(RISEN_DB);
        let frame = (dip.bottom..level_db.len()).find(|&frame| level_db[frame] >= risen_db)?;
        let stands_out = !is_in_vibrato || dip.depth_db > VIBRATO_STANDS_OUT * swing_db;
        (is_attack || (dip.is_steep && dip.depth_db > LEAST_DIP_DB && stands_out)).then_some(Rise { frame, is_attack })
    };
    dips.iter().filter_map(rise).collect()
}

/// Whether a rise only undoes a step down in a steady note, with no dip of its own.
fn ends_ducking(level_db: &[f64], bottom: usize, frame_rate_hz: f64) -> bool {
    let [step, longest] = [DUCKING_S, LONGEST_DUCKED_S].map(|seconds| (seconds * frame_rate_hz).ceil() as usize);
    let (top_db, bottom_db) = (highest(&level_db[bottom..level_db.len().min(bottom + 2 * step)]), level_db[bottom]);
    let slack_db = DUCKED_SHARE * (top_db - bottom_db);
    let ducked = level_db[..bottom].iter().rev().take(longest).position(|db| (db - bottom_db).abs() > slack_db);
    let before = ducked.filter(|&len| len >= step).and_then(|len| (bottom - len).checked_sub(2 * step));
    before.is_some_and(|first| level_db[first..first + step].iter().all(|db| (db - top_db).abs() < slack_db))
}

fn find_dips(level_db: &[f64], frame_rate_hz: f64) -> Vec<Dip> {
    let frames = |seconds: f64| ((seconds * frame_rate_hz).round() as usize).max(1);
    let mut dips: Vec<Dip> = Vec::new();
    for bottom in 1..level_db.len().saturating_sub(1) {
        let bottom_db = level_db[bottom];
        if bottom_db > level_db[bottom - 1] || bottom_db >= level_db[bottom + 1] {
            continue;
        }
        let climb = |side: &mut dyn Iterator<Item = &f64>, seconds: f64| {
            side.take(frames(seconds))
                .take_while(|&&db| db >= bottom_db)
                .fold(0.0, |most, db| (db - bottom_db).max(most))
        };
        let [fall_db, drop_db] =
            [DIP_REACH_S, JUMP_S].map(|seconds| climb(&mut level_db[..bottom].iter().rev(), seconds));
        let [rise_db, jump_db] =
            [DIP_REACH_S, JUMP_S].map(|seconds| climb(&mut level_db[bottom + 1..].iter(), seconds));
        // A pluck has no fall before it, and its jump stands in for one.
        let depth_db = rise_db.min(fall_db.max(jump_db));
        let dip = Dip {
            bottom,
            depth_db,
            top_db: bottom_db + rise_db,
            is_steep: jump_db > STEEP_SHARE * rise_db,
            gain_db: jump_db - drop_db,
        };
        match dips.last_mut() {
            Some(last) if bottom - last.bottom < frames(SAME_DIP_S) => {
                *last = if depth_db > last.depth_db { dip } else { *last };
            }
            _ => dips.push(dip),
        }
    }
    dips
}

fn around(frame: usize, reach: usize, len: usize) -> Range<usize> {
    frame.saturating_sub(reach)..frame.saturating_add(reach).saturating_add(1).min(len)
}

pub(super) fn highest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

pub(super) fn lowest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pitch::demodulation::test_sounds::sine;

    fn rises(has_vibrato: bool, level_db: &dyn Fn(f64) -> f64) -> Vec<(usize, bool)> {
        let level_db: Vec<f64> = (0..400).map(f64::from).map(level_db).collect();
        find_rises(&level_db, &[has_vibrato; 400], 200.0).iter().map(|rise| (rise.frame, rise.is_attack)).collect()
    }

    #[test]
    fn a_dip_rises_half_way_up_its_far_side_and_only_a_deep_one_is_an_attack() {
        let dip = |depth_db: f64| rises(false, &|frame| depth_db * ((frame - 100.0).abs() / 10.0).min(1.0));
        assert_eq!(dip(10.0), [(105, true)]);
        assert_eq!(dip(4.0), [(105, false)]);
        assert_eq!(dip(2.0), []);
    }

    #[test]
    fn neither_a_click_nor_a_vibratos_swing_is_a_rise() {
        assert_eq!(rises(false, &|frame| if (100.0..104.0).contains(&frame) { 20.0 } else { 0.0 }), []);
        assert_eq!(rises(true, &|frame| 5.0 * sine(frame / 40.0)), []);
    }
}
