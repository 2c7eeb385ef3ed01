//! What the delay needs beside its closed form, where the model's rate and extent move.
//!
//! The closed form is about A·sin φ, with A = e / (2π·rate). Its slope has the wanted A·φ′·cos φ, and also A′·sin φ. The
//! trim integrates that second term with the opposite sign, and leaks. So it undoes all of it but a slow part, which
//! would be a change of the note's centre, and would need a delay without bound.

use std::f64::consts::TAU;

use crate::dsp::Sinusoid;
use crate::model::VibratoModel;

/// Chosen: the leak's corner as a share of the rate. A lower one follows slower movement, at a longer latency.
const LEAK_SHARE: f64 = 0.1;
/// Near the end of its room the leak grows by this power, so that the trim turns back without a corner.
const BARRIER_POWER: i32 = 8;
/// A trim under so many samples is none, and does not decay into denormal numbers.
const FAINTEST: f64 = 1e-12;

#[derive(Debug, Clone)]
pub(super) struct Trim {
    /// In samples.
    value: f64,
    room: f64,
    /// The share that it loses in a sample.
    leak: f64,
}

impl Trim {
    /// Room for `model` at `min_rate_hz` or faster, with `nepers_per_cent` of swing for each cent of the model's.
    pub fn new(model: &VibratoModel, min_rate_hz: f64, nepers_per_cent: f64, sample_rate_hz: f64) -> Self {
        let leak_hz = LEAK_SHARE * min_rate_hz;
        // A sinusoid in A makes a sideband on each side of the rate, which the leaky integral then scales.
        let reach_s = |term: &Sinusoid, cents: f64| {
            let sidebands_hz = [(min_rate_hz - term.frequency_hz).max(0.0), min_rate_hz + term.frequency_hz];
            let nepers = 0.5 * nepers_per_cent * cents * term.frequency_hz / min_rate_hz;
            sidebands_hz.into_iter().map(|hz| nepers / (TAU * hz.hypot(leak_hz))).sum::<f64>()
        };
        let cents_per_hz = model.extent.mean() / model.rate.mean();
        let of_extent = model.extent.sinusoids().iter().map(|term| reach_s(term, term.amplitude));
        let of_rate = model.rate.sinusoids().iter().map(|term| reach_s(term, cents_per_hz * term.amplitude));
        let room = (sample_rate_hz * of_extent.chain(of_rate).sum::<f64>()).ceil();
        Self { value: 0.0, room, leak: TAU * leak_hz / sample_rate_hz }
    }

    /// The furthest that it goes, in whole samples.
    pub fn room(&self) -> f64 {
        self.room
    }

    pub fn reset(&mut self) {
        self.value = 0.0;
    }

    /// The next value, given how many samples the closed form has moved because A has.
    pub fn next(&mut self, unwanted_step: f64) -> f64 {
        let slack = 1.0 - (self.value / self.room.max(1.0)).powi(BARRIER_POWER);
        let value = (self.value - unwanted_step) / (1.0 + self.leak / slack.max(self.leak));
        self.value = if value.abs() < FAINTEST { 0.0 } else { value.clamp(-self.room, self.room) };
        self.value
    }
}
