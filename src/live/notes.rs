//! Cuts the stream into notes by its centre, and holds each one's name still.

use super::event::{NoteEvent, NoteSummary, VibratoSums};
use crate::pitch::streaming::{STEP_RATE_HZ, Step};
use crate::signal::{NoteName, Tuning};
use crate::vibrato::streaming::CurrentVibrato;

// All fitted on streams of real singing. Pitches here are MIDI numbers.
/// A note is announced and named at this age. Anything shorter is a click, a beep or a scoop.
const LEAST_NOTE_S: f64 = 0.15;
/// Until this age its centre counts for less, and a move belongs to its start.
const YOUNG_S: f64 = 0.25;
/// A longer gap ends it.
const MOST_GAP_S: f64 = 0.07;
/// The centre has left a note this far from its mean,
const MOVE_SEMITONES: f64 = 0.7;
/// and has reached the next once it moves by less than this in so many steps, or has been away for so many.
const SETTLED_SEMITONES: f64 = 0.2;
const SETTLING_STEPS: usize = 5;
const MOST_AWAY_STEPS: usize = 24;
/// By about this long the centre trails the pitch.
const CENTRE_LAG_S: f64 = 0.08;
/// A name stays until the note's mean is this far from it, or a young note's centre that far.
const NAME_SEMITONES: f64 = 0.65;
const YOUNG_NAME_SEMITONES: f64 = 3.0;

#[derive(Debug, Clone, Copy)]
struct Held {
    start_s: f64,
    end_s: f64,
    mean: f64,
    weight: f64,
    away_steps: usize,
    is_announced: bool,
    /// As it was when the note was announced.
    target: Option<NoteName>,
    vibrato: VibratoSums,
}

impl Held {
    fn new(start_s: f64, mean: f64) -> Self {
        let vibrato = VibratoSums::default();
        Self { start_s, end_s: start_s, mean, weight: 0.0, away_steps: 0, is_announced: false, target: None, vibrato }
    }

    fn summary(&self, tuning: Tuning) -> Option<NoteSummary> {
        self.is_announced
            .then(|| NoteSummary::new(self.start_s..self.end_s, self.mean, tuning, self.target, &self.vibrato))
    }
}

#[derive(Debug, Clone, Default)]
pub(super) struct NoteFollower {
    held: Option<Held>,
    name: Option<NoteName>,
    /// The newest first.
    centres: [f64; MOST_AWAY_STEPS + 1],
}

impl NoteFollower {
    /// The name of the last step that had a centre.
    pub fn name(&self) -> Option<NoteName> {
        self.name
    }

    /// Ends the note that is sounding.
    pub fn finish(&mut self, tuning: Tuning) -> Option<NoteSummary> {
        self.held.take()?.summary(tuning)
    }

    pub fn push(
        &mut self,
        step: &Step,
        centre: Option<f64>,
        vibrato: Option<CurrentVibrato>,
        (tuning, target): (Tuning, Option<NoteName>),
    ) -> Option<NoteEvent> {
        // What only rings on in a room keeps the name, but is no part of a note.
        let Some(centre) = centre.filter(|_| step.is_close || step.has_line || vibrato.is_some()) else {
            centre.inspect(|&centre| self.rename(centre, YOUNG_NAME_SEMITONES));
            self.held.filter(|held| step.time_s - held.end_s > MOST_GAP_S)?;
            return self.finish(tuning).map(NoteEvent::Ended);
        };
        self.centres.copy_within(..MOST_AWAY_STEPS, 1);
        self.centres[0] = centre;
        let mut held = self.held.unwrap_or_else(|| {
            self.rename(centre, NAME_SEMITONES);
            Held::new(step.time_s.max(0.0), centre)
        });
        let (age_s, mut event) = (step.time_s - held.start_s, None);
        held.away_steps = if (centre - held.mean).abs() > MOVE_SEMITONES { held.away_steps + 1 } else { 0 };
        if age_s < LEAST_NOTE_S || (held.away_steps > 0 && age_s < YOUNG_S) {
            (held.mean, held.weight, held.away_steps) = (centre, 0.0, 0);
        } else if held.away_steps == 0 {
            let weight = (age_s / (2.0 * YOUNG_S)).min(1.0).powi(2);
            held.weight += weight;
            held.mean += (centre - held.mean) * weight / held.weight;
        } else if self.has_arrived(held.away_steps) {
            let is_past_half = |past: &&f64| (**past - centre).abs() < (**past - held.mean).abs();
            let since_s = self.centres.iter().take_while(is_past_half).count() as f64 / STEP_RATE_HZ + CENTRE_LAG_S;
            held.end_s = (step.time_s - since_s).max(held.start_s + LEAST_NOTE_S);
            event = held.summary(tuning).map(NoteEvent::Ended);
            held = Held::new(held.end_s, centre);
        }
        held.end_s = held.end_s.max(step.time_s);
        vibrato.inspect(|vibrato| held.vibrato.add(step.time_s, vibrato));

        let is_old = step.time_s - held.start_s >= LEAST_NOTE_S;
        self.rename(held.mean, if is_old { NAME_SEMITONES } else { YOUNG_NAME_SEMITONES });
        if is_old && !held.is_announced && event.is_none() {
            (held.is_announced, held.target) = (true, target);
            event = self.name.map(|name| NoteEvent::Began { start_s: held.start_s, name });
        }
        self.held = Some(held);
        event
    }

    fn has_arrived(&self, away_steps: usize) -> bool {
        let is_settled = (self.centres[0] - self.centres[SETTLING_STEPS]).abs() < SETTLED_SEMITONES;
        away_steps >= MOST_AWAY_STEPS || (away_steps >= SETTLING_STEPS && is_settled)
    }

    fn rename(&mut self, midi: f64, reach_semitones: f64) {
        if self.name.is_none_or(|name| (midi - f64::from(name.midi())).abs() > reach_semitones) {
            self.name = Some(NoteName::from_midi(midi.round() as i16));
        }
    }
}
