//! A report as a picture: spectrogram, pitch, rate and extent over one time axis.

use std::ops::Range;

use vibrato_dsp::signal::limits::MAX_VOICES;
use vibrato_dsp::signal::{Track, Tuning, Unit};
use vibrato_dsp::vibrato::{Basis, Note, Vibrato, VibratoCurves};
use vibrato_dsp::{Audio, Result};

use crate::common::cli::printable;
use crate::common::figure::{Axis, BLUE, CYAN, Colour, Figure, GOLD, GREEN, INK, ORANGE, PURPLE, Panel, RED};
use crate::common::spectrogram::{Resolution, Scales, heat_map};
use crate::report::Report;
use crate::table::tuning;

/// Past this length single cycles blur, so notes lose their labels and each vibrato becomes a dot.
const LONGEST_DETAILED_S: f64 = 45.0;
/// About two for each pixel, however long the sound is.
const SPECTRUM_COUNT: usize = 1_600;
const DEPTH_DB: f64 = 60.0;
const LONGEST_GLIDE_S: f64 = 0.12;
const PART_COLOURS: [Colour; MAX_VOICES] = [BLUE, ORANGE, GREEN, PURPLE, RED, CYAN];

/// The part of an analysis that is drawn.
struct Scene<'a> {
    report: &'a Report,
    time_s: Range<f64>,
    notes: Vec<&'a Note>,
    vibratos: Vec<&'a Vibrato>,
    /// All of a part is drawn in one.
    colour: Option<Colour>,
}

/// Of a sound's one report, or of those of its parts. Without audio there is no spectrogram.
pub fn figure(reports: &[Report], audio: Option<Audio>, time_s: Range<f64>, tuning: Tuning) -> Result<Figure> {
    let shows = |start_s: f64, end_s: f64| start_s < time_s.end && end_s > time_s.start;
    let scenes: Vec<Scene> = (reports.iter().zip(PART_COLOURS))
        .map(|(report, colour)| Scene {
            report,
            time_s: time_s.clone(),
            notes: report.analysis.notes().iter().filter(|note| shows(note.start_s(), note.end_s())).collect(),
            vibratos: report.analysis.vibratos().iter().filter(|one| shows(one.start_s(), one.end_s())).collect(),
            colour: report.part.is_some().then_some(colour),
        })
        .collect();
    let (first, all) = (&scenes[0], || scenes.iter());

    let subtitle = if reports.len() == 1 { reports[0].summary() } else { format!("{} parts", reports.len()) };
    let mut figure = Figure::new(reports[0].title()).subtitle(subtitle).shared_x();
    if let Some(audio) = audio {
        figure = figure.panel(first.spectrogram(audio)?);
    }
    let mut pitch_axis = Axis::notes("Pitch", tuning);
    if let Some((low_hz, high_hz)) = all().flat_map(Scene::extremes_hz).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) {
        // With room above for the labels.
        let room = (high_hz / low_hz).powf(0.06).max(1.02);
        pitch_axis = pitch_axis.range(low_hz / room..high_hz * room.powi(3));
    }
    let pitch = first.panel(pitch_axis, 150.0 + 80.0 * reports.len() as f64);
    let rate = first.panel(Axis::linear("Rate (Hz)").including(5.0).including(7.0), 95.0);
    let extent = first.panel(Axis::linear("Extent (± cents)").including(0.0).including(20.0), 95.0);
    Ok(figure
        .panel(all().fold(pitch, |panel, scene| scene.pitch(panel)))
        .panel(all().fold(rate, |panel, scene| {
            scene.measure(panel, Vibrato::rate_hz, VibratoCurves::rate, GREEN, |hz| format!("{hz:.1} Hz"))
        }))
        .panel(all().fold(extent, |panel, scene| {
            scene.measure(panel, Vibrato::extent_cents, VibratoCurves::extent, RED, |cents| format!("±{cents:.0}"))
        })))
}

