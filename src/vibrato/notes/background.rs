//! Pitched sounds that nobody performs: the mains' hum, a machine's whine, a metronome, a rumble.

use super::attacks::{highest, lowest};
use super::fragments::Sketch;
use crate::pitch::mains::is_hum;
use crate::signal::{PitchTrack, cents_to_ratio};
use crate::stats::{mean, median};
use crate::vibrato::describe::REFERENCE_HZ;

// All chosen.
/// A machine keeps half of its blocks this near to its pitch, or within this share of it, and this near to its level.
const STEADY_HZ: f64 = 0.15;
const STEADY_SHARE: f64 = 0.001;
const STEADY_DB: f64 = 0.75;
/// A block averages the noise out, but not a vibrato.
const BLOCK_S: f64 = 0.08;
/// A shorter sound is too short to show that, unless it is like a longer one.
const LEAST_STEADY_S: f64 = 0.3;
/// Two sounds are alike if they are this near in pitch and in level.
const ALIKE_CENTS: f64 = 30.0;
const ALIKE_DB: f64 = 3.0;
/// A whine lies this far under the loudest note, and since it never stops, hardly a frame is quieter than it.
const WHINE_UNDER_DB: f64 = 18.0;
const QUIETER_ONE_IN: usize = 50;
/// The number of steady sounds that are remembered.
const MOST_DRONES: usize = 8;

/// A metronome's tick keeps within so much of its peak for no longer than this,
const TICK_DECAY_DB: f64 = 15.0;
const LONGEST_TICK_S: f64 = 0.21;
/// and has so many like it among so many ticks to each side,
const LEAST_OTHER_TICKS: usize = 3;
const TICK_REACH: usize = 8;
/// of which all but one in so many are a whole number of beats away, to within this. A beat is no shorter than that of 240 to the minute.
const OFFBEAT_ONE_IN: usize = 4;
const BEAT_ERROR_S: f64 = 0.008;
const SHORTEST_BEAT_S: f64 = 0.25;
/// A tick under a note is hidden, so the nearest one may be up to this many beats away.
const MOST_HIDDEN_BEATS: u32 = 4;
/// And one in so many, beside a note, may be read at a third pitch.
const STRAY_ONE_IN: usize = 12;

// Fitted on onsets.
/// A noise lasts no longer than this. Beside the median of so many notes to each side, it lies this far down and has
/// under this share of the confidence.
const LONGEST_NOISE_S: f64 = 0.7;
const NOISE_REACH: usize = 8;
const NOISE_UNDER_DB: f64 = 12.0;
const NOISE_CONFIDENCE_SHARE: f64 = 0.6;

#[derive(Debug, Clone, Copy)]
struct Sound {
    cents: f64,
    level_db: f64,
}

impl Sound {
    fn is_like(self, other: Self) -> bool {
        (self.cents - other.cents).abs() < ALIKE_CENTS && (self.level_db - other.level_db).abs() < ALIKE_DB
    }
}

/// Which of the `sketches` are background.
pub(super) fn find_background(sketches: &[Sketch], pitch: &PitchTrack, level_db: &[f64]) -> Vec<bool> {
    let (drones, ticks) = (find_drones(sketches, pitch, level_db), find_ticks(sketches, pitch, level_db));
    let noises = find_noises(sketches, pitch, level_db);
    (0..sketches.len()).map(|index| drones[index] || ticks[index] || noises[index]).collect()
}

/// Rumble and breath, in which the tracker has found a pitch for a moment.
fn find_noises(sketches: &[Sketch], pitch: &PitchTrack, level_db: &[f64]) -> Vec<bool> {
    let [levels_db, confidences] = [level_db, pitch.confidence()]
        .map(|values| sketches.iter().map(|sketch| mean(&values[sketch.frames.clone()])).collect::<Vec<_>>());
    let is_noise = |index: usize| {
        let near = index.saturating_sub(NOISE_REACH)..(index + NOISE_REACH + 1).min(sketches.len());
        let usual = |values: &[f64]| median(&mut values[near.clone()].to_vec());
        (sketches[index].frames.len() as f64) < LONGEST_NOISE_S * pitch.frame_rate_hz()
            && levels_db[index] < usual(&levels_db) - NOISE_UNDER_DB
            && confidences[index] < NOISE_CONFIDENCE_SHARE * usual(&confidences)
    };
    (0..sketches.len()).map(is_noise).collect()
}

