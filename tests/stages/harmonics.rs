use std::f64::consts::TAU;

use approx::assert_abs_diff_eq;
use vibrato_dsp::dsp::Window;
use vibrato_dsp::harmonics::Harmonic;
use vibrato_dsp::signal::{Hertz, PitchTrack, Track};
use vibrato_dsp::{Audio, Covariance, Ellip, Error, HarmonicTracker, InstantaneousAnalyzer, Lpc, Result, Stft};

use super::max_difference;
use super::waves::{SAMPLE_RATE_HZ, modulated_tone};
use crate::common::{Noise, cents, formant_gain, harmonics, sampled, shifted, tone, vibrato, with_noise};

const BASS_VOWEL_HZ: [(f64, f64); 5] =
    [(600.0, 80.0), (1050.0, 90.0), (2400.0, 120.0), (2750.0, 130.0), (3100.0, 150.0)];

fn tracked(tracker: HarmonicTracker, samples: &[f64]) -> Result<Harmonic> {
    tracker.track(&Stft::new(Window::Hann, 1024, 274)?.process(Audio::new(samples, SAMPLE_RATE_HZ)?)?)
}

fn worst(frames: impl Iterator<Item = (f64, f64)>, truth: impl Fn(f64) -> f64) -> f64 {
    frames.map(|(time_s, value)| (value - truth(time_s)).abs()).max_by(f64::total_cmp).unwrap()
}

fn modulated_hz(time_s: f64) -> f64 {
    3000.0 + 100.0 * (TAU * 6.0 * time_s).sin()
}

#[test]
fn the_default_stages_give_the_test_signals_rate_and_extent() -> Result<()> {
    let harmonic = tracked(HarmonicTracker::in_band(2600.0..3100.0)?, &sampled(SAMPLE_RATE_HZ, 2.0, modulated_tone))?;
    assert!(worst(harmonic.frequency().iter(), modulated_hz) < 0.1);
    assert!(worst(harmonic.level().iter(), |_| 0.0) < 0.001);

    let smooth = Ellip::lowpass(9, 10.0)?.design(harmonic.frame_rate_hz())?.filtfilt(harmonic.frequency())?;
    for wave in [harmonic.frequency(), &smooth] {
        let curves = InstantaneousAnalyzer::default().analyze(wave)?;
        let rate_error_hz = worst(curves.rate().slice(0.2..1.8)?.iter(), |_| 6.0);
        let extent_cents = 0.5 * cents(2900.0, 3100.0);
        let extent_error = worst(curves.extent().slice(0.2..1.8)?.iter(), |_| extent_cents) / extent_cents;
        assert!(rate_error_hz < 0.01 && extent_error < 0.003, "{rate_error_hz} Hz, {extent_error}");
        let poles = Lpc::<Covariance>::new(3)?.fit(wave)?.poles().to_vec();
        assert!(poles.iter().any(|pole| (pole.frequency_hz() - 6.0).abs() < 0.001));
    }
    Ok(())
}

#[test]
fn the_result_does_not_depend_on_the_window() -> Result<()> {
    let samples = sampled(SAMPLE_RATE_HZ, 0.8, modulated_tone);
    for stft in [Stft::dissertation(), Stft::new(Window::Blackman, 4096, 100)?, Stft::new(Window::Hamming, 1200, 1000)?]
    {
        let spectrogram = stft.process(Audio::new(&samples, SAMPLE_RATE_HZ)?)?;
        let harmonic = HarmonicTracker::in_band(2990.0..3010.0)?.track(&spectrogram)?;
        assert_eq!(harmonic.frequency().len(), spectrogram.whole_frames().len());
        assert!(worst(harmonic.frequency().iter(), modulated_hz) < 0.2, "{stft:?}");
    }
    Ok(())
}

#[test]
fn a_high_harmonic_of_a_low_voice_never_hops() -> Result<()> {
    for (pitch_hz, rate_hz, extent_cents) in [(65.0, 6.0, 150.0), (82.0, 7.5, 200.0), (110.0, 5.5, 100.0)] {
        let contour_hz = vibrato(pitch_hz, rate_hz, extent_cents);
        let voice = harmonics(SAMPLE_RATE_HZ, 0.8, contour_hz, |k, hz, _| formant_gain(&BASS_VOWEL_HZ, hz) / k as f64);
        let samples = with_noise(&voice, 30.0, 1);
        let number = (2750.0 / pitch_hz).round();
        let band_hz = (number - 0.5) * pitch_hz..(number + 0.5) * pitch_hz;
        let error_hz = |tracker| -> Result<f64> {
            Ok(worst(tracked(tracker, &samples)?.frequency().iter(), |time_s| number * contour_hz(time_s)))
        };
        assert!(error_hz(HarmonicTracker::in_band(band_hz.clone())?)? < 10.0);
        assert!(error_hz(HarmonicTracker::by_number(number as usize)?)? < 10.0);
        assert!(error_hz(HarmonicTracker::dissertation(band_hz)?)? > pitch_hz, "the case is too easy");
    }
    Ok(())
}

