//! One row for each file or part: the measures that JSON and CSV print, and a table for people.

use std::io::{self, Write};

use vibrato_dsp::VibratoSummary;
use vibrato_dsp::pitch::Texture;
use vibrato_dsp::stats::WeightedSummary;

use crate::report::{Measure, Report, Value};
use crate::table::write_aligned;

const KEY: &str = "\
Share: how much of the notes' time has vibrato. Extent: how far the pitch swings to each side of its centre.
The means, medians and spreads (standard deviations) are over the notes, weighted by how long their vibrato lasts.
Trend: the mean change within a note, for each second. A4: the tuning that suits the notes best.";

const COLUMNS: [(&str, &str); 15] = [
    ("Length", "s"),
    ("Notes", ""),
    ("Vibrato", "notes"),
    ("Share", "%"),
    ("Rate", "Hz"),
    ("median", "Hz"),
    ("spread", "Hz"),
    ("Extent", "cents"),
    ("median", "cents"),
    ("spread", "cents"),
    ("Delay", "s"),
    ("Trend", "Hz/s"),
    ("Trend", "cents/s"),
    ("A4", "Hz"),
    ("File", ""),
];

pub const MEASURES: &[Measure<Row>] = &[
    ("duration_s", |row| row.duration_s.into()),
    ("note_count", |row| Value::Count(row.summary.note_count())),
    ("vibrato_note_count", |row| Value::Count(row.summary.vibrato_note_count())),
    ("note_time_s", |row| row.summary.note_time_s().into()),
    ("vibrato_time_s", |row| row.summary.vibrato_time_s().into()),
    ("vibrato_share", |row| Value::Number(row.summary.vibrato_share())),
    ("rate_hz", |row| Value::Number(row.rate_hz(WeightedSummary::mean))),
    ("rate_median_hz", |row| Value::Number(row.rate_hz(WeightedSummary::median))),
    ("rate_deviation_hz", |row| Value::Number(row.rate_hz(WeightedSummary::deviation))),
    ("rate_lower_quartile_hz", |row| Value::Number(row.rate_hz(|of| of.quartiles().start))),
    ("rate_upper_quartile_hz", |row| Value::Number(row.rate_hz(|of| of.quartiles().end))),
    ("extent_cents", |row| Value::Number(row.extent_cents(WeightedSummary::mean))),
    ("extent_median_cents", |row| Value::Number(row.extent_cents(WeightedSummary::median))),
    ("extent_deviation_cents", |row| Value::Number(row.extent_cents(WeightedSummary::deviation))),
    ("extent_lower_quartile_cents", |row| Value::Number(row.extent_cents(|of| of.quartiles().start))),
    ("extent_upper_quartile_cents", |row| Value::Number(row.extent_cents(|of| of.quartiles().end))),
    ("delay_s", |row| Value::Number(row.delay_s(WeightedSummary::mean))),
    ("delay_median_s", |row| Value::Number(row.delay_s(WeightedSummary::median))),
    ("texture", |row| row.texture.map_or(Value::Number(None), |texture| Value::Text(texture.to_string()))),
    ("rate_trend_hz_per_s", |row| Value::Number(mean(row.summary.rate_trend_hz_per_s()))),
    ("extent_trend_cents_per_s", |row| Value::Number(mean(row.summary.extent_trend_cents_per_s()))),
    ("delay_uncertainty_s", |row| Value::Number(mean(row.summary.delay_uncertainty_s()))),
    ("estimated_a4_hz", |row| Value::Number(row.estimated_a4_hz)),
    ("part", |row| row.part.clone().map_or(Value::Number(None), Value::Text)),
];

#[derive(Default)]
pub struct Row {
    duration_s: f64,
    summary: VibratoSummary,
    texture: Option<Texture>,
    estimated_a4_hz: Option<f64>,
    part: Option<String>,
}

fn mean(summary: vibrato_dsp::Result<WeightedSummary>) -> Option<f64> {
    summary.ok().as_ref().map(WeightedSummary::mean)
}

type Figure = fn(&WeightedSummary) -> f64;

impl Row {
    pub fn new(report: &Report) -> Self {
        Self {
            duration_s: report.duration_s,
            summary: report.analysis.summary(),
            texture: report.analysis.texture(),
            estimated_a4_hz: report.estimated_a4_hz,
            part: report.part.as_ref().map(|part| part.name.clone()),
        }
    }

    fn rate_hz(&self, figure: Figure) -> Option<f64> {
        self.summary.rate_hz().ok().as_ref().map(figure)
    }

    fn extent_cents(&self, figure: Figure) -> Option<f64> {
        self.summary.extent_cents().ok().as_ref().map(figure)
    }

    fn delay_s(&self, figure: Figure) -> Option<f64> {
        self.summary.delay_s().ok().as_ref().map(figure)
    }

    fn cells(&self, title: String) -> Vec<String> {
        let rounded =
            |value: Option<f64>, decimals: usize| value.map_or_else(String::new, |value| format!("{value:.decimals$}"));
        let figures: [Figure; 3] = [WeightedSummary::mean, WeightedSummary::median, WeightedSummary::deviation];
        let mut cells = vec![
            rounded(Some(self.duration_s), 1),
            self.summary.note_count().to_string(),
            self.summary.vibrato_note_count().to_string(),
            rounded(self.summary.vibrato_share().map(|share| 100.0 * share), 0),
        ];
        cells.extend(figures.map(|figure| rounded(self.rate_hz(figure), 2)));
        cells.extend(figures.map(|figure| rounded(self.extent_cents(figure), 0)));
        // Adding zero takes the sign from one that was rounded up to it.
        let trend = |of, scale: f64| mean(of).map(|value| (value * scale).round() / scale + 0.0);
        cells.extend([
            rounded(self.delay_s(WeightedSummary::mean), 2),
            rounded(trend(self.summary.rate_trend_hz_per_s(), 100.0), 2),
            rounded(trend(self.summary.extent_trend_cents_per_s(), 10.0), 1),
            rounded(self.estimated_a4_hz, 1),
            title,
        ]);
        cells
    }
}

/// The rows wait until all are known, to be aligned.
#[derive(Default)]
pub struct Table {
    rows: Vec<Vec<String>>,
    all: Row,
}

impl Table {
    pub fn add(&mut self, report: &Report) {
        self.rows.push(Row::new(report).cells(report.full_title()));
        self.all.duration_s += report.duration_s;
        self.all.summary.add(&report.analysis);
    }

    pub fn write(mut self, out: &mut impl Write) -> io::Result<()> {
        match self.rows.len() {
            0 => return Ok(()),
            1 => {}
            count => self.rows.push(self.all.cells(format!("All {count} together"))),
        }
        write_aligned(out, &COLUMNS, &[COLUMNS.len() - 1], self.rows)?;
        writeln!(out, "\n{KEY}")
    }
}
