//! The presets against the columns of Table 7.2, and random models against the presets.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use vibrato_dsp::model::Preset;
use vibrato_dsp::{Complex, VibratoModel};

use super::tables::model_column;
use crate::common::{median, rms};

#[test]
fn a_rebuilt_wave_has_the_strongest_bin_that_the_table_gives() {
    let printed = model_column("wave_c1_abs");
    assert_eq!((Preset::all().len(), printed.len()), (21, 21));
    let mut errors = Vec::new();
    for ((preset, printed), frames) in Preset::all().iter().zip(printed).zip(model_column("n_frames")) {
        let contour = preset.model().render(preset.harmonic_hz(), preset.duration_s(), 22_050.0 / 274.0).unwrap();
        assert_eq!(contour.len() as f64, frames);
        let bin = |bin: usize| {
            let term = |(frame, hz): (usize, &f64)| hz * Complex::cis(-TAU * (bin * frame) as f64 / frames);
            contour.f0_hz().iter().flatten().enumerate().map(term).sum::<Complex<f64>>().norm()
        };
        let ratio = (1..contour.len() / 2).map(bin).fold(0.0, f64::max) / printed;
        assert!((0.855..1.065).contains(&ratio), "{}: {ratio}", preset.name());
        errors.push((ratio - 1.0).abs());
    }
    assert!(median(errors) < 0.025);
}

#[test]
fn magnitudes_become_amplitudes() {
    let model = VibratoModel::preset(" PLDOM01").unwrap();
    let [rate, extent, level] =
        [model.rate().sinusoids()[0], model.extent().sinusoids()[1], model.level().sinusoids()[1]];
    assert_eq!((rate.frequency_hz(), rate.phase_rad()), (0.523, 0.742494929));
    assert_abs_diff_eq!(rate.amplitude(), 2.0 * 18.8440584 / 154.0, epsilon = 1e-12);
    assert_abs_diff_eq!(model.extent().mean(), 600.0 * (2932.165_f64 / 2762.761).log2(), epsilon = 1e-9);
    assert_abs_diff_eq!(
        extent.amplitude() / model.extent().mean(),
        2.0 * 374.1665247 / 154.0 / 84.702,
        epsilon = 1e-12
    );
    assert_abs_diff_eq!(level.amplitude(), 2.0 * 63.56640906 / 168.0, epsilon = 1e-12);
    assert_eq!(VibratoModel::preset("pav14").unwrap().level().sinusoids().len(), 1);
}

#[test]
fn an_unknown_name_lists_the_known_ones() {
    let message = VibratoModel::preset("callas").unwrap_err().to_string();
    assert!(message.contains("\"callas\"") && message.contains("bjor05") && message.contains("delosa09"), "{message}");
}

#[test]
fn presets_and_random_models_keep_the_bounds_of_a_model_built_by_hand() {
    let presets = Preset::all().iter().map(|preset| preset.model().clone());
    for model in presets.chain((0..500).map(VibratoModel::random)) {
        let rebuilt = VibratoModel::new(1.0, 1.0)
            .and_then(|new| new.with_rate(model.rate().scaled(1.0)?)?.with_extent(model.extent().scaled(1.0)?))
            .and_then(|new| new.with_level(model.level().scaled(1.0)?)?.with_phase_rad(model.phase_rad()));
        assert_eq!(rebuilt, Ok(model));
    }
}

#[test]
fn random_models_have_the_tables_statistics() {
    let models: Vec<_> = (0..2_000).map(VibratoModel::random).collect();
    let mean = |value: fn(&VibratoModel) -> f64| models.iter().map(value).sum::<f64>() / models.len() as f64;
    // Keeping within the table's range narrows the rate's deviation from 0.315 Hz, and lowers its mean from 5.995 Hz.
    assert_abs_diff_eq!(mean(|model| model.rate().mean()), 5.95, epsilon = 0.02);
    assert_abs_diff_eq!(
        rms(&models.iter().map(|model| model.rate().mean() - 5.95).collect::<Vec<_>>()),
        0.25,
        epsilon = 0.02
    );
    assert_abs_diff_eq!(mean(|model| model.extent().mean()), 61.0, epsilon = 2.0);
    assert_abs_diff_eq!(mean(|model| model.rate().sinusoids()[0].amplitude()), 2.0 * 15.04 / 151.0, epsilon = 0.01);
    assert!(models.iter().all(|model| (5.412..=6.405).contains(&model.rate().mean())));
    assert_eq!(models[7], VibratoModel::random(7));
    assert_ne!(models[7], models[8]);
}
