//! Chapter 5: the four plots that Diaz draws for each of his notes.

use vibrato_dsp::Result;
use vibrato_dsp::model::Preset;
use vibrato_dsp::vibrato::VibratoCurves;

use crate::common::cli::Outcome;
use crate::common::figure::Figure;
use crate::common::report::{Report, cell};
use crate::panels::{EXTENT, LEVEL, RATE, WAVE, figure};
use crate::subject::{Subject, extent_hz, low_passed};
use crate::tables::model_column;

/// Table 5.2: the cutoff for each note's extent curve, in the order of Table 7.2.
const EXTENT_CUTOFFS_HZ: [u8; 21] = [5, 7, 6, 7, 6, 6, 6, 6, 6, 6, 7, 5, 6, 6, 6, 5, 7, 5, 7, 6, 8];
/// The one that he uses most.
const USUAL_CUTOFF_HZ: u8 = 6;

/// `all` holds the notes of Table 7.2, in its order, which is also the chapter's.
pub fn run(report: &mut Report, recording: Option<&Subject>, all: &[Subject]) -> Outcome {
    if let Some(note) = recording {
        let picture = figure("Chapter 5's four plots, of the recording", note);
        report.save("5.00-four-plots", four_plots(picture, note, &note.curves()?, ["5"; 4], USUAL_CUTOFF_HZ)?)?;
    }
    let printed = model_column("mean_rate_hz").into_iter().zip(model_column("mean_extent_hz"));
    let mut rows = Vec::new();
    for (index, ((note, preset), (printed_rate_hz, printed_extent_hz))) in
        all.iter().zip(Preset::all()).zip(printed).enumerate()
    {
        let first = 1 + 4 * index;
        let numbers = [0, 1, 2, 3].map(|plot| format!("5.{}", first + plot));
        let title =
            format!("Figures {} to {}: {}'s {}, resynthesised", numbers[0], numbers[3], preset.singer(), preset.name());
        let (curves, numbers) = (note.curves()?, numbers.each_ref().map(String::as_str));
        let picture = four_plots(figure(&title, note), note, &curves, numbers, EXTENT_CUTOFFS_HZ[index])?;
        report.save(&format!("5.{first:02}-four-plots"), picture)?;
        let [rate, extent] = [curves.rate().mean(), extent_hz(&curves)?.mean()].map(cell);
        rows.push([preset.name().to_owned(), cell(printed_rate_hz), rate, cell(printed_extent_hz), extent]);
    }
    let heads = ["Note", "Rate sung (Hz)", "Rate read", "Extent sung (Hz)", "Extent read"];
    report.table("Chapter 5: each note of Table 7.2, resynthesised and read again by Diaz's method", heads, rows)
}

fn four_plots(
    picture: Figure,
    note: &Subject,
    measured: &VibratoCurves,
    numbers: [&str; 4],
    cutoff_hz: u8,
) -> Result<Figure> {
    let (waves, curves) = ([numbers[0], numbers[1]], [numbers[2], numbers[3]]);
    let extent = low_passed(&extent_hz(measured)?, cutoff_hz.into())?;
    Ok(picture
        .panels(WAVE.row(waves, "Frequency vibrato wave, under 10 Hz", &note.wave)?)
        .panels(LEVEL.row(waves, "Amplitude vibrato wave", note.harmonic.level())?)
        .panels(RATE.row(curves, "Instantaneous rate", measured.rate())?)
        .panels(EXTENT.row(curves, &format!("Instantaneous extent, under {cutoff_hz} Hz"), &extent)?))
}
