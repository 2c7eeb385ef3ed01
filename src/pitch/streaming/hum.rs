//! Learns the hum of the mains from a stream, and knows it again in each pause.

use crate::pitch::mains::is_hum;

// All chosen.
/// A hum is learnt once it has kept this near to its mean pitch and to its mean level for so many
/// steps. That is longer than any vibrato stays.
const STEADY_HZ: f64 = 0.7;
const STEADY_DB: f64 = 2.0;
const LEARNING_STEPS: f64 = 20.0;
/// A hum never stops, so it must also be within this of the quietest step of the last one or two spells of so many.
const FLOOR_DB: f64 = 6.0;
const SPELL_STEPS: u64 = 200;
/// The first steps of a stream are quiet only because the windows are still filling.
const FILLING_STEPS: u64 = 15;
/// It is known again within this share of its pitch, and up to this much louder. A thump makes it louder still,
/// but for no more than so many steps.
const KNOWN_SHARE: f64 = 0.08;
const KNOWN_DB: f64 = 6.0;
const THUMP_STEPS: u64 = 5;
/// Nothing is this much quieter than a hum that goes on.
const ENDED_DB: f64 = 12.0;
/// The loudest note is forgotten at this pace: 6 dB a minute.
const FORGOTTEN_DB_PER_STEP: f64 = 0.001;

#[derive(Debug, Clone, Copy, Default)]
struct Tone {
    pitch_hz: f64,
    level_db: f64,
}

#[derive(Debug, Clone, Copy, Default)]
pub(super) struct HumGate {
    /// The mean of the newest steps that are alike, and their number.
    steady: Tone,
    steady_steps: f64,
    loudest_db: Option<f64>,
    hum: Option<Tone>,
    /// For how long a pitch has been louder than the hum.
    louder_steps: u64,
    step_count: u64,
    /// Of the last spell, and of this one.
    quietest_db: [Option<f64>; 2],
}

impl HumGate {
    /// Takes one step, and gives its pitch back unless that is the hum's.
    pub fn pass(&mut self, f0_hz: Option<f64>, level_db: f64) -> Option<f64> {
        let floor_db = self.floor_db(level_db);
        self.hum = self.hum.filter(|hum| level_db > hum.level_db - ENDED_DB);
        let Some(pitch_hz) = f0_hz else {
            (self.steady_steps, self.louder_steps) = (0.0, 0);
            return None;
        };
        let loudest_db = self.loudest_db.map_or(level_db, |db| level_db.max(db - FORGOTTEN_DB_PER_STEP));
        self.loudest_db = Some(loudest_db);
        let steady = &mut self.steady;
        let is_alike = (pitch_hz - steady.pitch_hz).abs() < STEADY_HZ && (level_db - steady.level_db).abs() < STEADY_DB;
        self.steady_steps = if is_alike { (self.steady_steps + 1.0).min(LEARNING_STEPS) } else { 1.0 };
        steady.pitch_hz += (pitch_hz - steady.pitch_hz) / self.steady_steps;
        steady.level_db += (level_db - steady.level_db) / self.steady_steps;
        if self.steady_steps == LEARNING_STEPS
            && steady.level_db < floor_db + FLOOR_DB
            && is_hum(steady.pitch_hz, steady.level_db, loudest_db)
        {
            self.hum = Some(*steady);
        }
        let Some(hum) = self.hum else { return f0_hz };
        self.louder_steps = if level_db > hum.level_db + KNOWN_DB { self.louder_steps + 1 } else { 0 };
        f0_hz.filter(|_| self.louder_steps > THUMP_STEPS || (pitch_hz / hum.pitch_hz - 1.0).abs() > KNOWN_SHARE)
    }

    /// Takes a step's level, and gives the lowest of late.
    fn floor_db(&mut self, level_db: f64) -> f64 {
        self.step_count += 1;
        if self.step_count.is_multiple_of(SPELL_STEPS) {
            self.quietest_db = [self.quietest_db[1], None];
        }
        if self.step_count > FILLING_STEPS {
            self.quietest_db[1] = Some(self.quietest_db[1].map_or(level_db, |db| db.min(level_db)));
        }
        self.quietest_db.into_iter().flatten().fold(level_db, f64::min)
    }
}
