//! Where the delay lines are read: the swing's integral, kept near the latency.

use super::swing::{Past, Swing};
use crate::dsp::curve::smooth_step;
use crate::live::Reading;
use crate::signal::{CENTS_PER_UNIT, cents_to_ratio};

/// The furthest that the head moves from its rest: enough for ±400 cents at 3 Hz.
pub(super) const ROOM_S: f64 = 0.015;
/// It slows down in this last share of the room.
const BRAKING_SHARE: f64 = 0.2;

// Chosen.
/// The scaling sets in over a third of a cycle, and stops within the time that the contour runs ahead of the sound.
const RISE_S: f64 = 0.06;
const FALL_S: f64 = 0.015;
/// The time constant with which a new scale takes hold.
const SCALE_GLIDE_S: f64 = 0.02;
/// The head's centre is drawn back to rest in this time: three times that centre's own lag, so it does not ring.
const LEAK_S: f64 = 0.4;
/// After a vibrato the head returns to rest. That detunes a pitch by no more than the first of these, which is too
/// little to hear, and any other sound by the second.
const PITCHED_RETURN_CENTS: f64 = 3.0;
const UNPITCHED_RETURN_CENTS: f64 = 20.0;
/// The time constant of the return's end.
const LANDING_S: f64 = 0.01;
/// This near to rest it has arrived: a step 80 dB under a tone at 16 kHz.
const ARRIVED_S: f64 = 1e-9;
/// No correction is wider than the widest vibrato that the analyser reports, with room for its overtones.
const MOST_SWING_CENTS: f64 = 600.0;

#[derive(Debug, Clone)]
pub(super) struct Head {
    swing: Swing,
    /// How far the head is ahead of its rest, now and at each reading, and the centre of those.
    pub lead_s: f64,
    leads_s: Past,
    centre_s: f64,
    /// The lead's slope, which is the ratio of pitches less 1, and its change in a second.
    speed: f64,
    acceleration: f64,
    /// How far the scaling has set in, from 0 to 1.
    share: f64,
    scale: f64,
}

impl Head {
    pub fn new(reading_rate_hz: f64) -> Self {
        Self {
            swing: Swing::new(reading_rate_hz),
            lead_s: 0.0,
            leads_s: Past::filled(0.0),
            centre_s: 0.0,
            speed: 0.0,
            acceleration: 0.0,
            share: 0.0,
            scale: 1.0,
        }
    }

    pub fn take(&mut self, reading: &Reading) {
        self.swing.take(reading);
        self.leads_s.push(self.lead_s);
        self.centre_s = self.leads_s.centre(self.swing.period);
    }

    /// Sets the course for the next `step_s`, at whose end a head at rest would read the sound of `rest_s`.
    pub fn steer(&mut self, scale: f64, rest_s: f64, step_s: f64) {
        let is_on = self.swing.is_vibrato && scale != 1.0;
        let glide = if self.share > 0.0 { step_s / SCALE_GLIDE_S } else { 1.0 };
        self.scale =
            if (scale - self.scale).abs() < f64::EPSILON { scale } else { self.scale + glide * (scale - self.scale) };
        self.share = (self.share + step_s / if is_on { RISE_S } else { -FALL_S }).clamp(0.0, 1.0);
        if self.share == 0.0 && self.lead_s.abs() < ARRIVED_S {
            (self.lead_s, self.speed, self.acceleration) = (0.0, 0.0, 0.0);
            return;
        }
        let swing_cents = self.swing.cents_at(rest_s + self.lead_s).clamp(-MOST_SWING_CENTS, MOST_SWING_CENTS);
        let scaling = cents_to_ratio((self.scale - 1.0) * swing_cents) - 1.0 - self.centre_s / LEAK_S;
        let most = (if self.swing.is_pitched { PITCHED_RETURN_CENTS } else { UNPITCHED_RETURN_CENTS }) / CENTS_PER_UNIT;
        let (returning, share) = ((-self.lead_s / LANDING_S).clamp(-most, most), smooth_step(self.share));
        let speed = share * scaling + (1.0 - share) * returning;
        let brake = smooth_step((ROOM_S - speed.signum() * self.lead_s) / (BRAKING_SHARE * ROOM_S));
        self.acceleration = (brake * speed - self.speed) / step_s;
    }

    pub fn advance(&mut self, time_s: f64) {
        self.speed += self.acceleration * time_s;
        self.lead_s = (self.lead_s + self.speed * time_s).clamp(-ROOM_S, ROOM_S);
    }
}
