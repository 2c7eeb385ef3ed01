//! What is usual in a voice, which settles whatever the harmonics leave open.

use super::resonances::{Resonance, Resonances, SMOOTH_TERMS};

/// A source that falls by 6 dB an octave at the lips, and some lift from the resonances above the ceiling.
pub(super) const USUAL_SMOOTH: [f64; SMOOTH_TERMS] = [-2.0, 0.0, 0.0, 4.0, 0.0];

pub(super) fn usual_width_khz(centre_khz: f64) -> f64 {
    0.075 + 0.03 * centre_khz
}

/// How far a parameter lies from the usual.
#[derive(Debug, Clone, Copy)]
pub(super) struct Departure {
    pub distance: f64,
    /// Twice the negative logarithm of its probability.
    pub cost: f64,
    /// The cost's slope over twice the distance.
    pub pull: f64,
    /// How far it may sensibly move in one step of a search.
    pub reach: f64,
}

impl Departure {
    fn normal(distance: f64, deviation: f64) -> Self {
        Self { distance, cost: (distance / deviation).powi(2), pull: deviation.powi(-2), reach: deviation }
    }

    /// For what is mostly small, but may be large.
    fn heavy_tailed(distance: f64, scale: f64) -> Self {
        let ratio = 1.0 + (distance / scale).powi(2);
        Self { distance, cost: ratio.ln(), pull: 1.0 / (scale * scale * ratio), reach: 1.0 }
    }

    /// For what may lie anywhere in a range, but hardly outside it.
    fn flat_topped(distance: f64, half_range: f64) -> Self {
        let square = (distance / half_range).powi(2);
        Self { distance, cost: square * square, pull: 2.0 * square / (half_range * half_range), reach: half_range }
    }
}

/// One for each parameter of the envelope, in their order.
pub(super) fn departures(envelope: &Resonances) -> Vec<Departure> {
    const WIDTH_DEVIATION: f64 = 0.55;
    const CENTRE_REACH: f64 = 0.1;
    let [slope, first, second, square, fourth] = std::array::from_fn(|term| envelope.smooth[term] - USUAL_SMOOTH[term]);
    let smooth = [
        Departure::normal(slope, 1.0),
        Departure::heavy_tailed(first, 0.3),
        Departure::heavy_tailed(second, 0.2),
        Departure::normal(square, 6.0),
        Departure::normal(fourth, 4.0),
    ];
    let resonance = |(rank, resonance): (usize, &Resonance)| {
        let from = |usual_khz: f64| (resonance.centre_khz / usual_khz).ln();
        let centre = match rank {
            0 => Departure::flat_topped(from(0.46), 0.5),
            // The vowel triangle: the more open the vowel, the less room F2 has.
            1 => Departure::flat_topped(
                from(1.35),
                0.55 / (envelope.resonances[0].centre_khz / 0.7).powi(2).hypot(1.0).min(2.0),
            ),
            2 => Departure::normal(from(2.6), 0.17),
            _ => Departure::normal(from(0.7 + 0.9 * rank as f64), 0.17),
        };
        let width =
            Departure::normal((resonance.width_khz / usual_width_khz(resonance.centre_khz)).ln(), WIDTH_DEVIATION);
        [Departure { reach: CENTRE_REACH, ..centre }, width]
    };
    smooth.into_iter().chain(envelope.resonances.iter().enumerate().flat_map(resonance)).collect()
}
