//! Section 5.3: the time accumulator, on two voices at once.

use vibrato_dsp::hough::{Curve, RidgeFinder, RidgeGroup};
use vibrato_dsp::synth::Voice;

use super::plots::{INTEGRAL, curves, nearest_to, path, picture};
use crate::common::cli::Outcome;
use crate::common::figure::{CYAN, Figure, GOLD, Panel};
use crate::common::report::Report;
use crate::material::{audio, mixed, sing, steady};

pub fn run(report: &mut Report<'_>) -> Outcome {
    let (lower_hz, upper_hz) = (steady(220.0, 5.0, 70.0), steady(349.2, 6.5, 50.0));
    let upper = sing(Voice::default().with_seed(1), 3.0, |time_s| {
        if (1.0..2.0).contains(&time_s) { upper_hz(time_s - 1.0) } else { 349.2 }
    })?;
    let samples = mixed(&sing(Voice::default(), 3.0, lower_hz)?, &upper, 0.0);
    let finder = RidgeFinder::default().with_band_hz(150.0..1500.0)?;
    let image = finder.image(audio(&samples)?)?;
    let voices = finder.find(&image)?;

    let mut ridges = picture("The ridges found, grouped by voice", &image).height(300.0);
    for (voice, colour) in voices.iter().zip([GOLD, CYAN].into_iter().cycle()) {
        let label = format!("The voice at {:.1} Hz", voice.rate_hz());
        for ridge in voice.ridges() {
            ridges = ridges.line(&label, path(ridge.curve(), ridge.start_s()..ridge.end_s())).colour(colour);
        }
    }
    let curve = nearest_to(3.0 * 349.2, curves(&voices))?;
    let straight = image.accumulate_s(Curve::new(0.0, 0.0, 0.0, curve.centre_hz())?);
    let lead = image
        .accumulate_s(curve)
        .into_iter()
        .zip(straight)
        .enumerate()
        .map(|(frame, (curve, line))| (image.time_s(frame), curve - line));
    let title = "The time accumulator of the upper voice's third harmonic, less that of a straight line";
    let figure = Figure::new("Adler, section 5.3: two voices at once")
        .subtitle("A synthesised duet. The upper voice has vibrato from 1 to 2 s only.")
        .shared_x()
        .panels([picture("The reassigned spectrogram", &image).height(300.0), ridges])
        .panel(Panel::new("Time (s)", INTEGRAL).title(title).height(110.0).line("", lead));
    report.save("adler-5.3-duet", figure)?;
    let row = |voice: &RidgeGroup| {
        let [start, end, rate, extent] =
            [voice.start_s(), voice.end_s(), voice.rate_hz(), voice.extent_cents()].map(|value| format!("{value:.2}"));
        [voice.ridges().len().to_string(), start, end, rate, extent]
    };
    let title = "Adler, section 5.3: a duet of 5 Hz and ±70 cents throughout, and 6.5 Hz and ±50 cents from 1 to 2 s";
    report.table(title, ["Ridges", "Start (s)", "End (s)", "Rate (Hz)", "Extent (cents)"], voices.iter().map(row))
}
