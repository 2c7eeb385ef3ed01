//! Changes the vibrato in a recording. `docs/editing.md` describes the options.

#[path = "../common/mod.rs"]
mod common;

mod arguments;
mod plot;

use std::io::Write;
use std::process::ExitCode;

use vibrato_dsp::Audio;
use vibrato_dsp::pitch::Texture;

use arguments::Arguments;
use common::cli::{self, Blame, Outcome, Stdout, printable};
use common::input::read_sound;
use common::output::write_wav;
use common::progress::bar;

fn main() -> ExitCode {
    cli::run(edit)
}

fn edit(arguments: Arguments, out: &mut Stdout) -> Outcome {
    arguments.check_outputs()?;
    let (editor, input) = (arguments.editor()?, &arguments.input);
    // The analysis is of this recording's mix, and a single channel may hold another soloist.
    let editor = editor.with_analysis_check(false);
    let mut recording = read_sound(input)?;
    let mix = recording.clone().into_mono();
    let analysis = mix
        .audio()
        .and_then(|audio| arguments.texture.analyzer().analyze_with_progress(audio, bar("Analysing")))
        .in_file(input)?;
    let spans_s = editor.edited_spans_s(&analysis).in_file(input)?;
    let before = arguments.plot.as_ref().map(|path| (path, mix));

    let (mut on_progress, channel_count) = (bar("Editing"), recording.channels.len() as f64);
    for (channel, done) in recording.channels.iter_mut().zip(0..) {
        let on_progress = |share| on_progress((f64::from(done) + share) / channel_count);
        let audio = Audio::new(channel, recording.sample_rate_hz.into());
        *channel =
            audio.and_then(|audio| editor.edit_with_progress(audio, &analysis, on_progress)).in_file(input)?.into();
    }
    drop(on_progress);
    if let Some((path, before)) = before {
        let after = recording.clone().into_mono();
        plot::figure(&arguments.describe(), before.audio()?, &analysis, after.audio()?, &spans_s)?.save(path)?;
    }
    write_wav(&arguments.output, &recording.channels, recording.sample_rate_hz)?;

    let edited_s: f64 = spans_s.iter().map(|span| span.end - span.start).sum();
    let skipped_s = editor.skipped_spans_s(&analysis);
    if let Some(first_s) = skipped_s.first() {
        let total_s: f64 = skipped_s.iter().map(|span| span.end - span.start).sum();
        let cause = "the room hides the vibrato's phase there";
        cli::warn(input, format!("left {total_s:.2} s alone, the first at {:.2} s: {cause}", first_s.start));
    }
    if analysis.texture() == Some(Texture::Accompanied) && !spans_s.is_empty() {
        cli::warn(input, "taken to be accompanied: an edit of the soloist's pitch bends the accompaniment with it");
    }
    let summary = match spans_s.len() {
        0 if !skipped_s.is_empty() => "could change nothing, so this is a copy".to_owned(),
        0 => "found nothing to change, so this is a copy".to_owned(),
        1 => format!("changed {edited_s:.2} s in 1 span"),
        count => format!("changed {edited_s:.2} s in {count} spans"),
    };
    Ok(writeln!(out, "{}: {summary}", printable(&arguments.output.to_string_lossy()))?)
}
