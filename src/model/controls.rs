//! What a player does to a running vibrato: its onset, its knobs and its release.

use super::bounds::{MAX_CENTS, MAX_SWING_DB};
use crate::dsp::curve::smooth_step;

/// A mean extent under this cannot be scaled to another, so the difference is added to it.
const LEAST_SCALED_CENTS: f64 = 1e-3;
/// The furthest that a model's own extent and its level components reach. No knob takes them further.
pub(super) const MAX_REACH_CENTS: f64 = 2.0 * MAX_CENTS;
const MAX_REACH_DB: f64 = 3.0 * MAX_SWING_DB;

/// How a model's swings are resized.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Depth {
    pub scale: f64,
    pub added_cents: f64,
}

impl Depth {
    pub const FULL: Self = Self { scale: 1.0, added_cents: 0.0 };

    /// What takes a model's mean extent to another.
    pub fn between(model_cents: f64, wanted_cents: f64) -> Self {
        if model_cents < LEAST_SCALED_CENTS {
            return Self { scale: 1.0, added_cents: wanted_cents - model_cents };
        }
        Self { scale: wanted_cents / model_cents, added_cents: 0.0 }
    }

    pub fn extent_cents(self, model_cents: f64) -> f64 {
        (self.scale * model_cents + self.added_cents).clamp(-MAX_REACH_CENTS, MAX_REACH_CENTS)
    }

    pub fn level_db(self, model_db: f64) -> f64 {
        (self.scale * model_db).clamp(-MAX_REACH_DB, MAX_REACH_DB)
    }
}

/// The controls at one frame.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Setting {
    pub depth: Depth,
    /// The rate over the model's, on average since the frame before.
    pub speed: f64,
}

/// A value that moves to its target in a straight line. A curve with a flat start would stall under a knob that is
/// turned anew in every block.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Ramp {
    value: f64,
    target: f64,
    frames_left: f64,
}

impl Ramp {
    fn at(value: f64) -> Self {
        Self { value, target: value, frames_left: 0.0 }
    }

    pub fn turn(&mut self, target: f64, frames: f64) {
        (self.target, self.frames_left) = (target, frames);
        if frames == 0.0 {
            self.value = target;
        }
    }

    /// This frame's value; then moves on by one.
    fn advance(&mut self) -> f64 {
        let value = self.value;
        if self.frames_left > 1.0 {
            self.value += (self.target - value) / self.frames_left;
            self.frames_left -= 1.0;
        } else {
            self.value = self.target;
        }
        value
    }
}

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Controls {
    pub speed: Ramp,
    pub extent_cents: Ramp,
    pub delay_s: f64,
    pub onset_ramp_s: f64,
    model_cents: f64,
    frame_rate_hz: f64,
    frames_since_trigger: u64,
    /// From 1 down to 0 in a release.
    sustain: Ramp,
    last_speed: f64,
}

impl Controls {
    pub fn new(model_cents: f64, frame_rate_hz: f64) -> Self {
        Self {
            speed: Ramp::at(1.0),
            extent_cents: Ramp::at(model_cents),
            delay_s: 0.0,
            onset_ramp_s: 0.0,
            model_cents,
            frame_rate_hz,
            frames_since_trigger: 0,
            sustain: Ramp::at(1.0),
            last_speed: 1.0,
        }
    }

    pub fn release(&mut self, frames: f64) {
        self.sustain.turn(0.0, frames);
    }

    pub fn has_died_away(&self) -> bool {
        self.sustain.value == 0.0
    }

    /// Starts the onset again, and undoes a release.
    pub fn retrigger(&mut self) {
        (self.frames_since_trigger, self.sustain) = (0, Ramp::at(1.0));
    }

    /// Also ends the knobs' ramps.
    pub fn reset(&mut self) {
        self.retrigger();
        (self.speed, self.extent_cents) = (Ramp::at(self.speed.target), Ramp::at(self.extent_cents.target));
        self.last_speed = self.speed.target;
    }

    /// This frame's setting; then moves on by one.
    pub fn advance(&mut self) -> Setting {
        let since_delay_s = self.frames_since_trigger as f64 / self.frame_rate_hz - self.delay_s;
        self.frames_since_trigger += 1;
        let has_set_in = since_delay_s >= self.onset_ramp_s;
        let onset = if has_set_in { 1.0 } else { smooth_step(since_delay_s / self.onset_ramp_s.abs()) };
        let envelope = onset * smooth_step(self.sustain.advance());
        let Depth { scale, added_cents } = Depth::between(self.model_cents, self.extent_cents.advance());
        let speed = self.speed.advance();
        Setting {
            depth: Depth { scale: envelope * scale, added_cents: envelope * added_cents },
            speed: 0.5 * (speed + std::mem::replace(&mut self.last_speed, speed)),
        }
    }
}
