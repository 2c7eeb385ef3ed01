//! The stability paper: Figures 1 to 4, and the two things that it proposes: overtones and resynthesis.

use vibrato_dsp::dsp::{Framing, Window};
use vibrato_dsp::harmonics::{Harmonic, spectral_centroid};
use vibrato_dsp::model::MaherBeauchamp;
use vibrato_dsp::signal::{Hertz, Track, Unit};
use vibrato_dsp::synth::Voice;
use vibrato_dsp::vibrato::{Stability, StabilityAnalyzer};
use vibrato_dsp::{Analysis, Analyzer, Error, HarmonicTracker, Result, Stft};

use crate::common::cli::Outcome;
use crate::common::figure::{Axis, BLUE, Figure, GREY, ORANGE, Panel, RED};
use crate::common::report::Report;
use crate::material::{audio, sing};

const FRAME_RATE_HZ: f64 = 200.0;
const PITCH_HZ: f64 = 330.0;
const DURATION_S: f64 = 8.0;
const MAX_LAG_S: f64 = 0.8;
/// What a steady sinusoid gives for each second of lag.
const STEADY_PER_LAG: f64 = 1.657;
const COHERENCE_TIMES_S: [f64; 5] = [0.6, 1.0, 1.5, 2.5, 4.0];
const SET_SIZE: u64 = 30;
/// A note that shows its process, in coherence times. Few frames a cycle do for it, and few such notes.
const LONG_NOTE: f64 = 500.0;
const LONG_FRAME_RATE_HZ: f64 = 25.0;
const LONG_SET_SIZE: u64 = 8;
const OVERTONES: usize = 12;

/// ±50 cents at 6 Hz, with an extent and a centre that wander as a singer's do.
fn note(coherence_time_s: f64, duration_s: f64, seed: u64) -> Result<Track<Hertz>> {
    sampled_note(coherence_time_s, duration_s, seed, FRAME_RATE_HZ)
}

fn sampled_note(coherence_time_s: f64, duration_s: f64, seed: u64, frame_rate_hz: f64) -> Result<Track<Hertz>> {
    let vibrato = MaherBeauchamp::new(6.0, 50.0)?.with_coherence_time_s(coherence_time_s)?.with_seed(seed);
    let contour = vibrato.modulator(frame_rate_hz)?.render(PITCH_HZ, duration_s)?;
    contour.voiced_runs().next().ok_or(Error::custom("the contour has no pitch"))
}

pub fn run(report: &mut Report<'_>) -> Outcome {
    let analyzer = StabilityAnalyzer::default().with_max_lag_s(MAX_LAG_S)?;
    three_notes(report)?;
    two_notes(report, &analyzer)?;
    sets(report, &analyzer)?;
    let contour = note(1.0, DURATION_S, 2)?;
    let samples = sing(Voice::default(), DURATION_S, |time_s| contour.value_at(time_s))?;
    let analysis = Analyzer::default().analyze(audio(&samples)?)?;
    three_tracks(report, &analyzer, &samples, &analysis)?;
    overtones(report, &analyzer, &samples, &analysis)
}

fn three_notes(report: &mut Report<'_>) -> Outcome {
    let mut figure = Figure::new("Stability, Figure 1: three vibratos of one rate and one width")
        .subtitle("Synthesised, each at a chosen coherence time.")
        .shared_x();
    for coherence_time_s in [10.0, 2.0, 0.6] {
        let panel = Panel::new("Time (s)", "Pitch (Hz)").title(format!("{coherence_time_s} s")).height(110.0);
        figure = figure.panel(panel.line("", note(coherence_time_s, 4.0, 1)?.iter()));
    }
    report.save("stability-1-three-notes", figure)
}

fn two_notes(report: &mut Report<'_>, analyzer: &StabilityAnalyzer) -> Outcome {
    let notes = [note(10.0, 5.0, 1)?, note(0.6, 5.0, 1)?];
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
        .subtitle("Two synthetic notes of one rate and one width, with coherence times of 10 and 0.6 s. Lags of 0.8 s cap the stability at 1.33 s.")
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
    let labels = ["30 notes of 8 s, with lags to 0.8 s", "8 notes of 500 coherence times, with lags to one"];
    let axis = |label| Axis::linear(label).including(0.0);
    let panel = Panel::new(axis("Coherence time chosen (s)"), axis("Stability measured (s)")).height(320.0);
    let panel = panel.line("Equal", [(0.0, 0.0), (4.2, 4.2)]).colour(GREY).weight(0.7);
    let mut panel = panel.horizontal("The most that lags of 0.8 s allow", STEADY_PER_LAG * MAX_LAG_S).colour(ORANGE);
    let mut rows = Vec::new();
    for time_s in COHERENCE_TIMES_S {
        let short: Result<Vec<_>> = (0..SET_SIZE).map(|seed| note(time_s, DURATION_S, seed)).collect();
        let long: Result<Vec<_>> =
            (0..LONG_SET_SIZE).map(|seed| sampled_note(time_s, LONG_NOTE * time_s, seed, LONG_FRAME_RATE_HZ)).collect();
        let (short, long) =
            (analyzer.analyze_set(&short?)?, analyzer.clone().with_max_lag_s(time_s)?.analyze_set(&long?)?);
        let mut cells = Vec::new();
        for ((set, label), colour) in [&short, &long].into_iter().zip(labels).zip([ORANGE, BLUE]) {
            let (mean_s, deviation_s) = (set.stability_s().mean(), set.stability_s().population_deviation());
            panel = panel.points(label, [(time_s, mean_s)]).colour(colour).weight(1.4);
            panel = panel.line(label, [(time_s, mean_s - deviation_s), (time_s, mean_s + deviation_s)]).colour(colour);
            cells.push(format!("{mean_s:.2} ± {deviation_s:.2}"));
        }
        let [rate, width] = [short.rate_hz().mean(), short.width_cents()?.mean()].map(|value| format!("{value:.2}"));
        rows.push([format!("{time_s} s"), cells.remove(1), cells.remove(0), rate, width]);
    }
    report.table(
        "Stability: the mean and deviation of 8 long and 30 short notes, synthesised at each coherence time",
        ["Coherence time", "Long notes (s)", "Notes of 8 s (s)", "Their rate (Hz)", "Their width (cents)"],
        rows,
    )?;
    let figure = Figure::new("Stability, Figure 4: sets of notes")
        .subtitle("Means and deviations of synthetic notes, which stand in for the paper's flutes.");
    report.save("stability-4-sets", figure.width(720.0).panel(panel))
}