impl Scene<'_> {
    fn duration_s(&self) -> f64 {
        self.time_s.end - self.time_s.start
    }

    fn is_detailed(&self) -> bool {
        self.duration_s() <= LONGEST_DETAILED_S
    }

    fn panel(&self, y: impl Into<Axis>, height: f64) -> Panel {
        Panel::new(Axis::linear("Time (s)").range(self.time_s.clone()), y).height(height)
    }

    /// Those of several parts would cover each other.
    fn with_spans(&self, panel: Panel, label: &str) -> Panel {
        let spans = self.vibratos.iter().map(|vibrato| vibrato.start_s()..vibrato.end_s());
        if self.colour.is_some() { panel } else { panel.spans(label, spans).colour(GOLD) }
    }

    fn spectrogram(&self, audio: Audio) -> Result<Panel> {
        let mut pitches_hz: Vec<f64> = self.notes.iter().map(|note| note.pitch_hz()).collect();
        pitches_hz.sort_by(f64::total_cmp);
        let pitch_hz = pitches_hz.get(pitches_hz.len() / 2).copied().unwrap_or(300.0);
        let top_hz = (9.0 * pitch_hz).clamp(1_500.0, 8_000.0);
        // Long enough to part the harmonics, and short enough to follow a vibrato.
        let window_s = (10.0 / pitch_hz).clamp(0.02, 0.07);
        let resolution = Resolution { window_s, padding: 2, spectrum_count: SPECTRUM_COUNT };
        let spectra = resolution.spectra(audio.slice(self.time_s.clone())?)?;
        let map = heat_map(&spectra, 0.0..top_hz, Scales { start_s: self.time_s.start, ..Scales::KILOHERTZ })?;
        Ok(self.panel("Frequency (kHz)", 170.0).heat_map(map.depth(DEPTH_DB)))
    }

    /// Each note's lowest pitch and its highest.
    fn extremes_hz(&self) -> Vec<(f64, f64)> {
        let pitch = self.report.analysis.pitch();
        let frame = |time_s: f64| ((time_s - pitch.start_s()) * pitch.frame_rate_hz()).round() as usize;
        let extremes_hz = |note: &Note| {
            // Glides into and out of a note may reach far, and need not show.
            let glide_s = (0.3 * note.duration_s()).min(LONGEST_GLIDE_S);
            let frames = pitch.f0_hz().iter().take(frame(note.end_s() - glide_s)).skip(frame(note.start_s() + glide_s));
            frames.flatten().fold((note.pitch_hz(), note.pitch_hz()), |(low, high), &hz| (low.min(hz), high.max(hz)))
        };
        self.notes.iter().map(|note| extremes_hz(note)).collect()
    }

    fn pitch(&self, panel: Panel) -> Panel {
        let pitch = self.report.analysis.pitch();
        // Where a room hides the cycles, only the band that they fill is drawn.
        let in_room: Vec<&Vibrato> = self.vibratos.iter().copied().filter(|one| one.basis() == Basis::Bands).collect();
        let is_hidden = |time_s: f64| {
            in_room
                .get(in_room.partition_point(|one| one.end_s() < time_s - 1e-6))
                .is_some_and(|one| one.start_s() < time_s + 1e-6)
        };
        let contour = pitch.iter().map(|(time_s, hz)| (time_s, hz.filter(|_| !is_hidden(time_s)).unwrap_or(f64::NAN)));
        let name = self.report.part.as_ref().map_or_else(|| "pitch".to_owned(), |part| printable(&part.name));
        let mut panel = self.with_spans(panel, "vibrato").line(&name, contour).colour(self.colour.unwrap_or(BLUE));
        if !self.is_detailed() {
            panel = panel.weight(0.5);
        }
        if !in_room.is_empty() {
            let edges =
                in_room.iter().flat_map(|one| [-1.0, 1.0].into_iter().flat_map(|side| band_edge(one.curves(), side)));
            panel = match self.colour {
                Some(colour) => panel.line("", edges).colour(colour).dashed(),
                None => panel.line("band (cycles hidden by the room)", edges).colour(RED),
            };
        }
        if !self.is_detailed() {
            return panel;
        }
        let centres = self.vibratos.iter().flat_map(|vibrato| with_gap(vibrato.curves().centre()));
        let panel = panel.line(if self.colour.is_some() { "" } else { "centre" }, centres).colour(INK).weight(0.6);
        // Where labels collide, the longer note keeps its own.
        let mut labelled: Vec<_> = self.notes.iter().zip(self.extremes_hz()).collect();
        labelled.sort_by(|a, b| b.0.duration_s().total_cmp(&a.0.duration_s()));
        labelled.into_iter().fold(panel, |panel, (note, (_, high_hz))| {
            let cents = tuning(note).replace('-', "−") + if self.report.is_shared(note) { " shared" } else { "" };
            let label = match note.duration_s() / self.duration_s() {
                ..0.025 => note.name().to_string(),
                ..0.08 => format!("{}\n{cents}", note.name()),
                _ => format!("{} {cents}", note.name()),
            };
            panel.text((self.middle_s(note.start_s(), note.end_s()), high_hz), label)
        })
    }

    /// One measure of the vibratos: its curves under their means, or in a long sound the means alone.
    fn measure<U: Unit>(
        &self,
        panel: Panel,
        mean: fn(&Vibrato) -> f64,
        curve: fn(&VibratoCurves) -> &Track<U>,
        colour: Colour,
        label: fn(f64) -> String,
    ) -> Panel {
        let colour = self.colour.unwrap_or(colour);
        let middle_s = |vibrato: &Vibrato| self.middle_s(vibrato.start_s(), vibrato.end_s());
        if !self.is_detailed() {
            let means = self.vibratos.iter().map(|vibrato| (middle_s(vibrato), mean(vibrato)));
            return panel.points("", means).colour(colour).weight(0.7);
        }
        let curves = self.vibratos.iter().map(|vibrato| curve(vibrato.curves()));
        let panel = self.with_spans(panel, "");
        let panel = panel.line("", curves.clone().flat_map(with_gap)).colour(colour).weight(1.2);
        self.vibratos.iter().zip(curves).fold(panel, |panel, (vibrato, curve)| {
            let x = middle_s(vibrato);
            let under_label = curve.iter().filter(|(time_s, _)| (time_s - x).abs() < 0.03 * self.duration_s());
            let y = under_label.map(|(_, value)| value).fold(curve.value_at(x), f64::max);
            let doubt = if vibrato.basis() == Basis::Bands { "~" } else { "" };
            panel.text((x, y), format!("{doubt}{}", label(mean(vibrato)))).colour(colour)
        })
    }

    /// The middle of what shows of a stretch of time.
    fn middle_s(&self, start_s: f64, end_s: f64) -> f64 {
        start_s.max(self.time_s.start).midpoint(end_s.min(self.time_s.end))
    }
}

/// A track's points, and a break after them.
fn with_gap<U: Unit>(track: &Track<U>) -> impl Iterator<Item = (f64, f64)> {
    track.iter().chain([(track.end_s(), f64::NAN)])
}

/// The crests' pitch for a `side` of 1 and the troughs' for −1, and a break after them.
fn band_edge(curves: &VibratoCurves, side: f64) -> impl Iterator<Item = (f64, f64)> {
    let extents = curves.extent().values().iter().chain(&[0.0]);
    with_gap(curves.centre())
        .zip(extents)
        .map(move |((time_s, hz), cents)| (time_s, hz * (side * cents / 1200.0).exp2()))
}
