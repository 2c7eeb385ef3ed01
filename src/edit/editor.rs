//! The settings of an edit, and the call that makes it.

use std::f64::consts::TAU;
use std::ops::{ControlFlow, Range};

use super::belonging::{check_contour, check_covers, check_length};
use super::excursion::Excursion;
use super::pattern::{Overtones, Pattern};
use super::plan::{Plan, overlap};
use super::render::render;
use crate::analyzer::Analysis;
use crate::error::{Result, check_band, check_range};
use crate::model::VibratoModel;
use crate::progress::{self, go_on};
use crate::signal::limits::MAX_TIME_S;
use crate::signal::{Audio, PitchTrack, Sample, cents_between};
use crate::vibrato::{Basis, Vibrato};

const RATES_HZ: std::ops::RangeInclusive<f64> = 1.0..=20.0;
const MAX_EXTENT_SCALE: f64 = 10.0;
/// The widest vibrato that an edit makes.
const MAX_EXTENT_CENTS: f64 = 1200.0;
/// The furthest that a model's level components take the level.
const MAX_SWING_DB: f64 = 40.0;
/// A shorter stretch has no room for the fades.
const MIN_EDIT_S: f64 = 0.05;
/// Notes this near are on one pitch: a quarter tone.
const SAME_PITCH_CENTS: f64 = 50.0;
/// A straight note gets a vibrato only if there is room for this many cycles after the delay.
const MIN_ADDED_CYCLES: f64 = 1.5;
/// A vibrato that is put in dies away over this many cycles.
const FALL_CYCLES: f64 = 0.5;

/// Removes, scales, retimes or replaces the vibrato in a recording.
///
/// The harmonics are moved to the new contour, and each takes the level that the resonances give it there. So the
/// formants stay, and the swing in loudness and timbre goes or comes with the swing in pitch. Melody, glides, timing,
/// breath and consonants are kept, and samples outside the edited spans keep their bits.
///
/// A vibrato whose phase a room hides is left alone, and [`skipped_spans_s`](Self::skipped_spans_s) lists it.
///
/// The default changes nothing. The settings combine: a model can be put in at half its extent and another rate.
///
/// ```
/// use vibrato_dsp::{Analyzer, Audio, VibratoModel, edit::VibratoEditor, synth::Voice};
///
/// let sung = Voice::default().sing(&VibratoModel::new(5.5, 80.0)?.render(220.0, 2.0, 200.0)?, 16_000.0)?;
/// let audio = Audio::new(&sung, 16_000.0)?;
/// let analysis = Analyzer::default().analyze(audio)?;
///
/// let editor = VibratoEditor::default().with_extent_scale(0.5)?.with_rate_hz(6.5)?;
/// let edited: Vec<f32> = editor.edit(audio, &analysis)?;
///
/// let after = Analyzer::default().analyze(Audio::new(&edited, 16_000.0)?)?;
/// let curves = after.vibratos()[0].curves();
/// assert!((curves.rate().value_at(1.0) - 6.5).abs() < 0.1 && (curves.extent().value_at(1.0) - 40.0).abs() < 2.0);
/// # Ok::<(), vibrato_dsp::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct VibratoEditor {
    extent_scale: f64,
    rate_hz: Option<f64>,
    pattern: Option<Pattern>,
    delay_s: f64,
    ramp_s: f64,
    /// In order, and apart from each other.
    spans_s: Vec<Range<f64>>,
    checks_analysis: bool,
}

impl Default for VibratoEditor {
    fn default() -> Self {
        let spans_s = vec![Range { start: -MAX_TIME_S, end: MAX_TIME_S }];
        Self {
            extent_scale: 1.0,
            rate_hz: None,
            pattern: None,
            delay_s: 0.1,
            ramp_s: 0.2,
            spans_s,
            checks_analysis: true,
        }
    }
}

impl VibratoEditor {
    /// Multiplies the extent: 0 removes the vibrato, 1 is the default, and more deepens it.
    ///
    /// # Errors
    /// Outside 0 to 10.
    pub fn with_extent_scale(self, extent_scale: f64) -> Result<Self> {
        Ok(Self { extent_scale: check_range("extent_scale", extent_scale, 0.0..=MAX_EXTENT_SCALE)?, ..self })
    }

    /// Sets the mean rate. The rate still varies about it as it did, and the extent keeps its course in time.
    ///
    /// # Errors
    /// Outside 1 to 20 Hz.
    pub fn with_rate_hz(self, rate_hz: f64) -> Result<Self> {
        Ok(Self { rate_hz: Some(check_range("rate_hz", rate_hz, RATES_HZ)?), ..self })
    }