fn find_drones(sketches: &[Sketch], pitch: &PitchTrack, level_db: &[f64]) -> Vec<bool> {
    let sound = |sketch: &Sketch| Sound {
        cents: sketch.cents,
        level_db: median(&mut level_db[sketch.frames.clone()].to_vec()),
    };
    let sounds: Vec<Sound> = sketches.iter().map(sound).collect();
    let loudest_db = sounds.iter().map(|sound| sound.level_db).fold(f64::NEG_INFINITY, f64::max);
    let floor_db = *level_db.to_vec().select_nth_unstable_by(level_db.len() / QUIETER_ONE_IN, f64::total_cmp).1;
    let mut drones: Vec<Sound> = Vec::new();
    for (sketch, &sound) in sketches.iter().zip(&sounds) {
        let (frames, pitch_hz) = (sketch.frames.clone(), REFERENCE_HZ * cents_to_ratio(sound.cents));
        let is_whine = || {
            sound.level_db < (loudest_db - WHINE_UNDER_DB).min(floor_db + ALIKE_DB)
                && sounds.iter().filter(|other| other.is_like(sound)).nth(1).is_some()
        };
        let is_steady = || {
            let pitches_hz: Vec<f64> = pitch.f0_hz()[frames.clone()].iter().flatten().copied().collect();
            let wander = |values: &[f64], usual: f64| {
                let blocks = values.chunks((BLOCK_S * pitch.frame_rate_hz()).ceil() as usize);
                median(&mut blocks.map(|block| (mean(block) - usual).abs()).collect::<Vec<_>>())
            };
            wander(&pitches_hz, pitch_hz) < STEADY_HZ.max(STEADY_SHARE * pitch_hz)
                && wander(&level_db[frames.clone()], sound.level_db) < STEADY_DB
        };
        if drones.len() < MOST_DRONES
            && frames.len() as f64 > LEAST_STEADY_S * pitch.frame_rate_hz()
            && !drones.iter().any(|drone| drone.is_like(sound))
            && (is_hum(pitch_hz, sound.level_db, loudest_db) || is_whine())
            && is_steady()
        {
            drones.push(sound);
        }
    }
    sounds.iter().map(|&sound| drones.iter().any(|drone| drone.is_like(sound))).collect()
}

fn find_ticks(sketches: &[Sketch], pitch: &PitchTrack, level_db: &[f64]) -> Vec<bool> {
    let is_brief = |(_, sketch): &(usize, &Sketch)| {
        let level_db = &level_db[sketch.frames.clone()];
        let loud_db = highest(level_db) - TICK_DECAY_DB;
        (level_db.iter().filter(|&&db| db > loud_db).count() as f64) < LONGEST_TICK_S * pitch.frame_rate_hz()
    };
    let tick = |(index, sketch): (usize, &Sketch)| {
        let sound = Sound { cents: sketch.cents, level_db: highest(&level_db[sketch.frames.clone()]) };
        (index, pitch.time_s(sketch.frames.start), sound)
    };
    let ticks: Vec<(usize, f64, Sound)> = sketches.iter().enumerate().filter(is_brief).map(tick).collect();
    let mut is_tick = vec![false; sketches.len()];
    let mut accents = Vec::new();
    for (place, &(index, time_s, sound)) in ticks.iter().enumerate() {
        let near = &ticks[place.saturating_sub(TICK_REACH)..(place + TICK_REACH + 1).min(ticks.len())];
        let alike = near.iter().filter(|other| other.0 != index && other.2.is_like(sound));
        let distances_s: Vec<f64> = alike.map(|other| (other.1 - time_s).abs()).collect();
        if let Some(beat_s) = common_beat_s(&distances_s) {
            // The first beat of a bar has a sound of its own, and is known by its place.
            let on_beat = near.iter().filter(|other| off_beat_s(other.1 - time_s, beat_s) < 2.0 * BEAT_ERROR_S);
            accents.extend(on_beat.map(|other| other.0));
            is_tick[index] = true;
        }
    }
    // A staccato tune is as regular, but has more pitches than a metronome's two.
    accents.into_iter().for_each(|index| is_tick[index] = true);
    let mut pitches_cents: Vec<f64> = ticks.iter().filter(|tick| is_tick[tick.0]).map(|tick| tick.2.cents).collect();
    pitches_cents.sort_by(f64::total_cmp);
    let mut counts: Vec<usize> = pitches_cents.chunk_by(|a, b| b - a < ALIKE_CENTS).map(<[f64]>::len).collect();
    counts.sort_unstable();
    let stray_count: usize = counts.iter().rev().skip(2).sum();
    if stray_count * STRAY_ONE_IN > pitches_cents.len() { vec![false; sketches.len()] } else { is_tick }
}

