//! The long-term average spectrum and the singing power ratio.

use approx::{assert_abs_diff_eq, assert_relative_eq};
use vibrato_dsp::formant::{LongTermAnalyzer, LongTermSpectrum};
use vibrato_dsp::{Audio, Error};

use super::vowels::{Source, spoken, sung};
use crate::common::{Noise, formant_gain, rms};

fn average(samples: &[f64], sample_rate_hz: f64) -> LongTermSpectrum {
    LongTermAnalyzer::default().analyze(Audio::new(samples, sample_rate_hz).unwrap()).unwrap()
}

#[test]
fn the_density_sums_to_the_variance_at_any_sample_rate() {
    for sample_rate_hz in [8000.0, 11_025.0, 48_000.0] {
        let samples = Noise::new(1).normals(200_000);
        let density = average(&samples, sample_rate_hz).density().clone();
        let area = density.power().iter().sum::<f64>() * density.bin_width_hz();
        assert_relative_eq!(area, rms(&samples).powi(2), max_relative = 0.01);
        assert_relative_eq!(density.iter_db().next_back().unwrap().0, 0.5 * sample_rate_hz, max_relative = 1e-12);
    }
}

#[test]
fn the_singing_power_ratio_compares_the_strongest_harmonics() {
    for (tract, sample_rate_hz) in [(spoken()[3], 16e3), (sung(2800.0)[3], 22_050.0), (sung(2800.0)[0], 48e3)] {
        let strongest_db = |numbers: std::ops::Range<u32>| {
            let amplitudes = numbers.map(f64::from).map(|number| formant_gain(&tract, 193.0 * number) / number);
            20.0 * amplitudes.fold(0.0, f64::max).log10()
        };
        let ratio_db =
            average(&Source::Ideal.sing(&tract, 193.0, sample_rate_hz, 0.3), sample_rate_hz).singing_power_ratio_db();
        assert_abs_diff_eq!(ratio_db.unwrap(), strongest_db(11..21) - strongest_db(1..11), epsilon = 0.05);
    }
}

#[test]
fn silence_and_a_low_sample_rate_have_no_ratio() {
    assert!(matches!(average(&[0.2; 4000], 16e3).singing_power_ratio_db(), Err(Error::Degenerate { .. })));
    let ratio_db = average(&Noise::new(1).normals(4000), 6000.0).singing_power_ratio_db();
    assert!(matches!(ratio_db, Err(Error::InvalidParameter { name: "sample_rate_hz", .. })));
}
