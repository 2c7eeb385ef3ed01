//! Chapter 5: the four plots that Diaz draws for each of his notes.

use vibrato_dsp::model::Preset;

use crate::common::cli::Outcome;
use crate::common::report::Report;
use crate::panels::{EXTENT, LEVEL, RATE, WAVE, figure};
use crate::subject::{Subject, extent_hz, low_passed};

/// Table 5.2's cutoff for both of the resynthesised notes.
const EXTENT_CUTOFF_HZ: f64 = 6.0;

pub fn run(report: &mut Report, notes: &[Subject]) -> Outcome {
    for note in notes {
        // The chapter takes the notes in the table's order. A recording gets the first one's numbers.
        let first = 1 + 4 * Preset::all().iter().position(|preset| Some(preset) == note.preset).unwrap_or(0);
        let [waves, wave_spectra, curves, curve_spectra] = [0, 1, 2, 3].map(|plot| format!("5.{}", first + plot));
        let measured = note.curves()?;
        let extent = low_passed(&extent_hz(&measured)?, EXTENT_CUTOFF_HZ)?;
        let picture =
            figure(&format!("Figures {waves} to {curve_spectra}: one note's waves, curves and spectra"), note)
                .panels(WAVE.row([&waves, &wave_spectra], "Frequency vibrato wave, under 10 Hz", &note.wave)?)
                .panels(LEVEL.row([&waves, &wave_spectra], "Amplitude vibrato wave", note.harmonic.level())?)
                .panels(RATE.row([&curves, &curve_spectra], "Instantaneous rate", measured.rate())?)
                .panels(EXTENT.row([&curves, &curve_spectra], "Instantaneous extent, under 6 Hz", &extent)?);
        report.save(&format!("5.{first:02}-four-plots"), picture)?;
    }
    Ok(())
}
