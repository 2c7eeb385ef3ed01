//! The dissertation's two test signals, and the figures that it prints for them.

use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use vibrato_dsp::harmonics::{Harmonic, WaveParameters, strongest_components};
use vibrato_dsp::signal::{Cents, Track};
use vibrato_dsp::{Audio, HarmonicTracker, Result, Stft};

use super::max_difference;
use crate::common::{Noise, sampled};

pub const SAMPLE_RATE_HZ: f64 = 22_050.0;

/// 3000 ± 100 Hz, six times a second.
pub fn modulated_tone(time_s: f64) -> f64 {
    (TAU * 3000.0 * time_s - 100.0 / 6.0 * (TAU * 6.0 * time_s).cos()).sin()
}

fn as_diaz_tracks(signal: impl Fn(f64) -> f64) -> Result<Harmonic> {
    let samples = sampled(SAMPLE_RATE_HZ, 2.0, signal);
    let spectrogram = Stft::dissertation().process(Audio::new(&samples, SAMPLE_RATE_HZ)?)?;
    HarmonicTracker::dissertation(2900.0..3100.0)?.track(&spectrogram)
}

#[track_caller]
fn assert_prints(value: f64, printed: &str) {
    assert_eq!(format!("{value:.3}"), printed);
}

#[test]
fn the_steady_tone_gives_the_printed_figures() -> Result<()> {
    let harmonic = as_diaz_tracks(|time_s| 20_000.0 * (TAU * 3000.0 * time_s).sin())?;
    assert_eq!(harmonic.frequency().len(), 158);
    assert_abs_diff_eq!(harmonic.frame_rate_hz(), 80.47, epsilon = 0.005);
    harmonic.frequency().values().iter().for_each(|&hz| assert_prints(hz, "2993.115"));
    harmonic.level().values().iter().for_each(|&db| assert_prints(db, "133.616"));
    let parameters = WaveParameters::of(harmonic.frequency());
    assert_eq!((parameters.mean_variation(), parameters.max_variation_cents()), (0.0, Some(0.0)));
    Ok(())
}

#[test]
fn the_modulated_tone_gives_the_printed_figures() -> Result<()> {
    let harmonic = as_diaz_tracks(|time_s| (20_000.0 + 4000.0 * (TAU * time_s).sin()) * modulated_tone(time_s))?;
    let parameters = WaveParameters::of(harmonic.frequency());
    assert_prints(parameters.mean(), "3000.611");
    assert_prints(parameters.max(), "3100.781");
    assert_prints(parameters.min(), "2906.982");
    assert_prints(parameters.mean_variation(), "64.013");
    assert_prints(parameters.mean_variation_percent().unwrap(), "2.133");
    assert_prints(parameters.mean_above(), "64.834");
    assert_prints(parameters.mean_below(), "63.213");
    assert_prints(parameters.max_variation_cents().unwrap() / 100.0, "0.559");
    assert_prints(parameters.max_above_cents().unwrap() / 100.0, "0.569");
    assert_prints(parameters.max_below_cents().unwrap() / 100.0, "0.549");
    let components = strongest_components(harmonic.frequency(), 10)?;
    assert_eq!(components.len(), 10);
    assert_prints(components[0].frequency_hz(), "6.112");
    Ok(())
}

#[test]
fn the_components_add_up_to_the_track() -> Result<()> {
    for len in [1, 2, 30, 31] {
        let track = Track::<Cents>::new(Noise::new(1).normals(len), 50.0, 0.0)?;
        let components = strongest_components(&track, usize::MAX)?;
        assert!(components.is_sorted_by(|a, b| a.amplitude() >= b.amplitude()));
        let rebuilt = sampled(50.0, len as f64 / 50.0, |time_s| {
            let waves =
                components.iter().map(|c| c.amplitude() * (TAU * c.frequency_hz() * time_s + c.phase_rad()).cos());
            track.mean() + waves.sum::<f64>()
        });
        assert!(max_difference(&rebuilt, track.values()) < 1e-12);
    }
    Ok(())
}
