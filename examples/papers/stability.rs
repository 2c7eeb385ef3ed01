//! The stability paper: Figures 2 to 4.

use std::f64::consts::TAU;

use vibrato_dsp::dsp::{Framing, Window};
use vibrato_dsp::harmonics::spectral_centroid;
use vibrato_dsp::signal::{Hertz, Track, Unit};
use vibrato_dsp::synth::Voice;
use vibrato_dsp::vibrato::{Stability, StabilityAnalyzer};
use vibrato_dsp::{Analyzer, Error, Result, Stft};

use crate::common::cli::Outcome;
use crate::common::figure::{Axis, Figure, Panel};
use crate::common::report::Report;
use crate::material::{audio, normals, shifted, sing, wave};

const FRAME_RATE_HZ: f64 = 200.0;
const DURATION_S: f64 = 8.0;
const MAX_LAG_S: f64 = 0.8;

/// ±50 cents at 6 Hz on a drifting note. The phase takes a random walk that makes the peak `line_width_hz` wide.
fn note(line_width_hz: f64, seed: u64) -> Result<Track<Hertz>> {
    let (mut steps, mut walk_rad) = (normals(seed), 0.0);
    wave(FRAME_RATE_HZ, DURATION_S, |time_s| {
        walk_rad += (TAU * line_width_hz / FRAME_RATE_HZ).sqrt() * steps.next().unwrap_or(0.0);
        shifted(440.0, 50.0 * (TAU * 6.0 * time_s + walk_rad).sin() + 25.0 * (0.9 * time_s).sin())
    })
}

pub fn run(report: &mut Report<'_>) -> Outcome {
    let analyzer = StabilityAnalyzer::default().with_max_lag_s(MAX_LAG_S)?;
    two_notes(report, &analyzer)?;
    sets(report, &analyzer)?;
    three_tracks(report, &analyzer)
}

fn two_notes(report: &mut Report<'_>, analyzer: &StabilityAnalyzer) -> Outcome {
    let notes = [note(0.01, 1)?, note(1.5, 1)?];
    let found = [analyzer.analyze(&notes[0])?, analyzer.analyze(&notes[1])?];
    let panel = |x: Axis, y: &str| Panel::new(x, y).height(130.0);
    let raw = notes.iter().zip(&found).zip(["Steady", "Wandering"]).map(|((note, found), name)| {
        let title = format!("{name}: stability {:.2} s", found.stability_s());
        panel("Time (s)".into(), "Pitch (Hz)")
            .title(title)
            .line("track", note.iter())
            .weight(0.6)
            .line("trend", found.trend().iter())
    });
    let each = |x: Axis, y: &'static str, curve: fn(&Stability<Hertz>) -> Vec<(f64, f64)>| {
        found.each_ref().map(|found| panel(x.clone(), y).line("", curve(found)).weight(0.8))
    };
    let figure = Figure::new("Stability, Figures 2 and 3: trend, vibrato, autocorrelation and power spectral density")
        .subtitle("Two synthetic notes of one rate and one width.")
        .columns(2)
        .panels(raw)
        .panels(each("Time (s)".into(), "Vibrato (Hz)", |found| found.wave().iter().collect()))
        .panels(each("Lag (s)".into(), "Autocorrelation (Hz²)", |found| found.autocorrelation().collect()))
        .panels(each("Rate (Hz)".into(), "Density (Hz²/Hz)", |found| {
            found.density().take_while(|point| point.0 < 12.0).collect()
        }));
    report.save("stability-3-two-notes", figure)
}

fn sets(report: &mut Report<'_>, analyzer: &StabilityAnalyzer) -> Outcome {
    let line_widths_hz = [0.0, 0.1, 0.3, 1.0, 3.0];
    let axis = Axis::categories("Phase noise, as the width of the process's peak (Hz)", line_widths_hz);
    let mut panel = Panel::new(axis, Axis::linear("Stability (s)").including(0.0))
        .horizontal("a steady sinusoid", 1.657 * MAX_LAG_S);
    let mut rows = Vec::new();
    for (place, line_width_hz) in (0..).map(f64::from).zip(line_widths_hz) {
        let set = analyzer.analyze_set(&(0..30).map(|seed| note(line_width_hz, seed)).collect::<Result<Vec<_>>>()?)?;
        let (mean_s, deviation_s) = (set.stability_s().mean(), set.stability_s().population_deviation());
        const LABEL: &str = "mean and deviation of 30 notes";
        panel = panel.line(LABEL, [(place, mean_s - deviation_s), (place, mean_s + deviation_s)]);
        panel = panel.points(LABEL, [(place, mean_s)]).weight(1.6);
        let [stability, deviation, rate, width] =
            [mean_s, deviation_s, set.rate_hz().mean(), set.width_cents()?.mean()].map(|value| format!("{value:.2}"));
        rows.push([format!("{line_width_hz} Hz"), stability, deviation, rate, width]);
    }
    report.table(
        "Stability: 30 notes of 8 s at each phase noise, with lags to 0.8 s. Steady: 1.33 s, 6 Hz, 70.7 cents",
        ["Phase noise", "Stability (s)", "Deviation (s)", "Rate (Hz)", "Width (cents)"],
        rows,
    )?;
    let figure =
        Figure::new("Stability, Figure 4: sets of notes").subtitle("Synthetic notes stand in for the paper's flutes.");
    report.save("stability-4-sets", figure.width(640.0).panel(panel))
}

fn three_tracks(report: &mut Report<'_>, analyzer: &StabilityAnalyzer) -> Outcome {
    fn row<U: Unit>(name: &str, found: &Stability<U>, width: String) -> [String; 4] {
        [name.to_owned(), format!("{:.2}", found.rate_hz()), format!("{:.2}", found.stability_s()), width]
    }
    let contour = note(0.3, 2)?;
    let samples = sing(Voice::default(), DURATION_S, |time_s| contour.value_at(time_s))?;
    let analysis = Analyzer::default().analyze(audio(&samples)?)?;
    let lost = || Error::custom("the tracker lost the note");
    let pitch = analyzer.analyze(&analysis.pitch().voiced_runs().max_by_key(Track::len).ok_or_else(lost)?)?;
    let level = analyzer.analyze(analysis.pitch().level().ok_or_else(lost)?)?;
    let spectrogram = Stft::new(Window::Hann, 512, 110)?.with_framing(Framing::Inside).process(audio(&samples)?)?;
    let centroid = analyzer.analyze(&spectral_centroid(&spectrogram, 0.0..5000.0)?)?;
    let rows = [
        row("Pitch", &pitch, format!("{:.1} cents", pitch.width_cents()?)),
        row("Level", &level, format!("{:.2} dB", level.width_db())),
        row("Centroid", &centroid, format!("{:.3} of the pitch", 2.0 * centroid.deviation() / pitch.trend().mean())),
    ];
    report.table("Stability: three tracks of one sung note", ["Track", "Rate (Hz)", "Stability (s)", "Width"], rows)
}
