//! The end of chapter 4: two test signals, whose answers are known (Figures 4.33 to 4.40).

use std::f64::consts::TAU;

use vibrato_dsp::dsp::Sinusoid;
use vibrato_dsp::harmonics::{WaveParameters, strongest_components};
use vibrato_dsp::signal::{Decibels, Hertz, Track, Unit};
use vibrato_dsp::{HarmonicTracker, InstantaneousAnalyzer, Result};

use crate::common::cli::Outcome;
use crate::common::figure::GREEN;
use crate::common::report::{Report, cell};
use crate::panels::{EXTENT, LEVEL, RATE, WAVE, figure, spectrogram};
use crate::subject::{SAMPLE_RATE_HZ, Subject, extent_hz, low_passed};

const BAND_HZ: std::ops::Range<f64> = 2_800.0..3_200.0;
/// Diaz does not give the tone's amplitude. This one has his level.
const AMPLITUDE: f64 = 20_000.0;
/// That of his filter, until a user changes it.
const DEFAULT_CUTOFF_HZ: f64 = 20.0;

/// A parameter's name and value.
type Parameter = (&'static str, Option<f64>);

pub fn run(report: &mut Report) -> Outcome {
    let plain = tone("valid1: a steady tone of 3000 Hz.", 0.0, 0.0)?;
    draw(report, &plain, plain.harmonic.level(), ["4.33", "4.34", "4.35"])?;
    let printed = [2993.115, 2993.115, 2993.115, 0.0, 0.0, 0.0];
    print(report, "Figure 4.34: frequency of valid1", frequency_parameters(plain.harmonic.frequency())?, &printed)?;
    let printed = [133.616, 133.616, 133.616, 0.0, 0.0];
    print(report, "Figure 4.34: level of valid1", parameters(plain.harmonic.level())?, &printed)?;

    let warble = tone("valid3: 3000 ± 100 Hz at 6 Hz, with an amplitude of 20,000 ± 4,000 at 1 Hz.", 100.0, 4_000.0)?;
    let level = low_passed(warble.harmonic.level(), 5.0)?;
    draw(report, &warble, &level, ["4.36", "4.37", "4.38"])?;
    let printed =
        [3000.611, 3100.781, 2906.982, 64.013, 2.133, 0.559, 64.834, 63.213, 0.569, 0.549, 7020.281, 6.112, 4.167];
    print(report, "Figure 4.37: frequency of valid3", frequency_parameters(warble.harmonic.frequency())?, &printed)?;
    let printed = [132.173, 133.874, 130.347, 1.093, 0.827, 1.079, 1.107, 130.821, 1.019, 25.0];
    print(report, "Figure 4.37: level of valid3, low-passed at 5 Hz", parameters(&level)?, &printed)?;
    instantaneous(report, &warble)
}

fn tone(description: &str, extent_hz: f64, amplitude_swing: f64) -> Result<Subject> {
    let sample = |time_s: f64| {
        let phase_rad = TAU * 3_000.0 * time_s - extent_hz / 6.0 * (TAU * 6.0 * time_s).cos();
        ((AMPLITUDE + amplitude_swing * (TAU * time_s).sin()) * phase_rad.sin()).round()
    };
    let samples = (0..2 * SAMPLE_RATE_HZ as usize).map(|index| sample(index as f64 / SAMPLE_RATE_HZ)).collect();
    Subject::new(description.to_owned(), samples, BAND_HZ)
}

fn draw(report: &mut Report, tone: &Subject, level: &Track<Decibels>, [first, waves, spectra]: [&str; 3]) -> Outcome {
    let picture = figure(&format!("Figure {first}: a test signal's spectrogram"), tone).columns(1);
    report.save(&format!("{first}-test-spectrogram"), picture.panel(spectrogram("", tone, 2_500.0..3_500.0)?))?;
    let picture = figure(&format!("Figures {waves} and {spectra}: a test signal's waves and their spectra"), tone)
        .panels(WAVE.row([waves, spectra], "Frequency vibrato wave", tone.harmonic.frequency())?)
        .panels(LEVEL.row([waves, spectra], "Amplitude vibrato wave", level)?);
    report.save(&format!("{waves}-test-waves"), picture)
}

/// Prints as many parameters as the dissertation does.
fn print(report: &mut Report, title: &str, ours: Vec<Parameter>, printed: &[f64]) -> Outcome {
    let row = |((name, ours), &printed): (Parameter, &f64)| [name.to_owned(), cell(printed), cell(ours)];
    report.table(title, ["", "Printed", "Ours"], ours.into_iter().zip(printed).map(row))
}

fn frequency_parameters(wave: &Track<Hertz>) -> Result<Vec<Parameter>> {
    let of = WaveParameters::of(wave);
    let semitones = |cents: Option<f64>| cents.map(|cents| cents / 100.0);
    let mut parameters = parameters(wave)?;
    parameters.insert(5, ("Maximum variation (semitones)", semitones(of.max_variation_cents())));
    parameters.insert(8, ("Maximum above the mean (semitones)", semitones(of.max_above_cents())));
    parameters.insert(9, ("Maximum below the mean (semitones)", semitones(of.max_below_cents())));
    Ok(parameters)
}

/// The lines of Table 4.1 that a frequency wave and a level wave share.
fn parameters<U: Unit>(track: &Track<U>) -> Result<Vec<Parameter>> {
    let of = WaveParameters::of(track);
    let bins = strongest_components(track, track.len())?;
    let strongest = bins.first();
    let magnitude = |bin: &Sinusoid| 0.5 * track.len() as f64 * bin.amplitude();
    // A sinusoid's amplitude is the sum of its bins' magnitudes, at both signs of frequency, over the length.
    let mean_magnitude: f64 = bins.iter().map(Sinusoid::amplitude).sum();
    let half_bin_hz = 0.5 * track.frame_rate_hz() / track.len() as f64;
    Ok(vec![
        ("Mean", Some(of.mean())),
        ("Maximum", Some(of.max())),
        ("Minimum", Some(of.min())),
        ("Mean variation", Some(of.mean_variation())),
        ("Mean variation (%)", of.mean_variation_percent()),
        ("Mean variation above the mean", Some(of.mean_above())),
        ("Mean variation below the mean", Some(of.mean_below())),
        ("Strongest DFT bin, over the bins' mean", strongest.map(|bin| magnitude(bin) - mean_magnitude)),
        ("Its frequency (Hz)", strongest.map(|bin| bin.frequency_hz())),
        ("Half a bin over that (%)", strongest.map(|bin| 100.0 * half_bin_hz / bin.frequency_hz())),
    ])
}

/// Diaz's curves of the unfiltered wave, beside those of the crate's default tracker and analysis.
fn instantaneous(report: &mut Report, tone: &Subject) -> Outcome {
    let diaz = InstantaneousAnalyzer::dissertation().analyze(tone.harmonic.frequency())?;
    let filtered =
        InstantaneousAnalyzer::dissertation().analyze(&low_passed(tone.harmonic.frequency(), DEFAULT_CUTOFF_HZ)?)?;
    let harmonic = HarmonicTracker::in_band(BAND_HZ)?.track(&tone.spectrogram)?;
    let default = InstantaneousAnalyzer::default().analyze(harmonic.frequency())?;

    let mut picture =
        figure("Figures 4.39 and 4.40: a test signal's rate and extent, which are truly 6 and 100 Hz", tone);
    let mut rows = Vec::new();
    for (name, quantity, [diaz, filtered, default], truth, printed) in [
        ("rate", RATE, [&diaz, &filtered, &default].map(|curves| curves.rate().clone()), 6.0, [6.038, 6.366, 5.737]),
        (
            "extent",
            EXTENT,
            [extent_hz(&diaz)?, extent_hz(&filtered)?, extent_hz(&default)?],
            100.0,
            [98.271, 106.844, 87.8],
        ),
    ] {
        let curves = quantity.plot(&format!("4.39: Instantaneous {name}"), "Diaz's method", &diaz);
        let spectrum = quantity.spectrum("4.40: The spectrum of Diaz's curve", &diaz)?;
        picture = picture.panels([curves.line("Default", default.iter()).colour(GREEN), spectrum]);
        let columns = [parameters(&diaz)?, parameters(&filtered)?, parameters(&default)?];
        for (line, printed) in printed.into_iter().enumerate() {
            let [diaz, filtered, default] = columns.each_ref().map(|column| cell(column[line].1));
            rows.push([
                format!("{} {name} (Hz)", columns[0][line].0),
                cell(truth),
                cell(printed),
                diaz,
                filtered,
                default,
            ]);
        }
    }
    report.save("4.39-test-curves", picture)?;
    report.table(
        "Figure 4.39: rate and extent of valid3",
        ["", "True", "Printed", "Diaz's method", "After his 20 Hz filter", "Default"],
        rows,
    )
}
