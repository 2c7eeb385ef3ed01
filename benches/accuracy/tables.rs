//! The errors as Markdown tables.

use crate::estimators::{self, ALL, Estimator};
use crate::trials::{Condition, MEASURES, Score, scores};

const LENGTHS: [(&str, usize); 4] = [("1 cycle", 15), ("0.5 s", 40), ("1 s", 80), ("2 s", 161)];
const SNRS_DB: [f64; 3] = [10.0, 25.0, 40.0];
const WANDERING: &str = "2 s, 25 dB, wandering";
const SUMMARY_ROWS: [Estimator; 11] = {
    use estimators::*;
    [FFT_BIN, FFT_PLAIN, FFT_BEST, RAW, LOW_PASSED, DECIMATED, ESPRIT, SLIDING_RAW, SLIDING, DEFAULT, BOUND]
};
/// Each a heading, a measure and a condition.
const SUMMARY_COLUMNS: [(&str, usize, &str); 5] = [
    ("Rate (mHz): 1 cycle", 0, "1 cycle, 25 dB"),
    ("1 s", 0, "1 s, 25 dB"),
    ("2 s, wandering", 0, WANDERING),
    ("Extent (%): 1 s", 1, "1 s, 25 dB"),
    ("2 s, wandering", 1, WANDERING),
];

struct Column {
    heading: String,
    /// In the order of [`ALL`].
    scores: [[Score; 2]; ALL.len()],
}

impl Column {
    fn new(heading: String, condition: Condition) -> Self {
        let trials = condition.trials();
        Self { heading, scores: ALL.map(|estimator| scores(estimator, &trials)) }
    }

    fn score(&self, estimator: &Estimator, kind: usize) -> Score {
        self.scores[ALL.iter().position(|row| row.name == estimator.name).expect("every estimator is listed")][kind]
    }
}

pub fn print() {
    let mut columns = Vec::new();
    for (name, frame_count) in LENGTHS {
        let column =
            |snr_db| Column::new(format!("{name}, {snr_db} dB"), Condition { frame_count, snr_db, wanders: false });
        columns.extend(SNRS_DB.map(column));
    }
    columns.push(Column::new(WANDERING.to_owned(), Condition { frame_count: 161, snr_db: 25.0, wanders: true }));

    let named = |heading: &str| columns.iter().find(|column| column.heading == heading).expect("a column's heading");
    let summary = |row: &Estimator| {
        (row.name, SUMMARY_COLUMNS.iter().map(|&(_, kind, heading)| cell(named(heading).score(row, kind))).collect())
    };
    markdown("RMS errors at 25 dB", &SUMMARY_COLUMNS.map(|column| column.0), SUMMARY_ROWS.iter().map(summary));

    let headings: Vec<&str> = columns.iter().map(|column| column.heading.as_str()).collect();
    for (kind, (measure, _)) in MEASURES.iter().enumerate() {
        let row = |row: &Estimator| (row.name, columns.iter().map(|column| cell(column.score(row, kind))).collect());
        let window = |column: &Column| column.score(&estimators::FFT_BEST, kind).window.unwrap_or("").to_owned();
        let rows = ALL.iter().map(row).chain([("The best window", columns.iter().map(window).collect())]);
        markdown(&format!("RMS error of the {measure}"), &headings, rows);
    }
    println!("† Some trials gave no reading from 3 to 10 Hz and are left out; – most did not, or there is no bound.\n");
}

pub fn markdown<'a>(title: &str, headings: &[&str], rows: impl IntoIterator<Item = (&'a str, Vec<String>)>) {
    println!("### {title}\n\n| | {} |\n| --- |{}", headings.join(" | "), " ---: |".repeat(headings.len()));
    rows.into_iter().for_each(|(name, cells)| println!("| {name} | {} |", cells.join(" | ")));
    println!();
}

fn cell(score: Score) -> String {
    let Some(error) = score.error else { return "–".to_owned() };
    let digits = usize::from(error < 9.95) + usize::from(error < 0.995);
    format!("{error:.digits$}{}", if score.is_complete { "" } else { "†" })
}
