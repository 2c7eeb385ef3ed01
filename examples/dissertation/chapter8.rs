//! Chapter 8: how the singer's formant varies between singers, and between one singer's notes.

use vibrato_dsp::stats::Anova;

use crate::common::cli::Outcome;
use crate::common::figure::Figure;
use crate::common::report::{Report, cell};
use crate::panels::{FREQUENCY, boxes};
use crate::tables::{MEASURES, Singer, singers};

/// For each of [`MEASURES`].
const LABELS: [&str; 2] = ["Level (dB)", FREQUENCY];
const SIGNIFICANCE: f64 = 0.05;

pub fn run(report: &mut Report) -> Outcome {
    across_singers(report)?;
    within_singers(report)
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
