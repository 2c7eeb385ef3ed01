//! The experiments of Ventura, Sousa and Ferreira's Tables 1 to 4, on a vowel from a closed form.

use std::f64::consts::PI;

use vibrato_dsp::pitch::{BoersmaTracker, PitchTracker, SearchTonalTracker, YinTracker};
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::vibrato::{VenturaDetector, VibratoDetector};
use vibrato_dsp::{Analyzer, Audio};

use super::{assert_near, contour, mean};
use crate::common::{Noise, formant_gain, harmonics, shifted, vibrato, with_noise};

const SAMPLE_RATE_HZ: f64 = 22_050.0;
const FRAME_RATE_HZ: f64 = SAMPLE_RATE_HZ / 512.0;

fn vowel(pitch_hz: impl Fn(f64) -> f64) -> Vec<f64> {
    let formants_hz = [(700.0, 100.0), (1150.0, 110.0), (2600.0, 150.0), (3300.0, 200.0)];
    harmonics(SAMPLE_RATE_HZ, 2.0, pitch_hz, |k, hz, _| 0.05 * formant_gain(&formants_hz, hz) / k as f64)
}

/// The white keys from G2 to G5.
fn notes_hz() -> impl Iterator<Item = f64> {
    (43..=79)
        .filter(|midi| ![1, 3, 6, 8, 10].contains(&(midi % 12)))
        .map(|midi| shifted(440.0, 100.0 * f64::from(midi - 69)))
}

fn run(tracker: &dyn PitchTracker, samples: &[f64]) -> PitchTrack {
    tracker.track(Audio::new(samples, SAMPLE_RATE_HZ).unwrap()).unwrap()
}

fn error_percent(found: f64, truth: f64) -> f64 {
    100.0 * (found / truth - 1.0).abs()
}

/// An unvoiced frame counts as 100 % wrong.
fn pitch_error_percent(tracker: &dyn PitchTracker, notes: &[(f64, Vec<f64>)]) -> f64 {
    mean(notes.iter().map(|(truth_hz, samples)| {
        mean(run(tracker, samples).f0_hz().iter().map(|hz| error_percent(hz.unwrap_or(0.0), *truth_hz)))
    }))
}

#[test]
fn tables_1_and_2_pitch() {
    let clean: Vec<_> = notes_hz().map(|hz| (hz, vowel(|_| hz))).collect();
    let noisy = |(hz, samples): &(f64, Vec<f64>)| {
        [5.0, 10.0, 15.0, 20.0, 25.0, 30.0].map(|snr_db| (*hz, with_noise(samples, snr_db, (hz * snr_db) as u64)))
    };
    let noisy: Vec<_> = clean[..14].iter().flat_map(noisy).collect();
    assert_eq!((clean.len(), noisy.len()), (22, 84));
    let trackers: [&dyn PitchTracker; 3] =
        [&SearchTonalTracker::ventura(), &YinTracker::ventura(), &BoersmaTracker::ventura()];
    let errors = trackers.map(|tracker| (pitch_error_percent(tracker, &clean), pitch_error_percent(tracker, &noisy)));
    println!("SearchTonal, YIN and Boersma, clean and in noise (%): {errors:.4?}");
    // Each must beat the best that any tracker reached in the paper.
    assert!(errors.iter().all(|&(clean, noisy)| clean < 0.30 && noisy < 0.40));
}

fn mean_reading(pitch: &PitchTrack) -> (f64, f64) {
    let readings = VenturaDetector::default().measure(pitch).unwrap();
    assert_eq!(readings.len(), 5);
    (
        mean(readings.iter().map(|reading| reading.rate_hz())),
        mean(readings.iter().map(|reading| reading.extent_cents())),
    )
}