#[test]
fn harmonics_are_counted_from_a_missing_fundamental() -> Result<()> {
    let contour_hz = vibrato(196.0, 6.0, 80.0);
    let amplitude = |k, hz, _| if k == 1 { 0.0 } else { formant_gain(&BASS_VOWEL_HZ, hz) / k as f64 };
    let harmonic = tracked(HarmonicTracker::by_number(4)?, &harmonics(SAMPLE_RATE_HZ, 0.6, contour_hz, amplitude))?;
    assert_eq!(harmonic.number(), Some(4));
    assert!(worst(harmonic.frequency().iter(), |time_s| 4.0 * contour_hz(time_s)) < 0.2);
    Ok(())
}

#[test]
fn a_tone_is_followed_beside_stronger_steady_ones() -> Result<()> {
    for others_hz in [&[3300.0][..], &[1000.0, 2000.0], &[500.0, 1000.0, 1500.0, 2000.0, 2500.0]] {
        let others = |time_s: f64| others_hz.iter().map(|hz| 5.0 * (TAU * hz * time_s).sin()).sum::<f64>();
        let samples = sampled(SAMPLE_RATE_HZ, 0.8, |time_s| modulated_tone(time_s) + others(time_s));
        let harmonic = tracked(HarmonicTracker::in_band(2850.0..3150.0)?, &samples)?;
        assert!(worst(harmonic.frequency().iter(), modulated_hz) < 1.0, "beside {others_hz:?}");
    }
    Ok(())
}

#[test]
fn a_note_is_found_between_silences() -> Result<()> {
    let contour_hz = vibrato(330.0, 5.5, 60.0);
    let voice =
        harmonics(SAMPLE_RATE_HZ, 1.5, contour_hz, |k, _, time_s| f64::from((0.4..1.1).contains(&time_s)) / k as f64);
    for samples in [with_noise(&voice, 40.0, 1), voice] {
        let harmonic = tracked(HarmonicTracker::in_band(900.0..1100.0)?, &samples)?;
        assert!(worst(harmonic.frequency().slice(0.47..1.03)?.iter(), |time_s| 3.0 * contour_hz(time_s)) < 0.5);
        for pause_s in [0.0..0.3, 1.2..1.5] {
            let held = harmonic.frequency().slice(pause_s)?;
            assert!(worst(held.iter(), |_| held.mean()) < 10.0 && (held.mean() - 990.0).abs() < 50.0);
        }
        assert!(harmonic.level().value_at(0.2) < -60.0);
    }
    Ok(())
}

#[test]
fn sample_rate_scale_and_offset_change_nothing() -> Result<()> {
    let contour_hz = vibrato(220.0, 6.0, 70.0);
    for (rate_hz, gain, offset) in
        [(8000.0, 1e-200, 0.0), (16_000.0, 3e-4, 0.0), (44_100.0, 32_767.0, 0.0), (192_000.0, 1.0, 0.5)]
    {
        let samples: Vec<f64> = tone(rate_hz, 0.4, contour_hz).iter().map(|sample| gain * sample + offset).collect();
        let stft = Stft::new(Window::Hann, (0.05 * rate_hz) as usize, (0.01 * rate_hz) as usize)?;
        let harmonic = HarmonicTracker::by_number(2)?.track(&stft.process(Audio::new(&samples, rate_hz)?)?)?;
        assert!(worst(harmonic.frequency().iter(), |time_s| 2.0 * contour_hz(time_s)) < 0.1, "at {rate_hz} Hz");
        assert!(
            worst(harmonic.level().iter(), |_| (20.0 * (0.1 * gain).log10()).max(-400.0)) < 0.01,
            "at {rate_hz} Hz"
        );
    }
    Ok(())
}

#[test]
fn all_harmonics_are_read_along_a_rough_pitch_track() -> Result<()> {
    let contour_hz = vibrato(130.0, 6.0, 100.0);
    let samples = tone(8000.0, 1.5, contour_hz);
    // A fifth short of the extent, jittery, and with a gap.
    let (short_hz, mut noise) = (vibrato(130.0, 6.0, 80.0), Noise::new(1));
    let rough = |frame: u32| {
        (!(70..80).contains(&frame)).then(|| shifted(short_hz(f64::from(frame) / 100.0), 8.0 * noise.normal()))
    };
    let pitch = PitchTrack::new((0..150).map(rough).collect(), 100.0, 0.0)?;

    let runs = HarmonicTracker::track_all(Audio::new(&samples, 8000.0)?, &pitch, 100)?;
    assert_eq!(runs.len(), 2);
    for (harmonics, run) in runs.iter().zip(pitch.voiced_runs()) {
        assert!((27..=29).contains(&harmonics.len()));
        for (harmonic, number) in harmonics.iter().zip(1..=27) {
            assert_eq!((harmonic.number(), harmonic.level().len()), (Some(number), run.len()));
            let (k, inside_s) = (number as f64, 0.04..1.46);
            let error_hz = worst(harmonic.frequency().slice(inside_s.clone())?.iter(), |time_s| k * contour_hz(time_s));
            let error_db = worst(harmonic.level().slice(inside_s)?.iter(), |_| 20.0 * (0.2 / k).log10());
            assert!(error_hz < 0.05 * k && error_db < 0.05, "harmonic {number}: {error_hz} Hz, {error_db} dB");
        }
    }
    Ok(())
}

