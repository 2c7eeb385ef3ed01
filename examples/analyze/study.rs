//! What the command line asks to be done with each input.

use std::ops::ControlFlow;
use std::path::Path;

use vibrato_dsp::{Analysis, Analyzer, Part, Voices};

use crate::arguments::Arguments;
use crate::common::audio::Mono;
use crate::common::cli::{Blame, Outcome, file_name, warn};
use crate::common::input::read_sound;
use crate::input::notes::NotesFile;
use crate::input::{contour, score};
use crate::report::{PartReport, Report};

pub struct Study<'a> {
    arguments: &'a Arguments,
    analyzer: Analyzer,
    notes: Option<NotesFile>,
    voices: Option<Voices>,
}

impl<'a> Study<'a> {
    pub fn new(arguments: &'a Arguments) -> Outcome<Self> {
        let analyzer = arguments.analyzer()?;
        arguments.check_files()?;
        let notes = arguments.notes.as_ref().map(|path| NotesFile::read(path, &arguments.selection).in_file(path));
        let score = arguments.score.as_ref().map(|path| score::read(path, &arguments.parts).in_file(path));
        let voices = score.or(arguments.voices.map(|count| Voices::count(count).in_option("--voices")));
        Ok(Self { arguments, analyzer, notes: notes.transpose()?, voices: voices.transpose()? })
    }

    /// The sound if there is one, and the report on it or on each of its parts. With no path it is the synthesised phrase.
    pub fn analyze(
        &self,
        path: Option<&Path>,
        on_progress: impl FnMut(f64) -> ControlFlow<()> + Send,
    ) -> Outcome<(Option<Mono>, Vec<Report>)> {
        let sound = match path {
            Some(path) if !self.arguments.contour.is_empty() => return Ok((None, vec![self.analyze_contour(path)?])),
            Some(path) => self.read(path)?,
            None => crate::demo::phrase()?,
        };
        let name = path.unwrap_or(Path::new(crate::demo::TITLE));
        let audio = sound.audio().in_file(name)?;
        let (duration_s, sample_rate_hz) = (audio.duration_s(), Some(audio.sample_rate_hz()));
        let reports = if let Some(voices) = &self.voices {
            let ensemble = self.analyzer.analyze_voices_with_progress(audio, voices, on_progress).in_file(name)?;
            let report = |part: &Part| {
                let (name, shared_s, written) = (part.name().into(), part.shared_s().into(), part.written().into());
                let report = self.report(path, duration_s, sample_rate_hz, |_| Ok(part.analysis().clone()))?;
                let part = Some(PartReport { name, shared_s, written });
                Ok(Report { estimated_a4_hz: ensemble.estimated_a4_hz(), part, ..report })
            };
            ensemble.parts().iter().map(report).collect::<Outcome<_>>()?
        } else {
            let analyze = |analyzer: &Analyzer| analyzer.analyze_with_progress(audio, on_progress).in_file(name);
            vec![self.report(path, duration_s, sample_rate_hz, analyze)?]
        };
        Ok((Some(sound), reports))
    }

    fn read(&self, path: &Path) -> Outcome<Mono> {
        let mut recording = read_sound(path)?;
        if let Some(number) = self.arguments.channel.map(usize::from) {
            let count = recording.channels.len();
            if number > count {
                return Err(format!("--channel is {number}, but the file has only {count}")).in_file(path);
            }
            recording.channels = vec![recording.channels.swap_remove(number - 1)];
        }
        Ok(recording.into_mono())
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
        let (file, estimated_a4_hz) = (path.map(file_name), analysis.estimated_a4_hz());
        Ok(Report { file, duration_s, sample_rate_hz, analysis, labels, estimated_a4_hz, part: None })
    }
}