    /// Puts a model's vibrato on every note that has room for a cycle and a half, in place of any that it had.
    ///
    /// The model gives the rate, the extent and the level components. Its drift and its source level are left out,
    /// because the melody and the dynamics are the recording's.
    ///
    /// # Errors
    /// If its mean rate lies outside 1 to 20 Hz.
    pub fn with_model(self, model: VibratoModel) -> Result<Self> {
        self.with_pattern(Pattern::Model(model))
    }

    /// Like [`Self::with_model`], with the rate, extent and shape of a vibrato from any recording. A note that outlasts
    /// it goes back and forth through its curves.
    ///
    /// # Errors
    /// If its mean rate lies outside 1 to 20 Hz.
    pub fn with_vibrato_of(self, vibrato: &Vibrato) -> Result<Self> {
        self.with_pattern(Pattern::of(vibrato))
    }

    fn with_pattern(self, pattern: Pattern) -> Result<Self> {
        check_range("the vibrato's rate_hz", pattern.mean_rate_hz(), RATES_HZ)?;
        Ok(Self { pattern: Some(pattern), ..self })
    }

    /// Sets how long after a note's start a vibrato that is put in begins, and how long it takes to reach its full
    /// extent; by default 0.1 and 0.2 s. The ramp lasts half a cycle at least.
    ///
    /// # Errors
    /// If either lies outside 0 to 60 s.
    pub fn with_onset_s(self, delay_s: f64, ramp_s: f64) -> Result<Self> {
        Ok(Self {
            delay_s: check_range("delay_s", delay_s, 0.0..=60.0)?,
            ramp_s: check_range("ramp_s", ramp_s, 0.0..=60.0)?,
            ..self
        })
    }

    /// Edits only between these times; by default everywhere. Give a vibrato's or a note's start and end to choose it,
    /// or any times to edit a part of one.
    ///
    /// # Errors
    /// If a span is out of order, or a time is not finite or passes the [limits](crate::signal::limits).
    pub fn with_spans_s(self, spans_s: impl IntoIterator<Item = Range<f64>>) -> Result<Self> {
        let mut spans_s: Vec<_> = spans_s.into_iter().collect();
        spans_s.iter().try_for_each(|span| check_band("a span's time in seconds", span, -MAX_TIME_S..=MAX_TIME_S))?;
        spans_s.sort_by(|a, b| a.start.total_cmp(&b.start));
        spans_s.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Ok(Self { spans_s, ..self })
    }

    /// Sets whether [`Self::edit`] makes sure that the analysis is of the audio, as it does by default. Turn that off
    /// where you know it, as for the channels of the mix that was analysed: one of them may hold another soloist.
    /// Lengths that differ by over half a second are refused all the same.
    #[must_use]
    pub fn with_analysis_check(self, checks_analysis: bool) -> Self {
        Self { checks_analysis, ..self }
    }

    /// The edited samples, as many as `audio` has. For several channels, analyse their mix and edit each with that
    /// analysis: all then follow the same contour in the same phase.
    ///
    /// Beside the result it needs memory for about ten seconds of sound, however long the recording or its notes.
    ///
    /// # Errors
    /// If a vibrato would get an extent of over 1,200 cents. [`Error::Mismatch`](crate::Error::Mismatch) if the analysis
    /// is of another recording: its length differs, or the sound plainly follows another contour in the times to be
    /// edited. Silence, noise and a sound with no one clear pitch contradict no contour.
    pub fn edit<S: Sample>(&self, audio: Audio<'_>, analysis: &Analysis) -> Result<Vec<S>> {
        self.edit_with_progress(audio, analysis, progress::ignore)
    }

