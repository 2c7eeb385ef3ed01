//! Ventura, Sousa and Ferreira: Tables 1 to 4, and Figures 1 and 3.

use std::f64::consts::TAU;

use vibrato_dsp::pitch::{BoersmaTracker, DemodulationTracker, PitchTracker, SearchTonalTracker, YinTracker};
use vibrato_dsp::signal::{PitchTrack, Tuning};
use vibrato_dsp::stats::Summary;
use vibrato_dsp::synth::Voice;
use vibrato_dsp::vibrato::{VenturaDetector, VibratoDetector, WindowReading};
use vibrato_dsp::{Analyzer, Error, Result};

use crate::common::cli::Outcome;
use crate::common::figure::{Axis, Figure, GREY, Panel};
use crate::common::report::Report;
use crate::material::{SAMPLE_RATE_HZ, audio, mean, points, shifted, sing, steady, voiced, wave, with_noise};

const HEADS: [&str; 6] = ["Method", "Printed mean", "Mean", "Max", "Min", "Deviation"];
const DURATION_S: f64 = 2.0;

fn trackers() -> [(&'static str, Box<dyn PitchTracker>); 4] {
    [
        ("SearchTonal", Box::new(SearchTonalTracker::ventura())),
        ("YIN", Box::new(YinTracker::ventura())),
        ("Boersma", Box::new(BoersmaTracker::ventura())),
        ("Default", Box::new(DemodulationTracker::default())),
    ]
}

pub fn run(report: &mut Report<'_>) -> Outcome {
    pitch_tables(report)?;
    vibrato_tables(report)?;
    figures(report)
}

fn error_percent(found: f64, truth: f64) -> f64 {
    100.0 * (found / truth - 1.0).abs()
}

fn row(method: &str, printed: &str, errors_percent: impl Iterator<Item = Result<f64>>) -> Result<[String; 6]> {
    let errors = Summary::new(&errors_percent.collect::<Result<Vec<_>>>()?)?;
    let [mean, max, min, deviation] =
        [errors.mean(), errors.max(), errors.min(), errors.population_deviation()].map(|value| format!("{value:.4}"));
    Ok([method.to_owned(), printed.to_owned(), mean, max, min, deviation])
}

fn pitch_tables(report: &mut Report<'_>) -> Outcome {
    let white_keys = (43..=79).filter(|midi| ![1, 3, 6, 8, 10].contains(&(midi % 12)));
    let note = |midi: i32| {
        let pitch_hz = Tuning::default().midi_to_hz(midi.into())?;
        Ok((pitch_hz, sing(Voice::clean(), DURATION_S, |_| pitch_hz)?))
    };
    let clean = white_keys.map(note).collect::<Result<Vec<_>>>()?;
    let noisy = |(hz, samples): &(f64, Vec<f32>)| {
        [5.0, 10.0, 15.0, 20.0, 25.0, 30.0].map(|snr_db| (*hz, with_noise(samples, snr_db, (hz * snr_db) as u64)))
    };
    let noisy: Vec<_> = clean[..14].iter().flat_map(noisy).collect();
    let tables = [
        ("Ventura, Table 1: error in pitch (%) on 22 straight notes, G2 to G5", clean, ["0.30", "0.30", "0.69", "-"]),
        ("Ventura, Table 2: the same on G2 to F4 at 5 to 30 dB over white noise", noisy, ["0.68", "0.40", "-", "-"]),
    ];
    for (title, notes, printed) in tables {
        let tracker_row = |((name, tracker), printed): (&(&str, Box<dyn PitchTracker>), &str)| {
            let note_error = |(truth_hz, samples): &(f64, Vec<f32>)| {
                // Leaves out the voice's fades. An unvoiced frame counts as 100 % wrong.
                let pitch = tracker.track(audio(samples)?)?;
                let frames = pitch.iter().filter(|(time_s, _)| (0.05..DURATION_S - 0.05).contains(time_s));
                Ok(mean(frames.map(|(_, hz)| error_percent(hz.unwrap_or(0.0), *truth_hz))))
            };
            row(name, printed, notes.iter().map(note_error))
        };
        report.table(title, HEADS, trackers().iter().zip(printed).map(tracker_row).collect::<Result<Vec<_>>>()?)?;
    }
    Ok(())
}

/// The rate and the extent of one note by the paper's method, by its detector on the true contour, and by default.
fn readings(pitch_hz: f64, rate_hz: f64, extent_cents: f64) -> Result<[[f64; 2]; 3]> {
    let contour_hz = steady(pitch_hz, rate_hz, extent_cents);
    let samples = sing(Voice::clean(), DURATION_S, contour_hz)?;
    let detected = |pitch: PitchTrack| {
        let windows = VenturaDetector::default().measure(&pitch)?;
        Ok::<_, Error>(
            [WindowReading::rate_hz, WindowReading::extent_cents].map(|measure| mean(windows.iter().map(measure))),
        )
    };
    let analysis = Analyzer::default().analyze(audio(&samples)?)?;
    Ok([
        detected(SearchTonalTracker::ventura().track(audio(&samples)?)?)?,
        detected(voiced(&wave(SAMPLE_RATE_HZ / 512.0, DURATION_S, contour_hz)?)?)?,
        analysis.vibratos().first().map_or([0.0; 2], |found| [found.rate_hz(), found.extent_cents()]),
    ])
}

fn vibrato_tables(report: &mut Report<'_>) -> Outcome {
    let rates = |extent_cents| (8..=16).map(|step| (440.0, 0.5 * f64::from(step), extent_cents)).collect::<Vec<_>>();
    let extents = (2..=12).map(|step| (261.6, 5.0, 10.0 * f64::from(step))).collect();
    let tables = [
        ("Ventura, Table 3: error in rate (%), 4 to 8 Hz at ±50 cents", rates(50.0), 0, "0.057"),
        ("Ventura, Table 3: the same at ±100 cents", rates(100.0), 0, "0.082"),
        ("Ventura, Table 4: error in extent (%), ±20 to ±120 cents at 5 Hz", extents, 1, "0.029"),
    ];
    for (title, notes, measure, printed) in tables {
        let errors = |&(pitch_hz, rate_hz, extent_cents): &(f64, f64, f64)| {
            let truth = [rate_hz, extent_cents][measure];
            Ok(readings(pitch_hz, rate_hz, extent_cents)?.map(|found| error_percent(found[measure], truth)))
        };
        let errors = notes.iter().map(errors).collect::<Result<Vec<_>>>()?;
        let methods =
            [("SearchTonal and the detector", printed), ("The detector on the true contour", "-"), ("Default", "-")];
        let rows = methods
            .iter()
            .enumerate()
            .map(|(method, (name, printed))| row(name, printed, errors.iter().map(|note| Ok(note[method]))));
        report.table(title, HEADS, rows.collect::<Result<Vec<_>>>()?)?;
    }
    Ok(())
}

fn figures(report: &mut Report<'_>) -> Outcome {
    // A note that starts straight, and whose vibrato then widens and quickens.
    let rate_hz = |time_s: f64| 4.8 + 0.2 * time_s;
    let extent_cents = |time_s: f64| (60.0 * (time_s - 2.0)).clamp(0.0, 30.0 + 8.0 * time_s);
    let contour_hz = |time_s: f64| {
        shifted(
            261.6,
            extent_cents(time_s) * (TAU * rate_hz(0.5 * time_s) * time_s).sin() + 10.0 * (0.9 * time_s).sin(),
        )
    };
    let samples = with_noise(&sing(Voice::default(), 7.0, contour_hz)?, 20.0, 1);

    let mut figure = Figure::new("Ventura, Figure 1: one note through each tracker")
        .subtitle(
            "A synthesised /a/ with jitter, 20 dB over white noise. The paper's three trackers use its 46 ms window.",
        )
        .shared_x();
    let truth = wave(200.0, 7.0, contour_hz)?;
    for (name, tracker) in trackers() {
        let panel =
            Panel::new(Axis::linear("Time (s)").range(1.0..5.0), Axis::linear("Pitch (Hz)").range(245.0..278.0));
        let panel = panel.title(name).height(110.0).line("sung", truth.iter()).colour(GREY).weight(0.6);
        figure = figure.panel(panel.line("tracked", points(&tracker.track(audio(&samples)?)?)));
    }
    report.save("ventura-1-trackers", figure)?;

    let pitch = SearchTonalTracker::ventura().track(audio(&samples)?)?;
    let detector = VenturaDetector::default();
    let (spans, windows) = (detector.detect(&pitch)?, detector.measure(&pitch)?);
    let panel = |label: &str, truth: &dyn Fn(f64) -> f64, measure: fn(&WindowReading) -> f64| {
        let sung = (100..350).map(|step| 0.02 * f64::from(step)).map(|time_s| (time_s, truth(time_s)));
        let measured = windows.iter().map(|window| (window.time_s(), measure(window)));
        Panel::new("Time (s)", label).height(140.0).line("sung", sung).colour(GREY).points("measured", measured)
    };
    let figure = Figure::new("Ventura, Figure 3: vibrato detected and measured")
        .subtitle("The same note. Each reading speaks for a window of 1.49 s, so the first ones come before the vibrato does.")
        .shared_x()
        .panel(Panel::new("Time (s)", "Pitch (Hz)").line("SearchTonal", points(&pitch)).spans("vibrato", spans))
        .panel(panel("Rate (Hz)", &rate_hz, WindowReading::rate_hz))
        .panel(panel("Extent (cents)", &extent_cents, WindowReading::extent_cents));
    report.save("ventura-3-detection", figure)
}
