//! Changes the vibrato in a recording. `docs/editing.md` describes the options.

#[path = "../common/mod.rs"]
mod common;

mod arguments;
mod live;
mod plot;

use std::io::Write;
use std::ops::Range;
use std::path::Path;
use std::process::ExitCode;

use vibrato_dsp::edit::{SkippedSpan, VibratoEditor};
use vibrato_dsp::pitch::Texture;
use vibrato_dsp::vibrato::{Basis, Vibrato};
use vibrato_dsp::{Analysis, Audio};

use arguments::Arguments;
use common::audio::Recording;
use common::cli::{self, Blame, Outcome, Stdout, printable};
use common::input::read_sound;
use common::output::write_wav;
use common::progress::bar;

fn main() -> ExitCode {
    cli::run(edit)
}

fn edit(arguments: Arguments, out: &mut Stdout) -> Outcome {
    arguments.check_outputs()?;
    let (editor, input) = (arguments.editor(out)?, &arguments.input);
    let mut recording = read_sound(input)?;
    let before = (arguments.plot.is_some() || !arguments.live).then(|| recording.clone().into_mono());
    let analyze = |audio| arguments.texture.analyzer().analyze_with_progress(audio, bar("Analysing"));
    let analysis = before.as_ref().map(|mix| mix.audio().and_then(analyze)).transpose().in_file(input)?;
    let before = arguments.plot.as_ref().zip(before);

    let (spans_s, skipped) = match &analysis {
        Some(analysis) if !arguments.live => {
            (edit_channels(&editor, &mut recording, analysis).in_file(input)?, editor.skipped(analysis))
        }
        _ => (live::scale(&mut recording, arguments.extent_scale.unwrap_or(1.0), input)?, Vec::new()),
    };
    if let Some(((path, before), analysis)) = before.zip(analysis.as_ref()) {
        let after = recording.clone().into_mono();
        plot::figure(&arguments.describe(), before.audio()?, analysis, after.audio()?, &spans_s)?.save(path)?;
    }
    write_wav(&arguments.output, &recording.channels, recording.sample_rate_hz)?;

    warn_of(&skipped, input);
    if !arguments.live && analysis.is_some_and(|analysis| is_partly_hidden(&analysis, &spans_s)) {
        cli::warn(
            input,
            "the accompaniment or a room hides some of the vibrato: only harmonics that stand clear were changed",
        );
    }
    let edited_s: f64 = spans_s.iter().map(|span| span.end - span.start).sum();
    let summary = match spans_s.len() {
        0 if !skipped.is_empty() => "could change nothing, so this is a copy".to_owned(),
        0 => "found nothing to change, so this is a copy".to_owned(),
        1 => format!("changed {edited_s:.2} s in 1 span"),
        count => format!("changed {edited_s:.2} s in {count} spans"),
    };
    Ok(writeln!(out, "{}: {summary}", printable(&arguments.output.to_string_lossy()))?)
}

/// Edits each channel along the analysis of their mix, and returns the times that were changed.
fn edit_channels(
    editor: &VibratoEditor,
    recording: &mut Recording,
    analysis: &Analysis,
) -> vibrato_dsp::Result<Vec<Range<f64>>> {
    // A single channel may hold another soloist than the mix.
    let editor = editor.clone().with_analysis_check(false);
    let (mut on_progress, channel_count) = (bar("Editing"), recording.channels.len() as f64);
    for (channel, done) in recording.channels.iter_mut().zip(0..) {
        let on_progress = |share| on_progress((f64::from(done) + share) / channel_count);
        let audio = Audio::new(channel, recording.sample_rate_hz.into())?;
        *channel = editor.edit_with_progress(audio, analysis, on_progress)?.into();
    }
    editor.edited_spans_s(analysis)
}

/// Prints a line for each reason to leave something alone, with all its times.
fn warn_of(skipped: &[SkippedSpan], input: &Path) {
    let mut lines: Vec<(_, Vec<String>)> = Vec::new();
    for span in skipped {
        let times = format!("{:.2} to {:.2} s", span.time_s().start, span.time_s().end);
        match lines.iter_mut().find(|line| line.0 == span.reason()) {
            Some(line) => line.1.push(times),
            None => lines.push((span.reason(), vec![times])),
        }
    }
    for (reason, times) in lines {
        cli::warn(input, format!("left alone as {reason}, which --ornaments-too would edit: {}", times.join(", ")));
    }
}

/// Whether any of the edited spans is accompanied, and has no measured contour.
fn is_partly_hidden(analysis: &Analysis, spans_s: &[Range<f64>]) -> bool {
    let is_edited =
        |found: &Vibrato| spans_s.iter().any(|span| span.start < found.end_s() && found.start_s() < span.end);
    analysis.texture() == Some(Texture::Accompanied)
        && analysis.vibratos().iter().any(|found| found.basis() == Basis::Bands && is_edited(found))
}
