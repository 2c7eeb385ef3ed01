//! Chapter 6: the model against a pure sine, on two notes.

use vibrato_dsp::model::ModelFitter;
use vibrato_dsp::signal::{Decibels, Track, Unit};
use vibrato_dsp::stats::Summary;
use vibrato_dsp::vibrato::VibratoCurves;
use vibrato_dsp::{InstantaneousAnalyzer, Result, VibratoModel};

use crate::common::cli::Outcome;
use crate::common::figure::{Axis, BLUE, Colour, GREEN, Panel, RED};
use crate::common::report::{Report, cell};
use crate::panels::{LEVEL, TIME, WAVE, figure};
use crate::subject::{Subject, low_passed};

/// What the chapter prints for a note. Each error is its maximum, its minimum and its mean size.
struct Printed {
    sine_hz: [f64; 3],
    model_hz: [f64; 3],
    level_db: [f64; 3],
    level_cutoff_hz: f64,
}

const PRINTED: [Printed; 2] = [
    Printed {
        sine_hz: [97.72, -86.13, 16.01],
        model_hz: [18.97, -26.64, 6.68],
        level_db: [1.82, -1.86, 0.344],
        level_cutoff_hz: 4.0,
    },
    Printed {
        sine_hz: [66.21, -58.43, 20.30],
        model_hz: [33.63, -14.20, 5.91],
        level_db: [1.16, -1.28, 0.523],
        level_cutoff_hz: 3.0,
    },
];

/// A synthetic track, and what it leaves of the measured one.
struct Attempt<U: Unit> {
    name: &'static str,
    colour: Colour,
    synthetic: Track<U>,
    error: Vec<(f64, f64)>,
}

impl<U: Unit> Attempt<U> {
    fn new(name: &'static str, colour: Colour, measured: &Track<U>, synthetic: Track<U>) -> Self {
        let error = measured.iter().zip(synthetic.values()).map(|((time_s, a), b)| (time_s, a - b)).collect();
        Self { name, colour, synthetic, error }
    }

    fn row(&self, what: &str, printed: [Option<f64>; 3]) -> Result<[String; 7]> {
        let errors: Vec<f64> = self.error.iter().map(|point| point.1).collect();
        let sizes: Vec<f64> = errors.iter().map(|error| error.abs()).collect();
        let (errors, sizes) = (Summary::new(&errors)?, Summary::new(&sizes)?);
        let [max, min, mean] = printed.map(cell);
        let name = format!("{what} ({}): {}", U::SYMBOL, self.name);
        Ok([name, cell(sizes.mean()), mean, cell(errors.max()), max, cell(errors.min()), min])
    }
}

/// The attempts over the measured track, and their errors on an axis that reaches ± `reach`.
fn panels<U: Unit>(measured: Panel, attempts: &[Attempt<U>], number: usize, reach: f64) -> [Panel; 2] {
    let axis = Axis::linear(format!("Error ({})", U::SYMBOL)).including(-reach).including(reach);
    let errors = Panel::new(TIME, axis).title(format!("6.{}: The error", number + 1)).height(150.0);
    attempts.iter().fold([measured.colour(BLUE).weight(1.8), errors], |[waves, errors], attempt| {
        [
            waves.line(attempt.name, attempt.synthetic.iter()).colour(attempt.colour).weight(0.8),
            errors.line(attempt.name, attempt.error.iter().copied()).colour(attempt.colour),
        ]
    })
}

/// Why Diaz's fit loses to a sine. The model's phase is the integral of his rate curve, so the curve's errors add up.
fn slip(diaz: &VibratoCurves, default: &VibratoCurves) -> String {
    let (his_hz, ours_hz) = (diaz.rate().mean(), default.rate().mean());
    let cycles = (his_hz - ours_hz).abs() * (diaz.rate().end_s() - diaz.rate().start_s());
    format!(
        "Diaz's fit is worse than a sine here. His windows read a mean rate of {his_hz:.2} Hz where the default reads \
         {ours_hz:.2}, so the model slips by {cycles:.2} of a cycle over the note."
    )
}

