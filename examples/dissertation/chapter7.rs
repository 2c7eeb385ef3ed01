//! Chapter 7: the statistics of the model's parameters.

use vibrato_dsp::stats::Summary;

use crate::common::cli::Outcome;
use crate::common::report::{Report, cell};
use crate::tables::{PRINTED_TABLE_7_2, model_column};

pub fn run(report: &mut Report) -> Outcome {
    let mut rows = Vec::new();
    for (column, printed) in PRINTED_TABLE_7_2 {
        let summary = Summary::new(&model_column(column))?;
        let range = summary.two_deviation_range();
        let ours =
            [summary.mean(), summary.max(), summary.min(), summary.population_deviation(), range.end, range.start];
        let mut ours = std::iter::once(column.to_owned()).chain(ours.map(cell));
        let mut printed =
            std::iter::once("  printed".to_owned()).chain(printed.split(' ').map(|text| cell(text.parse().ok())));
        rows.push(std::array::from_fn(|_| ours.next().unwrap_or_default()));
        rows.push(std::array::from_fn(|_| printed.next().unwrap_or_default()));
    }
    let heads = ["Parameter", "Mean", "Maximum", "Minimum", "Deviation", "Mean + 2 dev.", "Mean - 2 dev."];
    report.table(
        "Table 7.2: statistics of the 21 notes (c1 to c3 are sinusoids; abs is a raw DFT magnitude)",
        heads,
        rows,
    )
}