#[test]
fn a_harmonic_keeps_its_number_through_a_phrase() -> Result<()> {
    let step = |time_s: f64| 0.5 + 0.5 * (30.0 * time_s).tanh();
    let contour_hz =
        |time_s| shifted(vibrato(220.0, 6.0, 50.0)(time_s), 700.0 * step(time_s - 0.5) - 1200.0 * step(time_s - 1.0));
    let pitch = Track::<Hertz>::new(sampled(200.0, 1.5, contour_hz), 200.0, 0.0)?;
    let samples = tone(16_000.0, 1.5, contour_hz);
    let harmonic = HarmonicTracker::by_number(5)?.track_along(Audio::new(&samples, 16_000.0)?, &pitch)?;
    assert!(worst(harmonic.frequency().slice(0.05..1.45)?.iter(), |time_s| 5.0 * contour_hz(time_s)) < 1.0);
    Ok(())
}

#[test]
fn a_stretched_partial_keeps_its_own_frequency() -> Result<()> {
    let partial_hz = |k: f64| 200.0 * k + 0.3 * k * k;
    let samples = sampled(8000.0, 1.0, |time_s| (1..=6).map(|k| (TAU * partial_hz(k.into()) * time_s).sin()).sum());
    let pitch = PitchTrack::new(vec![Some(200.0); 60], 100.0, 0.2)?;
    let runs = HarmonicTracker::track_all(Audio::new(&samples, 8000.0)?, &pitch, 6)?;
    for (harmonic, k) in runs[0].iter().zip(1..) {
        assert!(max_difference(harmonic.frequency().values(), &[partial_hz(k.into()); 60]) < 0.05);
    }
    Ok(())
}

#[test]
fn level_swings_have_their_depths_and_phases_under_a_changing_rate() -> Result<()> {
    let phase_rad = |time_s: f64| TAU * (5.5 * time_s + 0.25 * time_s * time_s);
    let swings = [(3.0, 0.0), (1.5, 120.0), (0.5, -60.0_f64)];
    let level_db = |time_s: f64| {
        let waves = swings
            .iter()
            .zip(1..)
            .map(|((db, deg), k)| db * (f64::from(k) * phase_rad(time_s) + deg.to_radians()).cos());
        waves.sum::<f64>() - 4.0 * time_s
    };
    let contour_hz = |time_s| shifted(262.0, 80.0 * phase_rad(time_s).cos());
    let amplitude = |k, _, time_s| if k == 3 { 10_f64.powf(level_db(time_s) / 20.0) } else { 0.3 };
    let samples = harmonics(SAMPLE_RATE_HZ, 2.0, contour_hz, amplitude);
    let harmonic = tracked(HarmonicTracker::by_number(3)?, &samples)?;

    let pitch = Track::new(sampled(200.0, 2.0, contour_hz), 200.0, 0.0)?;
    for wave in [harmonic.frequency(), &pitch] {
        let found = InstantaneousAnalyzer::default().analyze(wave)?.level_swings(harmonic.level())?;
        for (found, (depth_db, phase_deg)) in found.iter().zip(swings) {
            assert_abs_diff_eq!(found.depth_db(), depth_db, epsilon = 0.02);
            assert_abs_diff_eq!(found.phase_deg(), phase_deg, epsilon = 1.0);
        }
    }
    Ok(())
}

#[test]
fn what_cannot_be_tracked_says_why() -> Result<()> {
    let samples = tone(SAMPLE_RATE_HZ, 0.3, |_| 1000.0);
    for tracker in [HarmonicTracker::in_band(10_000.0..12_000.0)?, HarmonicTracker::dissertation(10_000.0..12_000.0)?] {
        assert_eq!(
            tracked(tracker, &samples).unwrap_err().to_string(),
            "band_hz is 12000, but must be from 0 to 11025"
        );
    }
    assert!(tracked(HarmonicTracker::by_number(12)?, &samples).unwrap_err().to_string().contains("at most 11"));
    assert!(matches!(tracked(HarmonicTracker::by_number(1)?, &[0.0; 5000]), Err(Error::Degenerate { .. })));
    for pitch_hz in [52.0, 150.0, 1000.0] {
        let samples = tone(SAMPLE_RATE_HZ, 0.3, |_| pitch_hz);
        for tracker in [HarmonicTracker::by_number(1)?, HarmonicTracker::dissertation(0.0..1100.0)?] {
            let Err(Error::TooShort { min_len, .. }) = tracked(tracker.clone(), &samples[..100]) else { panic!() };
            assert!(tracked(tracker.clone(), &samples[..min_len - 1]).is_err());
            assert!(tracked(tracker, &samples[..min_len]).is_ok());
        }
    }
    Ok(())
}