fn overtones(report: &mut Report<'_>, analyzer: &StabilityAnalyzer, samples: &[f32], analysis: &Analysis) -> Outcome {
    let runs = HarmonicTracker::track_all(audio(samples)?, analysis.pitch(), OVERTONES)?;
    let frame_count = |run: &&Vec<Harmonic>| run.first().map(|first| first.level().len());
    let harmonics = runs.iter().max_by_key(frame_count).ok_or(Error::custom("the tracker lost the note"))?;
    // An overtone that crosses a formant swings in level at twice the rate.
    let of_levels = analyzer.clone().with_rate_range_hz(3.0..15.0)?;
    let mut readings = Vec::new();
    for harmonic in harmonics {
        let (frequency, level) = (analyzer.analyze(harmonic.frequency())?, of_levels.analyze(harmonic.level())?);
        let widths = [frequency.width_cents()?, level.width_db()];
        readings.push([[frequency.stability_s(), level.stability_s()], [frequency.rate_hz(), level.rate_hz()], widths]);
    }
    let panel = |y: &str, measure: usize, tracks: &[usize]| {
        let panel = Panel::new(Axis::categories("Harmonic", 1..=readings.len()), Axis::linear(y).including(0.0));
        tracks.iter().fold(panel.height(170.0), |panel, &track| {
            let shift = 0.4 * (track as f64 - 0.5) * (tracks.len() - 1) as f64;
            let bars =
                readings.iter().zip(0..).map(|(reading, place)| (f64::from(place) + shift, reading[measure][track]));
            panel.bars(["Frequency", "Level"][track], 0.4, bars).colour([BLUE, RED][track])
        })
    };
    let figure = Figure::new("Stability, section 6: each overtone's frequency and level")
        .subtitle("A synthesised /a/ at 330 Hz with a coherence time of 1 s, measured with lags to 0.8 s.")
        .columns(2)
        .shared_legend()
        .panels([panel("Stability (s)", 0, &[0, 1]), panel("Rate (Hz)", 1, &[0, 1])])
        .panels([panel("Width (cents)", 2, &[0]), panel("Width (dB)", 2, &[1])]);
    report.save("stability-6-overtones", figure)?;
    let row = |([stability, rate, width], number): (&[[f64; 2]; 3], u8)| {
        let [a, b, c, d, e, f] =
            [stability[0], rate[0], width[0], stability[1], rate[1], width[1]].map(|value| format!("{value:.2}"));
        [number.to_string(), a, b, c, d, e, f]
    };
    report.table(
        "Stability: the overtones of that note",
        [
            "Harmonic",
            "Frequency: stability (s)",
            "Rate (Hz)",
            "Width (cents)",
            "Level: stability (s)",
            "Rate (Hz)",
            "Width (dB)",
        ],
        readings.iter().zip(1..).map(row),
    )
}

fn three_tracks(
    report: &mut Report<'_>,
    analyzer: &StabilityAnalyzer,
    samples: &[f32],
    analysis: &Analysis,
) -> Outcome {
    fn row<U: Unit>(name: &str, found: &Stability<U>, width: String) -> [String; 4] {
        [name.to_owned(), format!("{:.2}", found.rate_hz()), format!("{:.2}", found.stability_s()), width]
    }
    let lost = || Error::custom("the tracker lost the note");
    let pitch = analyzer.analyze(&analysis.pitch().voiced_runs().max_by_key(Track::len).ok_or_else(lost)?)?;
    let level = analyzer.analyze(analysis.pitch().level().ok_or_else(lost)?)?;
    let spectrogram = Stft::new(Window::Hann, 512, 110)?.with_framing(Framing::Inside).process(audio(samples)?)?;
    let centroid = analyzer.analyze(&spectral_centroid(&spectrogram, 0.0..5000.0)?)?;
    let rows = [
        row("Pitch", &pitch, format!("{:.1} cents", pitch.width_cents()?)),
        row("Level", &level, format!("{:.2} dB", level.width_db())),
        row("Centroid", &centroid, format!("{:.3} of the pitch", 2.0 * centroid.deviation() / pitch.trend().mean())),
    ];
    report.table("Stability: three tracks of one sung note", ["Track", "Rate (Hz)", "Stability (s)", "Width"], rows)
}
