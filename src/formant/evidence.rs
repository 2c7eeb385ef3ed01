//! The harmonics' levels, arranged for fitting.
//!
//! They hold two kinds of evidence: each harmonic's mean level, which the source and the room colour too, and how that
//! level moves with the pitch, which shows the envelope's slope alone.

use super::partials::VoicedFrame;
use super::resonances::{Place, Resonances};
use crate::dsp::simd::dot;

/// Weights fall as this power of a harmonic's power, because noise and antiresonances shape the valleys.
const MEAN_EXPONENT: f64 = 0.12;
const MOVEMENT_EXPONENT: f64 = 0.2;
/// Weights fade above this, where the piriform sinuses cut a notch that no pole can model.
const NOTCH_HZ: f64 = 3500.0;

/// The same harmonics of each frame, frame after frame.
#[derive(Debug)]
pub(super) struct Evidence {
    places: Vec<Place>,
    levels: Vec<f64>,
    mean_weights: Vec<f64>,
    movement_weights: Vec<f64>,
    pub pitch_hz: f64,
    pub ceiling_hz: f64,
}

impl Evidence {
    /// The frames must be in order of pitch, and there must be one.
    pub fn new(frames: &[VoicedFrame], ceiling_hz: f64) -> Self {
        let count = frames.iter().map(|frame| frame.powers.len()).min().unwrap_or(0);
        let pitch_hz = 0.5 * (frames[(frames.len() - 1) / 2].pitch_hz + frames[frames.len() / 2].pitch_hz);
        let (mut places, mut levels) = (Vec::new(), Vec::new());
        for frame in frames {
            places.extend(
                (1..=count).map(|number| Place::new(number as f64 * frame.pitch_hz, frame.pitch_hz, ceiling_hz)),
            );
            levels.extend(frame.powers[..count].iter().map(|power| power.ln()));
        }
        let means = column_means(&levels, count);
        let strongest = means.iter().copied().fold(f64::MIN, f64::max);
        let weights = |(mean, number): (&f64, u32)| {
            let (number, shortfall) = (f64::from(number), mean - strongest);
            let steady = (MEAN_EXPONENT * shortfall).exp() / (number * pitch_hz / NOTCH_HZ).powi(4).hypot(1.0);
            // A higher harmonic sweeps further within a frame, which blurs its movement.
            (steady, (MOVEMENT_EXPONENT * shortfall).exp() / (number * (frames.len() as f64).sqrt()))
        };
        let (mean_weights, movement_weights) = means.iter().zip(1..).map(weights).unzip();
        Self { places, levels, mean_weights, movement_weights, pitch_hz, ceiling_hz }
    }

    pub fn harmonic_count(&self) -> usize {
        self.mean_weights.len()
    }

    pub fn has_movements(&self) -> bool {
        self.levels.len() > self.harmonic_count()
    }

    pub fn mean_levels(&self) -> Vec<f64> {
        column_means(&self.levels, self.harmonic_count())
    }

    /// The level to add to an envelope.
    pub fn gain(&self, envelope: &Resonances) -> f64 {
        weighted_mean(&column_means(&self.misfits(envelope), self.harmonic_count()), &self.mean_weights)
    }

    /// What an envelope leaves unexplained: of each harmonic's mean and then, if there are several frames, of each
    /// one's movements. All are weighted, and free of the frames' gains.
    pub fn residuals(&self, envelope: &Resonances) -> Vec<f64> {
        self.separate(self.misfits(envelope))
    }

    /// How fast each residual falls as one parameter rises.
    pub fn slopes(&self, envelope: &Resonances, parameter: usize) -> Vec<f64> {
        self.separate(self.places.iter().map(|place| envelope.slope(parameter, place)).collect())
    }

    fn misfits(&self, envelope: &Resonances) -> Vec<f64> {
        self.levels.iter().zip(&self.places).map(|(level, place)| level - envelope.level(place)).collect()
    }

    fn separate(&self, mut values: Vec<f64>) -> Vec<f64> {
        let count = self.harmonic_count();
        if self.has_movements() {
            let means = column_means(&values, count);
            values.iter_mut().zip(means.iter().cycle()).for_each(|(value, mean)| *value -= mean);
            values.splice(..0, means);
        }
        for (index, part) in values.chunks_mut(count).enumerate() {
            let weights = if index == 0 { &self.mean_weights } else { &self.movement_weights };
            let gain = weighted_mean(part, weights);
            part.iter_mut().zip(weights).for_each(|(value, weight)| *value = (*value - gain) * weight);
        }
        values
    }
}

fn column_means(values: &[f64], columns: usize) -> Vec<f64> {
    let rows = (values.len() / columns) as f64;
    (0..columns).map(|column| values[column..].iter().step_by(columns).sum::<f64>() / rows).collect()
}

/// Each value counts by its weight's square.
fn weighted_mean(values: &[f64], weights: &[f64]) -> f64 {
    values.iter().zip(weights).map(|(value, weight)| value * weight * weight).sum::<f64>() / dot(weights, weights)
}

/// The line through the harmonics' levels at a fractional harmonic number, held level outside them.
pub(super) fn between_harmonics(levels: &[f64], number: f64) -> f64 {
    let position = (number - 1.0).clamp(0.0, (levels.len() - 1) as f64);
    let (below, above) = (levels[position as usize], levels[position.ceil() as usize]);
    below + position.fract() * (above - below)
}
