//! Every entry point gives a finite result or a typed error.

use std::f64::consts::TAU;

use proptest::prelude::*;
use proptest::sample::select;
use vibrato_dsp::edit::{HarmonicSplit, VibratoEditor};
use vibrato_dsp::model::{Curve, LevelComponent};
use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::{Analyzer, Audio, Error, Result, VibratoModel};

use super::support::{A, analyze, audio, scaling, vowel};
use crate::common::hostile::{Tried, all_finite, config, count, number, values};
use crate::common::{Noise, shifted, vibrato};

/// A contour for any length of audio: a vibrato at any pitch and frame rate, perhaps with gaps or leaps.
#[derive(Debug, Clone)]
struct Sketch {
    pitch_hz: f64,
    extent_cents: f64,
    frame_rate_hz: f64,
    gap_share: f64,
    leap_share: f64,
}

impl Sketch {
    fn track(&self, duration_s: f64) -> Result<PitchTrack> {
        let mut noise = Noise::new(1);
        let frame = |frame: usize| {
            let wave = self.extent_cents * (TAU * 6.0 * frame as f64 / self.frame_rate_hz).sin();
            let leap = if noise.uniform(0.0, 1.0) < self.leap_share { 2400.0 * noise.normal() } else { 0.0 };
            (noise.uniform(0.0, 1.0) >= self.gap_share).then_some(shifted(self.pitch_hz, wave + leap).clamp(1.0, 1e5))
        };
        PitchTrack::new((0..=(duration_s * self.frame_rate_hz) as usize).map(frame).collect(), self.frame_rate_hz, 0.0)
    }
}

fn sketches() -> impl Strategy<Value = Sketch> {
    let pitch_hz = prop_oneof![3 => 40.0..900.0, 1 => select(vec![1.0, 9.0, 25.0, 499.0, 2000.0, 1e5])];
    let frame_rate_hz = select(vec![0.5, 12.0, 43.0, 200.0, 200.0, 200.0, 1500.0]);
    let share = || select(vec![0.0, 0.0, 0.0, 0.005, 0.5]);
    (pitch_hz, select(vec![0.0, 8.0, 60.0, 60.0, 500.0]), frame_rate_hz, share(), share()).prop_map(
        |(pitch_hz, extent_cents, frame_rate_hz, gap_share, leap_share)| Sketch {
            pitch_hz,
            extent_cents,
            frame_rate_hz,
            gap_share,
            leap_share,
        },
    )
}

fn editors() -> impl Strategy<Value = Result<VibratoEditor>> {
    let maybe = proptest::option::of;
    let model = proptest::option::of((0.5..21.0, 0.0..400.0, select(vec![0.0, 2400.0]), 0.0..100.0));
    let span = proptest::option::weighted(0.3, (number(-0.2..0.6), number(0.5..2.0)));
    (number(0.0..4.0), maybe(number(1.0..20.0)), model, maybe(number(0.0..0.3)), span).prop_map(
        |(scale, rate_hz, model, onset_s, span)| {
            let mut editor = VibratoEditor::default().with_extent_scale(scale)?;
            if let Some(rate_hz) = rate_hz {
                editor = editor.with_rate_hz(rate_hz)?;
            }
            if let Some((rate_hz, extent_cents, sway_cents, depth_db)) = model {
                let extent = Curve::new(extent_cents)?.with_sinusoid(3.0, sway_cents, 0.0)?;
                let model = VibratoModel::new(rate_hz, 0.0)?.with_extent(extent)?;
                editor = editor.with_model(model.with_level_components(&[LevelComponent::new(depth_db, 1.0)?; 3])?)?;
            }
            if let Some(onset_s) = onset_s {
                editor = editor.with_onset_s(onset_s, onset_s)?;
            }
            span.map_or(Ok(editor.clone()), |(start_s, end_s)| editor.with_spans_s(std::iter::once(start_s..end_s)))
        },
    )
}

proptest! {
    #![proptest_config(config(600))]

    #[test]
    fn editing(samples in values(4_000), sample_rate_hz in select(vec![1e3, 2e3, 4e3]), sketch in sketches(), editor in editors(), borrows: bool) {
        let (Ok(audio), Ok(mut editor)) = (Audio::new(&samples, sample_rate_hz), editor) else { return Ok(()) };
        let Ok(analysis) = sketch.track(audio.duration_s()).and_then(|pitch| Analyzer::default().analyze_pitch(pitch)).tried() else { return Ok(()) };
        if let (true, Some(vibrato)) = (borrows, analysis.vibratos().first()) {
            editor = editor.clone().with_vibrato_of(vibrato).unwrap_or(editor);
        }
        if let Ok(edited) = editor.edit::<f32>(audio, &analysis).tried() {
            prop_assert!(edited.len() == samples.len() && edited.iter().all(|sample| sample.is_finite()));
            prop_assert!(editor.edited_spans_s(&analysis).unwrap().is_sorted_by(|a, b| a.end <= b.start));
        }
    }

    #[test]
    fn splitting(
        samples in values(2_000),
        sample_rate_hz in select(vec![1e3, 4e3, 44_100.0]),
        sketch in sketches(),
        (gain_db, ratio) in (number(-100.0..100.0), 0.2..5.0),
        (harmonic, time_s) in (count(0..30), number(0.0..1.0)),
    ) {
        let Ok(audio) = Audio::new(&samples, sample_rate_hz).tried() else { return Ok(()) };
        let Ok(split) = sketch.track(audio.duration_s()).and_then(|pitch| HarmonicSplit::new(audio, &pitch)).tried() else { return Ok(()) };
        let split = split.clone().with_gain_db(|_, _| gain_db).unwrap_or(split);
        prop_assert!(all_finite(&split.harmonics()) && all_finite(&split.residual()) && all_finite(&split.join()));
        prop_assert!(all_finite(&split.level_db(harmonic, time_s)));
        let moved = Sketch { pitch_hz: sketch.pitch_hz * ratio, ..sketch }.track(audio.duration_s());
        if let Ok(moved) = moved.and_then(|pitch| split.join_along(&pitch)).tried() {
            prop_assert!(moved.len() == samples.len() && all_finite(&moved));
        }
    }
}

#[test]
fn absurd_settings_are_refused_by_name() {
    let plain = VibratoEditor::default;
    for value in [f64::NAN, f64::INFINITY, -1e9, 1e9] {
        for (result, expected) in [
            (plain().with_extent_scale(value), "extent_scale"),
            (plain().with_rate_hz(value), "rate_hz"),
            (plain().with_onset_s(value, 0.1), "delay_s"),
            (plain().with_onset_s(0.1, value), "ramp_s"),
            (plain().with_spans_s([0.0..1.0, 2.0..value]), "a span's time in seconds"),
        ] {
            assert!(
                matches!(result, Err(Error::InvalidParameter { name, .. }) if name == expected),
                "{expected}: {value}"
            );
        }
    }
    assert!(plain().with_model(VibratoModel::new(40.0, 50.0).unwrap()).is_err());
}

#[test]
fn an_analysis_of_other_audio_and_an_extent_over_an_octave_are_refused() {
    let sung = vowel(&A, 1.5, vibrato(220.0, 5.5, 130.0));
    let analysis = analyze(&sung);
    assert!(matches!(scaling(0.0).edit::<f32>(audio(&sung[..8_000]), &analysis), Err(Error::Mismatch { .. })));
    assert!(matches!(scaling(10.0).edit::<f32>(audio(&sung), &analysis), Err(Error::InvalidParameter { .. })));
}
