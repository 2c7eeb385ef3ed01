//! Sings one note three ways: as a straight tone, with a pure-sine vibrato, and with a real singer's.
//!
//! ```text
//! cargo run --release --example sing -- three-ways.wav --preset pav02 --note G4
//! ```

#[path = "common/mod.rs"]
mod common;

use std::io::Write;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use common::cli::{self, Blame, Failure, Outcome, Stdout, printable};
use common::figure::{Axis, Figure, Panel};
use common::output::write_wav;
use vibrato_dsp::VibratoModel;
use vibrato_dsp::model::{Horii, MaherBeauchamp, Modulator, Preset};
use vibrato_dsp::signal::{NoteName, PitchTrack, Tuning};
use vibrato_dsp::synth::{Voice, Vowel};

const SAMPLE_RATE_HZ: u32 = 44_100;
const FRAME_RATE_HZ: f64 = 200.0;
const REST_S: f64 = 0.5;
const DURATIONS_S: std::ops::RangeInclusive<f64> = 0.1..=60.0;

/// Sings one note three ways: straight, with a pure-sine vibrato, and with a real singer's.
#[derive(Parser)]
#[command(name = "sing", allow_negative_numbers = true)]
struct Arguments {
    /// The WAV file to write
    #[arg(value_name = "OUT.wav", required_unless_present = "list")]
    output: Option<PathBuf>,
    /// Whose vibrato to sing
    #[arg(long, value_name = "NAME", default_value = "pav02")]
    preset: String,
    /// Draw a new vibrato from the presets' statistics instead
    #[arg(long, value_name = "N", conflicts_with = "preset")]
    seed: Option<u64>,
    /// The note, such as C#4 or Bb2
    #[arg(long, default_value = "E4")]
    note: NoteName,
    /// a, e, i, o or u
    #[arg(long, default_value = "a")]
    vowel: Vowel,
    /// 1 for a man's vocal tract, about 1.17 for a woman's
    #[arg(long, value_name = "X", default_value_t = 1.0)]
    formant_scale: f64,
    /// The length of each note
    #[arg(long, value_name = "SECONDS", default_value_t = 2.5)]
    duration: f64,
    /// The time before the vibrato starts
    #[arg(long, value_name = "SECONDS", default_value_t = 0.15)]
    delay: f64,
    /// The time that the vibrato takes to grow
    #[arg(long, value_name = "SECONDS", default_value_t = 0.3)]
    ramp: f64,
    /// Also sing Horii's triangle and trapezoid, and Maher and Beauchamp's random sine
    #[arg(long)]
    earlier_models: bool,
    /// Also draw the contours
    #[arg(long, value_name = "OUT.svg")]
    plot: Option<PathBuf>,
    /// List the presets, and sing nothing
    #[arg(long, exclusive = true)]
    list: bool,
}

fn main() -> ExitCode {
    cli::run(sing)
}

