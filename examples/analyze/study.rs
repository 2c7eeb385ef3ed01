//! What the command line asks to be done with each input.

use std::ops::ControlFlow;
use std::path::Path;

use vibrato_dsp::{Analysis, Analyzer};

use crate::arguments::Arguments;
use crate::common::audio::Mono;
use crate::common::cli::{Blame, Outcome, file_name, warn};
use crate::common::input::read_sound;
use crate::input::contour;
use crate::input::labels::{self, Label};
use crate::report::Report;

/// So many lines are named in a warning.
const NAMED_LINES: usize = 10;

pub struct Study<'a> {
    arguments: &'a Arguments,
    analyzer: Analyzer,
    labels: Vec<Label>,
}

impl<'a> Study<'a> {
    pub fn new(arguments: &'a Arguments) -> Outcome<Self> {
        let analyzer = arguments.analyzer()?;
        arguments.check_files()?;
        let (labels, analyzer) = match &arguments.notes {
            Some(path) => labels::read(path, analyzer).in_file(path)?,
            None => (Vec::new(), analyzer),
        };
        Ok(Self { arguments, analyzer, labels })
    }

    /// The report on a sound file, a contour or, with no path, the synthesised phrase; and the sound if there is one.
    pub fn analyze(
        &self,
        path: Option<&Path>,
        on_progress: impl FnMut(f64) -> ControlFlow<()> + Send,
    ) -> Outcome<(Option<Mono>, Report)> {
        let sound = match path {
            Some(path) if !self.arguments.contour.is_empty() => return Ok((None, self.analyze_contour(path)?)),
            Some(path) => read_sound(path)?.into_mono(),
            None => crate::demo::phrase()?,
        };
        let name = path.unwrap_or(Path::new(crate::demo::TITLE));
        let audio = sound.audio().in_file(name)?;
        let analysis = self.analyzer.analyze_with_progress(audio, on_progress).in_file(name)?;
        let report = self.report(path, audio.duration_s(), Some(audio.sample_rate_hz()), analysis);
        Ok((Some(sound), report))
    }

    fn analyze_contour(&self, path: &Path) -> Outcome<Report> {
        let mut pitch = contour::read(path).in_file(path)?;
        if let Some(min_confidence) = self.arguments.min_confidence {
            pitch = pitch.with_voicing_threshold(min_confidence).in_option("--min-confidence")?;
        }
        let frame_rate_hz = pitch.frame_rate_hz();
        let visible_hz = self.analyzer.visible_rates_hz(&pitch).in_file(path)?;
        if visible_hz.end < self.analyzer.rate_range_hz().end {
            warn(path, format!("{frame_rate_hz:.1} rows a second show no vibrato over {:.1} Hz", visible_hz.end));
        }
        let duration_s = pitch.end_s().max(0.0) + frame_rate_hz.recip();
        Ok(self.report(Some(path), duration_s, None, self.analyzer.analyze_pitch(pitch).in_file(path)?))
    }

    fn report(&self, path: Option<&Path>, duration_s: f64, sample_rate_hz: Option<f64>, analysis: Analysis) -> Report {
        let (mut labels, mut unpitched_lines) = (vec![None; analysis.notes().len()], Vec::new());
        for label in &self.labels {
            match label.note_index(&analysis) {
                Some(index) => labels[index].clone_from(&label.name),
                None => unpitched_lines.push(label.line.to_string()),
            }
        }
        if let (Some(path), count @ 1..) = (&self.arguments.notes, unpitched_lines.len()) {
            let lines =
                unpitched_lines[..count.min(NAMED_LINES)].join(", ") + if count > NAMED_LINES { ", …" } else { "" };
            warn(path, format!("no pitch in {count} of {} notes, which are left out: line {lines}", self.labels.len()));
        }
        Report { file: path.map(file_name), duration_s, sample_rate_hz, analysis, labels }
    }
}
