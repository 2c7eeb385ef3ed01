//! A user's own tracker and detector, well behaved and not.

use std::ops::Range;

use vibrato_dsp::pitch::{PitchTracker, Texture};
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::vibrato::VibratoDetector;
use vibrato_dsp::{Analysis, Analyzer, Audio, Error, Result};

use super::support::*;
use crate::common::{harmonics, vibrato};

/// Reads a sine's pitch from its rising zero crossings.
#[derive(Debug)]
pub struct Crossings;

impl PitchTracker for Crossings {
    fn track(&self, audio: Audio<'_>) -> Result<PitchTrack> {
        let samples: Vec<f64> = audio.to_vec();
        let rising = samples.windows(2).enumerate().filter(|(_, pair)| pair[0] < 0.0 && pair[1] >= 0.0);
        let times_s: Vec<f64> = rising
            .map(|(index, pair)| (index as f64 + pair[0] / (pair[0] - pair[1])) / audio.sample_rate_hz())
            .collect();
        if times_s.is_empty() {
            return Err(Error::custom("the audio never crosses zero"));
        }
        let f0_hz = |frame: usize| {
            let next = times_s.partition_point(|&time_s| time_s < frame as f64 / 100.0);
            Some((times_s.get(next)? - times_s[next.checked_sub(1)?]).recip())
        };
        PitchTrack::new((0..(100.0 * audio.duration_s()) as usize).map(f0_hz).collect(), 100.0, 0.0)
    }
}

/// Gives its answer whatever the contour.
#[derive(Debug)]
pub struct Marked(pub Result<Vec<Range<f64>>>);

impl VibratoDetector for Marked {
    fn detect(&self, _: &PitchTrack) -> Result<Vec<Range<f64>>> {
        self.0.clone()
    }
}

fn marked(spans_s: &[(f64, f64)], pitch: PitchTrack) -> Result<Analysis> {
    let detector = Marked(Ok(spans_s.iter().map(|&(start, end)| start..end).collect()));
    Analyzer::default().with_detector(detector).analyze_pitch(pitch).map(sound)
}

fn steady() -> PitchTrack {
    contour(4.0, |t| 40.0 * sine(6.0, t))
}

fn bounds_ms(analysis: &Analysis) -> Vec<(i64, i64)> {
    let ms = |time_s: f64| (1000.0 * time_s).round() as i64;
    analysis.vibratos().iter().map(|found| (ms(found.start_s()), ms(found.end_s()))).collect()
}

#[test]
fn the_pitch_range_holds_for_a_tracker_of_ones_own_and_the_result_shows_that_the_texture_does_not() {
    let pitch_hz = |t: f64| vibrato(if t < 1.0 { 220.0 } else { 660.0 }, 6.0, 40.0)(t);
    let samples = harmonics(SAMPLE_RATE_HZ, 2.0, pitch_hz, |k, _, _| f64::from(k == 1));
    let analyzed = |analyzer: Analyzer| analyze_with(&analyzer.with_tracker(Crossings), &samples, SAMPLE_RATE_HZ);
    assert_eq!(names(&analyzed(Analyzer::default())), ["A3", "E5"]);
    assert_eq!(names(&analyzed(Analyzer::default().with_pitch_range_hz(500.0..660.0).unwrap())), ["E5"]);
    assert_eq!(analyzed(Analyzer::default().with_texture(Texture::Accompanied)).texture(), None);
}

#[test]
fn a_tracker_of_ones_own_gives_the_contour() {
    let samples = harmonics(SAMPLE_RATE_HZ, 2.0, vibrato(500.0, 5.5, 60.0), |k, _, _| f64::from(k == 1));
    let analysis = analyze_with(&Analyzer::default().with_tracker(Crossings), &samples, SAMPLE_RATE_HZ);
    assert_eq!(analysis.pitch().frame_rate_hz(), 100.0);
    near!(only_vibrato(&analysis).rate_hz(), 5.5, 0.01);
    near!(only_vibrato(&analysis).extent_cents(), 60.0, 0.2);
}