pub fn run(report: &mut Report, notes: [&Subject; 2]) -> Outcome {
    for (index, (note, printed)) in notes.iter().zip(&PRINTED).enumerate() {
        let curves = note.curves()?;
        let (wave, level) = (curves.wave(), note.harmonic.level());
        let by_bins = note.blame(ModelFitter::dissertation().fit(&curves, Some(level)))?;
        let default_curves = InstantaneousAnalyzer::default().analyze(wave)?;
        let by_least_squares = note.blame(VibratoModel::fit(&default_curves, level))?;
        let of_default_curves = note.blame(ModelFitter::dissertation().fit(&default_curves, None))?.compare(wave)?;
        let (diaz, default) = (by_bins.compare(wave)?, by_least_squares.compare(wave)?);
        let sine = [Attempt::new("Best sine", RED, wave, default.sine().wave().clone())];
        let models = [
            Attempt::new("Diaz's fit", RED, wave, diaz.model().wave().clone()),
            Attempt::new("Default fit", GREEN, wave, default.model().wave().clone()),
        ];

        let source = low_passed(level, printed.level_cutoff_hz)?.slice(wave.start_s()..wave.end_s())?;
        let source_of = |model: &VibratoModel| {
            let values = source.iter().map(|(time_s, _)| model.level().value_at(time_s - wave.start_s())).collect();
            Track::<Decibels>::new(values, source.frame_rate_hz(), source.start_s())
        };
        let levels = [
            Attempt::new("Diaz's fit", RED, &source, source_of(&by_bins)?),
            Attempt::new("Default fit", GREEN, &source, source_of(&by_least_squares)?),
        ];

        let (first, of_level) = (1 + 4 * index, 9 + 2 * index);
        let reach_hz = sine.iter().chain(&models).flat_map(|one| &one.error).fold(0.0, |most, at| at.1.abs().max(most));
        let title = format!("Figures 6.{first} to 6.{}, 6.{of_level} and 6.{}: the model", first + 3, of_level + 1);
        let level_title = format!("6.{of_level}: The source's level, under {} Hz", printed.level_cutoff_hz);
        let verdict = (diaz.model().error_hz() > default.sine().error_hz()).then(|| slip(&curves, &default_curves));
        let picture = figure(&title, note)
            .subtitle(format!("{}\n{}", note.description, verdict.as_deref().unwrap_or_default()))
            .panels(panels(WAVE.plot(&format!("6.{first}: A pure sine"), "Measured", wave), &sine, first, reach_hz))
            .panels(panels(
                WAVE.plot(&format!("6.{}: The model", first + 2), "Measured", wave),
                &models,
                first + 2,
                reach_hz,
            ))
            .panels(panels(LEVEL.plot(&level_title, "Measured", &source), &levels, of_level, 0.0));
        report.save(&format!("6.{first:02}-model"), picture)?;

        let of_note = |errors: [f64; 3]| errors.map(|error| note.printed(error));
        let rows = [
            sine[0].row("Frequency", of_note(printed.sine_hz))?,
            models[0].row("Frequency", of_note(printed.model_hz))?,
            Attempt::new("Diaz's fit to the default's curves", RED, wave, of_default_curves.model().wave().clone())
                .row("Frequency", [None; 3])?,
            models[1].row("Frequency", [None; 3])?,
            levels[0].row("Level", of_note(printed.level_db))?,
            levels[1].row("Level", [None; 3])?,
        ];
        let title = format!("Chapter 6: errors on the {} note", ["first", "second"][index]);
        report.table(&title, ["", "Mean", "(printed)", "Maximum", "(printed)", "Minimum", "(printed)"], rows)?;
        if let Some(verdict) = verdict {
            report.line(&format!("  {verdict}"))?;
        }
        if note.preset.is_some() {
            report.line(
                "  The note was sung from the model, so it flatters the fits. The printed errors are the recording's.",
            )?;
        }
    }
    Ok(())
}
