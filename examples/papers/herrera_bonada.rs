//! Herrera and Bonada: Figures 1 to 3, and the harmonics' levels of section 4.

use std::f64::consts::TAU;

use vibrato_dsp::harmonics::HarmonicEnvelope;
use vibrato_dsp::signal::{Decibels, Hertz, Track};
use vibrato_dsp::stats::Summary;
use vibrato_dsp::synth::Voice;
use vibrato_dsp::vibrato::{HerreraBonadaDetector, VibratoDetector, VibratoSuppressor, WindowReading};
use vibrato_dsp::{Error, HarmonicTracker, Result};

use crate::common::cli::Outcome;
use crate::common::figure::{Axis, Figure, GREY, Panel};
use crate::common::report::Report;
use crate::material::{audio, cents, mean, normals, shifted, sing, steady, voiced, wave};

const FRAME_RATE_HZ: f64 = 345.0;
const DURATION_S: f64 = 3.0;

pub fn run(report: &mut Report<'_>) -> Outcome {
    removal_table(report)?;
    contours(report)?;
    levels(report)
}

fn removal_table(report: &mut Report<'_>) -> Outcome {
    let row = |rate_hz: f64| {
        let note = wave(FRAME_RATE_HZ, DURATION_S, steady(440.0, rate_hz, 60.0))?;
        let windows = HerreraBonadaDetector::default().measure(&voiced(&note)?)?;
        let settled_swing = |wave: &Track<Hertz>| {
            Ok::<_, Error>(
                mean(wave.slice(0.5..DURATION_S)?.values().iter().map(|&hz| cents(440.0, hz).powi(2))).sqrt(),
            )
        };
        let left = |straight: Track<Hertz>| {
            Ok::<_, Error>(format!("{:.1}", 100.0 * settled_swing(&straight)? / settled_swing(&note)?))
        };
        Ok([
            format!("{rate_hz:.1} Hz"),
            format!("{:.3}", mean(windows.iter().map(WindowReading::rate_hz))),
            format!("{:.2}", mean(windows.iter().map(WindowReading::extent_cents))),
            left(HerreraBonadaDetector::default().remove(&note)?)?,
            left(VibratoSuppressor::suppress(&note)?)?,
        ])
    };
    report.table(
        "Herrera and Bonada: a contour of ±60 cents, measured, and what each removal leaves",
        ["Rate", "Read (Hz)", "Depth (cents)", "In frequency (%)", "In time (%)"],
        [4.5, 5.0, 6.0, 7.0, 8.0].map(row).into_iter().collect::<Result<Vec<_>>>()?,
    )
}

fn contours(report: &mut Report<'_>) -> Outcome {
    let note = |extent_cents: f64| {
        let mut jitter = normals(1);
        wave(FRAME_RATE_HZ, DURATION_S, |time_s| {
            let swing =
                extent_cents * (1.0 + 0.15 * (2.0 * time_s).sin()) * (TAU * (5.4 + 0.08 * time_s) * time_s).sin();
            shifted(392.0, swing + 14.0 * (1.3 * time_s).sin() + jitter.next().unwrap_or(0.0))
        })
    };
    let (straight, sung) = (note(0.0)?, note(55.0)?);
    let detector = HerreraBonadaDetector::default();
    let panel =
        |title: &str| Panel::new("Time (s)", Axis::linear("Pitch (Hz)").range(372.0..414.0)).title(title).height(170.0);
    let detected = |title: &str, wave: &Track<Hertz>| -> Result<Panel> {
        let spans = detector.detect(&voiced(wave)?)?;
        let panel = panel(title).line("contour", wave.iter());
        Ok(if spans.is_empty() { panel } else { panel.spans("vibrato found", spans) })
    };
    let removed = |title: &str, result: Track<Hertz>| {
        panel(title).line("before", sung.iter()).colour(GREY).weight(0.6).line("after", result.iter())
    };
    let figure = Figure::new("Herrera and Bonada, Figures 1 to 3: vibrato found and removed")
        .subtitle("Synthetic contours with drift and jitter. A perfect removal would give the first panel.")
        .columns(2)
        .panel(detected("Without vibrato", &straight)?)
        .panel(detected("With vibrato", &sung)?)
        .panel(removed("Removed in the frequency domain", detector.remove(&sung)?))
        .panel(removed("Removed causally in the time domain", VibratoSuppressor::suppress(&sung)?));
    report.save("herrera-bonada-1-removal", figure)
}

fn levels(report: &mut Report<'_>) -> Outcome {
    let contour_hz = steady(220.0, 5.6, 90.0);
    let samples = sing(Voice::clean(), DURATION_S, contour_hz)?;
    let pitch = wave(FRAME_RATE_HZ, DURATION_S, contour_hz)?;
    let mut envelope = HarmonicEnvelope::default();
    let mut harmonics = Vec::new();
    for number in 1..=16 {
        let harmonic = HarmonicTracker::by_number(number)?.track_along(audio(&samples)?, &pitch)?;
        let (frequency, level) = (harmonic.frequency().slice(0.2..2.8)?, harmonic.level().slice(0.2..2.8)?);
        envelope.add_harmonic(&frequency, &level)?;
        harmonics.push((frequency, level));
    }

    let mut tracings = Panel::new("Frequency (Hz)", "Level (dB)").title("The envelope that the harmonics trace");
    tracings = tracings.line("envelope", envelope.iter()).colour(GREY);
    for (frequency, level) in &harmonics {
        let tracing = frequency.values().iter().copied().zip(level.values().iter().copied());
        tracings = tracings.line("harmonics", tracing).weight(1.6);
    }
    let mut figure = Figure::new("Herrera and Bonada, section 4: levels read again from the envelope")
        .subtitle("A synthesised /a/ on A3 with ±90 cents. Its swings in level come from the resonances, and go with the vibrato.")
        .panel(tracings);
    let mut rows = Vec::new();
    for number in [3, 5, 6] {
        let (frequency, level) = &harmonics[number - 1];
        let releveled = envelope.relevel(frequency, level, &HerreraBonadaDetector::default().remove(frequency)?)?;
        let swing = |level: &Track<Decibels>| {
            Summary::new(level.values()).map(|summary| format!("{:.2}", summary.population_deviation()))
        };
        rows.push([number.to_string(), swing(level)?, swing(&releveled)?]);
        let panel = Panel::new("Time (s)", "Level (dB)").title(format!("Harmonic {number}")).height(120.0);
        figure =
            figure.panel(panel.line("as sung", level.iter()).colour(GREY).line("without vibrato", releveled.iter()));
    }
    let title = "Herrera and Bonada, section 4: deviation of a harmonic's level (dB)";
    report.table(title, ["Harmonic", "As sung", "Without vibrato"], rows)?;
    report.save("herrera-bonada-4-levels", figure)
}