#[test]
fn the_error_of_a_tracker_or_a_detector_comes_through() {
    let silence = Audio::new(&[0.0; 8000], 8000.0).unwrap();
    refused!(Analyzer::default().with_tracker(Crossings).analyze(silence), Custom, "never crosses zero");
    refused!(
        Analyzer::default().with_detector(Marked(Err(Error::custom("no model")))).analyze(silence),
        Custom,
        "no model"
    );
}

#[test]
fn a_detector_of_ones_own_gives_the_spans() {
    let analysis = marked(&[(0.5, 1.5), (2.0, 2.4)], steady()).unwrap();
    assert_eq!(bounds_ms(&analysis), [(500, 1500), (2000, 2400)]);
    analysis.vibratos().iter().for_each(|found| near!(found.extent_cents(), 40.0, 0.05));
    near!(analysis.notes()[0].vibrato_share(), 1.4 / 3.995, 1e-9);
    near!(analysis.notes()[0].vibrato_delay_s().unwrap(), 0.5, 1e-9);
}

#[test]
fn spans_out_of_order_overlapping_or_outside_are_put_right() {
    let spans_s = [(3.0, 1e9), (1.0, 2.0), (-5.0, 1.5), (1.2, 1.3), (2.5, 2.5), (50.0, 60.0)];
    assert_eq!(bounds_ms(&marked(&spans_s, steady()).unwrap()), [(0, 1500), (1505, 2000), (3000, 3995)]);
    assert_eq!(bounds_ms(&marked(&[(2.0, 1.0), (2.5, 3.5)], steady()).unwrap()), [(2500, 3500)]);
}

#[test]
fn a_span_that_is_not_finite_is_an_error() {
    refused!(marked(&[(f64::NAN, 1.0)], steady()), NonFinite, "a detected span");
    refused!(marked(&[(0.0, f64::INFINITY)], steady()), NonFinite, "a detected span");
}

#[test]
fn a_span_over_a_rest_is_cut_there() {
    let mut f0_hz = steady().f0_hz().to_vec();
    f0_hz[300..400].fill(None);
    let analysis = marked(&[(0.0, 4.0)], PitchTrack::new(f0_hz, 200.0, 0.0).unwrap()).unwrap();
    assert_eq!(bounds_ms(&analysis), [(0, 1495), (2000, 3995)]);
}

#[test]
fn a_span_over_a_change_of_note_is_cut_there() {
    for step_cents in [200.0, 700.0, 1200.0] {
        let pitch = contour(4.0, |t| 40.0 * sine(6.0, t) + step_cents * step(t, 2.0, 0.06));
        let analysis = marked(&[(0.0, 4.0)], pitch).unwrap();
        assert_eq!((analysis.notes().len(), analysis.vibratos().len()), (2, 2), "{}", outline(&analysis));
        analysis.vibratos().iter().for_each(|found| near!(found.extent_cents(), 40.0, 1.5, "{step_cents}"));
    }
}

#[test]
fn a_span_without_a_swing_is_dropped() {
    for slope_cents_per_s in [0.0, 20.0] {
        let analysis = marked(&[(0.0, 2.0)], contour(2.0, |t| slope_cents_per_s * t)).unwrap();
        assert!(analysis.notes().len() == 1 && analysis.vibratos().is_empty(), "{}", outline(&analysis));
    }
}

#[test]
fn a_span_of_less_than_a_cycle_is_dropped() {
    for length_s in [0.03, 0.05, 0.08, 0.12] {
        let spans_s: Vec<_> = (0..12).map(|index| 0.31 * f64::from(index)).map(|at| (at, at + length_s)).collect();
        let analysis = marked(&spans_s, steady()).unwrap();
        assert!(analysis.vibratos().is_empty(), "{}", outline(&analysis));
    }
}