/// The longest beat of which most of the distances are multiples.
fn common_beat_s(distances_s: &[f64]) -> Option<f64> {
    let nearest_s = lowest(distances_s);
    let least_count = (distances_s.len() - distances_s.len() / OFFBEAT_ONE_IN).max(LEAST_OTHER_TICKS);
    // A far tick measures the beat more exactly.
    let tried =
        |count: u32| distances_s.iter().map(move |far_s| far_s / (far_s * f64::from(count) / nearest_s).round());
    (1..=MOST_HIDDEN_BEATS).flat_map(tried).filter(|&beat_s| beat_s > SHORTEST_BEAT_S - BEAT_ERROR_S).find(|&beat_s| {
        distances_s.iter().filter(|&&distance_s| off_beat_s(distance_s, beat_s) < BEAT_ERROR_S).count() >= least_count
    })
}

fn off_beat_s(distance_s: f64, beat_s: f64) -> f64 {
    (distance_s - (distance_s / beat_s).round() * beat_s).abs()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::signal::cents_between;
    use crate::vibrato::test_contours::{stepped_contour, steps};

    #[test]
    fn a_steady_sound_is_hum_only_if_it_is_faint_and_at_a_pitch_of_the_mains() {
        for (hz, db, is_background) in [(100.0, -40.0, true), (110.0, -40.0, false), (100.0, -12.0, false)] {
            let sketches =
                [Sketch { frames: 0..100, cents: cents_between(440.0, hz) }, Sketch { frames: 100..200, cents: 0.0 }];
            let (pitch, level_db) = (stepped_contour(&[(100, hz), (100, 440.0)]), steps(&[(100, db), (100, -10.0)]));
            assert_eq!(find_background(&sketches, &pitch, &level_db), [is_background, false], "{hz} {db}");
        }
    }

    #[test]
    fn a_sound_between_notes_is_a_noise_only_if_it_is_both_faint_and_unsure() {
        for (db, confidence, is_noise) in [(-35.0, 0.3, true), (-35.0, 0.9, false), (-15.0, 0.3, false)] {
            let sketches = [0..100, 100..150, 150..250].map(|frames| Sketch { frames, cents: 0.0 });
            let between = |own: f64, others: f64| steps(&[(100, others), (50, own), (100, others)]);
            let pitch = stepped_contour(&[(250, 440.0)]).with_confidence(between(confidence, 0.95)).unwrap();
            assert_eq!(find_noises(&sketches, &pitch, &between(db, -10.0)), [false, is_noise, false]);
        }
    }

    #[test]
    fn brief_sounds_are_a_metronome_only_on_a_beat_of_which_some_may_be_hidden() {
        for (starts, is_tick) in [([0, 100, 200, 400, 500], true), ([0, 100, 230, 370, 510], false)] {
            let sketches = starts.map(|start| Sketch { frames: start..start + 10, cents: 0.0 });
            assert_eq!(find_background(&sketches, &stepped_contour(&[(600, 440.0)]), &[-20.0; 600]), [is_tick; 5]);
        }
    }
}
