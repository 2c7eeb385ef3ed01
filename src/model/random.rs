//! New vibratos from the statistics of the presets.

use std::f64::consts::{PI, TAU};

use super::bounds::{LEVEL_SINUSOIDS, PITCH_SINUSOIDS};
use super::{Curve, Preset, VibratoModel};
use crate::dsp::Sinusoid;
use crate::dsp::random::Random;
use crate::signal::Unit;
use crate::stats::Summary;

impl VibratoModel {
    /// A new vibrato that could be a 22nd row of Diaz's Table 7.2. One seed always gives the same one.
    ///
    /// Each rate, extent, frequency and amplitude is log-normal like its column, and stays within that column's range.
    /// The extent's sinusoids are drawn relative to its mean. Phases are uniform.
    /// The correlations between columns are ignored.
    ///
    /// ```
    /// use vibrato_dsp::VibratoModel;
    /// let choir: Vec<_> = (0..8).map(VibratoModel::random).collect();
    /// assert!(choir.iter().all(|singer| (5.4..6.5).contains(&singer.rate().mean())));
    /// ```
    pub fn random(seed: u64) -> Self {
        let random = &mut Random::new(seed);
        let rate_hz = draw(random, |model| Some(model.rate.mean()));
        let extent_cents = draw(random, |model| Some(model.extent.mean()));
        let rate = draw_sinusoids(random, PITCH_SINUSOIDS, 1.0, |model| (&model.rate, 1.0));
        let extent =
            draw_sinusoids(random, PITCH_SINUSOIDS, extent_cents, |model| (&model.extent, model.extent.mean()));
        let level = draw_sinusoids(random, LEVEL_SINUSOIDS, 1.0, |model| (&model.level, 1.0));
        Self {
            rate: Curve::unchecked(rate_hz, rate),
            extent: Curve::unchecked(extent_cents, extent),
            drift: Curve::default(),
            level: Curve::unchecked(0.0, level),
            level_components: Vec::new(),
            phase_rad: draw_phase(random),
        }
    }
}

/// `column` gives a preset's curve and the size that its amplitudes are relative to; `size` is the new curve's.
fn draw_sinusoids<U: Unit>(
    random: &mut Random,
    count: usize,
    size: f64,
    column: impl Fn(&VibratoModel) -> (&Curve<U>, f64),
) -> Vec<Sinusoid> {
    let sinusoid = |index: usize| {
        let term = |model: &VibratoModel| column(model).0.sinusoids().get(index).copied();
        Sinusoid {
            frequency_hz: draw(random, |model| Some(term(model)?.frequency_hz)),
            amplitude: size * draw(random, |model| Some(term(model)?.amplitude / column(model).1)),
            phase_rad: draw_phase(random),
        }
    };
    (0..count).map(sinusoid).collect()
}

fn draw(random: &mut Random, column: impl Fn(&VibratoModel) -> Option<f64>) -> f64 {
    let logarithms: Vec<f64> = Preset::all().iter().filter_map(|preset| column(preset.model())).map(f64::ln).collect();
    let summary = Summary::new(&logarithms).expect("every column holds positive values");
    loop {
        let logarithm = summary.mean() + summary.population_deviation() * random.normal();
        if (summary.min()..=summary.max()).contains(&logarithm) {
            return logarithm.exp();
        }
    }
}

fn draw_phase(random: &mut Random) -> f64 {
    TAU * random.uniform() - PI
}
