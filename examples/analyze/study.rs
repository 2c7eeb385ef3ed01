//! What the command line asks to be done with each input.

use std::ops::ControlFlow;
use std::path::Path;

use vibrato_dsp::{Analysis, Analyzer};

use crate::arguments::Arguments;
use crate::common::audio::Mono;
use crate::common::cli::{Blame, Outcome, file_name, warn};
use crate::common::input::read_sound;
use crate::input::contour;
use crate::input::notes::NotesFile;
use crate::report::Report;

pub struct Study<'a> {
    arguments: &'a Arguments,
    analyzer: Analyzer,
    notes: Option<NotesFile>,
}

impl<'a> Study<'a> {
    pub fn new(arguments: &'a Arguments) -> Outcome<Self> {
        let analyzer = arguments.analyzer()?;
        arguments.check_files()?;
        let notes = arguments.notes.as_ref().map(|path| NotesFile::read(path, &arguments.selection).in_file(path));
        Ok(Self { arguments, analyzer, notes: notes.transpose()? })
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
        let report = self.report(path, audio.duration_s(), Some(audio.sample_rate_hz()), |analyzer| {
            analyzer.analyze_with_progress(audio, on_progress).in_file(name)
        })?;
        Ok((Some(sound), report))
    }

    fn analyze_contour(&self, path: &Path) -> Outcome<Report> {
        let (mut pitch, doubts) = contour::read(path, &self.arguments.columns).in_file(path)?;
        if let Some(min_confidence) = self.arguments.min_confidence {
            pitch = pitch.with_voicing_threshold(min_confidence).in_option("--min-confidence")?;
        }
        let frame_rate_hz = pitch.frame_rate_hz();
        let visible_hz = self.analyzer.visible_rates_hz(&pitch).in_file(path)?;
        doubts.iter().for_each(|doubt| warn(path, doubt));
        if visible_hz.end < self.analyzer.rate_range_hz().end {
            warn(path, format!("{frame_rate_hz:.1} rows a second show no vibrato over {:.1} Hz", visible_hz.end));
        }
        let duration_s = pitch.end_s().max(0.0) + frame_rate_hz.recip();
        self.report(Some(path), duration_s, None, |analyzer| analyzer.analyze_pitch(pitch).in_file(path))
    }

    /// Has `analyze` run an analyzer that knows the user's notes, if there are any.
    fn report(
        &self,
        path: Option<&Path>,
        duration_s: f64,
        sample_rate_hz: Option<f64>,
        analyze: impl FnOnce(&Analyzer) -> Outcome<Analysis>,
    ) -> Outcome<Report> {
        let (labels, analysis) = if let Some(file) = &self.notes {
            let (notes, analyzer) = file.notes(self.analyzer.clone(), duration_s)?;
            let analysis = analyze(&analyzer)?;
            (file.names(&notes, &analysis), analysis)
        } else {
            let analysis = analyze(&self.analyzer)?;
            (vec![None; analysis.notes().len()], analysis)
        };
        Ok(Report { file: path.map(file_name), duration_s, sample_rate_hz, analysis, labels })
    }
}
