//! Chapter 8: the singer's formant, and how it varies between singers and between one singer's notes.

use vibrato_dsp::formant::{LongTermAnalyzer, SingersFormant};
use vibrato_dsp::stats::{Anova, BoxPlot};
use vibrato_dsp::{FormantLpc, Result};

use crate::common::cli::Outcome;
use crate::common::figure::{Axis, BLUE, Figure, INK, Panel, RED};
use crate::common::report::{Report, cell};
use crate::panels::{FREQUENCY, figure};
use crate::subject::{SAMPLE_RATE_HZ, Subject};
use crate::tables::{MEASURES, Singer, singers};

/// For each of [`MEASURES`].
const LABELS: [&str; 2] = ["Level (dB)", FREQUENCY];
const SIGNIFICANCE: f64 = 0.05;

pub fn run(report: &mut Report, note: &Subject) -> Outcome {
    envelopes(report, note)?;
    across_singers(report)?;
    within_singers(report)
}

fn envelopes(report: &mut Report, note: &Subject) -> Outcome {
    let audio = note.audio()?;
    let middle_s = 0.5 * audio.duration_s();
    let segment = audio.slice(middle_s..middle_s + 1_024.0 / SAMPLE_RATE_HZ)?;
    let mut picture = figure("Figure 8.1: FFT and LPC spectra", note).columns(1);
    let mut rows = Vec::new();
    for (method, found) in [
        ("Diaz's: 11 poles, 1024 samples", FormantLpc::dissertation().analyze(segment)),
        ("Default: the whole note's harmonics", FormantLpc::default().analyze(audio)),
    ] {
        let found = match found {
            Ok(found) => found,
            Err(error) => {
                report.line(&format!("\nFigure 8.1 lacks one method ({method}): {error}"))?;
                continue;
            }
        };
        let singers_formant = found.reading().singers_formant();
        let mut panel = Panel::new(FREQUENCY, "Level (dB)").title(method).line("FFT", found.spectrum().iter_db());
        panel = panel.weight(0.6).line("Envelope", found.envelope().iter_db()).colour(RED);
        if let Some(peak) = singers_formant {
            panel = panel.rings("Singer's formant", [(peak.frequency_hz(), peak.level_db())]).colour(INK).weight(1.5);
        }
        picture = picture.panel(panel);
        let parts = [SingersFormant::frequency_hz, SingersFormant::level_db, SingersFormant::relative_level_db];
        let [hz, db, relative_db] = parts.map(|part| cell(singers_formant.as_ref().map(part)));
        rows.push([method.to_owned(), hz, db, relative_db]);
    }
    report.save("8.01-envelope", picture)?;
    let heads = ["Method", FREQUENCY, "Level (dB)", "Over the peak under 2 kHz (dB)"];
    report.table("Figure 8.1: the first note's singer's formant", heads, rows)?;
    let ratio_db = LongTermAnalyzer::default().analyze(audio)?.singing_power_ratio_db().ok();
    report.line(&format!("  Singing power ratio (dB): {}", cell(ratio_db)))
}

/// A box for each named group, with the values themselves as dots.
fn boxes(title: String, [x, y]: [&str; 2], groups: &[(&str, Vec<f64>)]) -> Result<Panel> {
    let mut panel = Panel::new(Axis::categories(x, groups.iter().map(|group| group.0)), y).title(title);
    for (place, (_, values)) in (0..).map(f64::from).zip(groups) {
        let plot = BoxPlot::new(values)?;
        let levels =
            [plot.whiskers().start, plot.quartiles().start, plot.median(), plot.quartiles().end, plot.whiskers().end];
        panel = panel.box_plot("", place, levels, plot.outliers()).colour(BLUE);
        panel = panel.points("", values.iter().map(|&value| (place, value))).colour(INK).weight(0.8);
    }
    Ok(panel)
}

fn across_singers(report: &mut Report) -> Outcome {
    let mut picture = Figure::new("Figures 8.9 and 8.11: the singer's formant of six singers")
        .subtitle("From Table 8.1. Each dot is one recording: the mean of its three segments.");
    for ((measure, label), number) in MEASURES.iter().zip(LABELS).zip([8, 10]) {
        let singers = singers(measure);
        let anova = Anova::one_way(&singers.iter().map(Singer::means).collect::<Vec<_>>())?;
        let groups: Vec<_> = singers.iter().map(|singer| (singer.name, singer.means())).collect();
        let title = format!("8.{}: F = {:.3}, p = {:.4}", number + 1, anova.f_ratio(), anova.p_value());
        picture = picture.panel(boxes(title, ["Singer", label], &groups)?);

        let (between, within) = (anova.between_sum_of_squares(), anova.within_sum_of_squares());
        let row = |name: &str, sum: f64, degrees: usize, mean_square: String, test: [String; 2]| {
            let [f_ratio, p_value] = test;
            [name.to_owned(), cell(sum), degrees.to_string(), mean_square, f_ratio, p_value]
        };
        let (printed_f, printed_p) = measure.printed_across;
        let test = [format!("{:.3} ({printed_f})", anova.f_ratio()), format!("{:.4} ({printed_p})", anova.p_value())];
        let rows = [
            row("Singers", between, anova.between_degrees(), cell(anova.between_mean_square()), test),
            row("Error", within, anova.within_degrees(), cell(anova.within_mean_square()), Default::default()),
            row(
                "Total",
                between + within,
                anova.between_degrees() + anova.within_degrees(),
                String::new(),
                Default::default(),
            ),
        ];
        let title = format!("Figure 8.{number}: analysis of variance across singers. {label}");
        report.table(&title, ["Source", "SS", "df", "MS", "F (printed)", "p (printed)"], rows)?;
    }
    report.save("8.09-across-singers", picture)
}

fn within_singers(report: &mut Report) -> Outcome {
    let mut picture = Figure::new("Figures 8.12 to 8.23: the singer's formant in each singer's three recordings")
        .subtitle("From Table 8.1. Each dot is one segment of 1024 samples.")
        .columns(2);
    let by_measure = MEASURES.each_ref().map(singers);
    let mut rows = Vec::new();
    for place in 0..by_measure[0].len() {
        for ((measure, label), singers) in MEASURES.iter().zip(LABELS).zip(&by_measure) {
            let singer = &singers[place];
            let p_value = Anova::one_way(&singer.segments())?.p_value();
            let title = format!("8.{}: {}, p = {p_value:.4}", 12 + rows.len(), singer.name);
            picture = picture.panel(boxes(title, ["Recording", label], &singer.recordings)?.height(110.0));
            let verdict = if p_value < SIGNIFICANCE { "yes" } else { "no" };
            let [ours, printed] = [p_value, measure.printed_within[place]].map(|p| format!("{p:.4}"));
            rows.push([singer.name.to_owned(), label.to_owned(), ours, printed, verdict.to_owned()]);
        }
    }
    report.save("8.12-within-singers", picture)?;
    let heads = ["Singer", "Measure", "p", "Printed p", "Differs at 5 %"];
    report.table("Table 8.3: variation between one singer's recordings", heads, rows)
}