#[test]
fn table_3_rate() {
    for (extent_cents, printed) in [(50.0, 0.057), (100.0, 0.082)] {
        let error = mean((8..=16).map(|step| 0.5 * f64::from(step)).map(|rate_hz| {
            let pitch = run(&SearchTonalTracker::ventura(), &vowel(vibrato(440.0, rate_hz, extent_cents)));
            error_percent(mean_reading(&pitch).0, rate_hz)
        }));
        println!("rate at ±{extent_cents} cents: {error:.4} %");
        assert!(error < printed);
    }
}

fn extents_cents() -> impl Iterator<Item = f64> {
    (2..=12).map(|step| 10.0 * f64::from(step))
}

#[test]
fn table_4_extent_is_reached_on_the_true_contour() {
    let reading = |cents| mean_reading(&contour(FRAME_RATE_HZ, 2.0, vibrato(261.6, 5.0, cents))).1;
    let error = mean(extents_cents().map(|cents| error_percent(reading(cents), cents)));
    println!("extent of the true contour: {error:.5} %");
    assert!(error < 0.029);
}

#[test]
fn table_4_extent_from_audio_is_short_by_what_the_window_averages() {
    let reading = |cents| mean_reading(&run(&SearchTonalTracker::ventura(), &vowel(vibrato(261.6, 5.0, cents)))).1;
    let gain = mean(extents_cents().map(|cents| reading(cents) / cents));
    // To first order in the swing, the interpolated peak is the frequency's mean weighted by the window's square.
    let cycles: f64 = 5.0 * 1024.0 / SAMPLE_RATE_HZ;
    let expected = (PI * cycles).sin() / (PI * cycles) / (1.0 - cycles * cycles) / (1.0 - cycles * cycles / 4.0);
    println!("extent from audio: {gain:.4} of the truth, where the window leaves {expected:.4}");
    assert_near(gain, expected, 0.002);
}

#[test]
fn any_frame_rate_gives_the_same_reading() {
    for frame_rate_hz in [25.0, 43.0, 100.0, 200.0, 1000.0] {
        let readings =
            VenturaDetector::default().measure(&contour(frame_rate_hz, 3.0, vibrato(200.0, 6.3, 80.0))).unwrap();
        assert!(readings.len() > 9);
        for reading in readings {
            assert_near(reading.rate_hz(), 6.3, 0.001);
            assert_near(reading.extent_cents(), 80.0, 0.02);
        }
    }
    assert!(VenturaDetector::default().detect(&contour(10.0, 3.0, |_| 200.0)).is_err());
}

#[test]
fn spans_cover_the_vibrato_to_within_half_a_window() {
    let pitch =
        contour(
            200.0,
            9.0,
            |time_s| if (3.0..6.0).contains(&time_s) { vibrato(300.0, 6.0, 50.0)(time_s) } else { 300.0 },
        );
    let spans = VenturaDetector::default().detect(&pitch).unwrap();
    assert_eq!(spans.len(), 1);
    assert!((2.25..=3.0).contains(&spans[0].start) && (6.0..=6.75).contains(&spans[0].end), "{spans:?}");
    let analysis = Analyzer::default().with_detector(VenturaDetector::default()).analyze_pitch(contour(
        200.0,
        2.0,
        vibrato(300.0, 6.0, 50.0),
    ));
    assert_near(analysis.unwrap().vibratos()[0].extent_cents(), 50.0, 0.1);
}

#[test]
fn the_papers_threshold_alone_takes_jitter_for_vibrato() {
    let jitter = Noise::new(3).normals(860).into_iter().map(|cents| Some(shifted(300.0, 2.0 * cents)));
    let pitch = PitchTrack::new(jitter.collect(), FRAME_RATE_HZ, 0.0).unwrap();
    let literal = VenturaDetector::default().with_min_extent_cents(0.0).unwrap().measure(&pitch).unwrap();
    println!("{} of 134 windows of jitter pass 3.8 dB", literal.len());
    assert!(literal.len() > 134 / 2);
    assert_eq!(VenturaDetector::default().detect(&pitch).unwrap(), []);
}
