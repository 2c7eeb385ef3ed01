//! Contours and sounds from closed forms, and what every analysis must satisfy.

use std::f64::consts::TAU;

use vibrato_dsp::signal::PitchTrack;
use vibrato_dsp::vibrato::Vibrato;
use vibrato_dsp::{Analysis, Analyzer, Audio};

use crate::common::hostile::all_finite;
use crate::common::{cents, sampled, shifted};

pub const SAMPLE_RATE_HZ: f64 = 16_000.0;

/// `near!(found, expected, tolerance)`, and perhaps words that name the case.
macro_rules! near {
    ($found:expr, $expected:expr, $tolerance:expr) => {
        near!($found, $expected, $tolerance, "the case")
    };
    ($found:expr, $expected:expr, $tolerance:expr, $($case:tt)+) => {{
        let (found, expected, tolerance): (f64, f64, f64) = ($found, $expected, $tolerance);
        assert!(
            (found - expected).abs() <= tolerance,
            "{}: {} is {found}, not {expected} ± {tolerance}", format_args!($($case)+), stringify!($found)
        );
    }};
}
pub(crate) use near;

/// The error, which must be of one kind and hold some words.
macro_rules! refused {
    ($result:expr, $kind:ident, $words:expr) => {{
        let error = $result.unwrap_err();
        assert!(matches!(error, vibrato_dsp::Error::$kind { .. }) && error.to_string().contains($words), "{error:?}");
    }};
}
pub(crate) use refused;

pub fn analyze(samples: &[f64]) -> Analysis {
    analyze_with(&Analyzer::default(), samples, SAMPLE_RATE_HZ)
}

pub fn analyze_with(analyzer: &Analyzer, samples: &[f64], sample_rate_hz: f64) -> Analysis {
    sound(analyzer.analyze(Audio::new(samples, sample_rate_hz).unwrap()).unwrap())
}

pub fn analyze_pitch(pitch: PitchTrack) -> Analysis {
    sound(Analyzer::default().analyze_pitch(pitch).unwrap())
}

/// A contour of 200 frames a second, in cents from 440 Hz.
pub fn contour(duration_s: f64, cents: impl Fn(f64) -> f64) -> PitchTrack {
    contour_at(200.0, duration_s, cents)
}

pub fn contour_at(frame_rate_hz: f64, duration_s: f64, cents: impl Fn(f64) -> f64) -> PitchTrack {
    let f0_hz = sampled(frame_rate_hz, duration_s, |time_s| shifted(440.0, cents(time_s)));
    PitchTrack::new(f0_hz.into_iter().map(Some).collect(), frame_rate_hz, 0.0).unwrap()
}

pub fn sine(rate_hz: f64, time_s: f64) -> f64 {
    (TAU * rate_hz * time_s).sin()
}

/// From 0 to 1 along half a cosine that lasts `length_s` and is centred on `middle_s`.
pub fn step(time_s: f64, middle_s: f64, length_s: f64) -> f64 {
    0.5 + 0.5 * sine(0.5, ((time_s - middle_s) / length_s).clamp(-0.5, 0.5))
}

/// The vibrato of an analysis that must hold one note with one vibrato.
#[track_caller]
pub fn only_vibrato(analysis: &Analysis) -> &Vibrato {
    assert!(analysis.notes().len() == 1 && analysis.vibratos().len() == 1, "{}", outline(analysis));
    &analysis.vibratos()[0]
}

pub fn names(analysis: &Analysis) -> Vec<String> {
    analysis.notes().iter().map(|note| note.name().to_string()).collect()
}

pub fn outline(analysis: &Analysis) -> String {
    let notes = (analysis.notes().iter())
        .map(|note| format!("{:.3} to {:.3} s: {:.1} Hz", note.start_s(), note.end_s(), note.pitch_hz()));
    let vibratos = analysis.vibratos().iter().map(|span| {
        format!("{:.3} to {:.3} s: {:.2} Hz, ±{:.1}", span.start_s(), span.end_s(), span.rate_hz(), span.extent_cents())
    });
    format!("notes {:?}, vibratos {:?}", notes.collect::<Vec<_>>(), vibratos.collect::<Vec<_>>())
}

/// The largest error of the frames more than `margin_s` from both ends; infinite if one is unvoiced.
pub fn worst_error_cents(pitch: &PitchTrack, margin_s: f64, true_hz: impl Fn(f64) -> f64) -> f64 {
    let inner = pitch.iter().filter(|(time_s, _)| (margin_s..=pitch.end_s() - margin_s).contains(time_s));
    inner.map(|(time_s, hz)| hz.map_or(f64::INFINITY, |hz| cents(true_hz(time_s), hz).abs())).reduce(f64::max).unwrap()
}

/// Passes an analysis that is finite, in order, and keeps the ranges that its documentation promises.
pub fn sound(analysis: Analysis) -> Analysis {
    let (pitch, notes, vibratos) = (analysis.pitch(), analysis.notes(), analysis.vibratos());
    let is_share = |value: f64| (0.0..=1.0).contains(&value);
    assert!(all_finite(pitch.f0_hz().iter().flatten()) && pitch.confidence().iter().copied().all(is_share));
    assert!(pitch.level().is_none_or(|level| all_finite(level.values())));
    assert!(notes.windows(2).all(|pair| pair[0].end_s() < pair[1].start_s()));
    assert!(vibratos.windows(2).all(|pair| pair[0].end_s() < pair[1].start_s()));
    for (index, note) in notes.iter().enumerate() {
        assert!(pitch.start_s() <= note.start_s() && note.duration_s() >= 0.0 && note.end_s() <= pitch.end_s());
        assert!(note.pitch_hz().is_finite() && note.cents_off().abs() <= 50.0 && is_share(note.vibrato_share()));
        assert_eq!(note.vibrato_delay_s().is_none(), analysis.vibratos_of(index).is_empty());
    }
    for vibrato in vibratos {
        let (note, curves, regularity) = (notes[vibrato.note_index()], vibrato.curves(), vibrato.regularity());
        assert!(note.start_s() <= vibrato.start_s() && vibrato.end_s() <= note.end_s() + 1e-6);
        let sizes = [
            [
                vibrato.rate_hz(),
                vibrato.extent_cents(),
                vibrato.rate_uncertainty_hz(),
                vibrato.extent_uncertainty_cents(),
            ],
            [regularity.rate_variation(), regularity.extent_variation(), regularity.jitter(), regularity.shimmer()],
        ];
        let tracks = [sizes.as_flattened(), curves.rate().values(), curves.extent().values(), curves.centre().values()];
        assert!(tracks.into_iter().flatten().all(|value| (0.0..f64::INFINITY).contains(value)), "{sizes:?}");
        assert!(all_finite(curves.phase_rad()) && is_share(vibrato.sine_likeness()));
        assert!(vibrato.level_swing().is_none_or(|swing| swing.depth_db() >= 0.0 && swing.phase_deg().abs() <= 180.0));
        for cycle in vibrato.cycles() {
            assert!(cycle.rise_s() > 0.0 && cycle.fall_s() > 0.0 && cycle.extent_cents() >= 0.0, "{cycle:?}");
            assert!(
                vibrato.start_s() <= cycle.start_s() && cycle.start_s() + cycle.period_s() <= vibrato.end_s() + 1e-6
            );
        }
    }
    analysis
}