    /// [`Self::edit`], with the same result, which tells `on_progress` the share of the audio that lies behind it.
    ///
    /// The share starts at 0, never falls, and ends at 1. It is reported after each note, and each 8 s within one.
    ///
    /// # Errors
    /// As [`Self::edit`], or [`Error::Cancelled`](crate::Error::Cancelled) if `on_progress` breaks.
    pub fn edit_with_progress<S: Sample>(
        &self,
        audio: Audio<'_>,
        analysis: &Analysis,
        mut on_progress: impl FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<S>> {
        go_on(on_progress(0.0))?;
        check_covers(analysis.pitch(), audio)?;
        if self.checks_analysis {
            check_length(analysis.pitch(), audio)?;
            check_contour(analysis.pitch(), audio, &self.edited_spans_s(analysis)?)?;
        }
        let mut output = audio.to_vec();
        let mut reached = |sample: usize| go_on(on_progress(sample as f64 / audio.len() as f64));
        self.for_each_plan(analysis, |plan| render(plan, audio, &mut output, &mut reached))?;
        reached(audio.len()).map(|()| output)
    }

    /// The times between which [`Self::edit`] changes the audio, in order. None means that it finds nothing to do.
    ///
    /// # Errors
    /// If a vibrato would get an extent of over 1,200 cents.
    pub fn edited_spans_s(&self, analysis: &Analysis) -> Result<Vec<Range<f64>>> {
        let mut spans_s = Vec::new();
        self.for_each_plan(analysis, |plan| {
            spans_s.push(plan.edited_s.clone());
            Ok(())
        })?;
        Ok(spans_s)
    }

    /// The times, in order, that these settings ask for but [`Self::edit`] leaves alone.
    ///
    /// Their vibrato rests on the [bands](Basis::Bands): a room hides its phase, and an edit would add a second vibrato
    /// to it. Where a vibrato is put in, the whole of such a note is left.
    pub fn skipped_spans_s(&self, analysis: &Analysis) -> Vec<Range<f64>> {
        let hidden_s: Vec<Range<f64>> = if self.pattern.is_some() {
            voiced_parts(analysis)
                .filter(|(_, vibratos)| !vibratos.iter().all(has_phase))
                .map(|(voiced_s, _)| voiced_s)
                .collect()
        } else {
            let hidden = analysis.vibratos().iter().filter(|vibrato| self.changes_vibratos() && !has_phase(vibrato));
            hidden.map(|vibrato| vibrato.start_s()..vibrato.end_s()).collect()
        };
        hidden_s.into_iter().flat_map(|whole_s| self.chosen_within(whole_s)).collect()
    }

    fn changes_vibratos(&self) -> bool {
        self.extent_scale != 1.0 || self.rate_hz.is_some()
    }

    fn for_each_plan(&self, analysis: &Analysis, mut visit: impl FnMut(&Plan) -> Result<()>) -> Result<()> {
        let mut finish = |mut plan: Plan| {
            if plan.changes_nothing() {
                return Ok(());
            }
            plan.rejoin();
            visit(&plan)
        };
        if let Some(pattern) = &self.pattern {
            for (voiced_s, vibratos) in voiced_parts(analysis).filter(|(_, vibratos)| vibratos.iter().all(has_phase)) {
                for chosen_s in self.chosen_within(voiced_s.clone()) {
                    finish(self.plan_note(analysis.pitch(), voiced_s.clone(), vibratos, chosen_s, pattern)?)?;
                }
            }
        } else if self.changes_vibratos() {
            // A new rate leaves each vibrato at its own phase, so those cannot be joined.
            let joins =
                |a: &Vibrato, b: &Vibrato| self.rate_hz.is_none() && a.basis() == b.basis() && runs_on(analysis, a, b);
            for vibratos in analysis.vibratos().chunk_by(joins).filter(|vibratos| has_phase(&vibratos[0])) {
                for chosen_s in self.chosen_within(time_of(vibratos)) {
                    finish(self.plan_vibratos(analysis.pitch(), vibratos, chosen_s)?)?;
                }
            }
        }
        Ok(())
    }

    fn chosen_within(&self, whole_s: Range<f64>) -> impl Iterator<Item = Range<f64>> {
        let later = &self.spans_s[self.spans_s.partition_point(|span| span.end <= whole_s.start)..];
        let touching = &later[..later.partition_point(|span| span.start < whole_s.end)];
        touching.iter().map(move |span| overlap(span, &whole_s)).filter(|span| span.end - span.start >= MIN_EDIT_S)
    }

    fn check_extent(&self, extent_cents: f64) -> Result<f64> {
        check_range("the edited extent in cents", self.extent_scale * extent_cents, 0.0..=MAX_EXTENT_CENTS)
    }

    /// Changes a vibrato that is there, or several that run on into each other.
    fn plan_vibratos(&self, pitch: &PitchTrack, vibratos: &[Vibrato], chosen_s: Range<f64>) -> Result<Plan> {
        let mut plan = Plan::new(pitch, time_of(vibratos), chosen_s, vibratos);
        vibratos.iter().try_for_each(|vibrato| self.change(&mut plan, vibrato))?;
        Ok(plan)
    }

    fn change(&self, plan: &mut Plan, vibrato: &Vibrato) -> Result<()> {
        self.check_extent(vibrato.extent_cents())?;
        let curves = vibrato.curves();
        let first = curves.wave().grid().frames_within(&plan.edited_s, curves.wave().len() - 1).start;
        match self.rate_hz {
            None => plan.replace(vibrato, |frame| Excursion::measured(curves, frame) * self.extent_scale),
            Some(rate_hz) => {
                let (overtones, phase_rad) = (Overtones::measure(curves), curves.phase_rad());
                let speed = rate_hz / vibrato.rate_hz().max(*RATES_HZ.start());
                plan.replace(vibrato, |frame| {
                    let phase_rad = phase_rad[first] + speed * (phase_rad[frame] - phase_rad[first]);
                    overtones.excursion(self.extent_scale * curves.extent().values()[frame], phase_rad)
                });
            }
        }
        Ok(())
    }

    /// Takes a note's vibratos out, and puts a pattern in.
    fn plan_note(
        &self,
        pitch: &PitchTrack,
        note_s: Range<f64>,
        vibratos: &[Vibrato],
        chosen_s: Range<f64>,
        pattern: &Pattern,
    ) -> Result<Plan> {
        self.check_extent(pattern.mean_extent_cents())?;
        let rate_hz = self.rate_hz.unwrap_or(pattern.mean_rate_hz());
        let onset_s = (note_s.start + self.delay_s).max(chosen_s.start);
        let old_start_s = (vibratos.iter().map(|vibrato| overlap(&(vibrato.start_s()..vibrato.end_s()), &chosen_s)))
            .find(|span| !span.is_empty())
            .map(|span| span.start);
        let edited_s = old_start_s.map_or(onset_s, |start_s| start_s.min(onset_s))..chosen_s.end;
        let mut plan = Plan::new(pitch, note_s, edited_s, vibratos);
        vibratos.iter().for_each(|vibrato| plan.replace(vibrato, |_| Excursion::default()));
        if old_start_s.is_some() || (chosen_s.end - onset_s) * rate_hz >= MIN_ADDED_CYCLES {
            let rad_per_hz = TAU * rate_hz / pattern.mean_rate_hz() / pitch.frame_rate_hz();
            let (mut phase_rad, fall_s) = (pattern.first_phase_rad(), FALL_CYCLES / rate_hz);
            plan.add(onset_s..chosen_s.end, self.ramp_s.max(fall_s), fall_s, |time_s| {
                let (rate_hz, excursion, gain_db) = pattern.at(time_s - onset_s, phase_rad);
                phase_rad += rad_per_hz * rate_hz;
                (excursion * self.extent_scale, (gain_db * self.extent_scale).clamp(-MAX_SWING_DB, MAX_SWING_DB))
            });
        }
        Ok(plan)
    }
}

/// Whether only an attack parts two vibratos, on one pitch. An edit that stopped there would leave a flick of the old one.
fn runs_on(analysis: &Analysis, first: &Vibrato, second: &Vibrato) -> bool {
    let [first_hz, second_hz] = [first, second].map(|vibrato| analysis.notes()[vibrato.note_index()].pitch_hz());
    (second.start_s() - first.end_s()) * analysis.pitch().frame_rate_hz() < 1.5
        && cents_between(first_hz, second_hz).abs() < SAME_PITCH_CENTS
}

fn time_of(vibratos: &[Vibrato]) -> Range<f64> {
    vibratos[0].start_s()..vibratos[vibratos.len() - 1].end_s()
}

/// The times and the vibratos of each note, or of each voiced part of one: a note with given bounds may hold rests.
fn voiced_parts(analysis: &Analysis) -> impl Iterator<Item = (Range<f64>, &[Vibrato])> {
    let pitch = analysis.pitch();
    analysis.notes().iter().enumerate().flat_map(move |(index, note)| {
        let (frames, mut later) =
            (pitch.grid().frames_within(&(note.start_s()..note.end_s()), pitch.len()), analysis.vibratos_of(index));
        pitch.voiced_frames_within(frames).map(move |part| {
            let count = later.partition_point(|vibrato| vibrato.start_s() < pitch.time_s(part.end));
            (pitch.time_s(part.start)..pitch.time_s(part.end - 1), later.split_off(..count).unwrap_or_default())
        })
    })
}

fn has_phase(vibrato: &Vibrato) -> bool {
    vibrato.basis() == Basis::Contour
}