fn sing(arguments: Arguments, out: &mut Stdout) -> Outcome {
    let Some(output) = &arguments.output else { return list_presets(out) };
    if !DURATIONS_S.contains(&arguments.duration) {
        return Err(format!("must be from {} to {} s", DURATIONS_S.start(), DURATIONS_S.end())).in_option("--duration");
    }
    if arguments.plot.as_ref() == Some(output) {
        return Err(Failure::Usage(format!("{}: named for both the sound and the plot", output.display())));
    }
    let pitch_hz = Tuning::default().midi_to_hz(arguments.note.midi().into()).in_option("--note")?;
    let voice = Voice::default().with_vowel(arguments.vowel);
    let voice = voice.with_formant_scale(arguments.formant_scale).in_option("--formant-scale")?;

    let (mut samples, mut lines, mut panels) = (Vec::new(), Vec::new(), Vec::new());
    for (name, source) in sources(&arguments)? {
        let source = source.with_onset_s(arguments.delay, arguments.ramp).in_option("--delay or --ramp")?;
        let contour = source.render(pitch_hz, arguments.duration).in_option("--note")?;
        lines.push(format!("{:6.1} s  {name}", samples.len() as f64 / f64::from(SAMPLE_RATE_HZ)));
        samples.extend(voice.sing(&contour, SAMPLE_RATE_HZ.into()).in_option("--note")?);
        samples.resize(samples.len() + (REST_S * f64::from(SAMPLE_RATE_HZ)) as usize, 0.0);
        panels.push(contour_panel(name, &contour, pitch_hz)?);
    }
    // The voice leaves room for the peaks of any vowel and pitch; one known sound can be louder.
    let gain = 0.7 / samples.iter().fold(f32::MIN_POSITIVE, |peak, sample| peak.max(sample.abs()));
    samples.iter_mut().for_each(|sample| *sample *= gain);
    write_wav(output, &[samples], SAMPLE_RATE_HZ)?;

    let sung = format!("{} on /{}/", arguments.note, arguments.vowel);
    if let Some(plot) = &arguments.plot {
        Figure::new(&sung).shared_x().panels(panels).save(plot)?;
    }
    writeln!(out, "{}: {sung}\n{}", printable(&output.display().to_string()), lines.join("\n"))?;
    Ok(())
}

/// Each way of singing the note, with its name. All the vibratos have one mean rate and extent.
fn sources(arguments: &Arguments) -> Outcome<Vec<(String, Modulator)>> {
    let (name, model) = match arguments.seed {
        Some(seed) => (format!("Diaz's model, drawn with seed {seed}"), VibratoModel::random(seed)),
        None => {
            let preset = Preset::named(&arguments.preset).in_option("--preset")?;
            (format!("Diaz's model of {} ({})", preset.singer(), preset.name()), preset.model().clone())
        }
    };
    let (rate_hz, extent_cents) = (model.rate().mean(), model.extent().mean());
    let sine = format!("Pure sine, {rate_hz:.2} Hz, ±{extent_cents:.0} cents");
    let mut sources = vec![
        ("Straight tone".to_owned(), VibratoModel::new(rate_hz, 0.0)?.modulator(FRAME_RATE_HZ)?),
        (sine, VibratoModel::new(rate_hz, extent_cents)?.modulator(FRAME_RATE_HZ)?),
        (name, model.modulator(FRAME_RATE_HZ)?),
    ];
    if arguments.earlier_models {
        let earlier = [
            ("Horii's triangle", Horii::triangle(rate_hz, extent_cents)?.modulator(FRAME_RATE_HZ)?),
            ("Horii's trapezoid", Horii::trapezoid(rate_hz, extent_cents)?.modulator(FRAME_RATE_HZ)?),
            ("Maher and Beauchamp's sine", MaherBeauchamp::new(rate_hz, extent_cents)?.modulator(FRAME_RATE_HZ)?),
        ];
        sources.extend(earlier.map(|(name, source)| (name.to_owned(), source)));
    }
    Ok(sources)
}

fn contour_panel(name: String, contour: &PitchTrack, pitch_hz: f64) -> Outcome<Panel> {
    let axis = Axis::linear("Pitch (cents)").including(-100.0).including(100.0);
    contour.voiced_runs().try_fold(Panel::new("Time (s)", axis).title(name).height(90.0), |panel, run| {
        Ok(panel.line("", run.to_cents(pitch_hz)?.iter()))
    })
}

fn list_presets(out: &mut Stdout) -> Outcome {
    writeln!(out, "{:<10} {:<13} {:>9} {:>14}", "Preset", "Singer", "Rate (Hz)", "Extent (cents)")?;
    for preset in Preset::all() {
        let (rate_hz, extent_cents) = (preset.model().rate().mean(), preset.model().extent().mean());
        writeln!(out, "{:<10} {:<13} {rate_hz:>9.2} {extent_cents:>14.0}", preset.name(), preset.singer())?;
    }
    Ok(())
}
